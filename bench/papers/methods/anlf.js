// The paper's Jester and MovieLens 10M are not among our data. This is its protocol, rank 20 and 80/20, on the smaller
// MovieLens sets, with one split where it averages five.
import { Matrix, Model } from 'libmf';
import { fit, split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../../data.js';
import { timed } from '../../timing.js';
import { onSplit } from '../protocol.js';

const PAPER = { regularization: 1 };
const THREADS = 2;
const TIMED_SWEEPS = 30;
const TARGET_RMSE = 0.87;
const MOST_ITERATIONS = 60;

function splitOf(load) {
  let cached;
  return async () => (cached ??= split(await load(), { share: 0.2, seed: 1 }));
}
const [small, large] = [splitOf(movieLens100k), splitOf(movieLens1m)];
const accuracy = (name, load, options) => ({ name, run: onSplit(load, { model: 'anlf', ...options }) });
const fitFor = (data, iterations, options) =>
  fit(data, { model: 'anlf', seed: 1, threads: THREADS, trialShare: 0, iterations, ...PAPER, ...options });

/** Setting up is charged to the sweeps. */
async function sweepTime() {
  const data = await movieLens1m();
  const { seconds, cpuSeconds } = await timed(() => fitFor(data, TIMED_SWEEPS));
  return { metric: 'ms a sweep', value: (1000 * seconds) / TIMED_SWEEPS, seconds, cpuSeconds };
}

/** Each gives a function that trains for some iterations, and returns one that predicts rows. */
const contenders = {
  anlf: (train) => async (iterations) => {
    const model = await fitFor(train, iterations);
    return (rows) => model.predictMany(rows);
  },
  'libmf NMF': (train) => {
    const matrix = new Matrix();
    for (const { user, item, value } of train) matrix.push(Number(user), Number(item), value);
    return (iterations) => {
      // With its default penalty of 0.1, libmf is still at 0.879 after 30 iterations.
      const penalty = { lambdaP2: 0.03, lambdaQ2: 0.03 };
      const model = new Model({ nmf: true, factors: 20, iterations, ...penalty, threads: THREADS, quiet: true });
      model.fit(matrix);
      return (rows) => {
        const predicted = rows.map(({ user, item }) => model.predict(Number(user), Number(item)));
        model.destroy();
        return predicted;
      };
    };
  },
};

/** The time of the shortest fit that reaches the target. Reading and indexing are left out on both sides. */
const race = (prepare) => async () => {
  const { train, test } = await large();
  const [held, trainFor] = [[...test], prepare(train)];
  let best;
  for (let low = 1, high = MOST_ITERATIONS, iterations = 16; low <= high;) {
    const { result: predict, ...time } = await timed(() => trainFor(iterations));
    const squares = predict(held).reduce(
      (sum, score, at) => sum + (Math.min(5, Math.max(1, score)) - held[at].value) ** 2,
      0,
    );
    const value = Math.sqrt(squares / held.length);
    if (value <= TARGET_RMSE)
      [best, high] = [{ metric: `rmse after ${iterations} iterations`, value, ...time }, iterations - 1];
    else low = iterations + 1;
    // Too many iterations miss the target too, so it is approached from below.
    iterations = best ? Math.floor((low + high) / 2) : iterations + 4;
    if (iterations > MOST_ITERATIONS)
      throw new Error(`RMSE ${TARGET_RMSE} is not reached in ${MOST_ITERATIONS} iterations.`);
  }
  return best;
};

export default [
  accuracy('MovieLens 100K, defaults', small, {}),
  accuracy('MovieLens 100K, the paper’s λ', small, PAPER),
  accuracy('MovieLens 100K, sequential', small, { variant: 'sequential' }),
  accuracy('MovieLens 100K, 5 members', small, { members: 5 }),
  accuracy('MovieLens 1M, defaults', large, {}),
  accuracy('MovieLens 1M, the paper’s λ', large, PAPER),
  { name: `MovieLens 1M, ${TIMED_SWEEPS} sweeps at rank 20 (budget 100 ms each)`, run: sweepTime },
  ...Object.entries(contenders).map(([name, prepare]) => ({
    name: `MovieLens 1M, ${name} to RMSE ${TARGET_RMSE} (budget: side by side)`,
    run: race(prepare),
  })),
];
