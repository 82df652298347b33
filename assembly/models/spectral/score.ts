// score = base[item] + boosts[item] · (taste · vectors[item]). The kernels round alike, so a prediction equals
// its score in a list.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';

/**
 * dots = vectors · taste, with the bits of `multiplyByTranspose`. One taste waits on memory, and reading the four
 * quarters of the matrix side by side is over twice as fast as reading four adjacent rows.
 */
export function dotEveryVector(taste: Floats, vectors: Matrix, dots: Floats): void {
  const quarter = padded(vectors.rows) / 4,
    width = vectors.stride,
    gap = quarter * width;
  for (let item = 0; item < quarter; item++) {
    const first = vectors.row(item),
      four = Row.dots(taste, first, first.from(gap), first.from(2 * gap), first.from(3 * gap), width);
    dots[item] = f32x4.extract_lane(four, 0);
    dots[item + quarter] = f32x4.extract_lane(four, 1);
    dots[item + 2 * quarter] = f32x4.extract_lane(four, 2);
    dots[item + 3 * quarter] = f32x4.extract_lane(four, 3);
  }
}

/** Turns dots into scores. */
export function boostScores(dots: Matrix, boosts: Floats, base: Floats): void {
  for (let row = 0; row < dots.rows; row++) {
    const own = dots.row(row);
    for (let at = 0; at < dots.columns; at += 4)
      own.setLanes(at, Lanes.addProduct(base.lanes(at), boosts.lanes(at), own.lanes(at)));
  }
}

/** Scores taste r against items[r]. A negative item is unknown, and scores zero. */
export function scoreVectorPairs(
  tastes: Matrix,
  vectors: Matrix,
  boosts: Floats,
  base: Floats,
  items: Ints,
  scores: Floats,
): void {
  for (let row = 0; row < tastes.rows; row++) {
    const item = items[row];
    scores[row] = item < 0 ? 0 : base[item] + boosts[item] * Row.dot(tastes.row(row), vectors.row(item), tastes.stride);
  }
}

/** What each entry of one history adds to Σ targets[item] · score[item]. `aim` is a zeroed row of working room. */
export function attributeToVectors(
  history: Csr,
  vectors: Matrix,
  boosts: Floats,
  targets: Floats,
  contributions: Floats,
  aim: Floats,
): void {
  for (let item = 0; item < vectors.rows; item++)
    if (targets[item] != 0) Row.addScaled(aim, vectors.row(item), targets[item] * boosts[item], vectors.stride);
  for (let seen = 0; seen < history.entries; seen++)
    contributions[seen] = history.values[seen] * Row.dot(aim, vectors.row(history.indices[seen]), vectors.stride);
}
