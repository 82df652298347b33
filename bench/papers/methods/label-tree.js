// The paper's MovieLens 1M experiment: ratings of 4 or more, with 50,000 each for validation and test, at rank 5.
import { evaluate, fit, split } from 'lowrank';
import { liked, movieLens1m } from '../../data.js';
import { timed } from '../../timing.js';
import { averaged } from '../protocol.js';

const PENALTIES = [3, 10];

async function paperSplit(seed) {
  const { train: rest, test } = split(liked(await movieLens1m()), { share: 50 / 575, seed });
  const { train, test: validation } = split(rest, { share: 50 / 525, seed: seed + 1 });
  return { train, validation, test };
}

/** The paper does not give its penalty, so the validation rows choose one. The time is that of the chosen fit. */
const perplexityOf = (options) => (seed) => async () => {
  const { train, validation, test } = await paperSplit(seed);
  const trials = [];
  for (const regularization of PENALTIES) {
    const trial = await timed(() => fit(train, { model: 'label-tree', seed: 1, rank: 5, regularization, ...options }));
    trials.push({ ...trial, score: (await evaluate(trial.result, validation)).perplexity });
  }
  const [{ result, seconds, cpuSeconds }] = trials.sort((a, b) => a.score - b.score);
  const { perplexity, baselines } = await evaluate(result, test);
  return { metric: 'perplexity', value: perplexity, baseline: baselines.popular.perplexity, seconds, cpuSeconds };
};

export default [
  { name: 'Flat', published: '920', run: averaged(1, perplexityOf({ variant: 'flat' })) },
  { name: 'Random tree', published: '975', run: averaged(3, perplexityOf({ variant: 'random' })) },
  { name: 'Learned tree', published: '912', run: averaged(3, perplexityOf({})) },
];
