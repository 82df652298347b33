// Scores for the items that are known by their features. src/models/auto/content has the formula.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix } from '../../memory';

/** scores[item] += factor · user · vectors[item], for the listed items. */
export function addVectorScores(
  user: Floats,
  vectors: Matrix,
  items: Ints,
  count: i32,
  factor: f32,
  scores: Floats,
): void {
  for (let at = 0; at < count; at++)
    scores[items[at]] += factor * Row.dot(user, vectors.row(items[at]), vectors.stride);
}

/** scores += factor · profile · postings. It reads only the postings of the features that the profile has. */
export function addProfileScores(profile: Floats, postings: Csr, factor: f32, scores: Floats): void {
  for (let feature = 0; feature < postings.rows; feature++) {
    const weight = factor * profile[feature];
    if (weight == 0) continue;
    for (let entry = postings.offsets[feature], end = postings.offsets[feature + 1]; entry < end; entry++)
      scores[postings.indices[entry]] += weight * postings.values[entry];
  }
}
