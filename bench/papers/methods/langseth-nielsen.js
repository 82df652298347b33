// The paper's table 2 and figure 3: MAE after rounding, on the five folds of MovieLens 100K and random 80/20 splits of 1M.
import { fit, split } from 'lowrank';
import { movieLens1m, movieLensFold } from '../../data.js';
import { timed } from '../../timing.js';
import { averaged, onSplit } from '../protocol.js';

const model = 'langseth-nielsen';
const PAPER = { model, biasPriors: 'unit', noiseRate: 1, pruning: false };

function roundedMae(fitted, { test }) {
  const rows = [...test];
  const predicted = fitted.predictMany(rows);
  return rows.reduce((sum, { value }, at) => sum + Math.abs(Math.round(predicted[at]) - value), 0) / rows.length;
}

const fiveFolds = (options) =>
  averaged(5, (fold) => onSplit(() => movieLensFold(`u${fold}`), { ...PAPER, ...options }, roundedMae));

let large;
const onLarge = (seed) =>
  onSplit(async () => split(await (large ??= movieLens1m()), { share: 0.2, seed }), PAPER, roundedMae);

/** In each fold, another fifth of the users keep one rating each. Efficiency is their MAE with every rating over their MAE with that one. */
const coldStart = (fifth) => async () => {
  const { train, test } = await movieLensFold(`u${fifth}`);
  const isCold = ({ user }) => Number(user) % 5 === fifth - 1;
  const [rows, histories] = [[...train], new Map()];
  for (const row of rows.filter(isCold)) histories.set(row.user, [...(histories.get(row.user) ?? []), row]);
  // Histories are sorted by item, so the first rating would nearly always be of a popular one.
  const lone = [...histories].map(([user, own]) => own[(7919 * Number(user)) % own.length]);
  const cut = [...rows.filter((row) => !isCold(row)), ...lone];
  const errorOf = async (options, data) =>
    roundedMae(await fit(data, { ...options, seed: 1 }), { test: [...test].filter(isCold) });
  const efficiency = async (options) => (await errorOf(options, train)) / (await errorOf(options, cut));
  const { result: value, ...time } = await timed(() => efficiency(PAPER));
  return { metric: 'efficiency', value, baseline: await efficiency({ model: 'biases' }), ...time };
};

export default [
  { name: 'MovieLens 100K, mean field', published: '0.6745', run: fiveFolds({}) },
  { name: 'MovieLens 100K, generalized', published: '0.6736', run: fiveFolds({ variant: 'generalized' }) },
  { name: 'MovieLens 100K, cold start', published: 'above 0.8', run: averaged(5, coldStart) },
  { name: 'MovieLens 1M, mean field', published: '0.6412', run: averaged(3, onLarge) },
];
