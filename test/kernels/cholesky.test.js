import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import {
  cholesky,
  choleskySync,
  invertSymmetric,
  invertSymmetricSync,
  logDeterminant,
  solveFactored,
  solveFactoredSync,
  solveTriangularSync,
} from '../../src/linalg/cholesky.js';
import {
  addScaled,
  addToDiagonal,
  copyInto,
  toDoubles,
  toFloats,
  transposeInto,
} from '../../src/linalg/elementwise.js';
import { gemmSync } from '../../src/linalg/products.js';
import { close } from '../support/assertions.js';
import {
  cell,
  flip,
  identity,
  noise,
  onThreads,
  place,
  positiveDefinite,
  readPadded,
  sameMatrix,
  tabulate,
  times,
} from '../support/dense.js';

const tolerances = { matrix: 1e-4, doubleMatrix: 1e-11 };

for (const [kind, tolerance] of Object.entries(tolerances)) {
  test(`${kind}: products match the plain one in every form`, () => {
    for (const [rows, depth, columns] of [
      [1, 1, 1],
      [3, 0, 2],
      [7, 5, 11],
      [131, 259, 133],
      [2, 4099, 3],
      [5, 3, 517],
    ]) {
      const [a, b] = [noise(rows, depth, 1), noise(depth, columns, 2)];
      const expected = times(a, b);
      for (const form of [{}, { transposeA: true }, { transposeB: true }, { transposeA: true, transposeB: true }]) {
        withWorkspace((space) => {
          const left = place(space, kind, form.transposeA ? flip(a) : a);
          const right = place(space, kind, form.transposeB ? flip(b) : b);
          const product = place(space, kind, noise(rows, columns));
          gemmSync(space, left, right, product, { ...form, factor: 3 });
          gemmSync(space, left, right, product, { ...form, factor: -2, accumulate: true });
          sameMatrix(readPadded(product), expected, tolerance);
        });
      }
    }
  });

  test(`${kind}: factors, solves and inverts`, () => {
    for (const size of [1, 2, 7, 64, 65, 150]) {
      withWorkspace((space) => {
        const [a, b] = [positiveDefinite(size), noise(size, 21)];
        const upperHalf = tabulate(size, size, (row, column) => (column < row ? NaN : cell(a, row, column)));
        const factor = place(space, kind, upperHalf);
        assert.ok(choleskySync(space, factor));
        const u = readPadded(factor);
        sameMatrix(times(flip(u), u), a, tolerance, 'UᵀU');
        assert.ok(u.values.every((value, at) => value === 0 || at % size >= Math.floor(at / size)));
        for (const transposed of [false, true]) {
          const x = place(space, kind, b);
          solveTriangularSync(space, factor, x, { transposed });
          sameMatrix(times(transposed ? flip(u) : u, readPadded(x)), b, tolerance, 'solve');
        }
        const inverse = place(space, kind, upperHalf);
        assert.ok(invertSymmetricSync(space, inverse));
        sameMatrix(times(a, readPadded(inverse)), identity(size), tolerance, 'inverse');
        assert.equal(flip(inverse.read()).values, Float64Array.from(inverse.read().values));
      });
    }
  });

  test(`${kind}: the log-determinant of I + 11ᵀ is log(n + 1)`, () => {
    withWorkspace((space) => {
      const a = addToDiagonal(
        place(
          space,
          kind,
          tabulate(99, 99, () => 1),
        ),
        1,
      );
      choleskySync(space, a);
      close(logDeterminant(space, a), Math.log(100), tolerance);
    });
  });

  test(`${kind}: a matrix that is not positive definite gives false`, () => {
    for (const at of [0, 70, 98]) {
      for (const bad of [-1, 0, NaN, Infinity]) {
        const a = identity(99);
        a.values[at * 100] = bad;
        assert.not(withWorkspace((space) => invertSymmetricSync(space, place(space, kind, a))));
      }
    }
  });

  test(`${kind}: threads and the synchronous forms give the same bits`, async () => {
    const [a, b] = [positiveDefinite(290), noise(290, 270)];
    const solveWith = (factorise, solve, invert) => async (space) => {
      const [u, x, inverse] = [a, b, a].map((matrix) => place(space, kind, matrix));
      await factorise(space, u);
      await solve(space, u, x);
      await invert(space, inverse);
      sameMatrix(times(inverse.read(), b), x.read(), tolerance);
      return [u, x, inverse].map((matrix) => Buffer.from(matrix.read().values.buffer).toString('base64')).join();
    };
    const alone = await onThreads(1, solveWith(choleskySync, solveFactoredSync, invertSymmetricSync));
    assert.ok(alone === (await onThreads(3, solveWith(cholesky, solveFactored, invertSymmetric))));
  });
}

test('a shallow Gram matrix is whole across its wide tiles', () => {
  withWorkspace((space) => {
    const a = noise(391, 101);
    const [factors, gram] = [place(space, 'doubleMatrix', a), place(space, 'doubleMatrix', noise(391, 391))];
    gemmSync(space, factors, factors, gram, { transposeB: true });
    sameMatrix(readPadded(gram), times(a, flip(a)), 1e-11);
  });
});

test('a product of mixed precisions sums in f64', () => {
  withWorkspace((space) => {
    const a = noise(301, 135);
    const [floats, gram, narrow] = [place(space, 'matrix', a), space.doubleMatrix(135, 135), space.matrix(301, 135)];
    gemmSync(space, floats, floats, gram, { transposeA: true });
    sameMatrix(readPadded(gram), times(flip(a), a), 1e-11);
    gemmSync(space, floats, gram, narrow);
    sameMatrix(readPadded(narrow), times(a, gram.read()), 2e-5);
  });
});

test('converts, crops, transposes and adds', () => {
  withWorkspace((space) => {
    const [a, b] = [noise(19, 7, 1), noise(19, 7, 2)];
    const doubles = toDoubles(space, place(space, 'matrix', a));
    sameMatrix(readPadded(toFloats(space, doubles)), a, 1e-300);
    sameMatrix(
      readPadded(copyInto(space, doubles, space.matrix(3, 5))),
      tabulate(3, 5, (...at) => cell(a, ...at)),
      1e-300,
    );
    sameMatrix(readPadded(transposeInto(space, doubles, space.matrix(7, 19))), flip(a), 1e-300);
    for (const kind of Object.keys(tolerances)) {
      const sum = addScaled(space, place(space, kind, a), place(space, kind, b), 3, -2);
      sameMatrix(
        readPadded(sum),
        tabulate(19, 7, (...at) => 3 * cell(b, ...at) - 2 * cell(a, ...at)),
        1e-6,
      );
    }
  });
});

test.run();
