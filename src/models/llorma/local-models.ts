// What the scorer asks of the local models, whether they were trained before or are trained for the query.
import type { Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import type { Visitor } from '../../serving/scorer.js';

/** For each cell, Σ weight · prediction and Σ weight. A cell without weight gets the fallback. */
export type LocalScores = readonly [sums: Floats, weights: Floats];

export interface LocalBatch {
  /** The cells of a matrix of members × items. */
  all(): LocalScores;
  /** Member r against items[r]. */
  each(items: Ints): LocalScores;
}

export interface LocalModels {
  users(users: Ints): LocalBatch;
  /** `base` is the visitor's row of base factors. */
  visitor(visitor: Visitor, base: Matrix): LocalBatch;
}
