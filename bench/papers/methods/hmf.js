// The thesis's weak and strong generalisation, on one split where it averages three.
import { split } from 'lowrank';
import { movieLens1m } from '../../data.js';
import { onSplit } from '../protocol.js';

/** The MAE of random guesses on five levels, by which the thesis divides. */
const RANDOM_MAE = 1.6;
const ONE_EACH = { by: 'user', count: 1, seed: 1 };

const weak = async () => split(await movieLens1m(), ONE_EACH);
const strong = async () => split(await movieLens1m(), { by: 'cold-user', share: 1040 / 6040, seed: 1 });

const normalized = (rows, predict) =>
  rows.reduce((sum, row) => sum + Math.abs(row.value - predict(row)), 0) / rows.length / RANDOM_MAE;

/** Rounding changes only the baseline, which it helps. */
const known = function nmae(model, { test }) {
  return normalized([...test], ({ user, item }) => Math.round(model.predict(user, item)));
};

const foldedIn = function nmae(model, { test: newcomers }) {
  const { train: given, test } = split(newcomers, ONE_EACH);
  const histories = new Map([...test].map(({ user }) => [user, []]));
  for (const { user, item, value } of given) histories.get(user)?.push({ item, value });
  return normalized([...test], ({ user, item }) => Math.round(model.predict({ history: histories.get(user) }, item)));
};

export default [
  {
    name: 'MovieLens 1M, weak, defaults (budget 60 s)',
    published: '0.4019',
    run: onSplit(weak, { model: 'hmf' }, known),
  },
  {
    name: 'MovieLens 1M, weak, rank 100, validated',
    published: '0.4019',
    run: onSplit(weak, { model: 'hmf', rank: 100, penalty: 'validated' }, known),
  },
  {
    name: 'MovieLens 1M, strong, rank 100',
    published: '0.4032',
    run: onSplit(strong, { model: 'hmf', rank: 100 }, foldedIn),
  },
];
