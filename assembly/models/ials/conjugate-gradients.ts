// Conjugate gradients on the systems of exact.ts. Each step passes over a row's entries. Where the fixed side is too
// large for the cache, long rows make each pass together, one band of the fixed side at a time. Every row still
// takes its entries in the same chunks and order, so the grouping changes no bit.
import { ConjugateGradients, conjugateGradientsScratch } from '../../dense/conjugate-gradients';
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix } from '../../memory';
import { addAllRows, addGatheredRows, fetchPicked, gatherDots } from '../../sparse/gather';

// Few enough rows that those read for their dots are still cached for their sum.
const CHUNK = 64;
const CACHED_FLOATS = 1 << 21;
const BAND_FLOATS = 1 << 17;
/** A row that picks no more than this finds it all in cache on its later passes. */
const SHORT_FLOATS = 1 << 17;
const GROUP_FLOATS = 1 << 18;
const MEMBER_HEADER_FLOATS = 16;
/** For the preconditioner: an entry adds about this many rows' share of the Gram matrix, as popular rows are long. */
const ENTRY_SHARES: f32 = 8;

/** What a pass finds: the residual and objective at x; A · direction; or only directionᵀA · direction, at half the cost. */
const enum Pass {
  Residual,
  Product,
  Curvature,
}

/** One row of a group, followed by its solver. */
@unmanaged
class Member {
  /** The objective or the curvature, so far. */
  total: f64 = 0;
  row: i32 = 0;
  x!: Floats;
  /** The entries that this pass has yet to take. */
  next: i32 = 0;
  end: i32 = 0;

  @inline get solver(): ConjugateGradients {
    return changetype<ConjugateGradients>(changetype<Floats>(this).from(MEMBER_HEADER_FLOATS));
  }

  /** The part of A that every cell shares. */
  @inline open(pass: Pass, gram: Matrix | null, diagonal: Floats, penalty: f32): void {
    const solver = this.solver;
    const vector = pass == Pass.Residual ? this.x : solver.direction;
    const product = solver.product,
      width = solver.width;
    if (gram) {
      Row.setScaled(product, vector, penalty, width);
      addAllRows(vector, gram, product);
    } else {
      for (let k = 0; k < width; k += 4)
        product.setLanes(k, f32x4.mul(vector.lanes(k), f32x4.add(diagonal.lanes(k), f32x4.splat(penalty))));
    }
    this.total = Row.dot(vector, product, width);
  }

  @inline setScales(diagonal: Floats, growth: f32, penalty: f32): void {
    const scales = this.solver.scales;
    for (let k = 0, width = this.solver.width; k < width; k += 4) {
      const estimate = Lanes.addProduct(f32x4.splat(penalty), diagonal.lanes(k), f32x4.splat(growth));
      scales.setLanes(k, v128.and(f32x4.div(f32x4.splat(1), estimate), f32x4.gt(estimate, f32x4.splat(1e-12))));
    }
  }

  @inline takeChunk(pass: Pass, weights: Csr, fixed: Matrix, dots: Floats): void {
    const count = min(CHUNK, this.end - this.next),
      columns = weights.indices.from(this.next),
      values = weights.values.from(this.next);
    const targets = f32x4.splat(pass == Pass.Residual ? 1 : 0);
    gatherDots(pass == Pass.Residual ? this.x : this.solver.direction, fixed, columns, count, dots);
    let terms = Lanes.zero();
    for (let at = 0; at < count; at += 4) {
      const weight = values.lanes(at),
        dot = dots.lanes(at);
      const pull = Lanes.addProduct(targets, targets, weight),
        slope = f32x4.sub(f32x4.mul(weight, dot), pull);
      dots.setLanes(at, slope);
      terms = f32x4.add(terms, v128.and(Lanes.addProduct(pull, f32x4.sub(slope, pull), dot), Lanes.first(count - at)));
    }
    if (pass != Pass.Curvature) addGatheredRows(dots, fixed, columns, count, this.solver.product);
    this.total += Lanes.sum(terms);
    this.next += count;
  }

  /** Returns what the pass adds to the objective. */
  @inline close(pass: Pass): f64 {
    const solver = this.solver;
    if (pass == Pass.Product) return -solver.step(this.x);
    if (pass == Pass.Curvature) return -solver.finish(this.x, <f32>this.total);
    Row.setScaled(solver.residual, solver.product, -1, solver.width);
    solver.start();
    return this.total;
  }
}

