// Sparse matrices on disk. Sorting deals the entries out to blocks of rows, and then sorts each block in memory.
import type { Pacer } from '../../../bindings/pacer.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import { blocksOf, piecesOf, rangesOfSize, type LongArray, type LongRows } from '../../data/blocks.js';
import { offsetsOf, sortTriples, toTriples, type Interactions, type Triples } from '../../data/interactions.js';
import type { Folder } from './folder.js';

export interface Unsorted {
  readonly rows: number;
  readonly columns: number;
  readonly timed: boolean;
  /** The row of every entry, in any order. */
  readonly keys: LongArray<Int32Array>;
  readonly pieces: Iterable<Triples>;
}

function countKeys(keys: LongArray<Int32Array>, rows: number): Int32Array {
  return withWorkspace((space) => {
    const counts = space.ints(rows);
    for (const piece of piecesOf(keys))
      space.scope(() => space.kernels.countKeys(space.ints(piece), piece.length, counts));
    return counts.read();
  });
}

/** As `sortTriples`: repeated cells stay, in the order given. */
export async function sortOnDisk(folder: Folder, pacer: Pacer, source: Unsorted): Promise<LongRows> {
  const { rows, columns } = source;
  const offsets = offsetsOf(countKeys(source.keys, rows));
  const ranges = rangesOfSize(offsets);
  const [owners, indices, values] = [folder.column(Int32Array), folder.column(Int32Array), folder.column(Float32Array)];
  const times = source.timed ? folder.column(Float64Array) : undefined;
  const write = (sorted: Interactions, begin: number, end: number, at: number): void => {
    indices.write(sorted.indices.subarray(begin, end), at);
    values.write(sorted.values.subarray(begin, end), at);
    times?.write(sorted.times!.subarray(begin, end), at);
  };

  const cursors = ranges.map((row) => offsets[row]);
  for (const piece of source.pieces) {
    const sorted = sortTriples(piece, rows, columns);
    const rowOfEach = toTriples(sorted).rows;
    for (let block = 0; block + 1 < ranges.length; block++) {
      const [begin, end] = [sorted.offsets[ranges[block]], sorted.offsets[ranges[block + 1]]];
      owners.write(rowOfEach.subarray(begin, end), cursors[block]);
      write(sorted, begin, end, cursors[block]);
      cursors[block] += end - begin;
    }
    await pacer.pause();
  }

  for (let block = 0; block + 1 < ranges.length; block++) {
    const [begin, end] = [offsets[ranges[block]], offsets[ranges[block + 1]]];
    const triples = {
      rows: owners.subarray(begin, end),
      columns: indices.subarray(begin, end),
      values: values.subarray(begin, end),
      times: times?.subarray(begin, end),
    };
    write(sortTriples(triples, ranges[block + 1], columns), 0, end - begin, begin);
    await pacer.pause();
  }
  owners.close();
  return { rows, columns, offsets, indices, values, times };
}

export function transposeOnDisk(folder: Folder, pacer: Pacer, matrix: LongRows): Promise<LongRows> {
  function* pieces(): Iterable<Triples> {
    for (const { first, block } of blocksOf(matrix)) {
      const users = new Int32Array(block.indices.length);
      for (let row = 0; row < block.rows; row++) users.fill(first + row, block.offsets[row], block.offsets[row + 1]);
      yield { rows: block.indices, columns: users, values: block.values };
    }
  }
  const { rows, columns, indices } = matrix;
  return sortOnDisk(folder, pacer, { rows: columns, columns: rows, timed: false, keys: indices, pieces: pieces() });
}

/** Applies `change` to each block of rows. Times, which only merging reads, are dropped. */
export function reshapeOnDisk(
  folder: Folder,
  matrix: LongRows,
  change: (block: Interactions) => Interactions,
  keepsTimes = false,
): LongRows {
  const offsets = new Int32Array(matrix.rows + 1);
  const [indices, values] = [folder.column(Int32Array), folder.column(Float32Array)];
  const times = keepsTimes && matrix.times ? folder.column(Float64Array) : undefined;
  for (const { first, block } of blocksOf(matrix)) {
    const changed = change(block);
    times?.write(changed.times!);
    changed.offsets.forEach((offset, row) => (offsets[first + row] = indices.length + offset));
    indices.write(changed.indices);
    values.write(changed.values);
  }
  return { rows: matrix.rows, columns: matrix.columns, offsets, indices, values, times };
}
