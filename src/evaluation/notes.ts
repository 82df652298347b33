// What is unusual about the test rows, in words.
import { formatCount, plural } from '../base/wording.js';
import type { ColdCounts } from './held-out.js';

const share = (count: number, rows: number): string => `${formatCount(count)} of ${plural(rows, 'test row')}`;

export function describeCold(cold: ColdCounts, rows: number): string[] {
  if (cold.rows === 0) return [];
  const strangers = `${plural(cold.users, 'user')} and ${plural(cold.items, 'item')}`;
  return [`Cold, and scored like the rest: ${share(cold.rows, rows)}, from ${strangers} with no training rows.`];
}

/** What lists make of a test row whose user already has its item. */
export type SeenRule = 'hit' | 'left out' | 'miss';

const REMEDY = 'To judge repeats, set includeSeen (--include-seen).';

export function describeSeen(seenRows: number, rows: number, rule: SeenRule): string[] {
  if (seenRows === 0)
    return rule === 'hit'
      ? ['No test row is of an item that its user already has, so seen items in a list are all misses.']
      : [];
  const count = share(seenRows, rows);
  return [
    {
      hit: `Repeats of an item that the user already has, which lists may find: ${count}.`,
      'left out': `Repeats of an item that the user already has: ${count}. Lists cannot hold them, so ranking metrics leave them out. ${REMEDY}`,
      miss: `Also in the training rows: ${count}. They flatter rating errors, and count as misses in lists, which leave out seen items. ${REMEDY}`,
    }[rule],
  ];
}
