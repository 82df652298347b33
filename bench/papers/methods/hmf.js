// The thesis's weak and strong generalisation on MovieLens 1M.
import { split } from 'lowrank';
import { movieLens1m } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

/** The MAE of random guesses on five levels, by which the thesis divides. */
const RANDOM_MAE = 1.6;
const ONE_EACH = { by: 'user', count: 1 };

const weak = (seed) => async () => split(await movieLens1m(), { ...ONE_EACH, seed });
const strong = (seed) => async () => split(await movieLens1m(), { by: 'cold-user', share: 1040 / 6040, seed });

const normalized = (rows, predict) =>
  rows.reduce((sum, row) => sum + Math.abs(row.value - predict(row)), 0) / rows.length / RANDOM_MAE;

/** Rounding changes only the baseline, which it helps. */
const known = function nmae(model, { test }) {
  return normalized([...test], ({ user, item }) => Math.round(model.predict(user, item)));
};

const foldedIn = function nmae(model, { test: newcomers }) {
  const { train: given, test } = split(newcomers, { ...ONE_EACH, seed: 1 });
  const histories = new Map([...test].map(({ user }) => [user, []]));
  for (const { user, item, value } of given) histories.get(user)?.push({ item, value });
  return normalized([...test], ({ user, item }) => Math.round(model.predict({ history: histories.get(user) }, item)));
};

const over = (splits, load, options, metric) =>
  averaged(splits, (seed) => onSplit(load(seed), { model: 'hmf', ...options }, metric));

export default [
  { name: 'Weak, defaults', published: '0.4019', run: over(5, weak, {}, known) },
  { name: 'Strong, rank 100', published: '0.4032', run: over(3, strong, { rank: 100 }, foldedIn) },
  {
    name: 'Weak, rank 100, validated',
    published: '0.4019',
    run: over(1, weak, { rank: 100, penalty: 'validated' }, known),
  },
];
