import { Lanes } from '../lanes';
import { bytes, Floats, padded } from '../memory';
import { factorUpper, solveBackward, solveForward } from './cholesky';
import { eliminate } from './region';
import { Row } from './row';
import { addUpperGram } from './tile';

const HEADER_FLOATS = 16;
const PANEL_ROWS = 64;
/** A buffered term is the address of its z, the root of its weight, and its target. */
const TERM_BYTES = 12;

/** The scratch that a system of this many unknowns needs, in floats. */
export function normalEquationsScratch(size: i32): i32 {
  return HEADER_FLOATS + (PANEL_ROWS * TERM_BYTES) / 4 + padded(size) * (padded(size) + 2 + PANEL_ROWS);
}

/**
 * One row's weighted least squares: (prior + Σ weight·zzᵀ) x = Σ target·z, where each z is a row of the
 * other side. Terms are buffered until there are enough for a panel, whose Gram matrix the register tile then builds.
 * Gathering them together lets their cache misses overlap.
 */
@unmanaged
export class NormalEquations {
  matrix!: Floats;
  /** The right-hand side after `flush`, and the solution after `solve`. */
  vector!: Floats;
  /**
   * Σ weight·z over the panel. It is the intercept's column, kept apart because alone it would fill a quarter of a
   * tile.
   */
  sums!: Floats;
  panel!: Floats;
  terms: u32 = 0;
  size: i32 = 0;
  stride: i32 = 0;
  waiting: i32 = 0;
  hasIntercept: i32 = 0;

  static within(scratch: Floats, size: i32): NormalEquations {
    const system = changetype<NormalEquations>(scratch),
      stride = padded(size);
    system.size = size;
    system.stride = stride;
    system.matrix = scratch.from(HEADER_FLOATS);
    system.vector = system.matrix.from(stride * stride);
    system.sums = system.vector.from(stride);
    system.panel = system.sums.from(stride);
    system.terms = <u32>system.panel.address(PANEL_ROWS * stride);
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
    this.waiting = 0;
    this.hasIntercept = 0;
  }

  @inline addToDiagonal(begin: i32, end: i32, amount: f32): void {
    for (let k = begin; k < end; k++) this.matrix[k * this.stride + k] += amount;
  }

  /** z is read later, so it must stay as it is until the next `flush` or `solve`. Write a temporary z in `room`. */
  @inline add(z: Floats, weight: f32, target: f32): void {
    const term = <usize>(this.terms + TERM_BYTES * this.waiting);
    store<u32>(term, <u32>z.address(0));
    store<f32>(term, sqrt(weight), 4);
    store<f32>(term, target, 8);
    if (++this.waiting == PANEL_ROWS) this.flush();
  }

  /** As `add`, for z = (factors, 1): the last unknown is the row's bias. A row's terms are all of one kind. */
  @inline addWithIntercept(factors: Floats, weight: f32, target: f32): void {
    this.hasIntercept = 1;
    this.add(factors, weight, target);
  }

  /** Where the z of the next `add` may be written. Its padding is zero. */
  @inline room(): Floats {
    const slot = this.panel.from(this.waiting * this.stride);
    slot.setLanes(this.stride - 4, Lanes.zero());
    return slot;
  }

  /** Adds the buffered terms to `matrix` and `vector`. */
  flush(): void {
    if (this.waiting == 0) return;
    const width = padded(this.size - this.hasIntercept);
    let column = 0;
    for (; column + 16 <= width; column += 16) this.gatherSixteen(column);
    for (; column < width; column += 4) this.gatherFour(column);
    addUpperGram(this.panel, this.waiting, this.stride, this.matrix, width);
    if (this.hasIntercept) this.addInterceptColumn();
    this.waiting = 0;
  }

  /** Scales a cache line of each z into the panel, while that part of `vector` stays in registers. */
  private gatherSixteen(column: i32): void {
    const vector = this.vector.from(column);
    let rhs0 = vector.lanes(0),
      rhs1 = vector.lanes(4),
      rhs2 = vector.lanes(8),
      rhs3 = vector.lanes(12);
    const step = bytes(this.stride);
    let slot = this.panel.address(column);
    for (let term = <usize>this.terms, left = this.waiting; left > 0; left--, term += TERM_BYTES, slot += step) {
      const z = <usize>load<u32>(term) + bytes(column),
        root = v128.load32_splat(term, 4),
        target = v128.load32_splat(term, 8);
      let z0 = v128.load(z);
      rhs0 = Lanes.addProduct(rhs0, target, z0);
      z0 = f32x4.mul(root, z0);
      v128.store(slot, z0);
      let z1 = v128.load(z, 16);
      rhs1 = Lanes.addProduct(rhs1, target, z1);
      z1 = f32x4.mul(root, z1);
      v128.store(slot, z1, 16);
      let z2 = v128.load(z, 32);
      rhs2 = Lanes.addProduct(rhs2, target, z2);
      z2 = f32x4.mul(root, z2);
      v128.store(slot, z2, 32);
      let z3 = v128.load(z, 48);
      rhs3 = Lanes.addProduct(rhs3, target, z3);
      z3 = f32x4.mul(root, z3);
      v128.store(slot, z3, 48);
    }
    Row.setSixteen(vector, rhs0, rhs1, rhs2, rhs3);
  }

  private gatherFour(column: i32): void {
    let rhs = this.vector.lanes(column);
    const step = bytes(this.stride);
    let slot = this.panel.address(column);
    for (let term = <usize>this.terms, left = this.waiting; left > 0; left--, term += TERM_BYTES, slot += step) {
      const z = v128.load(<usize>load<u32>(term) + bytes(column));
      rhs = Lanes.addProduct(rhs, v128.load32_splat(term, 8), z);
      v128.store(slot, f32x4.mul(v128.load32_splat(term, 4), z));
    }
    this.vector.setLanes(column, rhs);
  }

  private addInterceptColumn(): void {
    const last = this.size - 1,
      stride = this.stride,
      sums = this.sums;
    Row.clear(sums, stride);
    eliminate<f32>(
      sums.address(0),
      bytes(padded(last)),
      this.terms + 4,
      TERM_BYTES,
      this.panel.address(0),
      bytes(stride),
      this.waiting,
      -1,
    );
    let weights: f32 = 0,
      rhs = this.vector[last];
    for (let term = <usize>this.terms, left = this.waiting; left > 0; left--, term += TERM_BYTES) {
      const root = load<f32>(term, 4);
      weights += root * root;
      rhs += load<f32>(term, 8);
    }
    this.vector[last] = rhs;
    sums[last] = weights;
    for (let k = 0, cell = this.matrix.from(last); k <= last; k++, cell = cell.from(stride)) cell[0] += sums[k];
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
