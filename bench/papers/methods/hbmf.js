// Three splits where the paper averages ten. Its cold-start results are plots, so only their order can be compared.
import { split } from 'lowrank';
import { movieLens100k, movieLens1m } from '../../data.js';
import { described100k, described1m } from '../movielens-features.js';
import { averaged, onSplit } from '../protocol.js';

const onSplits = (load, cut, options) =>
  averaged(3, (seed) =>
    onSplit(async () => split(await load(), { ...cut, seed }), { model: 'hbmf', rank: 10, ...options }),
  );

const forms = [
  { form: 'hierarchical', large: described1m, small: described100k, published: '0.8536' },
  {
    form: 'isotropic',
    large: described1m,
    small: described100k,
    options: { variant: 'isotropic' },
    published: '0.8561',
  },
  { form: 'no features', large: movieLens1m, small: movieLens100k, published: '0.8621' },
];

export default [
  ...forms.map(({ form, large, options, published }) => ({
    name: `MovieLens 1M, 50/50, ${form}`,
    published,
    run: onSplits(large, { share: 0.5 }, options),
  })),
  ...forms.map(({ form, small, options }) => ({
    name: `MovieLens 100K, new users, ${form}`,
    run: onSplits(small, { by: 'cold-user' }, options),
  })),
];
