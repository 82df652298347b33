// From the chain to what is served. The averaged factors have their own coordinates, so the prior that newcomers
// and updates need is restated in those.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { paced } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { crossProduct } from '../../linalg/algebra.js';
import { invertSymmetricSync } from '../../linalg/cholesky.js';
import { columnsOf, joinColumns, product, productSync, rowsOf, splitJoint } from '../../linalg/columns.js';
import { addScaled, addToDiagonal, copyInto, diagonalOf, toDoubles, toFloats } from '../../linalg/elementwise.js';
import { gemmSync } from '../../linalg/products.js';
import { logCounts } from './fold-in.js';
import type { ServedSide } from './parameters.js';
import { regress } from './prior.js';
import { secondMoment, type ChainSide } from './side.js';

/** A side of the chain with its half of the mean product. */
export interface Averaged {
  readonly chain: ChainSide;
  readonly factors: Matrix;
  readonly usualEffects?: Floats;
}

/** Ridge penalty for predicting an entity from side data alone. */
const COLD_PENALTY = 10;
const SCATTER_SHARE = 0.25;
const JITTER = 1e-4;
/** A factor is well determined if its variance in predictions is this many times its uncertainty. */
const CLEAR_SIGNAL = 3;

const rowMatrix = (space: Workspace, values: Float32Array): Matrix => space.matrix(1, values.length).write(values);

function meanOf(space: Workspace, sums: Floats, sweeps: number): Floats {
  const mean = space.floats(sums.length);
  space.kernels.addScaledValues(mean, sums, sums.length, 1 / sweeps);
  return mean;
}

/**
 * The prior precision in the served coordinates. The latest draw's covariance is mapped into them, where it has only
 * `rank` dimensions, so it is mixed with the scatter of the served rows about their prior means.
 */
async function servedPrecision(
  space: Workspace,
  own: Averaged,
  other: Averaged,
  values: Float64Array,
  residuals: Matrix,
): Promise<Matrix> {
  const [size, rank] = [residuals.columns, own.chain.factors.columns];
  const overlap = await crossProduct(space, other.factors, other.chain.factors, space.matrix(size - 1, rank));
  space.kernels.scaleRows(overlap, space.floats(values.map((value) => (value > 0 ? 1 / value : 0))));
  const carry = space.matrix(size, rank + 1);
  space.kernels.copyColumns(overlap, 0, rank, carry, 0);
  carry.row(size - 1)[rank] = 1;

  const [drawn, half] = [toDoubles(space, own.chain.prior.precision), space.doubleMatrix(size, rank + 1)];
  invertSymmetricSync(space, drawn);
  gemmSync(space, carry, drawn, half);
  const covariance = toDoubles(space, await crossProduct(space, residuals, residuals, space.matrix(size, size)));
  addScaled(space, covariance, covariance, 0, SCATTER_SHARE / own.chain.features.warmCount);
  gemmSync(space, half, carry, covariance, {
    transposeB: true,
    accumulate: true,
    factor: 1 - SCATTER_SHARE,
  });
  addToDiagonal(
    covariance,
    diagonalOf(covariance).map((variance) => JITTER * (variance + JITTER)),
  );
  if (!invertSymmetricSync(space, covariance)) covariance.cells.fill(NaN);
  return toFloats(space, covariance);
}

/** The mean over warm entities of the squared error in predictions, if their joint rows were `guesses`. */
function guessingError(
  space: Workspace,
  joint: Matrix,
  guesses: Matrix,
  moment: Matrix,
  { isWarm, warmCount }: ChainSide['features'],
): Promise<number> {
  return space.scopeAsync(async () => {
    await paced(space.touch(8 * joint.cells.length), space.pacer);
    const errors = addScaled(space, columnsOf(space, joint, 0, joint.columns), guesses, -1);
    const squares = space.floats(joint.rows);
    space.kernels.addRowDots(errors, await product(space, errors, moment), squares);
    return Math.max(0, space.kernels.dot(squares, isWarm, joint.rows) / warmCount);
  });
}

/** Fits variance = stranger's / (1 + count / halving), by the median entity. */
function halvingCount(variances: Float32Array, counts: Int32Array, strangerVariance: number): number {
  const estimates = variances
    .map((variance, entity) => (counts[entity] * variance) / (strangerVariance - variance))
    .filter((count) => count > 0 && count < Infinity)
    .sort();
  return estimates[estimates.length >> 1] ?? 1;
}

