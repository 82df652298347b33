import { Csr, Doubles, Matrix } from '../memory';
import { csr, filled, floats, ints, matrix, next, plainDot, scattered, worst } from '../testing/arrays';
import { exclusivePrefixSum, firstRepeat, groupByRow, transpose } from './build';
import { dotsAtEntries, multiplySparse, squaredErrors } from './products';
import { contains } from './search';

const RANKS = [1, 6, 13, 45, 70];

function densified(sparse: Csr): Matrix {
  const dense = matrix(sparse.rows, sparse.columns);
  for (let row = 0; row < sparse.rows; row++) {
    for (let e = sparse.offsets[row]; e < sparse.offsets[row + 1]; e++)
      dense.row(row)[sparse.indices[e]] += sparse.values[e];
  }
  return dense;
}

describe('construction', () => {
  it('takes prefix sums of every length', () => {
    for (let count = 0; count < 11; count++) {
      const counts = ints(count + 1);
      for (let at = 0; at <= count; at++) counts[at] = at + 1;
      exclusivePrefixSum(counts, count, 5);
      for (let at = 0; at < count; at++) expect(counts[at]).toBe(5 + (at * (at + 1)) / 2);
      expect(counts[count]).toBe(count + 1);
    }
  });

  it('sorts triples by row and column, keeping repeats in their order', () => {
    const count = 203,
      rows = ints(count),
      columns = ints(count),
      values = floats(count),
      expected = matrix(13, 9);
    for (let e = 0; e < count; e++) {
      rows[e] = 2 * <i32>(3.49 * (next() + 1));
      columns[e] = <i32>(3.99 * (next() + 1));
      values[e] = <f32>e;
      expected.row(rows[e])[columns[e]] += <f32>e;
    }
    const byColumn = csr(9, 13, count),
      byRow = csr(13, 9, count);
    groupByRow(columns, rows, values, count, byColumn);
    transpose(byColumn, byRow);

    const actual = densified(byRow);
    let error: f64 = 0,
      ordered = true;
    for (let cell = 0; cell < 13 * 12; cell++) error = worst(error, actual.cells[cell], expected.cells[cell]);
    for (let row = 0; row < 13; row++) {
      for (let e = byRow.offsets[row] + 1; e < byRow.offsets[row + 1]; e++) {
        const step = byRow.indices[e] - byRow.indices[e - 1];
        ordered = ordered && (step > 0 || (step == 0 && byRow.values[e] > byRow.values[e - 1]));
      }
    }
    expect(error).toBe(0);
    expect(ordered).toBe(true);
  });

  it('finds a repeat in any lane, and none across rows', () => {
    for (let repeat = 0; repeat < 11; repeat++) {
      const sparse = csr(2, 20, 12);
      sparse.offsets[1] = 11;
      sparse.offsets[2] = 12;
      for (let e = 0; e < 12; e++) sparse.indices[e] = min(e, 10);
      if (repeat > 0) sparse.indices[repeat] = repeat - 1;
      expect(firstRepeat(sparse)).toBe(repeat > 0 ? repeat : -1);
    }
  });

  it('knows which cells a row holds', () => {
    const sparse = scattered(9, 77),
      dense = densified(sparse);
    let wrong = 0;
    for (let row = 0; row < 9; row++) {
      for (let column = 0; column < 77; column++)
        wrong += i32(contains(sparse, row, column) != (dense.row(row)[column] != 0));
    }
    expect(wrong).toBe(0);
  });
});

describe('products', () => {
  it('multiplies sparse by dense', () => {
    for (let r = 0; r < RANKS.length; r++) {
      const sparse = scattered(7, 19),
        dense = filled(19, RANKS[r]),
        product = filled(7, RANKS[r]),
        plain = densified(sparse);
      multiplySparse(0, 7, sparse, dense, product);
      let error: f64 = 0;
      for (let row = 0; row < 7; row++) {
        for (let k = 0; k < RANKS[r]; k++) {
          let sum: f64 = 0;
          for (let column = 0; column < 19; column++) sum += <f64>plain.row(row)[column] * dense.row(column)[k];
          error = worst(error, product.row(row)[k], sum);
        }
      }
      expect(error).toBeLessThan(1e-5);
    }
  });

  it('takes dots and squared errors at observed cells', () => {
    for (let r = 0; r < RANKS.length; r++) {
      const sparse = scattered(7, 19),
        left = filled(7, RANKS[r]),
        right = filled(19, RANKS[r]);
      const leftBiases = filled(1, 7).cells,
        rightBiases = filled(1, 19).cells;
      const dots = floats(sparse.entries),
        errors = changetype<Doubles>(floats(14));
      // Backwards, so that a row that wrote past its end would spoil one already done.
      for (let row = 6; row >= 0; row--) dotsAtEntries(row, row + 1, sparse, left, right, dots);
      squaredErrors(0, 7, sparse, left, leftBiases, right, rightBiases, errors);
      let error: f64 = 0;
      for (let row = 0; row < 7; row++) {
        let squares: f64 = 0;
        for (let e = sparse.offsets[row]; e < sparse.offsets[row + 1]; e++) {
          const dot = plainDot(left.row(row), right.row(sparse.indices[e]), RANKS[r]);
          squares += (sparse.values[e] - dot - leftBiases[row] - rightBiases[sparse.indices[e]]) ** 2;
          error = worst(error, dots[e], dot);
        }
        error = worst(error, errors[row], squares);
      }
      expect(error).toBeLessThan(1e-4);
    }
  });
});
