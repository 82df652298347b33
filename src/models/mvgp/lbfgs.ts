// Limited-memory BFGS from a diagonal first guess at the inverse Hessian, with a backtracking line search.
import type { Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { addScaled, copyInto } from '../../linalg/elementwise.js';
import { step, type Steps } from '../../linalg/steps.js';
import { innerProduct, type Objective } from './objective.js';

export const REMEMBERED_STEPS = 4;
const SUFFICIENT_DECREASE = 1e-4;
const MOST_HALVINGS = 20;
/** f32 cannot show a fall in the value below this share, so there the slope decides. */
const VALUE_ROUNDING = 1e-6;

interface Correction {
  readonly pointChange: Matrix;
  readonly gradientChange: Matrix;
  readonly curvature: number;
}

/** Moves `point` downhill, for this many steps or until ‖gradient‖ ≤ tolerance · ‖point‖. */
export function* minimize(objective: Objective, point: Matrix, steps: number, tolerance: number): Steps {
  const { space } = objective;
  const mark = space.mark();
  const blank = (): Matrix => objective.blank(point.columns);
  const dot = (a: Matrix, b: Matrix): number => innerProduct(space, a, b);
  const [preconditioner, gradient, direction, work] = [blank(), blank(), blank(), blank()];
  const [rows, zeros] = [evenRanges(point.rows, 1024), space.floats(point.stride)];
  const corrections: Correction[] = [];
  let scale = 1;

  function* findDirection(): Steps {
    copyInto(space, gradient, work);
    const shares = corrections.map(({ pointChange, gradientChange, curvature }) => {
      const share = dot(pointChange, work) / curvature;
      addScaled(space, work, gradientChange, -share);
      return share;
    });
    yield step('turnDirections', rows, zeros, preconditioner, work, direction);
    addScaled(space, direction, direction, 0, -scale);
    for (let age = corrections.length - 1; age >= 0; age--) {
      const { pointChange, gradientChange, curvature } = corrections[age];
      addScaled(space, direction, pointChange, -shares[age] - dot(gradientChange, direction) / curvature);
    }
  }

  yield* objective.precondition(point, preconditioner);
  let value = yield* objective.evaluate(point, gradient);
  for (let taken = 0; taken < steps && dot(gradient, gradient) > tolerance * tolerance * dot(point, point); taken++) {
    yield* findDirection();
    const slope = dot(gradient, direction);
    const { pointChange, gradientChange } =
      corrections.length < REMEMBERED_STEPS ? { pointChange: blank(), gradientChange: blank() } : corrections.pop()!;
    let [length, accepted] = [2, false];
    for (let halvings = 0; !accepted && halvings < MOST_HALVINGS; halvings++) {
      length /= 2;
      addScaled(space, copyInto(space, point, work), direction, length);
      const reached = yield* objective.evaluate(work, gradientChange);
      accepted =
        reached < value + SUFFICIENT_DECREASE * length * slope ||
        (reached <= value * (1 + VALUE_ROUNDING) && dot(gradientChange, direction) < -0.8 * slope);
      if (accepted) value = reached;
    }
    if (!accepted) break;
    copyInto(space, work, point);
    yield step('flushTiny', rows, point);
    addScaled(space, pointChange, direction, length, 0);
    copyInto(space, gradientChange, work);
    addScaled(space, gradientChange, gradient, -1);
    copyInto(space, work, gradient);

    const curvature = dot(pointChange, gradientChange);
    // The factors' objective is not convex. Where it curves downwards, the caller's next round starts afresh.
    if (!(curvature > 0)) break;
    corrections.unshift({ pointChange, gradientChange, curvature });
    yield step('turnDirections', rows, zeros, preconditioner, gradientChange, work);
    scale = curvature / dot(gradientChange, work);
  }
  space.release(mark);
}
