import stdlibGamma from '@stdlib/random-base-gamma';
import { matrixFrom } from '../../../src/linalg/algebra.js';
import { drawWishartSync } from '../../../src/linalg/sampling.js';
import { eigen, eigenContender, toRows } from '../peers.js';
import { cholesky, gamma, multiplyByTranspose, normal, positiveDefinite } from '../plain.js';

// With so many degrees of freedom a draw lies close to its mean, so that the contenders can be compared.
const [SIZE, DEGREES] = [64, 1e6];

/** The transpose of Bartlett's lower triangle. */
function fillBartlett(values, drawGamma) {
  for (let row = 0; row < SIZE; row++) {
    values[row * SIZE + row] = Math.sqrt(2 * drawGamma((DEGREES - row) / 2));
    for (let column = row + 1; column < SIZE; column++) values[row * SIZE + column] = normal();
  }
  return values;
}

function contenders(space) {
  const unit = positiveDefinite(SIZE);
  const scale = { ...unit, values: unit.values.map((value) => value / DEGREES) };
  const law = { degrees: DEGREES, scale: matrixFrom(space, scale) };
  const draw = space.doubleMatrix(SIZE, SIZE);
  const [cells, exactLower] = [Float64Array.from(scale.values), new Float64Array(SIZE ** 2)];
  const [lower, bartlett, root, plain] = Array.from({ length: 4 }, () => new Float32Array(SIZE ** 2));
  return {
    lowrank: { run: () => drawWishartSync(space, 1, law, draw), result: () => draw.read().values },
    JavaScript: {
      run() {
        cholesky(cells, SIZE, exactLower);
        lower.set(exactLower);
        multiplyByTranspose(lower, fillBartlett(bartlett, gamma), SIZE, root);
        multiplyByTranspose(root, root, SIZE, plain);
      },
      result: () => plain,
    },
    'eigen with @stdlib/random-base-gamma': eigenContender([new eigen.Matrix(toRows(scale))], (matrix) => {
      const values = fillBartlett(bartlett, (shape) => stdlibGamma(shape, 1));
      const { L } = eigen.Decompositions.cholesky(matrix);
      eigen.GC.add(L);
      const product = L.matMul(new eigen.Matrix(toRows({ ...scale, values })).transpose());
      return product.matMul(product.transpose());
    }),
  };
}

export const jobs = [
  {
    title: 'Wishart: one 64 × 64 draw, with the factoring of its scale',
    contenders,
    tolerance: 0.01,
    milliseconds: 150,
  },
];
