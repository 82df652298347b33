// Seeded inputs, and the plain JavaScript that several cases share.
import { generator } from '../../test/support/planted.js';

export const random = generator(1);

export const normalMatrix = (rows, columns) => ({
  rows,
  columns,
  values: Float32Array.from({ length: rows * columns }, random.normal),
});

/** product = a · bᵀ, where both have rows of `depth` values. */
export function multiplyByTranspose(a, b, depth, product) {
  const [rows, columns] = [a.length / depth, b.length / depth];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      let sum = 0;
      for (let k = 0; k < depth; k++) sum += a[row * depth + k] * b[column * depth + k];
      product[row * columns + column] = sum;
    }
  }
  return product;
}

export function positiveDefinite(size) {
  const root = normalMatrix(size, 2 * size).values.map((value) => value / Math.sqrt(2 * size));
  return { rows: size, columns: size, values: multiplyByTranspose(root, root, 2 * size, new Float32Array(size ** 2)) };
}

/** Writes the lower triangular L with LLᵀ = a. */
export function cholesky(a, size, lower) {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = a[row * size + column];
      for (let k = 0; k < column; k++) rest -= lower[row * size + k] * lower[column * size + k];
      lower[row * size + column] = row === column ? Math.sqrt(rest) : rest / lower[column * size + column];
    }
  }
}

let spareNormal;

/** Marsaglia's polar method. */
export function normal() {
  const spare = spareNormal;
  spareNormal = undefined;
  if (spare !== undefined) return spare;
  for (;;) {
    const x = 2 * Math.random() - 1;
    const y = 2 * Math.random() - 1;
    const radius = x * x + y * y;
    if (radius >= 1 || radius === 0) continue;
    const stretch = Math.sqrt((-2 * Math.log(radius)) / radius);
    spareNormal = y * stretch;
    return x * stretch;
  }
}

/** Marsaglia and Tsang's method, for a shape of 1 or more. */
export function gamma(shape) {
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const x = normal();
    const root = 1 + c * x;
    if (root <= 0) continue;
    const v = root * root * root;
    const u = Math.random();
    if (u < 1 - 0.0331 * x * x * x * x || Math.log(u) < 0.5 * x * x + d * (1 - v + Math.log(v))) return d * v;
  }
}
