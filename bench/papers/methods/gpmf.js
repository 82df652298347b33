// Strahl, Peltonen, Mamitsuka and Kaski (2020), with one run where they average five, and the cost of a fit.
import { dataset, fit } from 'lowrank';
import { corruptedBlocks, removedShare } from '../../../test/support/contested.js';
import { generator } from '../../../test/support/planted.js';
import { monti } from '../../data.js';
import { generatedRatings } from '../../generated.js';
import { timed } from '../../timing.js';
import { onSplit } from '../protocol.js';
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

/** As many ratings as Douban and as many edges as Flixster, times `scale`. */
function generated(scale) {
  const nodes = 3000 * scale;
  const { below } = generator(scale);
  const graph = () => Array.from({ length: 10 * nodes }, (_, at) => ({ from: at % nodes, to: below(nodes) }));
  const rows = generatedRatings({ users: nodes, items: nodes, rows: 40 * nodes });
  return dataset(rows, { userGraph: graph(), itemGraph: graph() });
}

async function growth() {
  const [small, large] = [generated(1), generated(10)];
  const cost = (data) => timed(() => fit(data, { model: 'gpmf', threads: 1, seed: 1 }));
  // The first fit also pays for compiling.
  await cost(small);
  const [before, after] = [await cost(small), await cost(large)];
  return { ...after, metric: 'times the CPU', value: after.cpuSeconds / before.cpuSeconds };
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
  ...['flixster', 'douban', 'yahoo_music'].map((name) => ({
    name: `budget of 3 s, ${name}`,
    run: onSplit(() => monti(name), { model: 'gpmf' }),
  })),
  { name: 'budget of linear growth, ten times the ratings and edges', run: growth },
];
