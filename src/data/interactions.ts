// Users × items matrices in ordinary memory, and the kernel calls that build and reshape them.
import type { Csr, Doubles, Floats, SparseRows } from '../../bindings/arrays.js';
import { splitByCost } from '../../bindings/ranges.js';
import { atOnce, copyOf, type Work } from '../../bindings/work.js';
import { borrowWorkspace, withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { storeSparse, transposing } from '../linalg/algebra.js';

/** Numbers that stay with each row as given. Sorting and filtering keep them, and merging drops them. */
export interface Labels {
  /** The row's type of event and whether it had a value. See `kindOf`. */
  readonly kinds?: Int32Array;
  /** One more than the basket's position among the ids of baskets, or 0 for none. */
  readonly baskets?: Int32Array;
}

const LABEL_NAMES = ['kinds', 'baskets'] as const;

export interface Interactions extends SparseRows, Labels {
  /** Unix seconds for each entry; NaN where it has none. */
  readonly times?: Float64Array;
}

export interface Triples extends Labels {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float32Array;
  readonly times?: Float64Array;
}

/** A count below this is zero, which is no interaction. */
export const SMALLEST_COUNT = 1e-37;

export const MERGE_RULES = ['last', 'sum', 'mean'] as const;
export type MergeRule = (typeof MERGE_RULES)[number];
/** `max` is for weighted events. Callers cannot ask for it. */
export type Merging = MergeRule | 'max';

/** More entries than this are sorted a slab of rows at a time, so that sorting needs little beyond its result. */
const SLAB_ENTRIES = 2 ** 22;

/** The labels, each moved as `move` moves values. Their bits pass as floats, none of which is a NaN. */
function moveLabels(source: Labels, move: (values: Float32Array) => SparseRows): Labels {
  const moved = LABEL_NAMES.flatMap((name) => {
    const labels = source[name];
    if (!labels) return [];
    const { values } = move(new Float32Array(labels.buffer, labels.byteOffset, labels.length));
    return [[name, new Int32Array(values.buffer, values.byteOffset, values.length)]];
  });
  return Object.fromEntries(moved);
}

export const unlabelled = <Rows extends object>(source: Rows & Labels): Rows =>
  source.kinds || source.baskets ? { ...source, kinds: undefined, baskets: undefined } : source;

/** Sorts triples by row, then column. Repeated cells stay, in the order given. */
export function* sorting(
  triples: Triples,
  rows: number,
  columns: number,
  slabEntries = SLAB_ENTRIES,
): Work<Interactions> {
  const sorted = yield* sortBySlabs(triples, rows, columns, slabEntries);
  const move = (values: Float32Array): SparseRows =>
    atOnce(sortBySlabs({ ...triples, values, times: undefined }, rows, columns, slabEntries));
  return { ...sorted, ...moveLabels(triples, move) };
}

export const sortTriples = (...given: Parameters<typeof sorting>): Interactions => atOnce(sorting(...given));

function* sortBySlabs(triples: Triples, rows: number, columns: number, slabEntries: number): Work<Interactions> {
  if (triples.values.length <= slabEntries) return yield* sortSlab(triples, rows, columns);
  const matrix = groupByRow(triples, rows, columns);
  const bounds = splitByCost(matrix.offsets, Math.ceil(triples.values.length / slabEntries));
  for (let slab = 1; slab < bounds.length; slab++) {
    const offsets = matrix.offsets.subarray(bounds[slab - 1], bounds[slab] + 1);
    const [begin, end] = [offsets[0], offsets[offsets.length - 1]];
    const part = {
      rows: offsets.length - 1,
      columns,
      offsets: offsets.map((offset) => offset - begin),
      indices: matrix.indices.subarray(begin, end),
      values: matrix.values.subarray(begin, end),
      times: matrix.times?.subarray(begin, end),
    };
    const sorted = yield* sortSlab(toTriples(part), part.rows, columns);
    part.indices.set(sorted.indices);
    part.values.set(sorted.values);
    part.times?.set(sorted.times!);
  }
  return matrix;
}

/** A counting sort in JavaScript. The `groupByRow` kernel would hold a second copy of both the triples and the result. */
function groupByRow(triples: Triples, rows: number, columns: number): Interactions {
  const count = triples.values.length;
  const counts = new Int32Array(rows);
  for (let entry = 0; entry < count; entry++) counts[triples.rows[entry]]++;
  const offsets = offsetsOf(counts);
  const cursors = offsets.slice();
  const [indices, values] = [new Int32Array(count), new Float32Array(count)];
  const times = triples.times && new Float64Array(count);
  for (let entry = 0; entry < count; entry++) {
    const slot = cursors[triples.rows[entry]]++;
    indices[slot] = triples.columns[entry];
    values[slot] = triples.values[entry];
    if (times) times[slot] = triples.times![entry];
  }
  return { rows, columns, offsets, indices, values, ...(times && { times }) };
}

function sortSlab(triples: Triples, rows: number, columns: number): Work<Interactions> {
  return borrowWorkspace(function* (space) {
    const { kernels } = space;
    const count = triples.values.length;
    yield* space.touch(20 * count);
    const matrix = space.csrOver(space.ints(rows + 1), space.ints(triples.rows), space.floats(triples.values), columns);
    // With times there are two things to carry, so positions are sorted and both are fetched afterwards.
    if (triples.times) kernels.fillPositions(matrix.values, count);
    const mark = space.mark();
    const byColumn = space.emptyCsr(columns, rows, count);
    yield;
    kernels.groupByRow(space.ints(triples.columns), matrix.indices, matrix.values, count, byColumn);
    yield;
    yield* transposing(space, byColumn, matrix);
    space.release(mark);
    if (!triples.times) return yield* storeSparse(matrix);
    const times = space.doubles(count);
    space.scope(() => kernels.permuteDoubles(space.doubles(triples.times!), matrix.values, count, times));
    yield;
    kernels.permuteFloats(space.floats(triples.values), matrix.values, count, matrix.values);
    return { ...(yield* storeSparse(matrix)), times: yield* copyOf(times.view()) };
  });
}

function reshape(
  source: Interactions,
  change: (space: Workspace, matrix: Csr, times: Doubles | null) => void,
): Interactions {
  return withWorkspace((space) => {
    const matrix = space.csr(source);
    const times = source.times ? space.doubles(source.times) : null;
    change(space, matrix, times);
    return { ...matrix.read(), times: times?.read(matrix.entries) };
  }, 12 * source.values.length);
}

/** The row and column of the first repeated cell. */
export function findRepeat(source: SparseRows): [row: number, column: number] | undefined {
  const entry = withWorkspace((space) => space.kernels.firstRepeat(space.pattern(source)));
  return entry < 0 ? undefined : [source.offsets.findIndex((offset) => offset > entry) - 1, source.indices[entry]];
}

export function mergeRepeats(source: Interactions, rule: Merging): Interactions {
  return reshape(source, (space, matrix, times) =>
    space.kernels.mergeRepeats(matrix, times, [...MERGE_RULES, 'max'].indexOf(rule)),
  );
}

/** The entries with low ≤ mark < high. The marks are the values, unless `marks` makes others. */
export function filterEntries(
  source: Interactions,
  low: number,
  high: number,
  marks?: (space: Workspace) => Floats,
): Interactions {
  const filter = (own: Interactions, marksOf = marks): Interactions =>
    reshape(own, (space, matrix, times) =>
      space.kernels.filterEntries(matrix, times, marksOf?.(space) ?? matrix.values, low, high),
    );
  const sourceMarks = marks ?? ((space: Workspace) => space.floats(source.values));
  return {
    ...filter(source),
    ...moveLabels(source, (values) => filter({ ...source, values, times: undefined }, sourceMarks)),
  };
}

/** The entries of both, at the size of `second`. In a cell that both have, those of `first` come first. */
export function joinRows(first: Interactions, second: Interactions): Interactions {
  const [a, b] = [toTriples(first), toTriples(second)];
  const length = a.values.length + b.values.length;
  function joined<Column extends Int32Array | Float32Array | Float64Array>(
    all: Column,
    start?: ArrayLike<number>,
    end?: ArrayLike<number>,
  ): Column {
    all.set(start ?? []);
    all.set(end ?? [], a.values.length);
    return all;
  }
  const triples = {
    rows: joined(new Int32Array(length), a.rows, b.rows),
    columns: joined(new Int32Array(length), a.columns, b.columns),
    values: joined(new Float32Array(length), a.values, b.values),
    times: (a.times ?? b.times) && joined(new Float64Array(length).fill(NaN), a.times, b.times),
    baskets: (first.baskets ?? second.baskets) && joined(new Int32Array(length), first.baskets, second.baskets),
  };
  return sortTriples(triples, second.rows, second.columns);
}

/** Sends each entry to `held` with probability `share`. */
export function holdOut(source: Interactions, share: number, key: number): { kept: Interactions; held: Interactions } {
  const draws = (space: Workspace): Floats => {
    const uniform = space.floats(source.values.length);
    space.kernels.fillUniform(key, uniform, uniform.length);
    return uniform;
  };
  return { kept: filterEntries(source, share, 1, draws), held: filterEntries(source, 0, share, draws) };
}

export function toTriples(source: Interactions): Triples {
  const rows = new Int32Array(source.indices.length);
  for (let row = 0; row < source.rows; row++) rows.fill(row, source.offsets[row], source.offsets[row + 1]);
  return { rows, columns: source.indices, values: source.values, times: source.times };
}

/** Where each row starts, given their lengths. */
export function offsetsOf(counts: Int32Array): Int32Array {
  const offsets = new Int32Array(counts.length + 1);
  counts.forEach((count, at) => (offsets[at + 1] = offsets[at] + count));
  return offsets;
}

export const rowLength = ({ offsets }: SparseRows, row: number): number => offsets[row + 1] - offsets[row];

/** Rows of `source` in the order of `picks`. A negative pick gives an empty row. */
export function pickSparseRows(source: SparseRows, picks: ArrayLike<number>): SparseRows {
  const offsets = new Int32Array(picks.length + 1);
  for (let row = 0; row < picks.length; row++)
    offsets[row + 1] = offsets[row] + (picks[row] < 0 ? 0 : rowLength(source, picks[row]));
  const indices = new Int32Array(offsets[picks.length]);
  const values = new Float32Array(indices.length);
  for (let row = 0; row < picks.length; row++) {
    if (picks[row] < 0) continue;
    const begin = source.offsets[picks[row]];
    const end = source.offsets[picks[row] + 1];
    indices.set(source.indices.subarray(begin, end), offsets[row]);
    values.set(source.values.subarray(begin, end), offsets[row]);
  }
  return { rows: picks.length, columns: source.columns, offsets, indices, values };
}

/** A matrix of one row, from values by column. */
export function singleRow(cells: ReadonlyMap<number, number>, columns: number): SparseRows {
  const indices = Int32Array.from(cells.keys()).sort();
  const values = Float32Array.from(indices, (column) => cells.get(column)!);
  return { rows: 1, columns, offsets: Int32Array.of(0, indices.length), indices, values };
}
