// Nonlinear conjugate gradients, by Polak and Ribière's rule.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { addScaled, copyInto } from '../../linalg/elementwise.js';
import { within } from '../../serving/options.js';

export interface Objective {
  /** The unknowns, which are changed in place. */
  readonly point: Matrix;
  readonly gradient: Matrix;
  /** Returns the value at `point`, and fills `gradient`. */
  evaluate(): Promise<number>;
}

const MOST_TRIALS = 24;
/** Wolfe's conditions: the share of the predicted decrease that a step must give, and of the slope it may leave. */
const [DECREASE, CURVATURE] = [1e-4, 0.4];
const TOLERANCE = 1e-6;

/** Moves the point downhill, and returns the value there. */
export async function minimize(
  space: Workspace,
  { point, gradient, evaluate }: Objective,
  iterations: number,
): Promise<number> {
  const [origin, direction, earlier] = [0, 1, 2].map(() => space.matrix(point.rows, point.columns));
  const dot = (a: Matrix, b: Matrix): number => space.kernels.dot(a.cells, b.cells, a.cells.length);
  const moveBy = (step: number): Promise<number> => {
    addScaled(space, copyInto(space, origin, point), direction, step);
    return evaluate();
  };

  /** Brackets a good step by secants on the slope. Failing that, it takes the longest one known to descend. */
  async function search(value: number, slope: number, step: number): Promise<{ step: number; value: number }> {
    let low = { step: 0, slope };
    let high: typeof low | undefined;
    for (let trial = 0; trial < MOST_TRIALS; trial++) {
      const reached = await moveBy(step);
      const here = { step, slope: dot(gradient, direction) };
      const falls = reached <= value + DECREASE * step * slope;
      if (falls && Math.abs(here.slope) <= -CURVATURE * slope) return { step, value: reached };
      if (falls && here.slope < 0) low = here;
      else high = here;
      const share = high && high.slope > 0 ? low.slope / (low.slope - high.slope) : 0.25;
      step = high ? low.step + within(share, 0.1, 0.9) * (high.step - low.step) : 3 * step;
    }
    return { step: low.step, value: await moveBy(low.step) };
  }

  let value = await evaluate();
  let predictedDecrease = 0.1 * value;
  for (let iteration = 0, beta = 0; iteration < iterations; iteration++) {
    const size = dot(gradient, gradient);
    if (!Number.isFinite(size)) return NaN;
    if (size === 0) break;
    addScaled(space, direction, gradient, -1, beta);
    if (!(dot(gradient, direction) < 0)) addScaled(space, direction, gradient, -1, 0);
    const slope = dot(gradient, direction);
    copyInto(space, point, origin);
    copyInto(space, gradient, earlier);
    const found = await search(value, slope, predictedDecrease / -slope);
    const settled = value - found.value <= TOLERANCE * value;
    value = found.value;
    if (settled) break;
    predictedDecrease = found.step * -slope;
    beta = Math.max(0, (dot(gradient, gradient) - dot(gradient, earlier)) / size);
  }
  return value;
}
