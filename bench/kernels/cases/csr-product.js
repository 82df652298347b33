import { matrixFrom } from '../../../bindings/algebra.js';
import { eigen, eigenContender, toRows } from '../peers.js';
import { normalMatrix, random } from '../plain.js';

const [ROWS, COLUMNS, PER_ROW, RANK] = [2000, 3500, 100, 64];

export const title = 'CSR product: 2,000 × 3,500 with 200,000 entries, by 3,500 × 64';

export function contenders(space) {
  const gap = COLUMNS / PER_ROW;
  const offsets = Int32Array.from({ length: ROWS + 1 }, (_, row) => row * PER_ROW);
  const indices = Int32Array.from({ length: ROWS * PER_ROW }, (_, at) => (at % PER_ROW) * gap + random.below(gap));
  const { values } = normalMatrix(ROWS, PER_ROW);
  const dense = normalMatrix(COLUMNS, RANK);
  const inputs = [space.csr({ columns: COLUMNS, offsets, indices, values }), matrixFrom(space, dense)];
  const product = space.matrix(ROWS, RANK);
  const plain = new Float32Array(ROWS * RANK);

  function multiply() {
    plain.fill(0);
    for (let row = 0; row < ROWS; row++) {
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        const value = values[entry];
        const start = indices[entry] * RANK;
        for (let k = 0; k < RANK; k++) plain[row * RANK + k] += value * dense.values[start + k];
      }
    }
  }

  const triplets = new eigen.TripletVector(values.length);
  values.forEach((value, at) => triplets.add(Math.floor(at / PER_ROW), indices[at], value));
  const allCells = toRows(dense).flatMap((cells, row) => cells.map((value, column) => [row, column, value]));
  return {
    lowrank: {
      run: () => space.kernels.multiplySparse(0, ROWS, ...inputs, product),
      result: () => product.read().values,
    },
    JavaScript: { run: multiply, result: () => plain },
    'eigen (f64; it multiplies only sparse by sparse)': eigenContender(
      [new eigen.SparseMatrix(ROWS, COLUMNS, triplets), eigen.SparseMatrix.fromTriplets(COLUMNS, RANK, allCells)],
      (left, right) => left.matMul(right).toDense(),
    ),
  };
}
