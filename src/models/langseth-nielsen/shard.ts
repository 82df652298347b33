// The map step. A shard is any block of users, or of items, with their ratings. Its update keeps nothing between
// calls and treats each row alone, so the bits do not depend on how rows are cut into shards or where those run.
import type { Csr, Struct } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { longestRow } from '../../linalg/algebra.js';
import { columnsOf } from '../../linalg/columns.js';
import { scoped, step, synchronous, threaded, type Steps } from '../../linalg/steps.js';
import type { Beliefs } from '../common/moment-scorer.js';
import { emptyEvidence, gatherSteps, momentScratch, packedSize, type Gaussians } from '../common/moments.js';
import { blocksOf, precisionsOf, type BiasPrior, type Block, type SideName, type Structure } from './structure.js';

/** What all the shards of a half-sweep have in common. It is plain data. */
export interface HalfSweep extends BiasPrior {
  readonly side: SideName;
  readonly structure: Structure;
  /** Whether covariances hold a packed block for each vector, or only variances. */
  readonly generalized: boolean;
  /** E[θ]. */
  readonly noisePrecision: number;
}

export interface Shard {
  /** Standardised, with a column for each row of `fixed`. */
  readonly ratings: Csr;
  /** The shard's own rows, which the update overwrites. */
  readonly own: Beliefs;
  /** The other side. */
  readonly fixed: Beliefs;
}

/** Each row's share of the bound. The reduce step adds them in row order. */
export interface RowTerms {
  /** The expected squared error of the row's ratings. */
  readonly errors: Float64Array;
  readonly divergences: Float64Array;
}

/** Equation 4: one of the two vectors of every row, given the other. */
function* vectorSteps(
  space: Workspace,
  half: HalfSweep,
  shard: Shard,
  block: Block,
  terms: Struct<'BoundTerms'>,
): Steps {
  const { kernels } = space;
  const { ratings, own, fixed } = shard;
  const { first, size, packedFirst, precision } = block;
  const [sparse, dense] = [balancedRanges(ratings), evenRanges(ratings.rows, 64)];
  const vectorOf = ({ means, covariances }: Gaussians): Gaussians => ({
    means: columnsOf(space, means, first, size),
    covariances: columnsOf(space, covariances, packedFirst, packedSize(size)),
  });
  const [{ means, covariances }, partners] = [vectorOf(own), vectorOf(fixed)];

  // With this vector at zero, the dots are what the other one explains.
  const targets = space.floats(ratings.entries);
  kernels.copyColumns(space.matrix(ratings.rows, size), 0, size, own.means, first);
  yield step('dotsAtEntries', sparse, ratings, own.means, fixed.means, targets);
  kernels.shiftAndScale(targets, targets.length, 0, -1);
  kernels.addScaledValues(targets, ratings.values, targets.length, 1);
  const rest = space.csrOver(ratings.offsets, ratings.indices, targets, ratings.columns);
  const evidence = emptyEvidence(space, ratings.rows, size);
  yield* gatherSteps(space, { ratings: rest, rowBiases: own.biases, columnBiases: fixed.biases }, partners, evidence);

  const [prior, scratch] = [space.matrix(size, size), momentScratch(space, size)];
  for (let k = 0; k < size; k++) prior.row(k)[k] = precision;
  const logDeterminants = space.doubles(ratings.rows);
  const { moments, rhs } = evidence;
  yield step(
    'solveGaussians',
    dense,
    moments,
    rhs,
    half.noisePrecision,
    prior,
    null,
    means,
    covariances,
    logDeterminants,
    scratch,
  );
  kernels.copyColumns(means, 0, size, own.means, first);
  kernels.copyColumns(covariances, 0, covariances.columns, own.covariances, packedFirst);

  const [spreads, variances] = [space.matrix(ratings.rows, covariances.columns), space.floats(ratings.rows)];
  yield step('gatherSums', sparse, ratings, partners.covariances, spreads);
  yield step('pairVariances', dense, means, covariances, moments, spreads, variances, scratch);
  yield step('addVectorTerms', dense, means, covariances, logDeterminants, variances, precision, terms);
}

function* shardSteps(space: Workspace, half: HalfSweep, shard: Shard): Steps<RowTerms> {
  const { ratings, own, fixed } = shard;
  const [errors, divergences] = [space.doubles(ratings.rows), space.doubles(ratings.rows)];
  const terms = space.struct('BoundTerms', { errors, divergences });
  const ranges = balancedRanges(ratings, 16);
  // Equation 5 for every scalar, or only for the biases.
  yield step(
    half.generalized ? 'updateBiasRows' : 'updateMeanFieldRows',
    ranges,
    ratings,
    space.struct('Marginals', fixed),
    space.struct('FieldPrior', { ...half, precisions: space.floats(precisionsOf(half.structure, half.side)) }),
    space.struct('Marginals', own),
    terms,
    space.scratch(space.kernels.meanFieldScratch(longestRow(ratings))),
  );
  if (!half.generalized) return { errors: errors.read(), divergences: divergences.read() };

  for (const block of blocksOf(half.structure, half.side))
    yield* scoped(space, vectorSteps(space, half, shard, block, terms));
  const misses = space.doubles(ratings.rows);
  yield step('squaredErrors', ranges, ratings, own.means, own.biases, fixed.means, fixed.biases, misses);
  const atMeans = misses.view();
  return { errors: errors.view().map((variance, row) => variance + atMeans[row]), divergences: divergences.read() };
}

/** Updates each row's bias and then its factors, with the other side held fixed. */
export const updateShard = threaded(shardSteps);
export const updateShardSync = synchronous(shardSteps);
