// Plain references for the maximum-margin models.
import { generator } from './planted.js';

export const hinge = (z) => (z >= 1 ? 0 : z > 0 ? (1 - z) ** 2 / 2 : 0.5 - z);
export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const inner = (a, b) => total(Array.from(a, (value, k) => value * b[k]));
export const rowsOf = (matrix) => Array.from({ length: matrix.rows }, (_, row) => Array.from(matrix.row(row)));
export const matrixOf = (space, rows) =>
  space.matrix(rows.length, rows[0].length).write(Float32Array.from(rows.flat()));

/** Sparse levels from a table in which null is missing. */
export function sparseLevels(table) {
  const cells = table.map((row) => row.flatMap((level, column) => (level === null ? [] : [[column, level]])));
  let entries = 0;
  return {
    rows: table.length,
    columns: table[0].length,
    offsets: Int32Array.from([0, ...cells.map((own) => (entries += own.length))]),
    indices: Int32Array.from(cells.flat(), ([column]) => column),
    values: Float32Array.from(cells.flat(), ([, level]) => level),
  };
}

/** Seven users and eleven items on four levels. User 2 has no ratings, and user 3 skips two levels. */
export function oddLevels() {
  const { uniform, below } = generator(5);
  const level = (user) => (user === 2 || uniform() < 0.3 ? null : user === 3 ? 3 * below(2) : below(4));
  return Array.from({ length: 7 }, (_, user) => Array.from({ length: 11 }, () => level(user)));
}

/** Central differences of `objective` in every cell of `rows`. */
export function numericGradient(rows, objective) {
  const step = 1e-5;
  return rows.flatMap((row) =>
    row.map((value, k) => {
      const [above, below] = [step, -step].map((shift) => ((row[k] = value + shift), objective()));
      row[k] = value;
      return (above - below) / (2 * step);
    }),
  );
}
