import { split } from 'lowrank';
import { liked, movieLens1m, movieLensFold } from '../../data.js';
import { onSplit } from '../protocol.js';

const tenth = (data) => split(data, { share: 0.1, seed: 1 });

export default [
  ...['sgd', 'als'].flatMap((model) => [
    { name: `${model}, MovieLens 100K, u1`, run: onSplit(() => movieLensFold('u1'), { model }) },
    { name: `${model}, MovieLens 1M`, run: onSplit(async () => tenth(await movieLens1m()), { model }) },
  ]),
  ...['ials', 'bpr', 'ease', 'item-knn'].map((model) => ({
    name: `${model}, MovieLens 1M likes`,
    run: onSplit(async () => tenth(liked(await movieLens1m())), { model }, 'ndcg'),
  })),
];
