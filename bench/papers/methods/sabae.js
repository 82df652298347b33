// The report has no experiments, so nothing here is a reproduction. On planted data the baseline is the base model, and
// elsewhere it is biases.
import { dataset, fit } from 'lowrank';
import { SCENES, TWO_BY_TWO } from '../../../test/support/sabae.js';
import { movieLensFold } from '../../data.js';
import { timed } from '../../timing.js';
import { features100k } from '../movielens-features.js';
import { averaged, onSplit } from '../protocol.js';

const onPlanted = (variant, { make, measure, options, against }) =>
  averaged(5, (seed) => async () => {
    const planted = make(seed);
    const data = dataset(planted.train, planted.side);
    const { result: model, ...time } = await timed(() => fit(data, { ...TWO_BY_TWO, seed, variant, ...options }));
    const base = await fit(data, { ...TWO_BY_TWO, seed, ...against });
    return { metric: measure.name, value: measure(model, planted), baseline: measure(base, planted), ...time };
  });

const onFolds = (options) =>
  averaged(3, (fold) => onSplit(() => movieLensFold(`u${fold}`, features100k()), { model: 'sabae', ...options }));

export default [
  { name: 'MovieLens 100K, defaults', run: onFolds({}) },
  { name: 'MovieLens 100K, shared-weights', run: onFolds({ variant: 'shared-weights' }) },
  ...['factors', 'graphs-and-factors'].map((variant) => ({
    name: `Planted, ${variant}`,
    run: onPlanted(variant, SCENES[variant]),
  })),
];
