import { matrixFrom } from '../../../src/linalg/algebra.js';
import { tf, tfjsContender, toTensor } from '../peers.js';
import { normalMatrix } from '../plain.js';

const [ROWS, COLUMNS, COUNT] = [1024, 3516, 10];

/** Keeps each row's best in order, by insertion. */
function selectTop(scores, indices, best) {
  best.fill(-Infinity);
  for (let row = 0; row < ROWS; row++) {
    const first = row * COUNT;
    for (let column = 0; column < COLUMNS; column++) {
      const score = scores[row * COLUMNS + column];
      let at = first + COUNT - 1;
      if (score <= best[at]) continue;
      for (; at > first && best[at - 1] < score; at--) {
        best[at] = best[at - 1];
        indices[at] = indices[at - 1];
      }
      best[at] = score;
      indices[at] = column;
    }
  }
}

function contenders(space) {
  const scores = normalMatrix(ROWS, COLUMNS);
  const [matrix, tensor] = [matrixFrom(space, scores), toTensor(scores)];
  const [indices, best] = [space.ints(ROWS * COUNT), space.floats(ROWS * COUNT)];
  const [plainIndices, plainBest] = [indices.read(), best.read()];
  return {
    lowrank: { run: () => space.kernels.selectTop(0, ROWS, matrix, COUNT, indices, best), result: () => best.read() },
    JavaScript: { run: () => selectTop(scores.values, plainIndices, plainBest), result: () => plainBest },
    'tfjs-backend-wasm': tfjsContender(() => tf.topk(tensor, COUNT).values),
  };
}

export const jobs = [{ title: 'Top-N: the best 10 of 3,516 scores, for 1,024 users', contenders, milliseconds: 200 }];
