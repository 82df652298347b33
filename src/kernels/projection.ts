import { withWorkspace } from '../../bindings/workspace.js';
import { checkValues, isDouble, type FloatArray, type Wider } from './matrices.js';

/** The nearest array with no negative value: a copy in which those are zero. */
export function projectNonnegative<Values extends FloatArray>(values: Values): Wider<Values>;
export function projectNonnegative(values: FloatArray): FloatArray {
  checkValues('values', values);
  if (isDouble(values)) return values.map((value) => Math.max(value, 0));
  return withWorkspace((space) => {
    const projected = space.floats(values);
    space.kernels.clamp(projected, values.length, 0, Infinity);
    return projected.read();
  });
}
