// Time to the same held-out RMSE on MovieLens 1M: `sgd` against the native npm package libmf, both at rank 64.
// Reading and indexing are left out on both sides. Without LOWRANK_DATA it runs on generated ratings of that size.
import { Matrix, Model } from 'libmf';
import { dataset, fit, split } from 'lowrank';
import { Bench } from 'tinybench';
import { movieLens1m } from '../data.js';
import { generatedRatings } from '../generated.js';
import { machine, startTable } from '../timing.js';

const MOST_ITERATIONS = 30;
const isReal = Boolean(process.env.LOWRANK_DATA);
const { train, test } = split(
  isReal ? await movieLens1m() : dataset(generatedRatings({ users: 6040, items: 3706, rows: 1e6 })),
  { share: 0.1, seed: 1 },
);
const held = [...test];
const matrix = new Matrix();
for (const { user, item, value } of train) matrix.push(Number(user), Number(item), value);

const rmse = (predict) =>
  Math.sqrt(
    held.reduce((sum, row) => sum + (Math.min(5, Math.max(1, predict(row))) - row.value) ** 2, 0) / held.length,
  );

// libmf gets a tuned penalty. With its own default it stops at RMSE 0.91.
function fitLibmf(iterations, threads, use = () => {}) {
  const model = new Model({ factors: 64, iterations, lambdaP2: 0.04, lambdaQ2: 0.04, threads, quiet: true });
  model.fit(matrix);
  const result = use(model);
  model.destroy();
  return result;
}

const contenders = {
  libmf: {
    fit: fitLibmf,
    error: (iterations) =>
      fitLibmf(iterations, 2, (model) => rmse(({ user, item }) => model.predict(Number(user), Number(item)))),
  },
  'lowrank sgd': {
    fit: (iterations, threads) => fit(train, { model: 'sgd', rank: 64, iterations, threads }),
    async error(iterations) {
      const model = await this.fit(iterations, 2);
      return rmse(({ user, item }) => model.predict(user, item));
    },
  },
};

const target = isReal ? 0.845 : contenders.libmf.error(10);
async function iterationsNeeded(name, contender) {
  for (let iterations = 1; iterations <= MOST_ITERATIONS; iterations++) {
    const error = await contender.error(iterations);
    if (error <= target) return { iterations, error };
  }
  throw new Error(`${name} does not reach RMSE ${target} in ${MOST_ITERATIONS} iterations.`);
}

console.log(
  `${isReal ? 'MovieLens 1M' : 'Generated ratings (set LOWRANK_DATA for MovieLens 1M)'}, 90/10, to RMSE ${target.toFixed(3)}, on ${machine}\n`,
);
const printRow = startTable([
  'Library',
  'Iterations',
  'RMSE',
  'One thread',
  'Two threads',
  'Speed against libmf, two threads',
]);
let yardstick;
for (const [name, contender] of Object.entries(contenders)) {
  const { iterations, error } = await iterationsNeeded(name, contender);
  const bench = new Bench({ iterations: 5, time: 0, warmupIterations: 1, warmupTime: 0, throws: true });
  for (const threads of [1, 2]) bench.add(String(threads), async () => contender.fit(iterations, threads));
  const [alone, paired] = (await bench.run()).map(({ result }) => result.latency.min);
  yardstick ??= paired;
  printRow([
    name,
    iterations,
    error.toFixed(4),
    `${alone.toFixed(0)} ms`,
    `${paired.toFixed(0)} ms`,
    `${(yardstick / paired).toFixed(1)}×`,
  ]);
}
