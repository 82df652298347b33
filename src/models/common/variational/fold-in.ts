// The posterior of some users or items given their ratings, with everything else frozen.
import type { Csr, Floats, Matrix } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { LowrankError } from '../../../base/errors.js';
import { rowCounts } from '../../../linalg/algebra.js';
import { scoped, step, synchronous, threaded, type Steps } from '../../../linalg/steps.js';
import type { Beliefs } from '../moment-scorer.js';
import { emptyEvidence, gatherSteps, solveSteps, type Prior } from '../moments.js';

/** Alternations between a bias that is free to move and the factors. */
const ROUNDS = 8;

function* residualSteps(
  space: Workspace,
  ratings: Csr,
  means: Matrix,
  fixedMeans: Matrix,
  fixedBiases: Floats,
  sums: Floats,
): Steps {
  const ranges = balancedRanges(ratings);
  const [partners, products] = [space.matrix(means.rows, means.columns), space.floats(means.rows)];
  yield step('solveBiases', ranges, ratings, fixedBiases, 0, sums);
  yield step('gatherSums', ranges, ratings, fixedMeans, partners);
  space.kernels.addRowDots(means, partners, products);
  const [counts, explained] = [rowCounts(ratings.offsets.view()), products.view()];
  sums.write(sums.view().map((average, row) => counts[row] * average - explained[row]));
}

/** sums[row] = Σ (value − fixed bias − means[row] · fixed means). */
export const residualSums = threaded(residualSteps);

export interface RowPrior extends Prior {
  /** The mean and variance of a bias that the ratings may move. Without them, biases stay as they are. */
  readonly freeBias?: readonly [mean: number, variance: number];
}

function* foldInSteps(
  space: Workspace,
  ratings: Csr,
  fixed: Beliefs,
  noisePrecision: number,
  prior: RowPrior,
  own: Beliefs,
): Steps {
  const { freeBias } = prior;
  const evidence = emptyEvidence(space, ratings.rows, own.means.columns);
  const targets = { ratings, rowBiases: own.biases, columnBiases: fixed.biases };
  const [sums, counts] = [space.floats(ratings.rows), rowCounts(ratings.offsets.read())];
  for (let round = 0; round < (freeBias ? ROUNDS : 1); round++) {
    if (freeBias) {
      const [mean, variance] = freeBias;
      yield* scoped(space, residualSteps(space, ratings, own.means, fixed.means, fixed.biases, sums));
      const variances = Float64Array.from(counts, (count) => 1 / (1 / variance + count * noisePrecision));
      own.biasVariances.write(variances);
      own.biases.write(sums.view().map((sum, row) => variances[row] * (mean / variance + noisePrecision * sum)));
    }
    yield* scoped(space, gatherSteps(space, targets, fixed, evidence));
    const logDeterminants = yield* scoped(space, solveSteps(space, evidence, noisePrecision, prior, own));
    if (Number.isNaN(logDeterminants))
      throw new LowrankError('BAD_VALUE', 'These ratings could not be taken in. Check that they are on the scale.');
  }
}

/** Overwrites `own`, which has a row for each row of `ratings`. */
export const foldIn = threaded(foldInSteps);
export const foldInSync = synchronous(foldInSteps);
