// One split where the paper averages ten. Its cold-start results are plots, so only their order can be compared.
import { dataset, split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../../data.js';
import { described100k, described1m } from '../movielens-features.js';
import { onSplit } from '../protocol.js';

const cut = (load, options) => async () => split(await load(), { seed: 1, ...options });
const hbmf = { model: 'hbmf', rank: 10 };
const isotropic = { ...hbmf, variant: 'isotropic' };

/** A fifth is tested, and a tenth of the rest is trained on. */
const scarce = (load) => async () => {
  const { train, test } = await cut(load)();
  return { train: split(train, { share: 0.9, seed: 1 }).train, test };
};

/** The RMSE on users left out of training, once `count` of each one's ratings have been folded in. */
const foldedIn = (count) =>
  async function rmse(model, { test }) {
    const { train: rest, test: given } = split(test, { by: 'user', count: 10, seed: 1 });
    const informed = count > 0 ? await model.update(dataset([...given])) : model;
    const rows = [...rest];
    const predicted = informed.predictMany(rows);
    return Math.sqrt(rows.reduce((sum, { value }, at) => sum + (value - predicted[at]) ** 2, 0) / rows.length);
  };

const forms = (large) => [
  { form: 'hierarchical', load: large ? described1m : described100k, options: hbmf, published: '0.8536' },
  { form: 'isotropic', load: large ? described1m : described100k, options: isotropic, published: '0.8561' },
  { form: 'no features', load: large ? movieLens1m : movieLens100k, options: hbmf, published: '0.8621' },
];

export default [
  ...forms(true).map(({ form, load, options, published }) => ({
    name: `MovieLens 1M, 50/50, ${form}`,
    published,
    run: onSplit(cut(load, { share: 0.5 }), options),
  })),
  ...forms(false).map(({ form, load, options }) => ({
    name: `MovieLens 100K, 8% trained, ${form}`,
    run: onSplit(scarce(load), options),
  })),
  ...[0, 10].flatMap((count) =>
    forms(false).map(({ form, load, options }) => ({
      name: `MovieLens 100K, new users with ${count} ratings, ${form}`,
      run: onSplit(cut(load, { by: 'cold-user' }), options, foldedIn(count)),
    })),
  ),
  { name: 'MovieLens 100K, 90% intervals', run: onSplit(cut(described100k), hbmf, 'intervalCoverage') },
  { name: 'MovieLens 1M, 99/1, budget of 15 s on two cores', run: onSplit(cut(described1m, { share: 0.01 }), hbmf) },
];
