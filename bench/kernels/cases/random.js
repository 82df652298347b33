// The two sides have different generators, so their draws are compared by moments. JavaScript's is Math.random.
import { gamma, moments, normal } from '../plain.js';
import { blank, COUNT, dense, positives, RANK, ROWS, twin } from '../twins.js';

const KEY = 1;
const draws = new Float32Array(COUNT);
const byMoments = (array) => ({ compared: (arrays) => moments(arrays[array]), tolerance: 0.05 });

function fillPermutation(key, order, count) {
  for (let at = 0; at < count; at++) order[at] = at;
  for (let last = count - 1; last > 0; last--) {
    const pick = Math.floor(Math.random() * (last + 1));
    const held = order[pick];
    order[pick] = order[last];
    order[last] = held;
  }
}

export const jobs = [
  twin(
    'fillUniform',
    [KEY, draws, COUNT],
    (key, values, count) => {
      for (let at = 0; at < count; at++) values[at] = Math.random();
    },
    byMoments(0),
  ),
  twin(
    'fillIntegers',
    [KEY, 1000, new Int32Array(COUNT), COUNT],
    (key, bound, values, count) => {
      for (let at = 0; at < count; at++) values[at] = Math.floor(Math.random() * bound);
    },
    byMoments(0),
  ),
  twin(
    'fillNormal',
    [0, ROWS, KEY, 0.5, blank()],
    (begin, end, key, deviation, { values }) => {
      for (let at = 0; at < values.length; at++) values[at] = deviation * normal();
    },
    byMoments(0),
  ),
  twin('fillPermutation', [KEY, new Int32Array(COUNT), COUNT], fillPermutation, byMoments(0)),
  twin(
    'fillGammaEach',
    [KEY, positives().map((shape) => 1 + shape), positives().map((rate) => 1 + rate), draws, COUNT],
    (key, shapes, rates, values, count) => {
      for (let at = 0; at < count; at++) values[at] = gamma(shapes[at]) / rates[at];
    },
    byMoments(2),
  ),
  twin(
    'drawScores',
    [dense(RANK, ROWS), dense(RANK, ROWS), 1.5, KEY, Int32Array.from({ length: RANK }, (_, row) => row)],
    ({ values: scores }, { values: deviations }, strength) => {
      for (let at = 0; at < scores.length; at++) scores[at] += strength * deviations[at] * normal();
    },
    byMoments(0),
  ),
];
