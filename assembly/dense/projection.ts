import { Lanes } from '../lanes';
import { Floats } from '../memory';

/**
 * One step of the alternating direction method on ½·curvature·x² − rhs·x, subject to x = p and p ≥ 0, for each of
 * `count` coordinates. It writes x to `free`, and updates p and its multiplier in place. Penalties are positive.
 */
export function projectWithMultipliers(
  count: i32,
  rhs: Floats,
  curvatures: Floats,
  penalties: Floats,
  step: f32,
  free: Floats,
  projected: Floats,
  multipliers: Floats,
): void {
  const steps = f32x4.splat(step);
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at),
      penalty = penalties.lanes(at),
      multiplier = multipliers.lanes(at);
    const numerator = f32x4.sub(Lanes.addProduct(rhs.lanes(at), penalty, projected.lanes(at)), multiplier);
    const x = f32x4.div(numerator, f32x4.add(curvatures.lanes(at), penalty));
    // With this order of operands NaN stays, so divergence is seen.
    const p = f32x4.pmax(f32x4.add(x, f32x4.div(multiplier, penalty)), Lanes.zero());
    free.setLanes(at, v128.and(x, valid));
    projected.setLanes(at, v128.and(p, valid));
    multipliers.setLanes(at, v128.and(Lanes.addProduct(multiplier, f32x4.mul(steps, penalty), f32x4.sub(x, p)), valid));
  }
}
