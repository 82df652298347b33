import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { bytes, Doubles, Floats, Ints, Matrix } from '../../memory';
import { Key } from '../../random/stream';
import { Elementary } from '../../special/elementary';
import { TRIPLE_BATCH, TripleSampler } from './triples';

/** What one LearnBPR step does. */
@unmanaged
export class BprRates {
  step: f32 = 0;
  /** 1 − αλ for the user, the positive item and the negative item. */
  userKeep: f32 = 0;
  positiveKeep: f32 = 0;
  negativeKeep: f32 = 0;
  /** From `fillLogisticTable`. */
  table!: Floats;
}

const TABLE_REACH: f32 = 16;
const TABLE_STEP: f32 = 1.0 / 32;
const TABLE_ROWS = 1025;
/** Adding this rounds a margin to the table's step, and leaves its row in the low bits. */
const ROUNDER: f32 = 12582912 * TABLE_STEP + TABLE_REACH;

export function logisticTableFloats(): i32 {
  return 4 * TABLE_ROWS;
}

/** For each margin x on a grid: σ(−x), −ln σ(x) and their slopes. Tangents from it are within 4·10⁻⁵ of both. */
export function fillLogisticTable(table: Floats): void {
  for (let row = 0; row < TABLE_ROWS; row++) {
    const margin = f32x4.splat(<f32>row * TABLE_STEP - TABLE_REACH);
    const slope = f32x4.extract_lane(Bpr.slope(margin), 0),
      loss = -f32x4.extract_lane(Elementary.logOfNormal(Elementary.sigmoid(margin)), 0);
    // The first and last rows serve every margin beyond them, so they take the slopes of the asymptotes.
    const tangents = row == 0 ? f32x4(0, -1, 0, 0) : f32x4(slope * (slope - 1), -slope, 0, 0);
    table.setLanes(
      row << 2,
      v128.shuffle<f64>(f32x4(slope, loss, 0, 0), row == TABLE_ROWS - 1 ? Lanes.zero() : tangents, 0, 2),
    );
  }
}

export class Bpr {
  /**
   * σ(−margin), the slope of the log-likelihood. Past a margin of 30 it is lost in rounding, and its products could be
   * denormal.
   */
  static slope(margins: v128): v128 {
    return Elementary.sigmoid(f32x4.neg(f32x4.pmin(margins, f32x4.splat(30))));
  }

  /** w · (positive − negative), still spread over the lanes. */
  @inline static margin(w: usize, positive: usize, negative: usize, rowBytes: usize): v128 {
    let even = Lanes.zero(),
      odd = even,
      at: usize = 0;
    for (; at + 64 <= rowBytes; at += 64) {
      const a = w + at,
        b = positive + at,
        c = negative + at;
      even = Lanes.addProduct(even, v128.load(a), f32x4.sub(v128.load(b), v128.load(c)));
      odd = Lanes.addProduct(odd, v128.load(a, 16), f32x4.sub(v128.load(b, 16), v128.load(c, 16)));
      even = Lanes.addProduct(even, v128.load(a, 32), f32x4.sub(v128.load(b, 32), v128.load(c, 32)));
      odd = Lanes.addProduct(odd, v128.load(a, 48), f32x4.sub(v128.load(b, 48), v128.load(c, 48)));
    }
    for (; at < rowBytes; at += 16)
      even = Lanes.addProduct(even, v128.load(w + at), f32x4.sub(v128.load(positive + at), v128.load(negative + at)));
    return f32x4.add(even, odd);
  }

  @inline static move(
    w: usize,
    positive: usize,
    negative: usize,
    stepSize: v128,
    userKeep: v128,
    positiveKeep: v128,
    negativeKeep: v128,
  ): void {
    const user = v128.load(w),
      liked = v128.load(positive),
      other = v128.load(negative),
      itemStep = f32x4.mul(stepSize, user);
    v128.store(w, Lanes.addProduct(f32x4.mul(user, userKeep), stepSize, f32x4.sub(liked, other)));
    v128.store(positive, Lanes.addProduct(itemStep, liked, positiveKeep));
    v128.store(negative, f32x4.sub(f32x4.mul(other, negativeKeep), itemStep));
  }

  /** σ(−x) and −ln σ(x) in the first two lanes. A step cannot start without them, and a series is four times slower. */
  @inline static lookUp(table: Floats, margin: v128): v128 {
    const rounder = f32x4.splat(ROUNDER);
    const bounded = f32x4.pmin(f32x4.pmax(margin, f32x4.splat(-TABLE_REACH)), f32x4.splat(TABLE_REACH));
    const rounded = f32x4.add(bounded, rounder),
      row = table.address((i32x4.extract_lane(rounded, 0) & 2047) << 2);
    const rest = f32x4.sub(margin, f32x4.sub(rounded, rounder));
    return Lanes.addProduct(v128.load64_zero(row), v128.load64_zero(row, 8), rest);
  }
}