/** The terms of the prior mean that depend on an entity's history, as `ServedSide` describes them. */
async function historyMaps(
  space: Workspace,
  { features, prior }: ChainSide,
  coefficients: Matrix,
  stranger: Float32Array,
  coldPenalties: Float32Array,
): Promise<Pick<ServedSide, 'patternMap' | 'anchors'>> {
  const { activity, pattern, cold } = features;
  const width = pattern.projection.columns;
  const perPattern = rowsOf(space, coefficients, cold.columns, width);
  space.kernels.shiftAndScale(perPattern.cells, perPattern.cells.length, 0, pattern.factor);
  const perLogCount = coefficients.row(1).map((value) => value * activity.factor);

  // A stranger's row already assumes the activity and the pattern of the least active.
  const [leastLog] = logCounts(space, Int32Array.of(0), features.leastCount).view();
  const trend = regress(
    space,
    prior.gram,
    columnsOf(space, prior.gram, cold.columns, width),
    coldPenalties,
  ).coefficients;
  const usual = pattern.centre.map(
    (centre, k) => centre + (trend.row(0)[k] + cold.row(0)[1] * trend.row(1)[k]) / (pattern.factor || Infinity),
  );
  const assumed = productSync(space, rowMatrix(space, usual), perPattern)
    .row(0)
    .map((value, k) => value + leastLog * perLogCount[k]);
  return {
    patternMap: await product(space, pattern.projection, perPattern),
    anchors: space.matrix(3, stranger.length).write(Float32Array.of(...stranger, ...perLogCount, ...assumed)),
  };
}

function featureMap(
  space: Workspace,
  { features: { table } }: ChainSide,
  coldCoefficients: Matrix,
): Matrix | undefined {
  if (!table) return undefined;
  const { projection, centre } = table;
  const withCentre = space.matrix(projection.rows + 1, projection.columns);
  withCentre.cells.write(projection.cells.view());
  withCentre.row(projection.rows).set(centre.map((mean) => -mean));
  return productSync(space, withCentre, rowsOf(space, coldCoefficients, 2, projection.columns));
}

export async function serveSide(
  space: Workspace,
  own: Averaged,
  other: Averaged,
  values: Float64Array,
  sweeps: number,
): Promise<ServedSide & { featureMap?: Matrix }> {
  const { kernels } = space;
  const { features, prior, sums } = own.chain;
  const { warm, cold, counts, isWarm, warmCount } = features;
  const [biases, variances, noises] = [sums.biases, sums.variances, sums.noises].map((sum) =>
    meanOf(space, sum, sweeps),
  );
  const { rows } = own.factors;
  if (own.usualEffects) kernels.addScaledValues(biases, own.usualEffects, rows, 1);
  await paced(space.touch(8 * own.factors.cells.length), space.pacer);
  const joint = joinColumns(space, rows, [own.factors, biases]);
  kernels.scaleRows(joint, isWarm);

  // The pattern may explain what side data also would, so cold entities get a regression without it.
  const cross = await crossProduct(space, warm, joint, space.matrix(warm.columns, joint.columns));
  const coldPenalties = new Float32Array(cold.columns).fill(COLD_PENALTY);
  const [coefficients, coldCoefficients] = [prior.penalties, coldPenalties].map((penalties) =>
    toFloats(space, regress(space, prior.gram, cross, penalties).coefficients),
  );
  const stranger = coldCoefficients.row(0).map((value, k) => value + cold.row(0)[1] * coldCoefficients.row(1)[k]);

  const precision = space.matrix(joint.columns, joint.columns);
  await space.scopeAsync(async () => {
    const residuals = addScaled(space, await product(space, warm, coefficients), joint, 1, -1);
    copyInto(space, await servedPrecision(space, own, other, values, residuals), precision);
  });

  const moment = await secondMoment(space, other.factors, other.chain.features.counts);
  const [usualVariance, usualNoise] = [variances, noises].map((each) => kernels.dot(each, isWarm, rows) / warmCount);
  const guesses = await product(space, cold, coldCoefficients);
  const coldVariance = usualVariance + (await guessingError(space, joint, guesses, moment, features));
  const strangerVariance =
    usualVariance +
    (await space.scopeAsync(async () => {
      const everyone = await product(space, columnsOf(space, cold, 0, 2), rowsOf(space, coldCoefficients, 0, 2));
      return guessingError(space, joint, everyone, moment, features);
    }));
  const halving = halvingCount(variances.read(), counts, strangerVariance);

  counts.forEach((count, entity) => {
    if (count > 0) return;
    joint.row(entity).set(guesses.row(entity));
    variances.write([coldVariance], entity);
    noises.write([usualNoise], entity);
  });
  const factors = space.matrix(rows, own.factors.columns);
  splitJoint(space, joint, factors, biases);
  return {
    factors,
    biases,
    variances,
    noises,
    precision,
    ...(await historyMaps(space, own.chain, coefficients, stranger, coldPenalties)),
    stranger: space.doubles([strangerVariance, usualNoise, halving, features.leastCount]),
    featureMap: featureMap(space, own.chain, coldCoefficients),
  };
}

/** Whether even the weakest of the chain's factors is well determined. `values` are the mean's singular values. */
export function needsEveryFactor(space: Workspace, values: Float64Array, rank: number, sides: ServedSide[]): boolean {
  const [users, items] = sides.map(({ variances }) => variances.length);
  const uncertainty = sides.reduce(
    (sum, { variances }) => sum + space.kernels.sum(variances, variances.length) / variances.length,
    0,
  );
  const weakest = values[rank - 1] ?? 0;
  return (weakest * weakest) / (users * items) > (CLEAR_SIGNAL * uncertainty) / rank;
}
