// The paper's own data is not public. This is the protocol of Dhanjal, Gaudel and Clémençon (2015), who ran BPR on
// MovieLens 100K: ratings above 3, users with ten or more, five hidden for each, and all 1,682 films in the ranking.
import { dataset, split } from 'lowrank';
import { liked, movieLens100k } from '../../data.js';
import { measuredFits } from '../measured-fits.js';

export async function hideFive(seed) {
  const all = await movieLens100k();
  const rows = [...liked(all)];
  const counts = new Map();
  for (const { user } of rows) counts.set(user, (counts.get(user) ?? 0) + 1);
  const active = dataset(rows.filter(({ user }) => counts.get(user) >= 10));
  const parts = split(active, { by: 'user', count: 5, seed });
  const [train, test] = [parts.train, parts.test].map((part) => [...part].map((row) => ({ ...row, value: 1 })));
  // A film enters the catalogue through a row, so one more user dislikes those that have none.
  const known = new Set(train.map(({ item }) => item));
  const others = [...new Set([...all].map(({ item }) => item))].filter((item) => !known.has(item));
  const dislikes = others.map((item) => ({ user: 'catalogue', item, value: 0 }));
  return { train: dataset([...train, ...dislikes], { feedback: 'explicit' }), test };
}

export default measuredFits(
  'MovieLens 100K',
  hideFive,
  5,
  { model: 'bpr' },
  { 'precision@1': '0.217', 'precision@5': '0.156', auc: '0.942' },
);
