// The leading singular triples of Z, the gradient in B of the objective's smooth part, by block Lanczos.
// Near the optimum Z's largest values crowd around the nuclear weight, where the power method would barely move.
import type { Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { addToDiagonal } from '../../linalg/elementwise.js';
import { gemmSteps } from '../../linalg/products.js';
import { thinQrSteps } from '../../linalg/qr.js';
import { scoped, step, type Steps } from '../../linalg/steps.js';
import { truncatedSvdSteps } from '../../linalg/svd.js';
import type { Objective, Pair } from './objective.js';

const BLOCK = 4;
/** Vectors in the basis: a rough search finds a descent direction, and a thorough one shows that there is none. */
export const SEARCH = { rough: 40, thorough: 96 };

function* fillKrylovBasis(objective: Objective, factors: Pair, basis: Matrix, key: number): Steps {
  const { space } = objective;
  const [left, right] = [space.matrix(factors.user.rows, BLOCK), space.matrix(basis.rows, BLOCK)];
  const overlaps = space.matrix(basis.columns, BLOCK);
  yield step('fillNormal', evenRanges(left.rows), key, 1, left);
  for (let filled = 0; filled < basis.columns; filled += BLOCK) {
    if (filled > 0) yield* objective.timesGradient('user', factors, right, left);
    yield* objective.timesGradient('item', factors, left, right);
    yield* gemmSteps(space, basis, right, overlaps, { transposeA: true });
    yield* gemmSteps(space, basis, overlaps, right, { factor: -1, accumulate: true });
    yield* scoped(space, thinQrSteps(space, right));
    space.kernels.copyColumns(right, 0, BLOCK, basis, filled);
  }
  // Once the blocks exhaust Z's range, the rest are rounding errors that may lie in the span of the others.
  yield* thinQrSteps(space, basis);
}

/** Writes orthonormal vectors and returns their singular values, at the point that `objective` last evaluated. */
export function* leadingDirections(
  objective: Objective,
  factors: Pair,
  directions: Pair,
  vectors: number,
  key: number,
): Steps<Float64Array> {
  const { space } = objective;
  const mark = space.mark();
  const items = factors.item.rows;
  const width = Math.min(vectors, items);
  const basis = space.matrix(items, width);
  if (width === items) addToDiagonal(basis, 1);
  else yield* scoped(space, fillKrylovBasis(objective, factors, basis, key));
  const [image, within] = [space.matrix(factors.user.rows, width), space.matrix(width, directions.item.columns)];
  yield* objective.timesGradient('user', factors, basis, image);
  const values = yield* truncatedSvdSteps(space, image, directions.user, within, { oversampling: width });
  yield* gemmSteps(space, basis, within, directions.item);
  space.release(mark);
  return values;
}
