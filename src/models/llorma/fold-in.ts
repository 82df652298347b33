// The paper has no fold-in. A visitor is placed among the anchors, and trained as a user was, with the items fixed.
import type { Csr, Doubles, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows } from '../../linalg/algebra.js';
import type { ScoringContext, Visitor } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import { localSide, type LocalSide, type Sides } from './local-side.js';
import type { Options } from './options.js';
import type { AnchoredParameters, Parameters } from './parameters.js';
import { descendSync } from './pass.js';
import { densePoints, fillWeightsSync } from './weights.js';

/** Rows of the two matrices that describe users, or items, in the local models. */
export interface EntityRows {
  readonly weights: Matrix;
  readonly weighted: Matrix;
}

/** The ridge that holds a visitor near the mean user. */
const VISITOR_PENALTY = 3;
const NO_BIAS_PENALTY = 1e30;

/** A history's ratings, with its items numbered from zero. */
function ratingsIn(space: Workspace, history: SparseRows, units: Doubles): Csr {
  const indices = history.indices.map((_, at) => at);
  return uploadStandardized(space, { ...history, columns: indices.length, indices }, units);
}

/** A visitor's base factors: least squares on their history, shrunk towards the mean user. */
export function foldIntoBase(
  { space, parameters }: ScoringContext<Options, Parameters>,
  meanUser: Matrix,
  history: SparseRows,
): Matrix {
  const { kernels } = space;
  const ratings = ratingsIn(space, history, parameters.baseUnits);
  const items = pickRows(space, parameters.baseItemFactors, space.ints(history.indices));
  const [factors, expected] = [space.matrix(1, items.columns), space.matrix(1, items.rows)];
  kernels.multiplyByTranspose(0, 1, meanUser, items, expected);
  kernels.solveRatingRows(
    0,
    1,
    ratings,
    items,
    expected.cells,
    space.floats([1]),
    VISITOR_PENALTY,
    NO_BIAS_PENALTY,
    factors,
    space.floats(1),
    space.scratch(kernels.normalEquationsScratch(items.columns + 1)),
  );
  kernels.addScaledValues(factors.cells, meanUser.cells, items.columns, 1);
  return factors;
}

function unweighed(space: Workspace, weighted: Matrix, weights: Matrix, rank: number): LocalSide {
  const side = localSide(space, weights, rank);
  space.kernels.unweighLocalFactors(weighted, side.handle);
  return side;
}

function solve(space: Workspace, rank: number, ridges: Doubles, ratings: Csr, { user, item }: Sides<LocalSide>): void {
  const [scratch, unread] = [space.scratch(space.kernels.solveLocalScratch(rank)), space.doubles(1)];
  for (const [model, ridge] of ridges.read().entries())
    space.kernels.solveLocalRows(0, 1, ratings, model, ridge, item.handle, user.handle, unread, unread, scratch);
}

/** `mean` is the mean of all users' rows, and `base` the visitor's base factors. */
export function foldIn(
  { space, options, parameters }: ScoringContext<Options, Parameters & AnchoredParameters>,
  mean: EntityRows,
  { history, features }: Visitor,
  base: Matrix,
): EntityRows {
  const { kernels } = space;
  const { anchors, rank } = options;
  const { anchorFactors, anchorFeatures, ridges } = parameters;
  const [weights, weighted] = [space.matrix(1, anchors), space.matrix(1, anchors * rank)];
  const point = anchorFactors ? base : features && densePoints(space, features);
  if (!point) return { weights, weighted };
  fillWeightsSync(space, point, (anchorFactors ?? anchorFeatures)!, options.kernel, options.bandwidth, weights);

  // The visitor starts as each model's weighted mean user.
  const user = localSide(space, weights, rank);
  user.factors.cells.write(unweighed(space, mean.weighted, mean.weights, rank).factors.cells.view());
  const picks = space.ints(history.indices);
  const ofHistory = (matrix: Matrix): Matrix => pickRows(space, matrix, picks);
  const item = unweighed(space, ofHistory(parameters.weightedItemFactors), ofHistory(parameters.itemWeights), rank);
  const ratings = ratingsIn(space, history, parameters.units);
  if (!ridges) descendSync(space, options, ratings, { user, item }, 0);
  else if (picks.length > 0) solve(space, rank, ridges, ratings, { user, item });
  kernels.weighLocalFactors(0, 1, user.handle, weighted);
  // If the steps were too long for this history, the base model answers.
  if (!kernels.allFinite(weighted.cells, weighted.columns)) weights.cells.fill(0);
  return { weights, weighted };
}
