// A pruned item × item matrix: row i holds what having item i adds to the score of other items.
import type { Csr, Floats } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import { type Work } from '../../../../bindings/work.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { DataShape } from '../../../data/observations.js';
import { inRowOrder, merging } from '../../../linalg/algebra.js';
import { integer, type NumberOption } from '../../../serving/options.js';

export const neighboursOption = (fallback: NumberOption['default']): NumberOption =>
  integer({
    description: 'Weights kept for each item: those of greatest magnitude',
    min: 1,
    max: 100_000,
    default: fallback,
    search: [20, 1000],
  });

export const slotsFor = ({ items }: DataShape, neighbours: number): number => Math.min(neighbours, items);

/** The weights, with a few numbers for each item and each user. */
export const weightsBytes = (data: DataShape, neighbours: number): number =>
  data.items * (8 * slotsFor(data, neighbours) + 32) + 12 * data.users;

/** Divides the product at (r, c) by rows[r] · columns[c] + shrinkage. */
export interface Divisors {
  readonly rows: Floats;
  readonly columns: Floats;
  readonly shrinkage: number;
}

/** Fills `kept`, which has equal room for every row, with the largest entries of left · right. */
export async function keepLargestProducts(
  space: Workspace,
  left: Csr,
  right: Csr,
  { rows, columns, shrinkage }: Divisors,
  diagonal: 'keep' | 'skip',
  kept: Csr,
): Promise<void> {
  const slots = kept.values.length / kept.rows;
  await space.scopeAsync(() =>
    space.run(
      'largestProducts',
      balancedRanges(left, 8),
      left,
      right,
      rows,
      columns,
      shrinkage,
      diagonal === 'skip',
      slots,
      kept,
      space.scratch(space.kernels.largestProductsScratch(right.columns)),
    ),
  );
  space.kernels.closeGaps(kept, slots);
}

/** Keeps the `slots` entries of each row with the greatest |value · factors[column]|, and no zeros, in place or in `kept`. */
export function* pruneRows(
  space: Workspace,
  matrix: Csr,
  slots: number,
  { factors, kept = matrix }: { factors?: Floats; kept?: Csr } = {},
): Work {
  const mark = space.mark();
  const scratch = space.floats(space.kernels.pruneRowsScratch(matrix.columns));
  const [starts, weights] = [matrix.offsets.read(), factors ?? space.floats(matrix.columns).fill(1)];
  yield* inRowOrder(starts, (first, last) =>
    space.kernels.pruneRows(first, last, starts[first], matrix, weights, slots, kept, scratch),
  );
  space.release(mark);
}

/** The entries of both. A cell in both takes its value from `fresh`, which may have more rows. */
export function* unionOf(
  space: Workspace,
  old: Csr,
  fresh: Csr,
  union = space.emptyCsr(fresh.rows, fresh.columns, old.entries + fresh.entries),
): Work<Csr> {
  const mark = space.mark();
  yield* merging(space, old, fresh, false, union, space.floats(fresh.entries));
  space.release(mark);
  return union;
}
