// Putting features on one scale without making sparse rows dense, and adding the intercept's column.
import type { SparseRows } from '../../bindings/arrays.js';

/** A feature x becomes (x − shift) · factor, and a missing one is first given its mean. */
export interface Scaling {
  readonly means: Float32Array;
  readonly shifts: Float32Array;
  readonly factors: Float32Array;
}

/** A measurement, nonzero in most rows, is standardised. Flags and rare features are divided by their largest size. */
export function learnScaling({ rows, columns, indices, values }: SparseRows, standardize: boolean): Scaling {
  const [filled, missing, sums, squares, largest, graded] = Array.from({ length: 6 }, () => new Float64Array(columns));
  indices.forEach((column, at) => {
    const value = values[at];
    if (Number.isNaN(value)) return void missing[column]++;
    filled[column]++;
    sums[column] += value;
    largest[column] = Math.max(largest[column], Math.abs(value));
    if (value !== 1) graded[column] = 1;
  });
  const known = missing.map((count) => Math.max(1, rows - count));
  const means = Float32Array.from(sums, (sum, column) => sum / known[column]);
  const [shifts, factors] = [new Float32Array(columns), new Float32Array(columns).fill(1)];
  if (!standardize) return { means, shifts, factors };

  indices.forEach((column, at) => {
    const gap = values[at] - means[column];
    if (!Number.isNaN(gap)) squares[column] += gap * gap;
  });
  means.forEach((mean, column) => {
    const isMeasurement = graded[column] === 1 && 2 * filled[column] > known[column];
    const deviation = Math.sqrt((squares[column] + (known[column] - filled[column]) * mean * mean) / known[column]);
    const factor = Math.fround(1 / (isMeasurement ? deviation : largest[column]));
    shifts[column] = isMeasurement ? mean : 0;
    factors[column] = Number.isFinite(factor) ? factor : 0;
  });
  return { means, shifts, factors };
}

/**
 * Returns the function that scales rows and ends each with the intercept's cell. Without an intercept that cell is a
 * stored zero, because the neighbour search passes over empty rows.
 */
export function scaler({ means, shifts, factors }: Scaling, intercept: boolean): (raw: SparseRows) => SparseRows {
  const shifted = [...shifts.keys()].filter((column) => shifts[column] !== 0);
  return ({ rows, columns, ...raw }) => {
    const offsets = new Int32Array(rows + 1);
    const room = raw.values.length + rows * (shifted.length + 1);
    const [indices, values] = [new Int32Array(room), new Float32Array(room)];
    let size = 0;
    const put = (column: number, value: number): void => {
      indices[size] = column;
      values[size++] = ((Number.isNaN(value) ? means[column] : value) - shifts[column]) * factors[column];
    };
    for (let row = 0; row < rows; row++) {
      let next = 0;
      for (let at = raw.offsets[row]; at < raw.offsets[row + 1]; at++) {
        const column = raw.indices[at];
        for (; next < shifted.length && shifted[next] <= column; next++)
          if (shifted[next] < column) put(shifted[next], 0);
        put(column, raw.values[at]);
      }
      for (; next < shifted.length; next++) put(shifted[next], 0);
      indices[size] = columns;
      values[size++] = Number(intercept);
      offsets[row + 1] = size;
    }
    return {
      rows,
      columns: columns + 1,
      offsets,
      indices: indices.subarray(0, size),
      values: values.subarray(0, size),
    };
  };
}
