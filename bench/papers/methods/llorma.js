// The paper's tables 2 to 4, on random 90/10 splits. It runs neither the nuclear nor the pointwise form.
import { split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const tenth = (load, seed) => async () => split(await load(), { share: 0.1, seed });

/** A pointwise prediction trains a model, so only every tenth test row is asked. */
function sampledRmse(model, { test }) {
  const rows = [...test].filter((_, at) => at % 10 === 0);
  const predicted = model.predictMany(rows);
  return Math.sqrt(rows.reduce((sum, { value }, at) => sum + (predicted[at] - value) ** 2, 0) / rows.length);
}

const fellBack = ({ info }) => (/did not reach the least/.test(info.notes.join()) ? 'a limited rank' : undefined);

const on = (load) => (name, published, splits, options, metric) => ({
  name,
  published,
  run: averaged(splits, (seed) => onSplit(tenth(load, seed), { model: 'llorma', seed, fellBack, ...options }, metric)),
});
const [small, large] = [on(movieLens100k), on(movieLens1m)];

export default [
  large('MovieLens 1M, parallel, rank 10', '0.8396', 3, {}),
  small('MovieLens 100K, parallel, rank 10', '0.8985', 5, {}),
  small('MovieLens 100K, global, rank 10', '0.8975', 5, { variant: 'global' }),
  small('MovieLens 100K, global, rank 5, 20 anchors', '0.9128', 5, { variant: 'global', rank: 5, anchors: 20 }),
  small('MovieLens 100K, nuclear, alternating', undefined, 3, { variant: 'nuclear' }),
  small('MovieLens 100K, nuclear, thresholding', undefined, 1, { variant: 'nuclear', solver: 'thresholding' }),
  small('MovieLens 100K, pointwise', undefined, 1, { variant: 'pointwise' }, sampledRmse),
];
