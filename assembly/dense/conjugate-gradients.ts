import { Lanes } from '../lanes';
import { Floats } from '../memory';
import { Row } from './row';

const HEADER_FLOATS = 16;
const NEGLIGIBLE_RESIDUAL: f32 = 1e-20;

export function conjugateGradientsScratch(width: i32): i32 {
  return HEADER_FLOATS + 4 * width;
}

/**
 * Preconditioned conjugate gradients for A x = b. The caller owns A: it writes b − A x to `residual`, and about one over
 * A's diagonal to `scales`, and calls `start`. Before each `step` it writes A · `direction` to `product`.
 */
@unmanaged
export class ConjugateGradients {
  residual!: Floats;
  direction!: Floats;
  product!: Floats;
  scales!: Floats;
  width: i32 = 0;
  /** Weighted by `scales`. */
  residualSquared: f32 = 0;

  static within(scratch: Floats, width: i32): ConjugateGradients {
    const solver = changetype<ConjugateGradients>(scratch);
    solver.width = width;
    solver.residual = scratch.from(HEADER_FLOATS);
    solver.direction = solver.residual.from(width);
    solver.product = solver.direction.from(width);
    solver.scales = solver.product.from(width);
    return solver;
  }

  @inline get converged(): bool {
    return this.residualSquared < NEGLIGIBLE_RESIDUAL;
  }

  start(): void {
    this.residualSquared = this.precondition(this.direction);
  }

  /** Writes the scaled residual, and returns its dot with the residual. */
  @inline precondition(scaled: Floats): f32 {
    const residual = this.residual,
      scales = this.scales;
    let sum = Lanes.zero();
    for (let k = 0, width = this.width; k < width; k += 4) {
      const lanes = f32x4.mul(residual.lanes(k), scales.lanes(k));
      scaled.setLanes(k, lanes);
      sum = Lanes.addProduct(sum, lanes, residual.lanes(k));
    }
    return Lanes.sum(sum);
  }

  /** A last `step`, which needs only the curvature directionᵀA · direction, and no product. */
  finish(x: Floats, curvature: f32): f32 {
    if (curvature <= 0) return 0;
    const length = this.residualSquared / curvature;
    Row.addScaled(x, this.direction, length, this.width);
    return length * this.residualSquared;
  }

  /** Advances x, and returns how far xᵀA x − 2bᵀx fell. */
  step(x: Floats): f32 {
    const width = this.width,
      residual = this.residual,
      direction = this.direction;
    const before = this.residualSquared,
      curvature = Row.dot(direction, this.product, width);
    if (curvature <= 0) {
      this.residualSquared = 0;
      return 0;
    }
    const length = before / curvature;
    Row.addScaled(x, direction, length, width);
    Row.addScaled(residual, this.product, -length, width);
    const scaled = this.product;
    this.residualSquared = this.precondition(scaled);
    const carried = f32x4.splat(this.residualSquared / before);
    for (let k = 0; k < width; k += 4)
      direction.setLanes(k, Lanes.addProduct(scaled.lanes(k), carried, direction.lanes(k)));
    return length * before;
  }
}
