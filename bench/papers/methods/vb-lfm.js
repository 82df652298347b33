// One 80/20 split, as in the paper. Its table exchanges the labels of the biased and feature models; this follows its text.
import { split } from 'lowrank';
import { monti, movieLens1m } from '../../data.js';
import { described100k } from '../movielens-features.js';
import { onSplit } from '../protocol.js';

const fifth = (load) => async () => split(await load(), { share: 0.2, seed: 1 });
const small = (options, metric) => onSplit(fifth(described100k), { model: 'vb-lfm', rank: 5, ...options }, metric);

export default [
  ...Object.entries({ biased: '0.9142', plain: '0.9147', features: '0.9251' }).flatMap(([variant, published]) => [
    {
      name: `MovieLens 100K, ${variant}, as in the paper`,
      published,
      run: small({ variant, learnPriors: false, subtractMean: variant === 'biased' }),
    },
    { name: `MovieLens 100K, ${variant}, defaults`, published, run: small({ variant }) },
  ]),
  { name: 'MovieLens 100K, 90% intervals', run: small({}, 'intervalCoverage') },
  { name: 'Douban, fixed priors', run: onSplit(() => monti('douban'), { model: 'vb-lfm', learnPriors: false }) },
  { name: 'Douban, defaults', run: onSplit(() => monti('douban'), { model: 'vb-lfm' }) },
  {
    name: 'MovieLens 1M, biased, rank 30',
    published: '0.7237',
    run: onSplit(fifth(movieLens1m), { model: 'vb-lfm', rank: 30, iterations: 40 }),
  },
];
