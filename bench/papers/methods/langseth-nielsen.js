// The paper's table 2 and figure 3: MAE after rounding, on the five folds of MovieLens 100K and a random 80/20 split of 1M.
import { fit, split } from 'lowrank';
import { movieLens1m, movieLensFold } from '../../data.js';
import { timed } from '../../timing.js';
import { averaged, onSplit } from '../protocol.js';

const model = 'langseth-nielsen';

function roundedMae(fitted, { test }) {
  const rows = [...test];
  const predicted = fitted.predictMany(rows);
  return rows.reduce((sum, { value }, at) => sum + Math.abs(Math.round(predicted[at]) - value), 0) / rows.length;
}

const onFold = (fold, options) => onSplit(() => movieLensFold(`u${fold}`), { model, ...options }, roundedMae);
const fiveFolds = (options) => averaged(5, (fold) => onFold(fold, options));

let large;
const onLarge = (options, metric = roundedMae) =>
  onSplit(async () => (large ??= split(await movieLens1m(), { share: 0.2, seed: 1 })), { model, ...options }, metric);

/** A fifth of the users keep one rating each. Efficiency is their MAE with every rating over their MAE with that one. */
const coldStart = (fifth) => async () => {
  const { train, test } = await movieLensFold('u1');
  const isCold = ({ user }) => Number(user) % 5 === fifth - 1;
  const [rows, histories] = [[...train], new Map()];
  for (const row of rows.filter(isCold)) histories.set(row.user, [...(histories.get(row.user) ?? []), row]);
  // Histories are sorted by item, so the first rating would nearly always be of a popular one.
  const lone = [...histories].map(([user, own]) => own[(7919 * Number(user)) % own.length]);
  const cut = [...rows.filter((row) => !isCold(row)), ...lone];
  const errorOf = async (id, data) =>
    roundedMae(await fit(data, { model: id, seed: 1 }), { test: [...test].filter(isCold) });
  const efficiency = async (id) => (await errorOf(id, train)) / (await errorOf(id, cut));
  const { result: value, ...time } = await timed(() => efficiency(model));
  return { metric: 'efficiency', value, baseline: await efficiency('biases'), ...time };
};

export default [
  { name: 'MovieLens 100K, mean field', published: '0.6745', run: fiveFolds({}) },
  { name: 'MovieLens 100K, generalized', published: '0.6736', run: fiveFolds({ variant: 'generalized' }) },
  { name: 'MovieLens 100K, unit bias priors', published: '0.6745', run: fiveFolds({ biasPriors: 'unit' }) },
  { name: 'MovieLens 100K, first fold, defaults', run: onFold(1, {}) },
  { name: 'MovieLens 100K, first fold, structure search', run: onFold(1, { structure: 'search' }) },
  { name: 'MovieLens 100K, first fold, cold start', published: 'above 0.8', run: averaged(5, coldStart) },
  { name: 'MovieLens 1M, mean field, budget 15 s', published: '0.6412', run: onLarge({}) },
  { name: 'MovieLens 1M, generalized', published: '0.6412', run: onLarge({ variant: 'generalized' }) },
  { name: 'MovieLens 1M, 90% intervals', run: onLarge({}, 'intervalCoverage') },
];
