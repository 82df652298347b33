// Scores from a history and a sparse matrix of weights. The first two kernels add in the same order, so a
// prediction equals its score in a list.
import { Row } from '../../../dense/row';
import { Lanes } from '../../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../../memory';

/** scores = base + histories · weights. */
export function scoreHistories(histories: Csr, weights: Csr, base: Floats, scores: Matrix): void {
  const columns = weights.indices,
    values = weights.values;
  for (let row = 0; row < histories.rows; row++) {
    const own = scores.row(row);
    Row.copy(own, base, scores.stride);
    for (let seen = histories.offsets[row], last = histories.offsets[row + 1]; seen < last; seen++) {
      const item = histories.indices[seen],
        signal = histories.values[seen];
      for (let entry = weights.offsets[item], end = weights.offsets[item + 1]; entry < end; entry++)
        own[columns[entry]] += signal * values[entry];
    }
  }
}

export function valueAt(matrix: Csr, row: i32, column: i32): f32 {
  let entry = matrix.offsets[row],
    size = matrix.offsets[row + 1] - entry;
  if (size == 0) return 0;
  while (size > 1) {
    const half = size >> 1;
    entry += half & -i32(matrix.indices[entry + half] <= column);
    size -= half;
  }
  return matrix.indices[entry] == column ? matrix.values[entry] : 0;
}

/** Scores history r against items[r]. A negative item is unknown, and scores zero. */
export function scoreHistoryPairs(histories: Csr, weights: Csr, base: Floats, items: Ints, scores: Floats): void {
  for (let row = 0; row < histories.rows; row++) {
    const item = items[row];
    let score: f32 = item < 0 ? 0 : base[item];
    for (let seen = histories.offsets[row], last = histories.offsets[row + 1]; seen < last; seen++)
      score += histories.values[seen] * valueAt(weights, histories.indices[seen], item);
    scores[row] = score;
  }
}

export function rowDot(matrix: Csr, row: i32, vector: Floats): f32 {
  let total = Lanes.zero();
  for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry += 4) {
    const valid = Lanes.first(end - entry),
      picked = vector.gather(v128.and(matrix.indices.lanes(entry), valid));
    total = f32x4.add(total, v128.and(f32x4.mul(matrix.values.lanes(entry), picked), valid));
  }
  return Lanes.sum(total);
}

/** What each entry of one history adds to Σ targets[item] · score[item]. */
export function attributeToHistory(history: Csr, weights: Csr, targets: Floats, contributions: Floats): void {
  for (let seen = 0; seen < history.entries; seen++)
    contributions[seen] = history.values[seen] * rowDot(weights, history.indices[seen], targets);
}

/** sums += matrix · vector. */
export function addSparseProduct(matrix: Csr, vector: Floats, sums: Floats): void {
  for (let row = 0; row < matrix.rows; row++) sums[row] += rowDot(matrix, row, vector);
}
