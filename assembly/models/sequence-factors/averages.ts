// A history as four running averages of its items' input vectors, and their mixture into one state.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Ints, Matrix } from '../../memory';

export const DECAYS = 4;
/** The length of every state. */
export const LENGTH: f32 = 4;
/** Keeps the state of an empty history at zero. */
const LEAST_SQUARE: f32 = 1e-8;

// What a sum keeps at each event. The first keeps nothing, so it is the last item alone and its weight is one.
export const FAST: f32 = 0.5;
export const MEDIUM: f32 = 0.85;
export const SLOW: f32 = 0.99;

@unmanaged
export class SequenceModel {
  /** May be the same matrix as `outputs`. */
  inputs!: Matrix;
  outputs!: Matrix;
  biases!: Floats;
  /** A row for each decay. */
  gates!: Matrix;
}

/** `sums` has DECAYS · width floats: for each four factors, a vector for each decay. Weights have a lane for each decay. */
export class Averages {
  @inline static decays(): v128 {
    return f32x4(0, FAST, MEDIUM, SLOW);
  }

  /** Takes in one event, and returns the weights after it. */
  @inline static add(sums: Floats, weights: v128, input: Floats, width: i32): v128 {
    const fast = f32x4.splat(FAST),
      medium = f32x4.splat(MEDIUM),
      slow = f32x4.splat(SLOW);
    for (let k = 0, at = sums.address(0); k < width; k += 4, at += 64) {
      const lanes = input.lanes(k);
      v128.store(at, lanes);
      v128.store(at, Lanes.addProduct(lanes, fast, v128.load(at, 16)), 16);
      v128.store(at, Lanes.addProduct(lanes, medium, v128.load(at, 32)), 32);
      v128.store(at, Lanes.addProduct(lanes, slow, v128.load(at, 48)), 48);
    }
    return Lanes.addProduct(f32x4.splat(1), weights, Averages.decays());
  }

  /** Starts again from these events, and returns their weights. */
  static restart(sums: Floats, inputs: Matrix, items: Ints, count: i32): v128 {
    const width = inputs.stride;
    let weights = Lanes.zero();
    Row.clear(sums, DECAYS * width);
    for (let at = 0; at < count; at++) weights = Averages.add(sums, weights, inputs.row(items[at]), width);
    return weights;
  }

  @inline static scales(weights: v128): v128 {
    return f32x4.div(f32x4.splat(1), f32x4.sqrt(weights));
  }

  /** Writes the state, and returns the factor that brought it to its length. */
  @inline static mix(sums: Floats, scales: v128, gates: Matrix, state: Floats): f32 {
    const width = gates.stride,
      gate0 = gates.row(0),
      gate1 = gates.row(1),
      gate2 = gates.row(2),
      gate3 = gates.row(3);
    const scale1 = f32x4.splat(f32x4.extract_lane(scales, 1)),
      scale2 = f32x4.splat(f32x4.extract_lane(scales, 2)),
      scale3 = f32x4.splat(f32x4.extract_lane(scales, 3));
    let squares = Lanes.zero();
    for (let k = 0, at = sums.address(0); k < width; k += 4, at += 64) {
      let mixed = f32x4.mul(gate0.lanes(k), v128.load(at));
      mixed = Lanes.addProduct(mixed, gate1.lanes(k), f32x4.mul(scale1, v128.load(at, 16)));
      mixed = Lanes.addProduct(mixed, gate2.lanes(k), f32x4.mul(scale2, v128.load(at, 32)));
      mixed = Lanes.addProduct(mixed, gate3.lanes(k), f32x4.mul(scale3, v128.load(at, 48)));
      state.setLanes(k, mixed);
      squares = Lanes.addProduct(squares, mixed, mixed);
    }
    const factor = LENGTH / Mathf.sqrt(Lanes.sum(squares) + LEAST_SQUARE);
    Row.setScaled(state, state, factor, width);
    return factor;
  }
}
