// One side's features as the regressions read them: a constant, then the encoded columns.
import type { SparseRows } from '../../../bindings/arrays.js';
import { isVectorColumn, widthOf, type Features } from '../../data/features.js';
import type { Observations } from '../../data/observations.js';
import { edgeless } from '../common/graph/adjacency.js';
import { traitsOf, type SabaeOptions } from './options.js';
import { type Role } from './parameters.js';

// A column's kind, as assembly/models/sabae/features.ts has them. A column of a one-hot group has the group's first column.
export const NUMBER = -1;
export const FLAG = -2;
export const CONSTANT = -3;
/** The source of a flag, which looks the same when it is missing as when it is false. */
export const UNTRACEABLE = -1;

export interface Columns {
  readonly kinds: Int32Array;
  /** The first column that came from the same column of the caller's. Such columns go missing together. */
  readonly sources: Int32Array;
}

export interface Design {
  readonly matrix: SparseRows;
  /** 1 for each entry that stands for a missing value. */
  readonly missing: Int32Array;
}

export function describeColumns(features?: Features): Columns {
  const [kinds, sources] = [[CONSTANT], [UNTRACEABLE]];
  for (const column of features?.columns ?? []) {
    const first = kinds.length;
    const width = widthOf(column);
    const isNumeric = column.kind === 'number' || isVectorColumn(column);
    const isFlag = !isNumeric && width === 1;
    for (let level = 0; level < width; level++) {
      kinds.push(isNumeric ? NUMBER : isFlag ? FLAG : first);
      sources.push(isFlag ? UNTRACEABLE : first);
    }
  }
  // A group in which anyone has two levels is a set of flags.
  const { rows, offsets, indices } = features?.matrix ?? edgeless(0);
  const multiple = new Set<number>();
  for (let row = 0; row < rows; row++) {
    for (let entry = offsets[row] + 1; entry < offsets[row + 1]; entry++)
      if (kinds[indices[entry] + 1] === kinds[indices[entry - 1] + 1]) multiple.add(kinds[indices[entry] + 1]);
  }
  return {
    kinds: Int32Array.from(kinds, (kind) => (kind >= 0 && multiple.has(kind) ? FLAG : kind)),
    sources: Int32Array.from(sources),
  };
}

/** The entries that a row needs to count as having features. The constant is enough only if all columns are flags. */
export const leastEntries = ({ sources }: Columns): number => (sources.some((source) => source >= 0) ? 2 : 1);

/** With `withMissing`, missing values get entries too, which start at zero. */
export function designOf(columns: Columns, rows: number, features?: SparseRows, withMissing = false): Design {
  const { sources } = columns;
  const given = features ?? edgeless(rows);
  const offsets = new Int32Array(rows + 1);
  const [indices, values, missing]: number[][] = [[], [], []];
  const add = (column: number, value: number, isMissing = 0): void => {
    indices.push(column);
    values.push(value);
    missing.push(isMissing);
  };
  for (let row = 0; row < rows; row++) {
    const own = new Map<number, number>();
    for (let entry = given.offsets[row]; entry < given.offsets[row + 1]; entry++)
      own.set(given.indices[entry] + 1, given.values[entry]);
    add(0, 1);
    if (withMissing) {
      const known = new Set(Array.from(own.keys(), (column) => sources[column]));
      if (features && own.size + 1 >= leastEntries(columns)) known.add(UNTRACEABLE);
      for (let column = 1; column < sources.length; column++) {
        if (own.has(column)) add(column, own.get(column)!);
        else if (!known.has(sources[column])) add(column, 0, 1);
      }
    } else own.forEach((value, column) => add(column, value));
    offsets[row + 1] = indices.length;
  }
  return {
    matrix: {
      rows,
      columns: sources.length,
      offsets,
      indices: Int32Array.from(indices),
      values: Float32Array.from(values),
    },
    missing: Int32Array.from(missing),
  };
}

/** Where each row's square of covariances starts. Rows without a missing value have none. */
export function covarianceStarts({ matrix: { rows, offsets }, missing }: Design): Float64Array {
  const starts = new Float64Array(rows + 1);
  for (let row = 0; row < rows; row++) {
    const marks = missing.subarray(offsets[row], offsets[row + 1]);
    starts[row + 1] = starts[row] + (marks.includes(1) ? marks.length * marks.length : 0);
  }
  return starts;
}

export function describe(data: Observations, options: SabaeOptions, role: Role): Columns & Design {
  const { featureless, imputesFeatures } = traitsOf(options);
  const features = featureless ? undefined : data.side[`${role}Features`];
  const columns = describeColumns(features);
  const rows = features?.matrix.rows ?? data[`${role}s`];
  return { ...columns, ...designOf(columns, rows, features?.matrix, imputesFeatures) };
}
