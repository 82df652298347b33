// The paper's data is not public, and its results are only plotted. This is its protocol on MovieLens 100K: any rating
// is a positive, and one is hidden for each user. The batches are those that larger data gets by default.
import { split } from 'lowrank';
import { liked, movieLens100k } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const hideOne = (seed) => async () => split(liked(await movieLens100k(), 1), { by: 'user', count: 1, seed });
const contenders = [
  ...['item', 'factored', 'user'].map((variant) => [variant, { model: 'bpr-knn', variant, batchSize: 256 }]),
  ['cosine neighbours', { model: 'item-knn' }],
];

export default contenders.map(([name, options]) => ({
  name: `MovieLens 100K, ${name}`,
  run: averaged(3, (seed) => onSplit(hideOne(seed), options, 'auc')),
}));
