import { split } from 'lowrank';
import { liked, monti, movieLens1m, movieLensFold, ratings } from '../../data.js';
import { onSplit } from '../protocol.js';

const rating = { goal: 'rating' };
const tenth = async (data) => split(await data, { share: 0.1, seed: 1 });
const large = () => tenth(movieLens1m());

export default [
  { name: 'MovieLens 100K, u1', published: '0.889 (GLocal-K)', run: onSplit(() => movieLensFold('u1'), rating) },
  {
    name: 'MovieLens 100K, u1, with times',
    published: '0.8808 (myFM)',
    run: onSplit(() => movieLensFold('u1', { times: true }), rating),
  },
  { name: 'MovieLens 1M, 90/10', published: '0.823 (GLocal-K)', run: onSplit(large, rating) },
  { name: 'Douban', published: '0.721 (GLocal-K)', run: onSplit(() => monti('douban'), rating) },
  { name: 'Flixster', published: '0.876 (MG-GAT)', run: onSplit(() => monti('flixster'), rating) },
  { name: 'YahooMusic', published: '18.70 (IMC-GAE)', run: onSplit(() => monti('yahoo_music'), rating) },
  { name: 'FilmTrust, 90/10', run: onSplit(() => tenth(ratings('filmtrust/ratings.txt')), rating) },
  { name: 'MovieLens 100K, u1, 90% intervals', run: onSplit(() => movieLensFold('u1'), rating, 'intervalCoverage') },
  { name: 'MovieLens 1M, ranking from ratings', run: onSplit(large, { goal: 'ranking' }, 'ndcg') },
  { name: 'MovieLens 1M, ranking from likes', run: onSplit(async () => tenth(liked(await movieLens1m())), {}, 'ndcg') },
];
