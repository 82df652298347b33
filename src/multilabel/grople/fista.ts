// Beck and Teboulle's accelerated proximal gradient method.
import type { Matrix } from '../../../bindings/arrays.js';
import { addScaled, copyInto } from '../../linalg/elementwise.js';
import { threaded, type Steps } from '../../linalg/steps.js';

export interface Composite {
  /** A bound on the curvature of the smooth part. */
  readonly lipschitz: number;
  gradient(point: Matrix, slopes: Matrix): Steps;
  /** The proximal map of the penalty, in place, for a step of this size. */
  shrink(point: Matrix, stepSize: number): void;
}

/** A step that moves the point by this share of its length is lost in single precision. */
const TOLERANCE = 1e-7;

/** Moves `x` towards the minimum. */
export const fista = threaded(function* (
  space,
  { lipschitz, gradient, shrink }: Composite,
  x: Matrix,
  steps: number,
): Steps {
  const { kernels } = space;
  const [ahead, slopes] = [0, 1].map(() => space.matrix(x.rows, x.columns));
  const previous = copyInto(space, x, space.matrix(x.rows, x.columns));
  for (let taken = 0, t = 1, earlierT = 1; taken < steps; taken++) {
    const momentum = (earlierT - 1) / t;
    addScaled(space, copyInto(space, x, ahead), previous, -momentum, 1 + momentum);
    copyInto(space, x, previous);
    yield* gradient(ahead, slopes);
    addScaled(space, copyInto(space, ahead, x), slopes, -1 / lipschitz);
    shrink(x, 1 / lipschitz);
    kernels.flushTiny(0, x.rows, x);
    [earlierT, t] = [t, (1 + Math.sqrt(1 + 4 * t * t)) / 2];
    if (taken % 8 < 7) continue;
    const moved = kernels.squaredDistance(x.cells, previous.cells, x.cells.length);
    if (!(moved > TOLERANCE * TOLERANCE * kernels.dot(x.cells, x.cells, x.cells.length))) return;
  }
});
