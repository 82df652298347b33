// The paper's own data is not public. This is the protocol of Dhanjal, Gaudel and Clémençon (2015), who ran BPR on
// MovieLens 100K: ratings above 3, users with ten or more, and five hidden for each.
import { dataset, split } from 'lowrank';
import { liked, movieLens100k } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

export async function hideFive(seed) {
  const rows = [...liked(await movieLens100k())];
  const counts = new Map();
  for (const { user } of rows) counts.set(user, (counts.get(user) ?? 0) + 1);
  return split(dataset(rows.filter(({ user }) => counts.get(user) >= 10)), { by: 'user', count: 5, seed });
}

const fiveSplits = (metric, count) =>
  averaged(5, (seed) => onSplit(() => hideFive(seed), { model: 'bpr', seed }, metric, { count }));

export default [
  { name: 'MovieLens 100K, first item', published: '0.217', run: fiveSplits('precision', 1) },
  { name: 'MovieLens 100K, five items', published: '0.156', run: fiveSplits('precision', 5) },
  { name: 'MovieLens 100K, whole order', published: '0.942', run: fiveSplits('auc', 10) },
];
