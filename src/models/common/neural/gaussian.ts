// Independent normal posteriors, of embeddings or of weights, under a standard normal prior.
import type { Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { step, type Steps } from '../../../linalg/steps.js';
import { cellRanges, type Weights } from './weights.js';

export interface Gaussian {
  readonly means: Weights;
  readonly logVariances: Weights;
}

/** sample = mean + √variance · ε. One key gives one ε. */
export function* drawGaussian(key: number, means: Matrix, logVariances: Matrix, sample: Matrix): Steps {
  yield step('drawGaussianRows', cellRanges(sample), key, means, logVariances, sample);
}

/**
 * From a loss's gradient at a sample, overwrites the posterior's gradients with those of
 * loss + weight · KL(posterior ‖ prior). Returns the KL, without its weight.
 */
export function* backThroughGaussian(
  space: Workspace,
  { means, logVariances }: Gaussian,
  sample: Weights,
  weight: number,
): Steps<number> {
  const mark = space.mark();
  const divergences = space.doubles(sample.values.rows);
  yield step(
    'backThroughGaussianRows',
    cellRanges(sample.values),
    means.values,
    logVariances.values,
    sample.values,
    sample.gradient,
    weight,
    means.gradient,
    logVariances.gradient,
    divergences,
  );
  const divergence = space.kernels.sumDoubles(divergences, divergences.length);
  space.release(mark);
  return divergence;
}