/** Applies a batch of triples in order, and returns their loss −Σ ln σ(x), each taken before its update. */
export function bprUpdate(triples: Ints, count: i32, rates: BprRates, users: Matrix, items: Matrix): f64 {
  const rowBytes = bytes(users.stride),
    userCells = users.cells.address(0),
    itemCells = items.cells.address(0);
  const step = f32x4.splat(rates.step),
    table = rates.table;
  const userKeep = f32x4.splat(rates.userKeep),
    positiveKeep = f32x4.splat(rates.positiveKeep),
    negativeKeep = f32x4.splat(rates.negativeKeep);
  let totals = Lanes.zero();
  // A step must wait for its slope. So the next triple's slope is found before this step, unless they share a row.
  let terms = Lanes.zero(),
    isKnown = false;
  for (let at = 0; at < count; at++) {
    const triple = triples.from(at),
      w = userCells + <usize>triple[0] * rowBytes;
    const positive = itemCells + <usize>triple[TRIPLE_BATCH] * rowBytes,
      negative = itemCells + <usize>triple[2 * TRIPLE_BATCH] * rowBytes;
    if (!isKnown) terms = Bpr.lookUp(table, Lanes.total(Bpr.margin(w, positive, negative, rowBytes)));
    const stepSize = f32x4.mul(v128.shuffle<f32>(terms, terms, 0, 0, 0, 0), step);
    totals = f32x4.add(totals, terms);
    const next = userCells + <usize>triple[1] * rowBytes,
      liked = itemCells + <usize>triple[TRIPLE_BATCH + 1] * rowBytes,
      other = itemCells + <usize>triple[2 * TRIPLE_BATCH + 1] * rowBytes;
    isKnown = at + 1 < count && next != w && liked != positive && liked != negative;
    isKnown = isKnown && other != positive && other != negative;
    if (isKnown) terms = Bpr.lookUp(table, Lanes.total(Bpr.margin(next, liked, other, rowBytes)));
    let k: usize = 0;
    for (; k + 64 <= rowBytes; k += 64) {
      const a = w + k,
        b = positive + k,
        c = negative + k;
      Bpr.move(a, b, c, stepSize, userKeep, positiveKeep, negativeKeep);
      Bpr.move(a + 16, b + 16, c + 16, stepSize, userKeep, positiveKeep, negativeKeep);
      Bpr.move(a + 32, b + 32, c + 32, stepSize, userKeep, positiveKeep, negativeKeep);
      Bpr.move(a + 48, b + 48, c + 48, stepSize, userKeep, positiveKeep, negativeKeep);
    }
    for (; k < rowBytes; k += 16)
      Bpr.move(w + k, positive + k, negative + k, stepSize, userKeep, positiveKeep, negativeKeep);
  }
  return f32x4.extract_lane(totals, 1);
}

/** Copies the items of these column blocks to `permuted`, block after block, and notes each one's row there. */
export function gatherPermuted(
  begin: i32,
  end: i32,
  sampler: TripleSampler,
  items: Matrix,
  permuted: Matrix,
  places: Ints,
): void {
  for (let place = sampler.itemBounds[begin]; place < sampler.itemBounds[end]; place++) {
    const item = sampler.itemOrder[place];
    Row.copy(permuted.row(place), items.row(item), items.stride);
    places[item] = place;
  }
}

/** Undoes `gatherPermuted` for these items. */
export function scatterPermuted(begin: i32, end: i32, permuted: Matrix, places: Ints, items: Matrix): void {
  for (let item = begin; item < end; item++) {
    Row.copy(items.row(item), permuted.row(places[item]), items.stride);
    Row.flushTiny(items.row(item), items.stride);
  }
}

/** One round of LearnBPR on permuted items. Adds each block's loss and number of triples to `losses` and `draws`. */
export function bprRound(
  begin: i32,
  end: i32,
  sampler: TripleSampler,
  round: i32,
  key: Key,
  rates: BprRates,
  users: Matrix,
  permuted: Matrix,
  places: Ints,
  losses: Doubles,
  draws: Doubles,
  scratch: Floats,
): void {
  const triples = changetype<Ints>(scratch);
  for (let block = begin; block < end; block++) {
    let loss: f64 = 0,
      drawn = 0;
    for (let left = sampler.start(key, block, round); left > 0; left -= TRIPLE_BATCH) {
      const count = sampler.draw(block, round, left, triples);
      for (let at = TRIPLE_BATCH; at < TRIPLE_BATCH + count; at++) {
        triples[at] = places[triples[at]];
        triples[at + TRIPLE_BATCH] = places[triples[at + TRIPLE_BATCH]];
      }
      loss += bprUpdate(triples, count, rates, users, permuted);
      drawn += count;
    }
    losses[block] += loss;
    draws[block] += drawn;
  }
}
