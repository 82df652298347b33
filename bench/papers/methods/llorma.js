// The paper's tables 2 to 4, on one random 90/10 split where it averages five.
import { split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../../data.js';
import { onSplit } from '../protocol.js';

const PAPER_STEPS = {
  schedule: 'constant',
  learningRate: 0.01,
  iterations: 100,
  tolerance: 1e-4,
  fallback: 'midpoint',
};

const on = (load) => (name, published, options) => ({
  name,
  published,
  run: onSplit(async () => split(await load(), { share: 0.1, seed: 1 }), { model: 'llorma', ...options }),
});
const [small, large] = [on(movieLens100k), on(movieLens1m)];

export default [
  large('MovieLens 1M, parallel, rank 10 (budget 30 s)', '0.8396', {}),
  small('MovieLens 100K, parallel, rank 1', '0.9426', { rank: 1 }),
  small('MovieLens 100K, parallel, rank 5', '0.9041', { rank: 5 }),
  small('MovieLens 100K, parallel, rank 10', '0.8985', {}),
  small('MovieLens 100K, parallel, rank 10, the paper’s steps', '0.8985', PAPER_STEPS),
  small('MovieLens 100K, global, rank 1', '0.9072', { variant: 'global', rank: 1 }),
  small('MovieLens 100K, global, rank 10', '0.8975', { variant: 'global' }),
  ...Object.entries({ any: '0.9125', rated: '0.9128', coverage: '0.9154', 'k-means': '0.9111' }).map(
    ([anchorRule, published]) =>
      small(`MovieLens 100K, global, rank 5, 20 anchors, ${anchorRule}`, published, {
        variant: 'global',
        rank: 5,
        anchors: 20,
        anchorRule,
      }),
  ),
  small('MovieLens 100K, nuclear, rank 10', undefined, { variant: 'nuclear' }),
];