export function outgrowsCache(fixed: Matrix): bool {
  return <i64>fixed.rows * fixed.stride > CACHED_FLOATS;
}

function memberFloats(fixed: Matrix): i32 {
  return MEMBER_HEADER_FLOATS + conjugateGradientsScratch(fixed.stride);
}

/** How many long rows make their passes together. */
function groupSize(fixed: Matrix): i32 {
  return outgrowsCache(fixed) ? max(1, GROUP_FLOATS / memberFloats(fixed)) : 0;
}

export function refineImplicitScratch(fixed: Matrix): i32 {
  return CHUNK + (1 + groupSize(fixed)) * memberFloats(fixed);
}

function memberAt(scratch: Floats, fixed: Matrix, index: i32): Member {
  return changetype<Member>(scratch.from(CHUNK + index * memberFloats(fixed)));
}

/** Makes every pass for the members from `first` up to `last`. */
function refineGroup(
  first: i32,
  last: i32,
  weights: Csr,
  fixed: Matrix,
  gram: Matrix | null,
  diagonal: Floats,
  penalties: Floats,
  steps: i32,
  losses: Doubles,
  scratch: Floats,
): void {
  const isGroup = last - first > 1,
    band = isGroup ? max(1, BAND_FLOATS / fixed.stride) : fixed.rows;
  for (let step = 0; step <= steps; step++) {
    const pass = step == 0 ? Pass.Residual : step < steps ? Pass.Product : Pass.Curvature;
    const fetches = outgrowsCache(fixed) && (first > 0 || step == 0);
    for (let index = first; index < last; index++) {
      const member = memberAt(scratch, fixed, index),
        isDone = step > 0 && member.solver.converged;
      member.next = isDone ? member.end : weights.offsets[member.row];
      if (!isDone) member.open(pass, gram, diagonal, penalties[member.row]);
    }
    for (let start = 0; start < fixed.rows; start += band) {
      for (let index = first; index < last; index++) {
        const member = memberAt(scratch, fixed, index);
        while (member.next < member.end && weights.indices[member.next] < start + band) {
          if (fetches) fetchPicked(fixed, weights.indices.from(member.next), min(CHUNK, member.end - member.next));
          member.takeChunk(pass, weights, fixed, scratch);
        }
      }
    }
    for (let index = first; index < last; index++) {
      const member = memberAt(scratch, fixed, index);
      if (step == 0 || !member.solver.converged) losses[member.row] += member.close(pass);
      if (step == steps) Row.flushTiny(member.x, fixed.stride);
    }
  }
}

/**
 * A few conjugate-gradient steps from the current factors. Writes each row's objective after them. `diagonal` is that
 * of the Gram matrix, which may be left out if it has no other cells.
 */
export function refineImplicitRows(
  begin: i32,
  end: i32,
  weights: Csr,
  fixed: Matrix,
  gram: Matrix | null,
  diagonal: Floats,
  penalties: Floats,
  steps: i32,
  factors: Matrix,
  losses: Doubles,
  scratch: Floats,
): void {
  const room = groupSize(fixed);
  // A short row is solved at once as member 0. Long ones wait for company in the places after it.
  let waiting = 0;
  for (let row = begin; row < end; row++) {
    const count = weights.offsets[row + 1] - weights.offsets[row];
    losses[row] = 0;
    if (count == 0) {
      Row.clear(factors.row(row), factors.stride);
      continue;
    }
    const waits = room > 0 && count > SHORT_FLOATS / fixed.stride,
      member = memberAt(scratch, fixed, waits ? ++waiting : 0);
    ConjugateGradients.within(changetype<Floats>(member.solver), factors.stride);
    member.row = row;
    member.x = factors.row(row);
    member.end = weights.offsets[row + 1];
    member.setScales(diagonal, 1 + (ENTRY_SHARES * <f32>count) / <f32>fixed.rows, penalties[row]);
    if (!waits) refineGroup(0, 1, weights, fixed, gram, diagonal, penalties, steps, losses, scratch);
    else if (waiting == room) {
      refineGroup(1, 1 + waiting, weights, fixed, gram, diagonal, penalties, steps, losses, scratch);
      waiting = 0;
    }
  }
  if (waiting > 0) refineGroup(1, 1 + waiting, weights, fixed, gram, diagonal, penalties, steps, losses, scratch);
}
