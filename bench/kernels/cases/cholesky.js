import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { choleskySync, solveFactoredSync } from '../../../src/linalg/cholesky.js';
import { eigen, toRows } from '../peers.js';
import { cholesky, normalMatrix, positiveDefinite, substitute } from '../plain.js';

// eigen crashes at 256.
const SIZE = 128;

function contenders(space) {
  const [a, b] = [positiveDefinite(SIZE), normalMatrix(SIZE, 1)];
  const cells = Float64Array.from(a.values);
  const [factor, x] = [space.doubleMatrix(SIZE, SIZE), space.doubleMatrix(SIZE, 1)];
  const lower = new Float64Array(SIZE ** 2);
  const [mlA, mlB, eigenA] = [new Matrix(toRows(a)), new Matrix(toRows(b)), new eigen.Matrix(toRows(a))];
  let last;
  return {
    lowrank: {
      run: () => choleskySync(space, factor.write(cells)) && solveFactoredSync(space, factor, x.write(b.values)),
      result: () => x.read().values,
    },
    JavaScript: {
      run() {
        cholesky(cells, SIZE, lower);
        last = substitute(lower, SIZE, Float64Array.from(b.values));
      },
      result: () => last,
    },
    'ml-matrix': { run: () => (last = new CholeskyDecomposition(mlA).solve(mlB)), result: () => last.to1DArray() },
    'eigen (the factor alone; it has no solve)': {
      run() {
        last?.L?.delete();
        last = eigen.Decompositions.cholesky(eigenA);
      },
      result: () =>
        substitute(
          lower.map((_, at) => last.L.get(Math.floor(at / SIZE), at % SIZE)),
          SIZE,
          Float64Array.from(b.values),
        ),
    },
  };
}

export const jobs = [
  { title: 'Cholesky: factor 128 × 128 and solve one system, in f64', contenders, milliseconds: 150 },
];
