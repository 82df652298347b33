// Seeded matrices with holes, for `complete`.
import { generator, mean } from './planted.js';

/** `cell` gives the true values. A share of them goes missing, and the rest get noise. */
export function masked(rows, columns, cell, { missing = 0.3, noise = 0, seed = 2 } = {}) {
  const { uniform, normal } = generator(seed);
  const truth = Float64Array.from({ length: rows * columns }, (_, at) => cell(Math.floor(at / columns), at % columns));
  const values = truth.map((value) => (uniform() < missing ? NaN : value + noise * normal()));
  return { matrix: { rows, columns, values }, truth };
}

/** The cells of a product of standard normal factors. */
export function lowRank(rows, columns, rank, seed = 1) {
  const { normal } = generator(seed);
  const [left, right] = [rows, columns].map((length) =>
    Array.from({ length }, () => Array.from({ length: rank }, normal)),
  );
  return (row, column) => left[row].reduce((sum, factor, k) => sum + factor * right[column][k], 0);
}

/** The mean squared error over the cells that `counts`. */
export function squaredError(values, truth, counts = () => true) {
  return mean([...truth.keys()].filter(counts).map((at) => (values[at] - truth[at]) ** 2));
}
