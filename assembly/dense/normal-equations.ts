import { Lanes } from '../lanes';
import { Floats, padded } from '../memory';
import { factorUpper, solveBackward, solveForward } from './cholesky';
import { Row } from './row';
import { addUpperGram } from './tile';

const HEADER_FLOATS = 16;
const PANEL_ROWS = 64;

/** The scratch that a system of this many unknowns needs, in floats. */
export function normalEquationsScratch(size: i32): i32 {
  return HEADER_FLOATS + padded(size) * (padded(size) + 1 + PANEL_ROWS);
}

/**
 * One row's weighted least squares: (prior + Σ weight·zzᵀ) x = Σ target·z, where each z is a row of the
 * other side. The z are gathered into a panel, so that the register tile builds their Gram matrix.
 */
@unmanaged
export class NormalEquations {
  matrix!: Floats;
  /** The right-hand side, and after `solve` the solution. */
  vector!: Floats;
  panel!: Floats;
  size: i32 = 0;
  stride: i32 = 0;
  gathered: i32 = 0;

  static within(scratch: Floats, size: i32): NormalEquations {
    const system = changetype<NormalEquations>(scratch),
      stride = padded(size);
    system.size = size;
    system.stride = stride;
    system.matrix = scratch.from(HEADER_FLOATS);
    system.vector = system.matrix.from(stride * stride);
    system.panel = system.vector.from(stride);
    Row.clear(system.panel, PANEL_ROWS * stride);
    return system;
  }

  /** Starts a new row from a padded prior precision, or from zero. */
  reset(prior: Floats | null): void {
    const stride = this.stride,
      matrix = this.matrix;
    if (prior) Row.copy(matrix, prior, stride * stride);
    else Row.clear(matrix, stride * stride);
    for (let k = this.size; k < stride; k++) matrix[k * stride + k] = 1;
    Row.clear(this.vector, stride);
    this.gathered = 0;
  }

  @inline addToDiagonal(begin: i32, end: i32, amount: f32): void {
    for (let k = begin; k < end; k++) this.matrix[k * this.stride + k] += amount;
  }

  @inline add(z: Floats, weight: f32, target: f32): void {
    this.gather(z, this.stride, sqrt(weight), target);
  }

  /** As `add`, for z = (factors, 1): the last unknown is the row's bias. */
  @inline addWithIntercept(factors: Floats, weight: f32, target: f32): void {
    const last = this.size - 1,
      root = sqrt(weight);
    this.gather(factors, padded(last), root, target)[last] = root;
    this.vector[last] += target;
  }

  @inline private gather(z: Floats, width: i32, root: f32, target: f32): Floats {
    if (this.gathered == PANEL_ROWS) this.flush();
    const slot = this.panel.from(this.gathered++ * this.stride),
      vector = this.vector;
    const roots = f32x4.splat(root),
      targets = f32x4.splat(target);
    for (let k = 0; k < width; k += 4) {
      const lanes = z.lanes(k);
      slot.setLanes(k, f32x4.mul(roots, lanes));
      vector.setLanes(k, Lanes.addProduct(vector.lanes(k), targets, lanes));
    }
    return slot;
  }

  private flush(): void {
    addUpperGram(this.panel, this.gathered, this.stride, this.matrix);
    this.gathered = 0;
  }

  /** Leaves the Cholesky factor in `matrix` and U⁻ᵀb in `vector`, or NaN if the system is not positive definite. */
  factor(): void {
    this.flush();
    if (factorUpper(this.matrix, this.stride)) solveForward(this.matrix, this.stride, this.vector);
    else for (let k = 0; k < this.size; k++) this.vector[k] = NaN;
  }

  solve(): void {
    this.factor();
    solveBackward(this.matrix, this.stride, this.vector);
    Row.flushTiny(this.vector, this.stride);
  }

  /** Copies the factors out of a solution with an intercept, and returns the bias. */
  splitIntercept(factors: Floats): f32 {
    const last = this.size - 1;
    for (let k = 0; k < last; k += 4) factors.setLanes(k, v128.and(this.vector.lanes(k), Lanes.first(last - k)));
    return this.vector[last];
  }
}
