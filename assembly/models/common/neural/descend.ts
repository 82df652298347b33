// Adam and RMSProp, which differ only in whether the gradient is averaged.
import { Lanes } from '../../../lanes';
import { Matrix } from '../../../memory';

@unmanaged
export class AdaptiveStep {
  rate: f32 = 0;
  /** The shares of the two running averages that a step keeps. */
  meanMemory: f32 = 0;
  squareMemory: f32 = 0;
  /** Added to the root mean square. */
  floor: f32 = 0;
}

class Tiny {
  @inline static flushed(lanes: v128, least: f32): v128 {
    return v128.andnot(lanes, f32x4.lt(f32x4.abs(lanes), f32x4.splat(least)));
  }
}

/** One step against the gradient, for these rows. Without `means` it is RMSProp. */
export function descendAdaptively(
  begin: i32,
  end: i32,
  step: AdaptiveStep,
  gradient: Matrix,
  means: Matrix | null,
  squares: Matrix,
  weights: Matrix,
): void {
  const rate = f32x4.splat(step.rate),
    floor = f32x4.splat(step.floor);
  const meanShare = f32x4.splat(1 - step.meanMemory),
    squareShare = f32x4.splat(1 - step.squareMemory);
  const slopes = gradient.cells,
    averages = means ? means.cells : slopes,
    powers = squares.cells,
    values = weights.cells;
  for (let at = begin * weights.stride, last = end * weights.stride; at < last; at += 4) {
    let direction = Tiny.flushed(slopes.lanes(at), 1e-15);
    const before = powers.lanes(at),
      power = Lanes.addProduct(before, squareShare, f32x4.sub(f32x4.mul(direction, direction), before));
    powers.setLanes(at, Tiny.flushed(power, 1e-30));
    if (means) {
      const average = averages.lanes(at);
      direction = Tiny.flushed(Lanes.addProduct(average, meanShare, f32x4.sub(direction, average)), 1e-15);
      averages.setLanes(at, direction);
    }
    const move = f32x4.div(direction, f32x4.add(f32x4.sqrt(power), floor));
    values.setLanes(at, Tiny.flushed(Lanes.subtractProduct(values.lanes(at), rate, move), 1e-15));
  }
}
