// The bundle method for risk(w) + ½ ‖roots ∘ w‖², where the risk is convex and need not be smooth.
// Each gradient adds a cut, a plane below the risk. Cuts are kept in the units of roots ∘ w, where the penalty is plain.
import { DoubleRow } from '../../dense/double-row';
import { Row } from '../../dense/row';
import { dot } from '../../dense/vectors';
import { Doubles, Floats } from '../../memory';

const HEADER_FLOATS = 16;
const MOST_CUTS = 48;
const MOST_EXCHANGES = 200;
/** The dual is solved until its own error is this share of the gap. */
const DUAL_SHARE = 0.03;
/** The next cut is taken this far from the best point towards the cuts' minimum, which alone would swing widely. */
const STEP_SHARE: f32 = 0.3;

/** The room that a bundle needs for a point of this padded width, in floats. */
export function bundleScratch(width: i32): f64 {
  return HEADER_FLOATS + 2 * MOST_CUTS * (MOST_CUTS + 3) + <f64>width * (MOST_CUTS + 2);
}

@unmanaged
export class Bundle {
  /** The objective at `best`. */
  least: f64 = 0;
  /** No point has a lower objective. */
  bound: f64 = 0;
  gram!: Doubles;
  /** Each cut's value at zero. */
  offsets!: Doubles;
  /** The dual variables, which sum to one. */
  weights!: Doubles;
  /** Each cut's value at the point that the weights give. */
  heights!: Doubles;
  roots!: Floats;
  best!: Floats;
  work!: Floats;
  cuts!: Floats;
  width: i32 = 0;
  count: i32 = 0;
  newest: i32 = 0;

  static within(scratch: Floats, roots: Floats, width: i32): Bundle {
    const bundle = changetype<Bundle>(scratch);
    bundle.gram = changetype<Doubles>(scratch.from(HEADER_FLOATS));
    bundle.offsets = bundle.gram.from(MOST_CUTS * MOST_CUTS);
    bundle.weights = bundle.offsets.from(MOST_CUTS);
    bundle.heights = bundle.weights.from(MOST_CUTS);
    bundle.best = changetype<Floats>(bundle.heights.from(MOST_CUTS));
    bundle.work = bundle.best.from(width);
    bundle.cuts = bundle.work.from(width);
    bundle.roots = roots;
    bundle.width = width;
    bundle.count = 0;
    bundle.bound = -Infinity;
    return bundle;
  }

  @inline private cut(slot: i32): Floats {
    return this.cuts.from(slot * this.width);
  }

  private updateGram(slot: i32): void {
    for (let other = 0; other < this.count; other++) {
      const product = dot(this.cut(slot), this.cut(other), this.width);
      this.gram[slot * MOST_CUTS + other] = product;
      this.gram[other * MOST_CUTS + slot] = product;
    }
  }

  /** Ties go to the slot that has waited longest. */
  private lightest(except: i32): i32 {
    let found = -1;
    for (let turn = 1; turn <= MOST_CUTS; turn++) {
      const slot = (this.newest + turn) % MOST_CUTS;
      if (slot != except && (found < 0 || this.weights[slot] < this.weights[found])) found = slot;
    }
    return found;
  }

  /** A full bundle averages its two lightest cuts, which is still a cut and keeps the bound. */
  private freeSlot(): i32 {
    if (this.count < MOST_CUTS) return this.count++;
    const freed = this.lightest(-1);
    if (this.weights[freed] == 0) return freed;
    const kept = this.lightest(freed);
    this.weights[kept] += this.weights[freed];
    const share = this.weights[freed] / this.weights[kept];
    Row.setScaled(this.cut(kept), this.cut(kept), <f32>(1 - share), this.width);
    Row.addScaled(this.cut(kept), this.cut(freed), <f32>share, this.width);
    this.offsets[kept] += share * (this.offsets[freed] - this.offsets[kept]);
    this.updateGram(kept);
    return freed;
  }

