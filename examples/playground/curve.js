// The learning curve, drawn from `onProgress` as training goes.
import { element, shape, short } from './dom.js';
import { models } from './lowrank/index.js';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [320, 150, 42, 312, 10, 128];

function plot(points) {
  const losses = points.map(({ loss }) => loss);
  const [low, high] = [Math.min(...losses), Math.max(...losses)];
  const { iterations } = points[0];
  // Most of the learning happens early, so iterations are on a logarithmic scale.
  const x = (iteration) => LEFT + ((RIGHT - LEFT) * Math.log(iteration)) / (Math.log(iterations) || 1);
  const y = (loss) => BOTTOM - (BOTTOM - TOP) * (high > low ? (loss - low) / (high - low) : 0.5);
  const line = points.map(({ iteration, loss }) => `${x(iteration)},${y(loss)}`).join(' ');
  const last = points.at(-1);
  const label = (left, top, anchor, text) => shape('text', { x: left, y: top, 'text-anchor': anchor }, text);
  return [
    ...[...new Set([low, (low + high) / 2, high])].flatMap((loss) => [
      shape('line', { x1: LEFT, x2: RIGHT, y1: y(loss), y2: y(loss) }),
      label(LEFT - 7, y(loss) + 4, 'end', short(loss)),
    ]),
    label(LEFT, HEIGHT - 4, 'start', 'iteration 1'),
    ...[10, 100, 1000]
      .filter((tick) => x(tick) > LEFT + 75 && x(tick) < RIGHT - 35)
      .map((tick) => label(x(tick), HEIGHT - 4, 'middle', String(tick))),
    iterations > 1 && label(RIGHT, HEIGHT - 4, 'end', String(iterations)),
    shape('polygon', { points: `${LEFT},${BOTTOM} ${line} ${x(last.iteration)},${BOTTOM}` }),
    shape('polyline', { points: line }),
    shape('circle', { cx: x(last.iteration), cy: y(last.loss), r: 4 }),
  ];
}

export class Curve {
  /** The default model trains several methods in turn, so there may be several runs. */
  #runs = [];
  #frame;

  constructor(figure) {
    this.figure = figure;
  }

  clear() {
    this.#runs = [];
    this.#show(undefined);
  }

  add(progress) {
    // A long fit also reports between iterations.
    if (progress.iteration === 0 || (progress.seconds && progress.loss === this.#runs.at(-1)?.at(-1).loss)) return;
    if (progress.iteration === 1 || this.#runs.length === 0) this.#runs.push([]);
    this.#runs.at(-1).push(progress);
    this.#show(this.#runs.at(-1));
  }

  /** Rests on the longest run, which has the most to show. */
  finish() {
    this.#show(this.#runs.toSorted((a, b) => a.length - b.length).at(-1));
  }

  #show(points) {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.figure.replaceChildren(...(points ? this.#draw(points) : [])));
  }

  #draw(points) {
    const { model, loss } = points.at(-1);
    const name = models.find(({ id }) => id === model)?.loss ?? 'loss';
    if (name === 'none') return [element('figcaption', {}, `${model} trains in one step, so it has no curve.`)];
    const summary = `${name} went from ${short(points[0].loss)} to ${short(loss)}`;
    return [
      element('figcaption', {}, `${model}: ${name}`, element('strong', {}, short(loss))),
      shape('svg', { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': summary }, ...plot(points)),
    ];
  }
}
