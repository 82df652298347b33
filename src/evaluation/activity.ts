// Accuracy by how much a model knew of each user.
import { rowLength } from '../data/interactions.js';
import type { HeldOut } from './held-out.js';

export interface ActivityBand {
  /** The band holds the test users with this many training rows. The last band has no `most`. */
  least: number;
  most?: number;
  users: number;
  /** Their test rows. */
  rows: number;
  rmse?: number;
  ndcg?: number;
}

const BAND_STARTS = [0, 1, 5, 10, 20, 50, 100, 200, 500];

export const bandLabel = ({ least, most }: ActivityBand): string =>
  most === undefined ? `${least}+` : most === least ? `${least}` : `${least}–${most}`;

/** Bands without users are left out. */
export function byActivity(held: HeldOut, squares?: Float64Array, ndcgs?: Float64Array): ActivityBand[] {
  const sums = BAND_STARTS.map(() => ({ users: 0, rows: 0, squares: 0, ranked: 0, ndcg: 0 }));
  held.activity.forEach((activity, user) => {
    const rows = rowLength(held.matrix, user);
    if (rows === 0) return;
    const sum = sums[BAND_STARTS.findLastIndex((least) => least <= activity)];
    sum.users++;
    sum.rows += rows;
    sum.squares += squares?.[user] ?? 0;
    if (!ndcgs || Number.isNaN(ndcgs[user])) return;
    sum.ranked++;
    sum.ndcg += ndcgs[user];
  });
  return sums
    .map(({ users, rows, ...sum }, band) => ({
      least: BAND_STARTS[band],
      ...(band + 1 < sums.length && { most: BAND_STARTS[band + 1] - 1 }),
      users,
      rows,
      ...(squares && { rmse: Math.sqrt(sum.squares / rows) }),
      ...(sum.ranked > 0 && { ndcg: sum.ndcg / sum.ranked }),
    }))
    .filter(({ users }) => users > 0);
}
