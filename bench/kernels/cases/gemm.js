import { matrixFrom } from '../../../bindings/algebra.js';
import { eigen, eigenContender, tf, tfjsContender, toRows, toTensor } from '../peers.js';
import { multiplyByTranspose, normalMatrix } from '../plain.js';

export const title = 'GEMM: 1,024 × 64 by 64 × 3,516';

export function contenders(space) {
  const [users, items] = [normalMatrix(1024, 64), normalMatrix(3516, 64)];
  const [a, b] = [users, items].map((matrix) => matrixFrom(space, matrix));
  const product = space.matrix(users.rows, items.rows);
  const plain = new Float32Array(users.rows * items.rows);
  // tfjs takes its fast path only when neither side is to be transposed.
  const tensors = [toTensor(users), tf.transpose(toTensor(items))];
  return {
    lowrank: {
      run: () => space.kernels.multiplyByTranspose(0, a.rows, a, b, product),
      result: () => product.read().values,
    },
    JavaScript: { run: () => multiplyByTranspose(users.values, items.values, 64, plain), result: () => plain },
    'tfjs-backend-wasm': tfjsContender(() => tf.matMul(...tensors)),
    'eigen (f64)': eigenContender(
      [new eigen.Matrix(toRows(users)), new eigen.Matrix(toRows(items)).transpose()],
      (left, right) => left.matMul(right),
    ),
  };
}
