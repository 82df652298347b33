// Operations that take more than one kernel call, or that allocate their result.
import type { Csr, DenseRows, Floats, Ints, Matrix, SparseRows } from '../../bindings/arrays.js';
import { eachOf, splitByCost } from '../../bindings/ranges.js';
import { copyInto, copyOf, inPieces, type Work } from '../../bindings/work.js';
import type { Workspace } from '../../bindings/workspace.js';

const ROWS_PER_SHARD = 512;
const MAX_SHARDS = 32;
const MAX_SHARD_CELLS = 2 ** 21;
const ENTRIES_PER_PAUSE = 2 ** 16;

/** The number of shards depends on shapes alone, which fixes the order of the sum. */
function prepareShards(space: Workspace, a: Matrix, b: Matrix): { shards: number; partials: Matrix } {
  const most = Math.min(MAX_SHARDS, Math.floor(MAX_SHARD_CELLS / (a.stride * b.stride)));
  const shards = Math.max(1, Math.min(most, Math.floor(a.rows / ROWS_PER_SHARD)));
  return { shards, partials: space.matrix(shards * a.stride, b.columns) };
}

/** An upper bound on the memory that `crossProduct` borrows. */
export const crossProductBytes = (columns: number): number =>
  4 * Math.max((columns + 3) ** 2, Math.min(MAX_SHARD_CELLS, MAX_SHARDS * (columns + 3) ** 2));

/** product = aᵀ · b. Pass one matrix twice for its Gram matrix. */
export async function crossProduct(space: Workspace, a: Matrix, b: Matrix, product: Matrix): Promise<Matrix> {
  await space.scopeAsync(async () => {
    const { shards, partials } = prepareShards(space, a, b);
    await space.run('crossProductShards', eachOf(shards), a, b, partials);
    space.kernels.sumShards(partials, a === b, product);
  });
  return product;
}

/** `crossProduct` on this thread, with the same bits. */
export function crossProductSync(space: Workspace, a: Matrix, b: Matrix, product: Matrix): Matrix {
  space.scope(() => {
    const { shards, partials } = prepareShards(space, a, b);
    space.kernels.crossProductShards(0, shards, a, b, partials);
    space.kernels.sumShards(partials, a === b, product);
  });
  return product;
}

export function matrixFrom(space: Workspace, { rows, columns, values }: DenseRows): Matrix {
  return space.matrix(rows, columns).write(values);
}

/** `space.csr`, with pauses. */
export function* uploadSparse(space: Workspace, source: SparseRows): Work<Csr> {
  const matrix = space.emptyCsr(source.rows, source.columns, source.indices.length);
  for (const piece of ['offsets', 'indices', 'values'] as const) yield* copyInto(matrix[piece].view(), source[piece]);
  return matrix;
}

/** `matrix.read`, with pauses. */
export function* storeSparse({ rows, columns, offsets, indices, values, entries }: Csr): Work<SparseRows> {
  return {
    rows,
    columns,
    offsets: offsets.read(),
    indices: yield* copyOf(indices.view().subarray(0, entries)),
    values: yield* copyOf(values.view().subarray(0, entries)),
  };
}

export function transposed(space: Workspace, matrix: Csr): Csr {
  const result = space.emptyCsr(matrix.columns, matrix.rows, matrix.entries);
  space.kernels.transpose(matrix, result);
  return result;
}

/** Calls a kernel that must take the rows in order, a few milliseconds' worth at a time. */
export function* inRowOrder(offsets: Int32Array, visit: (first: number, last: number) => void): Work {
  const ranges = splitByCost(offsets, 1 + Math.floor(offsets[offsets.length - 1] / ENTRIES_PER_PAUSE));
  for (let at = 1; at < ranges.length; at++) {
    visit(ranges[at - 1], ranges[at]);
    yield;
  }
}

/** `transposed`, with pauses. */
export function* transposing(
  space: Workspace,
  matrix: Csr,
  result = space.emptyCsr(matrix.columns, matrix.rows, matrix.entries),
): Work<Csr> {
  space.kernels.startTranspose(matrix, result);
  // The rows are filled all at once, so the first range alone would touch every page.
  for (const cells of [result.indices, result.values])
    yield* inPieces(cells.view().subarray(0, matrix.entries), (piece) => piece.fill(0));
  yield* inRowOrder(matrix.offsets.view(), (first, last) => space.kernels.transposeRows(first, last, matrix, result));
  return result;
}

/** The kernel `mergeEntries`, with pauses. */
export function merging(space: Workspace, old: Csr, fresh: Csr, summed: boolean, merged: Csr, replaced: Floats): Work {
  const starts = old.offsets.view();
  const offsets = fresh.offsets.view().map((offset, row) => offset + starts[Math.min(row, old.rows)]);
  return inRowOrder(offsets, (first, last) =>
    space.kernels.mergeRows(first, last, old, fresh, summed, merged, replaced),
  );
}

/** Rows of `source` in the order of `picks`. A negative pick gives zeros. */
export function pickRows(space: Workspace, source: Matrix, picks: Ints): Matrix {
  const picked = space.matrix(picks.length, source.columns);
  space.kernels.pickRows(source, picks, picked);
  return picked;
}

export function pickValues(space: Workspace, source: Floats, picks: Ints): Floats {
  const picked = space.floats(picks.length);
  space.kernels.pickValues(source, picks, picks.length, picked);
  return picked;
}

/** In order, so that the bits do not depend on how the values were worked out. */
export const sumOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

export function rowCounts(offsets: Int32Array): Int32Array {
  return offsets.subarray(1).map((end, row) => end - offsets[row]);
}

export function longestRow({ offsets }: Csr | SparseRows): number {
  const counts = rowCounts(offsets instanceof Int32Array ? offsets : offsets.view());
  return counts.reduce((longest, count) => Math.max(longest, count), 0);
}

export function columnCounts(space: Workspace, matrix: Csr): Int32Array {
  return space.scope(() => {
    const counts = space.ints(matrix.columns);
    space.kernels.countKeys(matrix.indices, matrix.entries, counts);
    return counts.read();
  });
}
