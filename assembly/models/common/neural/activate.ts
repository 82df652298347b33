// A layer's bias and activation, and their backward pass.
import { Row } from '../../../dense/row';
import { Lanes } from '../../../lanes';
import { Floats, Matrix } from '../../../memory';
import { Activations } from '../../../special/activations';
import { Elementary } from '../../../special/elementary';

// In the order of ACTIVATIONS in src/models/common/neural/dense.ts. Zero is the identity.
const RELU = 1;
const SOFTPLUS = 2;
const LOG_SIGMOID = 3;

class Activation {
  @inline static of(kind: i32, x: v128): v128 {
    if (kind == RELU) return f32x4.pmax(x, Lanes.zero());
    if (kind == SOFTPLUS) return Activations.softplus(x);
    if (kind == LOG_SIGMOID) return f32x4.neg(Activations.softplus(f32x4.neg(x)));
    return x;
  }

  /** The derivative, from the output alone. */
  @inline static slope(kind: i32, y: v128): v128 {
    const one = f32x4.splat(1);
    if (kind == RELU) return v128.and(one, f32x4.gt(y, Lanes.zero()));
    // For softplus and log-sigmoid it is 1 − e^−|y|. That loses its digits near zero, so a Taylor series is used there.
    const size = f32x4.abs(y),
      series = Elementary.horner(Elementary.horner(f32x4.splat(1.0 / 6), size, -0.5), size, 1);
    return v128.bitselect(
      f32x4.mul(size, series),
      f32x4.sub(one, Elementary.exp(f32x4.neg(size))),
      f32x4.lt(size, f32x4.splat(0.02)),
    );
  }
}

/** cell = activation(cell + biases[column]), for these rows. */
export function activateRows(begin: i32, end: i32, kind: i32, biases: Floats | null, matrix: Matrix): void {
  for (let row = begin; row < end; row++) {
    const cells = matrix.row(row);
    if (biases) Row.addScaled(cells, biases, 1, matrix.stride);
    for (let k = 0; k < matrix.stride; k += 4)
      cells.setLanes(k, v128.and(Activation.of(kind, cells.lanes(k)), Lanes.first(matrix.columns - k)));
  }
}

/** Turns the gradient at an activation's `outputs` into the gradient at its inputs, for these rows. */
export function backThroughActivation(begin: i32, end: i32, kind: i32, outputs: Matrix, gradient: Matrix): void {
  const count = (end - begin) * gradient.stride,
    values = outputs.row(begin),
    slopes = gradient.row(begin);
  for (let at = 0; at < count; at += 4)
    slopes.setLanes(at, f32x4.mul(slopes.lanes(at), Activation.slope(kind, values.lanes(at))));
  Row.flushTiny(slopes, count);
}
