// Painting on a canvas by pointer or keyboard. Positions are shares of its width and height.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 1 / 32;

/** Calls `erase` with the centre of each dab, and `finish` when a stroke ends. `brush` follows the position. */
export function onPaint(canvas, brush, erase, finish) {
  let position = [0.5, 0.5];
  let painting = false;

  function moveTo(target, paints) {
    const from = painting ? position : target;
    position = target.map((share) => Math.min(1, Math.max(0, share)));
    [brush.style.left, brush.style.top] = position.map((share) => `${100 * share}%`);
    if (!paints) return;
    painting = true;
    const dabs = Math.max(1, Math.ceil(canvas.width * Math.hypot(position[0] - from[0], position[1] - from[1])));
    erase(Array.from({ length: dabs }, (_, dab) => position.map((to, axis) => to + ((from[axis] - to) * dab) / dabs)));
  }

  function end() {
    if (painting) finish();
    painting = false;
  }

  const under = ({ offsetX, offsetY }) => [offsetX / canvas.clientWidth, offsetY / canvas.clientHeight];
  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    moveTo(under(event), true);
  };
  canvas.onpointermove = (event) => event.isPrimary && moveTo(under(event), canvas.hasPointerCapture(event.pointerId));
  canvas.onkeydown = (event) => {
    const arrow = ARROWS[event.key];
    if (!arrow && event.key !== ' ') return;
    event.preventDefault();
    if (!arrow || event.shiftKey) moveTo(position, true);
    if (arrow) {
      const target = position.map((share, axis) => share + KEY_STEP * arrow[axis]);
      moveTo(target, painting);
    }
  };
  canvas.onkeyup = ({ key }) => void ((key === ' ' || key === 'Shift') && end());
  canvas.onpointerup = canvas.onpointercancel = canvas.onblur = end;
}
