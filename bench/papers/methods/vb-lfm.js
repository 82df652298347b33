// 80/20 splits. The paper's table exchanges the labels of the biased and feature models; this follows its text.
import { split } from 'lowrank';
import { movieLens1m } from '../../data.js';
import { described100k } from '../movielens-features.js';
import { averaged, onSplit } from '../protocol.js';

const onFifths = (count, load, options) =>
  averaged(count, (seed) =>
    onSplit(async () => split(await load(), { share: 0.2, seed }), { model: 'vb-lfm', ...options }),
  );
const asInPaper = (variant) => ({ variant, learnPriors: false, learnNoise: false, subtractMean: variant === 'biased' });

export default [
  ...Object.entries({ biased: '0.9142', plain: '0.9147', features: '0.9251' }).map(([variant, published]) => ({
    name: `MovieLens 100K, rank 5, ${variant}`,
    published,
    run: onFifths(5, described100k, { rank: 5, ...asInPaper(variant) }),
  })),
  {
    name: 'MovieLens 100K, rank 5, biased, defaults',
    published: '0.9142',
    run: onFifths(5, described100k, { rank: 5 }),
  },
  {
    name: 'MovieLens 1M, rank 30, biased',
    published: '0.7237',
    run: onFifths(3, movieLens1m, { rank: 30, iterations: 40, ...asInPaper('biased') }),
  },
];
