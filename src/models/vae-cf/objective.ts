// Equation 7 on one block of the ratings, and its gradients:
//   ½ Σ (rating − user · item)² + regularization · Σ KL(user) + itemRegularization · Σ KL(item)
import type { Ints, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { Weights } from '../common/neural/weights.js';
import type { Batch, Side } from './side.js';

export interface Loss {
  readonly squaredError: number;
  /** With its weights. */
  readonly divergence: number;
}

/** One side's share in a step. */
export interface SideBatch {
  readonly side: Side;
  readonly batch: Batch;
  /** The weight of its divergence. */
  readonly weight: number;
  /** Names the noise of its sample. */
  readonly key: number;
}

/** Partner p is row places[p] − first of `sample`, if there is such a row. */
interface Partners {
  readonly sample: Matrix;
  readonly places: Ints;
  readonly first: number;
}

/** Writes the gradient at `own`, and returns the squared error. */
function* decode(
  space: Workspace,
  { inputs: { targets } }: Batch,
  own: Weights,
  { sample, places, first }: Partners,
): Steps<number> {
  const errors = space.doubles(targets.rows);
  const scratch = space.scratch(space.kernels.decodeBlockScratch(targets.columns));
  yield step(
    'decodeBlock',
    balancedRanges(targets),
    targets,
    own.values,
    places,
    first,
    sample,
    own.gradient,
    errors,
    scratch,
  );
  return space.kernels.sumDoubles(errors, errors.length);
}

/** A batch of users against a batch of items. It writes the gradients of both sides. */
export function* nestedLoss(space: Workspace, users: SideBatch, items: SideBatch): Steps<Loss> {
  const batches = [users, items];
  const drawn = [];
  for (const [at, { side, batch, key }] of batches.entries())
    drawn.push(yield* side.draw(batch, batches[1 - at].side.sample, key));
  let [squaredError, divergence] = [0, 0];
  for (const [at, { side, batch, weight }] of batches.entries()) {
    const other = batches[1 - at];
    const partners = { sample: drawn[1 - at].sample.values, places: other.side.places, first: other.batch.first };
    // Both sides see the same ratings, and so the same error.
    squaredError = yield* decode(space, batch, drawn[at].sample, partners);
    divergence += yield* side.back(drawn[at], other.side.sample, weight);
  }
  return { squaredError, divergence };
}

/** A batch against the last sample of the whole other side. It writes the gradients of the batch's side. */
export function* sequentialLoss(
  space: Workspace,
  { side, batch, weight, key }: SideBatch,
  { sample }: Side,
): Steps<Loss> {
  const drawn = yield* side.draw(batch, sample, key);
  const places = space.ints(Int32Array.from({ length: sample.rows }, (_, partner) => partner));
  const squaredError = yield* decode(space, batch, drawn.sample, { sample, places, first: 0 });
  return { squaredError, divergence: yield* side.back(drawn, sample, weight) };
}
