// New rows brought into a model's data, and which users and items they matter most to.
import type { SparseRows } from '../../bindings/arrays.js';
import { type Work } from '../../bindings/work.js';
import { borrowWorkspace, withWorkspace } from '../../bindings/workspace.js';
import type { Events } from '../data/events.js';
import { offsetsOf, pickSparseRows, toTriples, type Interactions } from '../data/interactions.js';
import { columnCounts, merging, rowCounts, storeSparse, uploadSparse } from '../linalg/algebra.js';
import type { Role } from '../serving/waiting.js';

export type { Role };

/** Some users or some items, each with everything that they have after the change. */
export interface ChangedRows {
  readonly members: Int32Array;
  /** A row for each member. For items, the columns are users. */
  readonly rows: SparseRows;
}

/** A small update may always revisit this many entries, so that each user and item in it is refitted. */
const FREE_ENTRIES = 5000;

export class Changes {
  /** All entries, after the change. */
  readonly merged: SparseRows;
  /** For each fresh entry, the value that its cell had, or NaN. */
  readonly replaced: Float32Array;
  /** Entries of each user and item after the change, and how many of those are fresh. */
  readonly counts: Record<Role, Int32Array>;
  readonly freshCounts: Record<Role, Int32Array>;
  /** Entries of each before the change. Newcomers had none. */
  readonly countsBefore: Record<Role, Int32Array>;

  /** `fresh` is sized for all users and items; those past the size of `before` are new. */
  static *of(before: SparseRows, fresh: Interactions, summed: boolean, events: Events): Work<Changes> {
    const outcome = yield* borrowWorkspace(function* (space) {
      const [old, added] = [yield* uploadSparse(space, before), yield* uploadSparse(space, fresh)];
      const merged = space.emptyCsr(fresh.rows, fresh.columns, before.values.length + fresh.values.length);
      const replaced = space.floats(fresh.values.length);
      yield* merging(space, old, added, summed, merged, replaced);
      return {
        merged: yield* storeSparse(merged),
        replaced: replaced.read(),
        items: columnCounts(space, merged),
        freshItems: columnCounts(space, added),
      };
    });
    return new Changes(before, fresh, events, outcome);
  }

  private constructor(
    readonly before: SparseRows,
    readonly fresh: Interactions,
    /** The rows behind `fresh`, in order and with repeats. */
    readonly events: Events,
    outcome: { merged: SparseRows; replaced: Float32Array; items: Int32Array; freshItems: Int32Array },
  ) {
    this.merged = outcome.merged;
    this.replaced = outcome.replaced;
    this.counts = { user: rowCounts(this.merged.offsets), item: outcome.items };
    this.freshCounts = { user: rowCounts(fresh.offsets), item: outcome.freshItems };
    this.countsBefore = { user: this.counts.user.slice(), item: this.counts.item.slice() };
    const { rows: users, columns: items } = toTriples(fresh);
    this.replaced.forEach((old, entry) => {
      if (!Number.isNaN(old)) return;
      this.countsBefore.user[users[entry]]--;
      this.countsBefore.item[items[entry]]--;
    });
  }

  /**
   * The users or items to refit, in order of index. The budget is `effort` entries for each fresh entry, and a member
   * costs its entries plus `overhead`. New members are free. The others are taken by their share of fresh entries,
   * largest first, until the budget runs out.
   */
  changedRows(role: Role, effort = Infinity, overhead = 0): ChangedRows {
    const counts = this.counts[role];
    const fresh = this.freshCounts[role];
    const touched = counts.map((_, entity) => entity).filter((entity) => fresh[entity] > 0);
    let budget = Math.max(FREE_ENTRIES, effort * this.fresh.values.length);
    if (budget < Infinity) touched.sort((a, b) => fresh[b] * counts[a] - fresh[a] * counts[b] || a - b);
    const chosen: number[] = [];
    for (const entity of touched) {
      const isNew = fresh[entity] === counts[entity];
      if (!isNew) budget -= counts[entity] + overhead;
      if (isNew || budget >= 0) chosen.push(entity);
    }
    const members = Int32Array.from(chosen).sort();
    return {
      members,
      rows: role === 'user' ? pickSparseRows(this.merged, members) : pickColumns(this.merged, members, counts),
    };
  }
}

/** The picked columns of `matrix`, as rows. `counts` has the entries of every column. */
export function pickColumns(matrix: SparseRows, picks: Int32Array, counts: Int32Array): SparseRows {
  const offsets = offsetsOf(picks.map((column) => counts[column]));
  const slots = new Int32Array(matrix.columns).fill(-1);
  picks.forEach((column, slot) => (slots[column] = slot));
  return withWorkspace((space) => {
    const picked = space.emptyCsr(picks.length, matrix.rows, offsets[picks.length]);
    picked.offsets.write(offsets);
    space.kernels.pickColumns(space.csr(matrix), space.ints(slots), space.ints(offsets), picked);
    return picked.read();
  });
}
