// The paper's Jester and MovieLens 10M are not among our data. This is its protocol, rank 20 and 80/20, on the five
// folds of MovieLens 100K and on random splits of MovieLens 1M.
import { split } from 'lowrank';
import { movieLens1m, movieLensFold } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const fiveFolds = (options) =>
  averaged(5, (fold) => onSplit(() => movieLensFold(`u${fold}`), { model: 'anlf', ...options }));

export default [
  { name: 'MovieLens 100K, the paper’s λ', run: fiveFolds({ regularization: 1 }) },
  { name: 'MovieLens 100K, defaults', run: fiveFolds({}) },
  { name: 'MovieLens 100K, 5 members', run: fiveFolds({ members: 5 }) },
  {
    name: 'MovieLens 1M, defaults',
    run: averaged(3, (seed) =>
      onSplit(async () => split(await movieLens1m(), { share: 0.2, seed }), { model: 'anlf' }),
    ),
  },
];
