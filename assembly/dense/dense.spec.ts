import { Floats, Matrix } from '../memory';
import { filled, floats, matrix, next, plainDot, worst } from '../testing/arrays';
import { factorUpper } from './cholesky';
import { ConjugateGradients, conjugateGradientsScratch } from './conjugate-gradients';
import { crossProductShards, multiply, multiplyByTranspose, sumShards } from './gemm';
import { NormalEquations, normalEquationsScratch } from './normal-equations';
import { Row } from './row';

// Each reaches another mix of wide tiles, narrow tiles and cache blocks.
const SIZES = [1, 3, 5, 12, 37, 101];

function plainCross(a: Matrix, i: i32, b: Matrix, j: i32): f64 {
  let sum: f64 = 0;
  for (let row = 0; row < a.rows; row++) sum += <f64>a.row(row)[i] * b.row(row)[j];
  return sum;
}

function crossError(a: Matrix, b: Matrix, shards: i32, symmetric: bool): f64 {
  const partials = matrix(shards * a.stride, b.columns),
    product = matrix(a.columns, b.columns);
  crossProductShards(0, shards, a, b, partials);
  sumShards(partials, symmetric, product);
  let error: f64 = 0;
  for (let i = 0; i < a.columns; i++)
    for (let j = 0; j < b.columns; j++) error = worst(error, product.row(i)[j], plainCross(a, i, b, j));
  return error;
}

/** The worst entry of (ridge·I + Σ w zzᵀ) x − Σ t z, where z has a trailing 1 if `intercept`. */
function solveError(count: i32, rank: i32, intercept: bool): f64 {
  const size = rank + i32(intercept),
    design = filled(count, rank),
    weights = floats(count),
    targets = floats(count);
  const system = NormalEquations.within(floats(normalEquationsScratch(size)), size);
  // A first row of other data must leave nothing behind.
  system.reset(null);
  system.addToDiagonal(0, size, 1);
  system.add(filled(1, size).cells, 2, 3);
  system.solve();

  system.reset(null);
  system.addToDiagonal(0, size, 0.5);
  for (let e = 0; e < count; e++) {
    weights[e] = 1.5 + next();
    targets[e] = next();
    if (intercept) system.addWithIntercept(design.row(e), weights[e], targets[e]);
    else system.add(design.row(e), weights[e], targets[e]);
  }
  system.solve();

  const x = system.vector;
  let error: f64 = 0;
  for (let k = 0; k < size; k++) {
    let residual = 0.5 * <f64>x[k];
    for (let e = 0; e < count; e++) {
      const fitted = plainDot(design.row(e), x, rank) + (intercept ? x[rank] : 0);
      residual += (weights[e] * fitted - targets[e]) * (k < rank ? design.row(e)[k] : 1);
    }
    error = worst(error, residual, 0);
  }
  return error;
}

function applyPlain(a: Matrix, x: Floats, out: Floats): void {
  for (let row = 0; row < a.rows; row++) out[row] = <f32>plainDot(a.row(row), x, a.columns);
}

describe('GEMM', () => {
  it('multiplies as three nested loops do', () => {
    for (let s = 0; s < SIZES.length; s++) {
      const a = filled(SIZES[(s + 2) % 6], SIZES[s]),
        b = filled(SIZES[s], SIZES[(s + 5) % 6]),
        product = filled(a.rows, b.columns);
      multiply(0, min(4, a.rows), a, b, product);
      if (a.rows > 4) multiply(4, a.rows, a, b, product);
      let error: f64 = 0;
      for (let i = 0; i < a.rows; i++) {
        for (let j = 0; j < b.columns; j++) {
          let sum: f64 = 0;
          for (let k = 0; k < a.columns; k++) sum += <f64>a.row(i)[k] * b.row(k)[j];
          error = worst(error, product.row(i)[j], sum);
        }
      }
      expect(error).toBeLessThan(1e-4);
    }
  });

  it('multiplies by a transpose, with the bits of a single dot', () => {
    for (let s = 0; s < SIZES.length; s++) {
      const a = filled(SIZES[(s + 2) % 6], SIZES[s]),
        b = filled(SIZES[s] + 70, SIZES[s]),
        product = matrix(a.rows, b.rows);
      multiplyByTranspose(0, a.rows, a, b, product);
      let error: f64 = 0,
        drift: f64 = 0;
      for (let i = 0; i < a.rows; i++) {
        for (let j = 0; j < b.rows; j++) {
          error = worst(error, product.row(i)[j], plainDot(a.row(i), b.row(j), a.columns));
          drift = worst(drift, product.row(i)[j], Row.dot(a.row(i), b.row(j), a.stride));
        }
      }
      expect(error).toBeLessThan(1e-4);
      expect(drift).toBe(0);
    }
  });

  it('sums Gram matrices and cross products over shards', () => {
    for (let s = 0; s < 5; s++) {
      const a = filled(203, SIZES[s]);
      expect(crossError(a, a, 1 + s, true)).toBeLessThan(1e-3);
      expect(crossError(a, filled(203, SIZES[4 - s]), 1 + s, false)).toBeLessThan(1e-3);
    }
  });
});

describe('gathered Gram and Cholesky', () => {
  it('solves the normal equations of empty, short and long rows', () => {
    const counts = [0, 1, 7, 64, 131];
    for (let s = 0; s < 5; s++) {
      for (let c = 0; c < counts.length; c++) {
        expect(solveError(counts[c], SIZES[s], false)).toBeLessThan(1e-3);
        expect(solveError(counts[c], SIZES[s], true)).toBeLessThan(1e-3);
      }
    }
  });

  it('reports a bad pivot at any position', () => {
    for (let bad = 0; bad < 8; bad++) {
      const a = matrix(8, 8);
      for (let k = 0; k < 8; k++) a.row(k)[k] = k != bad ? 1 : <f32>-(bad % 2);
      expect(factorUpper(a.cells, 8)).toBe(false);
    }
  });
});

describe('conjugate gradients', () => {
  it('reaches the solution, and reports how far the objective fell', () => {
    const size = 7,
      root = filled(size, size),
      a = matrix(size, size),
      b = filled(1, size).cells,
      x = floats(8);
    multiplyByTranspose(0, size, root, root, a);
    for (let k = 0; k < size; k++) a.row(k)[k] += 1;
    const solver = ConjugateGradients.within(floats(conjugateGradientsScratch(8)), 8);
    Row.copy(solver.residual, b, 8);
    for (let k = 0; k < size; k++) solver.scales[k] = 1 / a.row(k)[k];
    solver.start();
    let fall: f64 = 0;
    for (let step = 0; step <= size && !solver.converged; step++) {
      applyPlain(a, solver.direction, solver.product);
      fall += solver.step(x);
    }
    let error: f64 = 0;
    for (let k = 0; k < size; k++) error = worst(error, plainDot(a.row(k), x, size), b[k]);
    expect(error).toBeLessThan(1e-4);
    expect(abs(fall - plainDot(b, x, size))).toBeLessThan(1e-4);
  });
});
