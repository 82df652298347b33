// The matrix that `complete` takes: its checks, and its known cells as a dataset.
import { isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, quote } from '../base/wording.js';
import { contentsOf, Dataset } from '../data/dataset.js';
import type { Edge } from '../data/graph.js';
import { IdIndex } from '../data/ids.js';
import { checkValue, RowCollector } from '../data/rows.js';
import type { Definition } from '../training/meta-method.js';

export interface PartialMatrix {
  rows: number;
  columns: number;
  /** Row by row, with NaN or null for a missing cell. */
  values: ArrayLike<number | null>;
}

/** The estimates and their deviations take 16 bytes a cell. */
const MAX_CELLS = 50_000_000;
const MAX_SIDE = 5_000_000;

export function checkMatrixSize(rows: number, columns: number): void {
  if (rows * columns <= MAX_CELLS && Math.max(rows, columns) <= MAX_SIDE) return;
  throw new LowrankError(
    'TOO_LARGE',
    `A matrix of ${formatCount(rows)} × ${formatCount(columns)} is too large to complete: the limit is ` +
      `${formatCount(MAX_CELLS)} cells, and ${formatCount(MAX_SIDE)} rows or columns. ` +
      'Train a model on the known cells and predict the ones that you need.',
  );
}

/** Calls `visit` for each cell that has a value, row by row. */
export function forEachKnown(
  { rows, columns, values }: PartialMatrix,
  visit: (value: number, row: number, column: number) => void,
): void {
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const value = values[row * columns + column];
      if (value !== null && !Number.isNaN(value)) visit(value, row, column);
    }
  }
}

export function checkMatrix(matrix: PartialMatrix): void {
  if (!isRecord(matrix))
    throw new LowrankError('BAD_INPUT', `Expected a matrix { rows, columns, values }, not ${quote(matrix)}.`);
  const { rows, columns, values } = matrix;
  for (const [name, size] of Object.entries({ rows, columns })) {
    if (Number.isInteger(size) && size > 0) continue;
    throw new LowrankError('BAD_INPUT', `The matrix's ${name} must be a positive whole number, not ${quote(size)}.`);
  }
  checkMatrixSize(rows, columns);
  const length = typeof values === 'object' ? values?.length : undefined;
  if (length !== rows * columns) {
    throw new LowrankError(
      'BAD_INPUT',
      `A matrix of ${rows} × ${columns} takes one flat array of ${formatCount(rows * columns)} values, ` +
        `not ${length === undefined ? quote(values) : formatCount(length)}.`,
    );
  }
  let [known, lastRow, lastColumn] = [0, 0, 0];
  const place = (): string => `The cell in row ${lastRow + 1}, column ${lastColumn + 1}`;
  forEachKnown(matrix, (value, row, column) => {
    lastRow = row;
    lastColumn = column;
    checkValue(value, place);
    known++;
  });
  if (known === 0) throw new LowrankError('NO_ROWS', 'Every cell is missing, so there is nothing to estimate from.');
}

function* chain(length: number): Iterable<Edge> {
  for (let to = 1; to < length; to++) yield { from: to - 1, to };
}

/**
 * Rows become users and columns items, numbered in order. `convert` gives the value to train on, or NaN to leave a
 * cell out. Each graph that `graphs` names joins neighbours.
 */
export function knownCells(
  matrix: PartialMatrix,
  convert: (value: number, column: number) => number,
  graphs: Definition['uses'] = {},
): Dataset {
  const { rows, columns } = matrix;
  const numbered = (length: number): IdIndex => new IdIndex(Array(length).keys());
  const cells = new RowCollector(undefined, numbered(rows), numbered(columns));
  forEachKnown(matrix, (value, row, column) => {
    const converted = convert(value, column);
    if (!Number.isNaN(converted)) cells.addIndexed(row, column, converted, undefined);
  });
  const contents = contentsOf(cells, {
    feedback: 'explicit',
    userGraph: graphs.userGraph && rows > 1 ? chain(rows) : undefined,
    itemGraph: graphs.itemGraph && columns > 1 ? chain(columns) : undefined,
  });
  return new Dataset({ ...contents, unbounded: true });
}
