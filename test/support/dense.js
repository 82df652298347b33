// Plain twins of the dense numerics, on { rows, columns, values }.
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { below } from './assertions.js';

export const onThreads = (threads, action) => withThreads(threads, new Pacer(), action);

export function tabulate(rows, columns, cell) {
  const values = new Float64Array(rows * columns);
  for (let at = 0; at < values.length; at++) values[at] = cell(Math.floor(at / columns), at % columns);
  return { rows, columns, values };
}

/** Seeded cells between −1 and 1 that f32 holds exactly. */
export function noise(rows, columns, seed = 1) {
  let state = seed * 7919 + 104729;
  return tabulate(rows, columns, () => Math.fround((state = (state * 48271) % 2147483647) / 2 ** 30 - 1));
}

export const cell = ({ columns, values }, row, column) => values[row * columns + column];
export const identity = (size) => tabulate(size, size, (row, column) => Number(row === column));
export const flip = (a) => tabulate(a.columns, a.rows, (row, column) => cell(a, column, row));
export const scaleColumns = (a, scales) => tabulate(a.rows, a.columns, (row, at) => cell(a, row, at) * scales[at]);

export function times(a, b) {
  return tabulate(a.rows, b.columns, (row, column) => {
    let sum = 0;
    for (let k = 0; k < a.columns; k++) sum += a.values[row * a.columns + k] * b.values[k * b.columns + column];
    return sum;
  });
}

export function positiveDefinite(size, seed = 1) {
  const root = noise(size, size, seed);
  const gram = times(flip(root), root);
  return tabulate(size, size, (row, column) => Math.fround(cell(gram, row, column) / size + Number(row === column)));
}

/** Copies a plain matrix into a workspace. `kind` is 'matrix' or 'doubleMatrix'. */
export const place = (space, kind, { rows, columns, values }) => space[kind](rows, columns).write(values);

export function sameMatrix(actual, expected, tolerance, label = 'matrix') {
  assert.equal([actual.rows, actual.columns], [expected.rows, expected.columns], `${label}: shape`);
  const gap = expected.values.reduce((most, value, at) => Math.max(most, Math.abs(value - actual.values[at])), 0);
  below(gap, tolerance, `${label}: largest error`);
}

/** Reads a handle, after checking that its padding is still zero. */
export function readPadded(matrix) {
  const { rows, columns, stride } = matrix;
  const clean = (value, at) => value === 0 || (at % stride < columns && at < rows * stride);
  assert.ok(matrix.cells.view().every(clean), 'padding');
  return matrix.read();
}

/** The compressed rows of the cells that are not zero. */
export function sparsify({ rows, columns, values }) {
  const places = [...values.keys()].filter((at) => values[at] !== 0);
  const offsets = new Int32Array(rows + 1);
  for (const at of places) offsets[Math.floor(at / columns) + 1]++;
  for (let row = 0; row < rows; row++) offsets[row + 1] += offsets[row];
  const indices = Int32Array.from(places, (at) => at % columns);
  return { rows, columns, offsets, indices, values: Float32Array.from(places, (at) => values[at]) };
}
