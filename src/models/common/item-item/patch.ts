// Replacing the weights of a few items, from them and to them, in an item × item matrix.
import type { Csr } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import { paced } from '../../../../bindings/work.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { offsetsOf } from '../../../data/interactions.js';
import { pickValues, rowCounts, transposed } from '../../../linalg/algebra.js';
import type { DampedMatrix } from './signals.js';
import { pruneRows, unionOf, type Divisors } from './weights.js';

/** A row for each changed item, with a column for every item. */
export interface Patch {
  /** What having the changed item adds to each item's score. */
  readonly outgoing: Csr;
  /** What having each item adds to the changed item's score. */
  readonly incoming: Csr;
}

/** The more users an item has, the more items it is a neighbour of. */
const SOURCES_PER_USER = 4;

/** How many items may have a weight to an item with this many users. */
export const sourcesFor = (users: number, least: number): number => least + SOURCES_PER_USER * users;

function pickedRows(space: Workspace, matrix: Csr, picks: Int32Array): Csr {
  const starts = matrix.offsets.read();
  const offsets = offsetsOf(picks.map((row) => starts[row + 1] - starts[row]));
  const picked = space.emptyCsr(picks.length, matrix.columns, offsets[picks.length]);
  picked.offsets.write(offsets);
  for (const part of ['indices', 'values'] as const) {
    const [source, target] = [matrix[part].view(), picked[part].view()];
    picks.forEach((row, at) => target.set(source.subarray(starts[row], starts[row + 1]), offsets[at]));
  }
  return picked;
}

/** For each member, its `room(member)` largest entries of XᵀX over their divisors, off the diagonal. */
export async function nearestItems(
  space: Workspace,
  { byUser, byItem }: DampedMatrix,
  members: Int32Array,
  { rows, columns, shrinkage }: Divisors,
  room: (item: number) => number,
): Promise<Csr> {
  const items = byItem.rows;
  const offsets = offsetsOf(members.map((item) => Math.min(items, room(item))));
  const nearest = space.emptyCsr(members.length, items, offsets[members.length]);
  nearest.offsets.write(offsets);
  await space.scopeAsync(() => {
    const [left, picks] = [pickedRows(space, byItem, members), space.ints(members)];
    const scratch = space.scratch(space.kernels.largestProductsScratch(items));
    const norms = pickValues(space, rows, picks);
    return space.run(
      'largestProductsThatFit',
      balancedRanges(left, 8),
      left,
      byUser,
      norms,
      columns,
      shrinkage,
      picks,
      nearest,
      scratch,
    );
  });
  await paced(pruneRows(space, nearest, items), space.pacer);
  return nearest;
}

/** The same entries, with row r moved to row members[r] of a square matrix. */
function spread(space: Workspace, rows: Csr, members: Int32Array): Csr {
  const lengths = new Int32Array(rows.columns);
  rowCounts(rows.offsets.read()).forEach((length, row) => (lengths[members[row]] = length));
  return space.csrOver(space.ints(offsetsOf(lengths)), rows.indices, rows.values, rows.columns);
}

/** `weights` with the members' rows and columns replaced, and then the largest `slots` of each row. It spoils `weights`. */
export async function patchWeights(
  space: Workspace,
  weights: Csr,
  members: Int32Array,
  { outgoing, incoming }: Patch,
  slots: number,
): Promise<Csr> {
  const stays = new Float32Array(outgoing.columns).fill(1);
  for (const item of members) stays[item] = 0;
  const mask = space.floats(stays);
  space.kernels.scaleEntries(weights, mask, mask, false);
  const [from, to] = [spread(space, outgoing, members), transposed(space, spread(space, incoming, members))];
  const fresh = await paced(unionOf(space, from, to), space.pacer);
  const patched = await paced(unionOf(space, weights, fresh), space.pacer);
  await paced(pruneRows(space, patched, slots), space.pacer);
  return patched;
}
