// The inpainting tab: erase some of a picture, and `complete` puts it back.
import { byId, element, onFile, plural, short } from '../dom.js';
import { doubtMap, show, withHoles } from './drawing.js';
import { onPaint } from './eraser.js';
import { errorOf, fillIn } from './filling.js';
import { pictureFrom, samplePicture, SAMPLES } from './pictures.js';

let picture;
/** Each pixel's lot, from 0 to 1. Those below the slider are erased, so that moving it adds to the same holes. */
let lots;
let painted;
let job;

const erasedPixels = () => {
  const share = byId('erased-share').valueAsNumber / 100;
  return painted.map((gone, at) => gone || lots[at] < share);
};

function stop() {
  job?.abort();
  job = undefined;
  byId('fill').textContent = 'Fill in';
}

/** Shows the holes, and clears the answers that no longer belong to them. */
function showHoles() {
  stop();
  const erased = erasedPixels();
  for (const id of ['holes', 'filled']) show(byId(id), withHoles(picture, erased));
  show(byId('doubts'), doubtMap(picture, erased).image);
  byId('erased-percent').textContent = `${byId('erased-share').value}%`;
  byId('filling-progress').value = 0;
  for (const id of ['filling', 'doubt-ends', 'filling-problem']) byId(id).textContent = '';
  return erased;
}

async function fill() {
  const erased = showHoles();
  const count = erased.reduce((sum, gone) => sum + gone, 0);
  if (count === 0 || count === erased.length) {
    byId('filling').textContent = count === 0 ? 'Erase something first.' : 'Leave some pixels to learn from.';
    return;
  }
  const { signal } = (job = new AbortController());
  const onProgress = (share) => signal.aborted || (byId('filling-progress').value = share);
  byId('fill').textContent = 'Stop';
  byId('filling').textContent = 'Filling in…';
  try {
    let last;
    for await (last of fillIn(picture, erased, { smooth: byId('smooth').checked, signal, onProgress })) {
      const { image, ends } = doubtMap(picture, erased, last.sd);
      show(byId('filled'), last.filled);
      show(byId('doubts'), image);
      byId('doubt-ends').replaceChildren(...ends.map((sd) => element('span', {}, `± ${short(sd, 2)}`)));
    }
    const error = short(errorOf(last.filled, picture, erased), 2);
    byId('filling').textContent = `Filled ${plural(count, 'pixel')} with ${last.model}, off by about ${error} of 255.`;
    byId('filling-progress').value = 1;
  } catch (error) {
    if (signal.aborted) return;
    byId('filling').textContent = '';
    byId('filling-problem').textContent = error.message;
  }
  stop();
}

const brushRadius = () => byId('brush-size').valueAsNumber / 2;

function sizeBrush() {
  byId('brush').style.width = `${(200 * brushRadius()) / picture.width}%`;
  byId('brush-pixels').textContent = `${byId('brush-size').value} px`;
}

function erase(dabs) {
  const { width, height } = picture;
  const radius = brushRadius();
  for (const [across, down] of dabs) {
    const [x, y] = [across * width - 0.5, down * height - 0.5];
    for (let row = Math.max(0, Math.ceil(y - radius)); row <= Math.min(height - 1, y + radius); row++) {
      const reach = Math.sqrt(radius ** 2 - (row - y) ** 2);
      const [left, right] = [Math.max(0, Math.ceil(x - reach)), Math.min(width, Math.floor(x + reach) + 1)];
      painted.fill(1, row * width + left, row * width + right);
    }
  }
  showHoles();
}

function open(chosen, name) {
  picture = chosen;
  painted = new Uint8Array(picture.width * picture.height);
  lots = Float32Array.from(painted, Math.random);
  byId('inpaint').style.setProperty('--shape', picture.width / picture.height);
  byId('picture-name').textContent = `${name}, at ${picture.width} × ${picture.height} pixels.`;
  byId('picture-problem').textContent = '';
  sizeBrush();
  return fill();
}

async function openFile(file) {
  try {
    await open(await pictureFrom(file), file.name);
  } catch (error) {
    byId('picture-problem').textContent = error.message;
  }
}

const openSample = (name) => open(samplePicture(name), name);

byId('picture-samples').append(
  ...Object.keys(SAMPLES).map((name) => element('button', { type: 'button', onclick: () => openSample(name) }, name)),
);
onFile(byId('picture-file'), openFile, byId('inpaint'));
onPaint(byId('holes'), byId('brush'), erase, fill);
byId('erased-share').oninput = showHoles;
byId('erased-share').onchange = byId('smooth').onchange = fill;
byId('brush-size').oninput = sizeBrush;
byId('unpaint').onclick = () => {
  painted.fill(0);
  fill();
};
byId('fill').onclick = () => {
  if (!job) return fill();
  stop();
  byId('filling').textContent = 'Stopped.';
};
await openSample('Harbour');
