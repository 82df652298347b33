// Strahl, Peltonen, Mamitsuka and Kaski (2020), with one run where they average five, and the cost of a fit.
import { dataset, fit } from 'lowrank';
import { corruptedBlocks, removedShare } from '../../../test/support/contested.js';
import { timed } from '../../timing.js';
import { costChecks } from '../graph-cost.js';
import { describedMovieLens, realData } from './grals.js';

const percent = (share) => `${(100 * share).toFixed(1)}%`;

const planted = (observed) => async () => {
  const { train, side } = corruptedBlocks({ size: 400, rank: 40, observed });
  const { result, ...time } = await timed(() =>
    fit(dataset(train, side), { model: 'gpmf', rank: 40, regularization: 1, seed: 1 }),
  );
  const shares = [false, true].map((truth) => removedShare(side.userGraph, result.graphs().userGraph, truth));
  return { metric: 'corrupted, true edges removed', value: shares.map(percent).join(', '), ...time };
};

async function removedFromMovieLens() {
  const { train } = await describedMovieLens();
  const edgeCount = async (options) =>
    Object.values((await fit(train, { model: 'gpmf', iterations: 1, seed: 1, ...options })).graphs()).flat().length;
  const { result: kept, ...time } = await timed(edgeCount);
  return { metric: 'edges kept', value: percent(kept / (await edgeCount({ agreement: -1e9 }))), ...time };
}

export default [
  ...realData('gpmf', [
    ['0.881', 5, 1, 1, 0.1, 1],
    ['0.7559', 5, 2, 5, 5, 0.5],
    ['0.920', 1, 0.05, 0.05, 1.2, 0.05],
  ]),
  { name: 'MovieLens 100K, pruning', run: removedFromMovieLens },
  { name: 'Planted blocks, 7% observed', published: '31.7%, 19%', run: planted(0.07) },
  { name: 'Planted blocks, 40% observed', published: '44.3%, 0.3%', run: planted(0.4) },
  ...costChecks('gpmf'),
];
