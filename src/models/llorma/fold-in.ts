// The paper has no fold-in. A visitor is placed among the anchors, and trained as a user was, with the items fixed.
import type { Csr, Doubles, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows } from '../../linalg/algebra.js';
import type { ScoringContext, Visitor } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import { localSide, type LocalSide, type Sides } from './local-side.js';
import type { Options } from './options.js';
import type { Parameters } from './parameters.js';
import { descentPlan, localPass, stepAt } from './pass.js';
import { densePoints, fillWeightsSync } from './weights.js';

/** Rows of the three matrices that describe users, or items. */
export interface EntityRows {
  readonly base: Matrix;
  readonly weights: Matrix;
  readonly weighted: Matrix;
}

/** Fixed, so that one history has one answer. */
const ORDER_KEY = 1;
/** The ridge that holds a visitor near the mean user. */
const VISITOR_PENALTY = 3;
const NO_BIAS_PENALTY = 1e30;

/** A visitor's base factors: least squares on their one row of `ratings` of `items`, shrunk towards the mean user. */
function foldIntoBase(space: Workspace, ratings: Csr, items: Matrix, meanUser: Matrix): Matrix {
  const { kernels } = space;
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

function descend(space: Workspace, options: Options, ratings: Csr, sides: Sides<LocalSide>): void {
  const { kernels } = space;
  const { kernel, tasks, sums } = descentPlan(options);
  const grid = space.struct('Grid', {
    records: space.ints(3 * ratings.entries),
    cellOffsets: space.ints(2),
    blocks: 1,
  });
  kernels.fillGrid(0, 1, ratings, space.ints([0, 1]), space.ints(ratings.columns), grid);
  kernels.shuffleGrid(0, 1, ORDER_KEY, grid);
  const pass = localPass(space, options, sides, { grid, slices: 1, trainsItems: 0 });
  const [steps, unread] = [space.floats(sums), space.doubles(sums)];
  for (let iteration = 0; iteration < options.iterations; iteration++)
    kernels[kernel](0, tasks, pass, 0, 0, steps.fill(stepAt(options, iteration)), unread, unread);
}

function solve(space: Workspace, rank: number, ridges: Doubles, ratings: Csr, { user, item }: Sides<LocalSide>): void {
  const [scratch, unread] = [space.scratch(space.kernels.solveLocalScratch(rank)), space.doubles(1)];
  for (const [model, ridge] of ridges.read().entries())
    space.kernels.solveLocalRows(0, 1, ratings, model, ridge, item.handle, user.handle, unread, unread, scratch);
}

/** `mean` is the mean of all users' rows. */
export function foldIn(
  { space, options, parameters }: ScoringContext<Options, Parameters>,
  mean: EntityRows,
  { history, features }: Visitor,
): EntityRows {
  const { kernels } = space;
  const { anchors, rank } = options;
  const { anchorFactors, anchorFeatures, ridges } = parameters;
  const picks = space.ints(history.indices);
  const ofHistory = (matrix: Matrix): Matrix => pickRows(space, matrix, picks);
  const renumbered = { ...history, columns: picks.length, indices: history.indices.map((_, at) => at) };
  const ratingsIn = (units: Doubles): Csr => uploadStandardized(space, renumbered, units);

  const base = foldIntoBase(space, ratingsIn(parameters.baseUnits), ofHistory(parameters.baseItemFactors), mean.base);
  const [weights, weighted] = [space.matrix(1, anchors), space.matrix(1, anchors * rank)];
  const point = anchorFactors ? base : features && densePoints(space, features);
  if (!point) return { base, weights, weighted };
  fillWeightsSync(space, point, (anchorFactors ?? anchorFeatures)!, options.kernel, options.bandwidth, weights);

  // The visitor starts as each model's weighted mean user.
  const user = localSide(space, weights, rank);
  user.factors.cells.write(unweighed(space, mean.weighted, mean.weights, rank).factors.cells.view());
  const item = unweighed(space, ofHistory(parameters.weightedItemFactors), ofHistory(parameters.itemWeights), rank);
  if (!ridges) descend(space, options, ratingsIn(parameters.units), { user, item });
  else if (picks.length > 0) solve(space, rank, ridges, ratingsIn(parameters.units), { user, item });
  kernels.weighLocalFactors(0, 1, user.handle, weighted);
  // If the steps were too long for this history, the base model answers.
  if (!kernels.allFinite(weighted.cells, weighted.columns)) weights.cells.fill(0);
  return { base, weights, weighted };
}
