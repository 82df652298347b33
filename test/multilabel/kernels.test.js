import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { allClose } from '../support/assertions.js';
import { cell, noise, place, readPadded, sameMatrix, tabulate } from '../support/dense.js';

const [ROWS, COLUMNS] = [5, 7];
const values = tabulate(ROWS, COLUMNS, (row, column) => 3 * Math.sin(7 * row + 3 * column) * Math.sign(row));
const draws = noise(ROWS, COLUMNS, 4);
const signs = tabulate(ROWS, COLUMNS, (row, column) => (cell(draws, row, column) > 0 ? 1 : -1));
const sumRows = (term) =>
  Array.from({ length: ROWS }, (_, row) =>
    [...Array(COLUMNS).keys()].reduce((sum, column) => sum + term(row, column), 0),
  );
const margin = (row, column) => cell(signs, row, column) * cell(values, row, column);

test('the smooth hinge, its slopes and the wrong labels match plain loops', () => {
  const hinge = (z) => (z >= 1 ? 0 : z > 0 ? (1 - z) ** 2 / 2 : 0.5 - z);
  const slope = (z) => (z >= 1 ? 0 : z > 0 ? z - 1 : -1);
  withWorkspace((space) => {
    const [truth, scores] = [signs, values].map((matrix) => place(space, 'matrix', matrix));
    const [counts, losses] = [space.ints(ROWS), space.doubles(ROWS)];
    space.kernels.countWrongLabels(truth, scores, counts);
    assert.equal(
      [...counts.read()],
      sumRows((row, column) => cell(signs, row, column) > 0 !== cell(values, row, column) > 0),
    );
    space.kernels.labelHinge(0, 2, truth, scores, losses);
    space.kernels.labelHinge(2, ROWS, truth, scores, losses);
    allClose(
      losses.read(),
      sumRows((row, column) => hinge(margin(row, column))),
      1e-5,
    );
    const slopes = tabulate(ROWS, COLUMNS, (row, column) => cell(signs, row, column) * slope(margin(row, column)));
    sameMatrix(readPadded(scores), slopes, 1e-6);
  });
});

test('cells shrink alone, and the rows of a group shrink together', () => {
  const groups = [3, 0, 1, 0, 1];
  const length = (row, column) =>
    Math.hypot(...groups.map((group, other) => (group === groups[row] ? cell(values, other, column) : 0)));
  const shrunk = (size) =>
    tabulate(ROWS, COLUMNS, (row, column) => cell(values, row, column) * Math.max(0, 1 - 2 / size(row, column)));
  withWorkspace((space) => {
    const [alone, together] = [0, 1].map(() => place(space, 'matrix', values));
    space.kernels.shrinkCells(0, 3, alone, 2);
    space.kernels.shrinkCells(3, ROWS, alone, 2);
    sameMatrix(
      readPadded(alone),
      shrunk((row, column) => Math.abs(cell(values, row, column))),
      1e-5,
    );
    space.kernels.shrinkGroups(together, space.ints(groups), space.matrix(4, COLUMNS), 2);
    sameMatrix(readPadded(together), shrunk(length), 1e-5);
  });
});

test.run();
