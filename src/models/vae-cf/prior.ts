// The normal prior that all users, or all items, share. Encoders give posteriors in its standard units, so that the
// divergence is always from N(0, I), and a sigmoid keeps a posterior's variance below the prior's.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnsOf, scaleColumns } from '../../linalg/columns.js';
import type { Steps } from '../../linalg/steps.js';
import { activate, backThroughActivation, type Fixed } from '../common/neural/dense.js';
import { trainable, type Weights } from '../common/neural/weights.js';
import type { Options } from './options.js';

export interface Prior<Own extends Fixed = Fixed> {
  /** One row. */
  readonly means: Own;
  /** These are not learned, since most would collapse to zero before their factors are of any use. */
  readonly deviations: Floats;
}

/** The deviation of a nearly constant factor, as a share of the others'. */
const NARROW = 0.25;

/** `which` is 0 for users and 1 for items. */
export function startingPrior(space: Workspace, options: Options, which: number): Prior<Weights> {
  const { rank, priorDeviation } = options;
  const [means, deviations] = [space.matrix(1, rank), space.floats(rank).fill(priorDeviation)];
  if (options.priorMeans === 'learned') {
    // Clipped embeddings have a gradient only above zero.
    if (options.nonnegative) means.row(0).fill(priorDeviation);
    else if (rank > 2) {
      // The decoder has no biases, but a factor that is nearly constant on one side carries the other side's.
      means.row(0)[which] = 1;
      deviations.view()[which] *= NARROW;
    }
  }
  return { means: trainable(space, means), deviations };
}

/** Allocates the embeddings that these standard values stand for. */
export function* embeddingsOf(space: Workspace, options: Options, prior: Prior, standard: Matrix): Steps<Matrix> {
  const embeddings = scaleColumns(space, columnsOf(space, standard, 0, standard.columns), prior.deviations.read());
  yield* activate(options.nonnegative ? 'relu' : 'linear', embeddings, prior.means.values);
  return embeddings;
}

/** Turns the embeddings' gradient into that at their standard values, in place, and writes the prior's. */
export function* backThroughPrior(
  space: Workspace,
  options: Options,
  prior: Prior<Weights>,
  { values, gradient }: Weights,
): Steps {
  if (options.nonnegative) yield* backThroughActivation('relu', values, gradient);
  space.kernels.addUpRows(gradient, prior.means.gradient.cells.fill(0));
  scaleColumns(space, gradient, prior.deviations.read());
}

/** Allocates the variances of the embeddings, before any clipping. */
export function variancesOf(space: Workspace, { deviations }: Prior, logVariances: Matrix): Matrix {
  const variances = columnsOf(space, logVariances, 0, logVariances.columns);
  space.kernels.applyExp(variances.cells, variances.rows * variances.stride);
  // The padding has become ones, and is scaled back to zero.
  return scaleColumns(
    space,
    variances,
    deviations.read().map((deviation) => deviation * deviation),
  );
}
