// Where new items may stand in a list. They are guesses, so only one enters each ten, in its last place. The limit is
// put into the scores, which makes `only`, `exclude` and later pages agree with the full order.
import type { Floats, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { selectTop } from '../../../serving/queries.js';
import type { TopList } from '../../../serving/scorer.js';

export const PLACES_PER_NEW_ITEM = 10;
/** The limit holds over this many places, or until the other items run out. */
const DEPTH = 100;

/** Just below a score, as a 32-bit float. */
const below = (score: number): number => Math.fround(score - Math.abs(score) / 2 ** 22 - 1e-30);

export class NewItems {
  private readonly isOld: Int32Array;
  private readonly flags: Floats;

  constructor(
    private readonly space: Workspace,
    /** 1 for a new item, and otherwise 0. */
    readonly isNew: Int32Array,
  ) {
    this.isOld = isNew.map((flag) => 1 - flag);
    this.flags = space.floats(isNew);
  }

  /** The best of the new items in a line of scores, or of the others. */
  best(line: Matrix, ofNew: boolean, count: number, seen?: SparseRows): TopList {
    const { space } = this;
    return space.scope(() => {
      const copy = space.uninitializedMatrix(1, line.columns).write(line.row(0));
      return selectTop(space, copy, { count, seen, excluded: ofNew ? this.isOld : this.isNew })[0];
    });
  }

  /** Lowers the scores of new items as far as the limit needs, and keeps their order. */
  limit(line: Matrix, seen?: SparseRows): void {
    const others = this.best(line, false, DEPTH, seen).scores;
    const { indices, scores } = this.best(line, true, DEPTH / PLACES_PER_NEW_ITEM + 1, seen);
    let last = Infinity;
    const lowered = scores.map((score, rank) => {
      const ahead = others[(PLACES_PER_NEW_ITEM - 1) * (rank + 1) - 1] ?? Infinity;
      const ceiling = Math.min(last, ahead);
      return (last = score < ceiling ? score : below(ceiling));
    });
    if (lowered.length > 0)
      this.space.kernels.addScaledValues(line.cells, this.flags, line.columns, lowered.at(-1)! - scores.at(-1)!);
    const cells = line.row(0);
    indices.forEach((item, rank) => (cells[item] = lowered[rank]));
  }

  /** Lifts each new item in a line of chances to the place that it has in `order`, the top of another list. */
  follow(line: Matrix, order: Int32Array, seen: SparseRows): void {
    const others = this.best(line, false, DEPTH, seen).scores;
    const cells = line.row(0);
    let [ahead, last] = [0, 1];
    for (const item of order) {
      if (this.isNew[item]) last = cells[item] = Math.max(cells[item], below(Math.min(last, others[ahead - 1] ?? 1)));
      else ahead++;
    }
  }
}
