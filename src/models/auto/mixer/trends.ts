// Recent popularity as the mixer reads it. A window is the latest so many uses and not a length of time, so its counts
// mean the same in a busy week, after a quiet one, and once updates have made the log longer.
import type { Floats, Ints, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { selectTop } from '../../../serving/queries.js';
import { sliceAt, type ActivityParameters } from '../../recent-popular/serving.js';

/** As shares of the uses that the mixer was fitted on. The last is all time. */
export const WINDOWS = [1 / 256, 1 / 64, 1 / 16, 1 / 4, Infinity];
export const CANDIDATE_WINDOW = 1 / 32;
/** Enough that some are left for a user who has most of them. */
const LEADERS = 120;
/** A query about the past takes its candidates from the nearest of this many moments. */
const MOMENTS = 128;

export class Trends {
  private readonly totals: Floats;
  /** All items' uses before each slice, and after the last. */
  private readonly usesBefore: Float64Array;
  private readonly leaders = new Map<number, Int32Array>();
  /** Each item's recent uses at the end of the log, on a logarithmic scale from 0 to 1. */
  readonly prior: Floats;

  constructor(
    private readonly space: Workspace,
    private readonly parameters: ActivityParameters,
    private readonly fittedUses: number,
  ) {
    const { activity } = parameters;
    this.totals = space.floats(activity.entries);
    space.kernels.accumulateRows(activity, this.totals);
    this.usesBefore = space.scope(() => {
      const sums = space.doubles(activity.columns + 1);
      space.kernels.accumulateColumns(activity, sums);
      return sums.read();
    });
    this.prior = space.floats(activity.rows);
    space.scope(() => {
      const uses = this.ofAllItems(activity.columns - 1, [CANDIDATE_WINDOW, Infinity]);
      space.kernels.compressColumns(uses, space.floats([1, 1]));
      const sums = space.matrix(1, activity.rows);
      space.kernels.multiplyByTranspose(0, 1, space.matrix(1, 2).write(Float32Array.of(1, 0.1)), uses, sums);
      const [{ scores }] = selectTop(space, sums, { count: 1 });
      space.kernels.addScaledValues(this.prior, sums.cells, activity.rows, 1 / (scores[0] || 1));
    });
  }

  /** A row for each item, with its uses in each window that ends at `time`. */
  count(items: Ints, time: number): Matrix {
    return this.countUpTo(items, sliceAt(this.parameters.clock.view(), time), WINDOWS);
  }

  /** The items most used shortly before `time`. */
  leadersAt(time: number): Int32Array {
    const last = this.parameters.activity.columns - 1;
    const step = Math.ceil((last + 1) / MOMENTS);
    const slice = last - step * Math.round((last - sliceAt(this.parameters.clock.view(), time)) / step);
    if (!this.leaders.has(slice)) this.leaders.set(slice, this.findLeaders(Math.max(0, slice)));
    return this.leaders.get(slice)!;
  }

  private findLeaders(slice: number): Int32Array {
    const { space } = this;
    return space.scope(() => {
      const scores = space.matrix(1, this.parameters.activity.rows);
      space.kernels.readColumn(this.ofAllItems(slice, [CANDIDATE_WINDOW]), 0, scores.cells);
      return selectTop(space, scores, { count: LEADERS })[0].indices;
    });
  }

  private ofAllItems(slice: number, windows: readonly number[]): Matrix {
    const items = this.space.ints(Int32Array.from({ length: this.parameters.activity.rows }, (_, item) => item));
    return this.countUpTo(items, slice, windows);
  }

  private countUpTo(items: Ints, last: number, windows: readonly number[]): Matrix {
    const { space } = this;
    const starts = space.ints(windows.map((share) => this.firstSlice(last, share * this.fittedUses)));
    const uses = space.matrix(items.length, windows.length);
    space.kernels.countRecentUses(this.parameters.activity, this.totals, items, starts, last, uses);
    return uses;
  }

  /** The latest slice from which there are at least this many uses up to `last`. */
  private firstSlice(last: number, uses: number): number {
    let [low, high] = [0, last];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.usesBefore[last + 1] - this.usesBefore[middle] >= uses) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
