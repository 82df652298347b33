import { matrixFrom } from '../../../src/linalg/algebra.js';
import { gemmSync } from '../../../src/linalg/products.js';
import { eigen, eigenContender, tf, tfjsContender, toRows, toTensor } from '../peers.js';
import { multiplyByTranspose, normalMatrix } from '../plain.js';

/** Both are handed the right operand by its columns. As tfjs does, GEMM gets it turned beforehand. */
function general(space, a, columns, product) {
  const b = matrixFrom(space, {
    rows: columns.columns,
    columns: columns.rows,
    values: tf.transpose(toTensor(columns)).dataSync(),
  });
  return () => gemmSync(space, a, b, product);
}

function scoring(space, a, columns, product) {
  const b = matrixFrom(space, columns);
  return () => space.kernels.multiplyByTranspose(0, a.rows, a, b, product);
}

const job = (name, prepare, [rows, depth, columns], { withSlow = false } = {}) => ({
  title: `${name}: ${rows} × ${depth} by ${depth} × ${columns}`,
  targets: { 'tfjs-backend-wasm': 1.4 },
  milliseconds: 500,
  contenders(space) {
    const [left, right] = [normalMatrix(rows, depth), normalMatrix(columns, depth)];
    const product = space.matrix(rows, columns);
    const plain = new Float32Array(rows * columns);
    // tfjs takes its fast path only when neither side is to be transposed.
    const tensors = [toTensor(left), tf.transpose(toTensor(right))];
    return {
      lowrank: { run: prepare(space, matrixFrom(space, left), right, product), result: () => product.read().values },
      'tfjs-backend-wasm': tfjsContender(() => tf.matMul(...tensors)),
      ...(withSlow && {
        JavaScript: { run: () => multiplyByTranspose(left.values, right.values, depth, plain), result: () => plain },
        'eigen (f64)': eigenContender(
          [new eigen.Matrix(toRows(left)), new eigen.Matrix(toRows(right)).transpose()],
          (a, b) => a.matMul(b),
        ),
      }),
    };
  },
});

// recommendAll scores 36 users at a time against a catalogue of this size.
export const jobs = [
  job('GEMM', general, [1024, 64, 3516]),
  job('GEMM', general, [256, 256, 256], { withSlow: true }),
  job('GEMM', general, [512, 512, 512]),
  job('Scoring', scoring, [1024, 64, 3516]),
  job('Scoring', scoring, [36, 64, 3516], { withSlow: true }),
];
