// The validation users, and the rows that are hidden from them. Everyone else keeps all their rows, so that a trial is
// much like the final fit.
import type { SparseRows } from '../../../bindings/arrays.js';
import { type Work } from '../../../bindings/work.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import { filterEntries, pickSparseRows, rowLength, type Interactions } from '../../data/interactions.js';
import { withEntries, type DataShape, type Observations } from '../../data/observations.js';
import { filtering } from '../../data/reshaping.js';
import { within } from '../../serving/options.js';
import { rankableUsers, type Split } from '../../training/validation.js';
import { withoutCrawlers } from '../common/item-item/crawlers.js';

/** Each validation user costs a score for every item, and about this many steps for each of their rows. */
const STEPS_PER_ROW = 300;
const STEPS_AFFORDED = 1.5e8;
const MOST_HIDDEN_SHARE = 0.2;

export interface ValidationSet {
  readonly training: Observations;
  readonly users: Int32Array;
  /** A row for each of `users`. */
  readonly liked: SparseRows;
}

/** Most ratings lie in the upper half of their scale, so the mean is the better line between liked and not. */
export const likedEntries = (held: Interactions, { feedback, values }: DataShape): Interactions =>
  filterEntries(held, feedback === 'explicit' ? values.mean : 0, Infinity);

const usersAfforded = ({ users, items, entries }: DataShape): number =>
  within(Math.floor(STEPS_AFFORDED / Math.max(items, (STEPS_PER_ROW * entries) / users)), 3000, 6000);

/** Hides the share `asked` of some users' rows, or else a fifth, or less where that would leave training too little. */
function* hideRows(data: Observations, learned: SparseRows, key: number, asked?: number): Work<Split> {
  const { matrix, entries } = data;
  const eligible = Int32Array.from({ length: data.users }, (_, user) => user).filter(
    (user) => rowLength(learned, user) > 1,
  );
  const count = Math.min(eligible.length, usersAfforded(data));
  const users = Int32Array.from({ length: count }, (_, at) => eligible[Math.floor((at * eligible.length) / count)]);
  const theirs = users.reduce((sum, user) => sum + rowLength(matrix, user), 0);
  const spared = (entries < 200_000 ? 0.15 : 0.1) * learned.indices.length;
  const share = asked ?? Math.min(MOST_HIDDEN_SHARE, spared / Math.max(theirs, 1));
  const uniform = withWorkspace((space) => {
    const draws = space.floats(theirs);
    space.kernels.fillUniform(key, draws, theirs);
    return draws.read();
  });
  const marks = new Float32Array(entries).fill(1);
  let used = 0;
  for (const user of users) marks.set(uniform.subarray(used, (used += rowLength(matrix, user))), matrix.offsets[user]);
  return { kept: yield* filtering(matrix, share, Infinity, marks), held: yield* filtering(matrix, 0, share, marks) };
}

/** `asked` is the caller's option `validation`. A crawler is never among the users: any list would suit it. */
export function* validationSet(data: Observations, key: number, asked?: number | Interactions): Work<ValidationSet> {
  const { kept, held } =
    typeof asked === 'object'
      ? { kept: data.matrix, held: asked }
      : yield* hideRows(data, withoutCrawlers(data.matrix).rows, key, asked);
  const liked = likedEntries(held, data);
  const users = rankableUsers(withoutCrawlers(kept).rows, liked, usersAfforded(data));
  return { training: withEntries(data, kept), users, liked: pickSparseRows(liked, users) };
}