  /** Maximises weights · offsets − ½ ‖Σ weight · cut‖² by moving weight from the lowest cut in use to the highest. */
  private solveDual(): void {
    const count = this.count,
      gram = this.gram,
      weights = this.weights,
      heights = this.heights;
    const even = (count + 1) & ~1;
    for (let slot = 0; slot < count; slot++) heights[slot] = this.offsets[slot];
    for (let slot = 0; slot < count; slot++)
      if (weights[slot] > 0) DoubleRow.addScaled(heights, gram.from(slot * MOST_CUTS), -weights[slot], even);

    for (let exchange = 0; exchange < MOST_EXCHANGES; exchange++) {
      let high = 0,
        low = -1,
        meanHeight: f64 = 0,
        meanOffset: f64 = 0;
      for (let slot = 0; slot < count; slot++) {
        if (heights[slot] > heights[high]) high = slot;
        if (!(weights[slot] > 0)) continue;
        if (low < 0 || heights[slot] < heights[low]) low = slot;
        meanHeight += weights[slot] * heights[slot];
        meanOffset += weights[slot] * this.offsets[slot];
      }
      this.bound = max(this.bound, (meanHeight + meanOffset) / 2);
      if (high == low || !(heights[high] - meanHeight > DUAL_SHARE * max(this.least - this.bound, 1e-12))) return;
      const rising = gram.from(high * MOST_CUTS),
        falling = gram.from(low * MOST_CUTS);
      const curvature = rising[high] + falling[low] - 2 * rising[low];
      const moved = curvature > 0 ? min(weights[low], (heights[high] - heights[low]) / curvature) : weights[low];
      weights[high] += moved;
      weights[low] -= moved;
      DoubleRow.addScaled(heights, rising, -moved, even);
      DoubleRow.addScaled(heights, falling, moved, even);
    }
  }

  /** Takes in the risk and its gradient at `point`, moves `point` to the next trial, and returns the relative gap. */
  advance(point: Floats, risk: f64, gradient: Floats): f64 {
    const width = this.width,
      roots = this.roots,
      work = this.work;
    for (let k = 0; k < width; k += 4) work.setLanes(k, f32x4.mul(point.lanes(k), roots.lanes(k)));
    const value = risk + dot(work, work, width) / 2;
    if (this.count == 0 || value < this.least) {
      this.least = value;
      Row.copy(this.best, point, width);
    }

    const slot = this.freeSlot(),
      cut = this.cut(slot);
    for (let k = 0; k < width; k += 4) cut.setLanes(k, f32x4.div(gradient.lanes(k), roots.lanes(k)));
    this.offsets[slot] = risk - dot(cut, work, width);
    this.weights[slot] = this.count == 1 ? 1 : 0;
    this.newest = slot;
    this.updateGram(slot);
    this.solveDual();

    Row.clear(work, width);
    for (let other = 0; other < this.count; other++)
      if (this.weights[other] > 0) Row.addScaled(work, this.cut(other), -STEP_SHARE * <f32>this.weights[other], width);
    for (let k = 0; k < width; k += 4) point.setLanes(k, f32x4.div(work.lanes(k), roots.lanes(k)));
    Row.addScaled(point, this.best, 1 - STEP_SHARE, width);
    Row.flushTiny(point, width);
    // A first cut alone never ends the search, so that small factors can still grow.
    if (this.count == 1) return Infinity;
    return this.least > 0 ? 1 - this.bound / this.least : 0;
  }
}

export function startBundle(scratch: Floats, roots: Floats, width: i32): void {
  Bundle.within(scratch, roots, width);
}

export function advanceBundle(scratch: Floats, point: Floats, risk: f64, gradient: Floats): f64 {
  return changetype<Bundle>(scratch).advance(point, risk, gradient);
}

/** Moves `point` to the best one tried. */
export function finishBundle(scratch: Floats, point: Floats): void {
  const bundle = changetype<Bundle>(scratch);
  Row.copy(point, bundle.best, bundle.width);
}
