// The protocol of Salah and Lauw (2018) on Amazon Office: ratings as counts, and a random fifth of them held out.
// As in their code, ratings of 4 or 5 are relevant, and test rows of users or items without a training row are dropped.
import { split } from 'lowrank';
import { edges, ratings } from '../data.js';
import { averaged, onSplit } from './protocol.js';

export async function officeSplit(seed) {
  const itemGraph = await edges('amazon-office/context.txt');
  return split(await ratings('amazon-office/rating.txt', { feedback: 'implicit', itemGraph }), { seed });
}

export const PAPER_SETTINGS = { rank: 100, priorShape: 0.3, priorRate: 0.3, scaling: 'linear', countWeight: 1 };

async function knownOnly(seed) {
  const { train, test } = await officeSplit(seed);
  const [users, items] = ['user', 'item'].map((side) => new Set(Array.from(train, (row) => row[side])));
  return { train, test: [...test].filter(({ user, item }) => users.has(user) && items.has(item)) };
}

export const recallOnOffice = (options, splits = 3) =>
  averaged(splits, (seed) =>
    onSplit(() => knownOnly(seed), { feedback: 'implicit', ...options }, 'recall', { count: 20, threshold: 4 }),
  );
