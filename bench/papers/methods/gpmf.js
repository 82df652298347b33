// Strahl, Peltonen, Mamitsuka and Kaski (2020). On real data the baseline is grals with the same penalties and start,
// so that the difference is the pruning alone.
import { dataset, fit } from 'lowrank';
import { corruptedBlocks, removedShare } from '../../../test/support/contested.js';
import { timed } from '../../timing.js';
import { growthCheck } from '../graph-cost.js';
import { averaged } from '../protocol.js';
import { paperForm } from './grals.js';

const START = { startIterations: 35 };
const fellBack = ({ info }) => info.notes.find((note) => /removed (no|every) edge/.test(note));

const againstGrals = (set, noise, penalties) => async () => ({
  ...(await paperForm(set, { noise, ...penalties }, { model: 'gpmf', ...START, fellBack })()),
  baseline: (await paperForm(set, penalties, { model: 'grals', ...START })()).value,
});

/** The baseline is the share of true edges removed. */
const planted = (observed) =>
  averaged(5, (seed) => async () => {
    const { train, side } = corruptedBlocks({ size: 400, rank: 40, observed, seed });
    const { result, ...time } = await timed(() =>
      fit(dataset(train, side), { model: 'gpmf', rank: 40, regularization: 1, iterations: 1, seed }),
    );
    const [value, baseline] = [false, true].map((truth) =>
      removedShare(side.userGraph, result.graphs().userGraph, truth),
    );
    return { metric: 'share of corrupted edges removed', value, baseline, ...time };
  });

export default [
  // MovieLens has the penalties of the authors' code.
  ...[
    ['Flixster', '0.881', 1, 5, 1, 1, 0.1],
    ['Douban', '0.7559', 0.5, 5, 2, 5, 5],
    ['MovieLens 100K', '0.920', 0.05, 0.4, 1e-4, 1e-4, 1.2],
  ].map(([name, published, noise, smoothing, regularization, itemRegularization, startRegularization]) => ({
    name: `RMSE, ${name}`,
    published,
    run: againstGrals(name, noise, { smoothing, regularization, itemRegularization, startRegularization }),
  })),
  { name: 'Planted blocks, 7% observed', published: '0.317, and 0.19 of true ones', run: planted(0.07) },
  { name: 'Planted blocks, 40% observed', published: '0.443, and 0.003 of true ones', run: planted(0.4) },
  growthCheck('gpmf'),
];
