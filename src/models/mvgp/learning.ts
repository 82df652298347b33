// The paper's section 9: learning σ² and the kernels' diffusion. With K = C_Ω + σ²I and S the posterior covariance,
// C⁻¹SC⁻¹ = C⁻¹ − K⁻¹, so the only dense matrices are over the ratings.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { toTriples } from '../../data/interactions.js';
import type { Observations } from '../../data/observations.js';
import { invertSymmetricSteps } from '../../linalg/cholesky.js';
import { addToDiagonal, diagonalOf } from '../../linalg/elementwise.js';
import { gemmSteps } from '../../linalg/products.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import { within } from '../../serving/options.js';
import { spectral } from '../common/graph/chebyshev.js';
import { covarianceOf, JITTER } from './covariance.js';
import { innerProduct, type Pair } from './objective.js';
import { LEAST_NOISE, options as schema, type Options } from './options.js';
import { kernelOf, SIDES, times, type Prior, type Side } from './prior.js';

export const MOST_LEARNING_ROWS = 2000;
const FIRST_STEP = 0.25;

/** The fitted mean: the plain process's weights, or a pair whose Gram matrices are BBᵀ and BᵀB. */
export type Mean = { readonly squaredError: number } & ({ readonly weights: Float32Array } | { readonly roots: Pair });

export function checkLearning({ entries, feedback, side }: Observations, { learnNoise, learnKernel }: Options): void {
  if (!learnNoise && !learnKernel) return;
  const name = learnNoise ? 'learnNoise' : 'learnKernel';
  if (feedback === 'implicit') throw new LowrankError('BAD_OPTION', `${name} needs ratings, not implicit feedback.`);
  if (learnKernel && !side.userGraph && !side.itemGraph)
    throw new LowrankError('MISSING_DATA', 'learnKernel needs a userGraph or an itemGraph. Pass one to dataset.');
  if (entries > MOST_LEARNING_ROWS) {
    throw new LowrankError(
      'TOO_LARGE',
      `${name} inverts a matrix of rows × rows, and takes at most ${formatCount(MOST_LEARNING_ROWS)} rows, ` +
        `not ${formatCount(entries)}. Use tune.`,
    );
  }
}

/** The σ² of equation 19, and for each of `sides` the slope in its diffusion: ½ tr(K⁻¹Ċ_Ω) − ½ ψᵀC⁻¹ĊC⁻¹ψ. */
export const learningSignals = threaded(function* (
  space,
  prior: Prior,
  targets: SparseRows,
  mean: Mean,
  sides: readonly Side[],
): Steps<{ noise: number; slopes: number[] }> {
  const { rows: users, columns: items } = toTriples(targets);
  const cells = { users, items };
  const noise = Math.max(prior.noise, JITTER * prior.user.isolatedVariance * prior.item.isolatedVariance);
  const inverse = addToDiagonal(yield* covarianceOf(space, prior.user, prior.item, cells), noise);
  if (!(yield* invertSymmetricSteps(space, inverse)))
    throw new LowrankError('DIVERGED', 'The covariance of the ratings became singular. Raise ridge or noise.');
  const spread = diagonalOf(inverse).reduce((sum, precision) => sum + noise * Math.max(0, 1 - noise * precision), 0);

  const slopes: number[] = [];
  for (const side of sides) {
    const mark = space.mark();
    const { laplacian, diffusion, ridge } = prior[side];
    const decay = (eigenvalue: number): number => space.kernels.scalarExp(-diffusion * eigenvalue);
    // The series' tolerance is relative to the response, which may be near zero. So 1 is added, and taken off
    // afterwards.
    const operatorOf = (response: (eigenvalue: number) => number) =>
      function* (input: Matrix, output: Matrix): Steps {
        yield* spectral(space, laplacian!, (eigenvalue) => 1 + response(eigenvalue))(input, output);
        space.kernels.addScaledValues(output.cells, input.cells, input.cells.length, -1);
      };
    const changed = { ...prior, [side]: { ...prior[side], covariance: operatorOf((x) => -x * decay(x)) } };
    const change = yield* covarianceOf(space, changed.user, changed.item, cells);
    let explained: number;
    if ('roots' in mean) {
      const relative = operatorOf((x) => (-x * decay(x)) / (decay(x) + ridge));
      explained = innerProduct(space, mean.roots[side], yield* times(space, relative, mean.roots[side]));
    } else {
      const [weights, image] = [space.matrix(users.length, 1).write(mean.weights), space.matrix(users.length, 1)];
      yield* gemmSteps(space, change, weights, image);
      explained = innerProduct(space, weights, image);
    }
    slopes.push((innerProduct(space, inverse, change) - explained) / 2);
    space.release(mark);
  }
  return { noise: (mean.squaredError + spread) / users.length, slopes };
});

/** Gives the next prior. A diffusion moves against its slope, by a step that halves whenever the slope changes sign. */
export function learner(
  space: Workspace,
  { learnNoise, learnKernel }: Options,
): (prior: Prior, targets: SparseRows, mean: Mean) => Promise<Prior> {
  const moves = { user: 0, item: 0 };
  return async (prior, targets, mean) => {
    const sides = SIDES.filter((side) => learnKernel && prior[side].laplacian);
    const { noise, slopes } = await learningSignals(space, prior, targets, mean, sides);
    const next = { ...prior, noise: learnNoise ? Math.max(LEAST_NOISE, noise) : prior.noise };
    sides.forEach((side, at) => {
      const size = Math.abs(moves[side]) * (moves[side] * slopes[at] > 0 ? 0.5 : 1.2) || FIRST_STEP;
      moves[side] = -Math.sign(slopes[at]) * size;
      const diffusion = within(prior[side].diffusion + moves[side], 0, schema.diffusion.max);
      next[side] = kernelOf(space, { ...prior[side], diffusion });
    });
    return next;
  };
}
