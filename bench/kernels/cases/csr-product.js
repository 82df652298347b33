import { matrixFrom } from '../../../src/linalg/algebra.js';
import { normalMatrix, skewedRows } from '../plain.js';

const [ROWS, COLUMNS] = [2000, 3500];

function multiply({ offsets, indices, values }, dense, rank, product) {
  product.fill(0);
  for (let row = 0; row < ROWS; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      const value = values[entry];
      const start = indices[entry] * rank;
      for (let k = 0; k < rank; k++) product[row * rank + k] += value * dense[start + k];
    }
  }
}

export const jobs = [16, 32, 64].map((rank) => ({
  title: `CSR × dense: ${ROWS} rows, rank ${rank}`,
  targets: { SciPy: 1 },
  milliseconds: 150,
  contenders(space, natives) {
    const [sparse, dense] = [skewedRows(ROWS, COLUMNS), normalMatrix(COLUMNS, rank)];
    const { offsets, indices, values } = sparse;
    const inputs = [space.csr(sparse), matrixFrom(space, dense)];
    const [product, plain] = [space.matrix(ROWS, rank), new Float32Array(ROWS * rank)];
    return {
      lowrank: {
        run: () => space.kernels.multiplySparse(0, ROWS, ...inputs, product),
        result: () => product.read().values,
      },
      JavaScript: { run: () => multiply(sparse, dense.values, rank, plain), result: () => plain },
      ...natives?.sciPy({ shape: Int32Array.of(ROWS, COLUMNS, rank), offsets, indices, values, dense: dense.values }),
    };
  },
}));
