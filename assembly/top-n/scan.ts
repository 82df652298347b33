// The best items by their vectors, without scoring most of them. An 8-bit copy gives each item a ceiling that its score
// cannot pass, and only an item whose ceiling would enter the list is scored. So the list is that of scoring them all.
//
// With v = step · codes + e and u = unit · levels + f, where |e| ≤ step / 2, |f| ≤ unit / 2 and |codes| ≤ 127,
//
//   u · v ≤ step · (unit · (levels · codes) + |u|₁ / 2 + 63.5 · unit · rank),    and also    u · v ≤ |u| |v|.
//
// The copy is in order of length, so the second passes over whole panels of short vectors. Rounding never reverses an
// order, so a ceiling on the dot stays one through the arithmetic that makes it a score.
import { Words } from '../dense/fixed-point';
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Csr, Floats, Ints, Matrix } from '../memory';
import { clearHeap, isWorse, replaceWorst, sortHeap } from './select';

/** A panel holds the steps of this many items, their biases, and then their codes, two factors of each at a time. */
const PANEL_BITS = 4;
const PANEL = 1 << PANEL_BITS;
/** Lengths are told apart by their exponent and three more bits. */
const LENGTH_CLASSES = 2048;
const LARGEST_CODE: f32 = 127;
/** These leave room for the rounding of 32-bit sums, at any rank up to 4,096. */
const HALF: f32 = 0.52;
const LENGTH_MARGIN: f32 = 1.001;
/** Steps and lengths are at least this, which covers what underflows. */
const TINY: f32 = 1e-15;

/** score = offset + scale · (boost · (user · vector) + user bias + bias), where scale is not negative. */
@unmanaged
export class ScannedItems {
  vectors!: Matrix;
  boosts: Floats | null = null;
  biases!: Floats;
  offset: f32 = 0;
  scale: f32 = 0;
  /** The items in the panels, longest first, and each item's position there. */
  order!: Ints;
  positions!: Ints;
  /** A row for each panel, of 2 · PANEL + PANEL · stride / 4 words. */
  panels!: Matrix;
  /** For each panel, its greatest length and its greatest bias. */
  peaks!: Floats;
  /** For each panel, a bit for each item that the user at hand has seen. All are zero between scans. */
  masks!: Ints;
}

function boostOf(items: ScannedItems, item: i32): f32 {
  const boosts = items.boosts;
  return boosts ? boosts[item] : 1;
}

export function scoreFromDot(items: ScannedItems, item: i32, dot: f32, userBias: f32): f32 {
  return items.offset + items.scale * (boostOf(items, item) * dot + userBias + items.biases[item]);
}

function largestMagnitude(values: Floats, width: i32): f32 {
  let most = Lanes.zero();
  for (let k = 0; k < width; k += 4) most = f32x4.pmax(most, f32x4.abs(values.lanes(k)));
  return Lanes.largest(most);
}

function lengthOf(values: Floats, width: i32): f32 {
  return LENGTH_MARGIN * sqrt(Row.dot(values, values, width)) + TINY;
}

/** Four values times `scales`, as whole numbers of 16 bits. */
function toLevels(lanes: v128, scales: v128): v128 {
  const whole = Words.round(scales, lanes);
  return i16x8.narrow_i32x4_s(whole, whole);
}

export function lengthClasses(): i32 {
  return LENGTH_CLASSES;
}

/** Leaves each of these items' class of length in `positions`, and counts the classes. */
export function classifyLengths(begin: i32, end: i32, items: ScannedItems, counts: Ints): void {
  for (let item = begin; item < end; item++) {
    const length = boostOf(items, item) * lengthOf(items.vectors.row(item), items.vectors.stride);
    const own = (reinterpret<i32>(length) >> 20) & (LENGTH_CLASSES - 1);
    items.positions[item] = own;
    counts[own] += 1;
  }
}

export function orderByLength(items: ScannedItems, counts: Ints): void {
  for (let own = LENGTH_CLASSES - 1, start = 0; own >= 0; own--) {
    start += counts[own];
    counts[own] = start - counts[own];
  }
  for (let item = 0; item < items.vectors.rows; item++) {
    const own = items.positions[item];
    items.positions[item] = counts[own];
    items.order[counts[own]] = item;
    counts[own] += 1;
  }
}

/** Fills these panels and their peaks, which start zeroed. */
export function fillPanels(begin: i32, end: i32, items: ScannedItems): void {
  const vectors = items.vectors,
    width = vectors.stride;
  for (let panel = begin; panel < end; panel++) {
    const steps = items.panels.row(panel);
    let longest: f32 = 0,
      highest: f32 = -Infinity;
    for (let place = 0; place < min(PANEL, vectors.rows - panel * PANEL); place++) {
      const item = items.order[panel * PANEL + place],
        vector = vectors.row(item),
        boost = boostOf(items, item);
      steps[place] = max(TINY, (boost * largestMagnitude(vector, width)) / LARGEST_CODE);
      steps[PANEL + place] = items.biases[item];
      const scales = f32x4.splat(boost / steps[place]);
      for (let k = 0, codes = steps.address(2 * PANEL) + 2 * place; k < width; k += 4, codes += 4 * PANEL) {
        const levels = toLevels(vector.lanes(k), scales),
          four = i8x16.narrow_i16x8_s(levels, levels);
        v128.store16_lane(codes, four, 0);
        v128.store16_lane(codes, four, 1, 2 * PANEL);
      }
      longest = max(longest, boost * lengthOf(vector, width));
      highest = max(highest, items.biases[item]);
    }
    items.peaks[2 * panel] = longest + TINY;
    items.peaks[2 * panel + 1] = highest;
  }
}

/** Writes the user's levels, which are few enough that no sum of products overflows, and returns their unit. */
function writeLevels(user: Floats, width: i32, levels: Ints): f32 {
  const unit = max(TINY, largestMagnitude(user, width) / min<f32>(32000, 1.6e7 / <f32>width));
  for (let k = 0; k < width; k += 4)
    v128.store64_lane(levels.address(k >> 1), toLevels(user.lanes(k), f32x4.splat(1 / unit)), 0);
  return unit;
}

class Scan {
  /** All ones for each of four items that cannot enter the list. `terms` has the unit, slack, user bias and offset. */
  @inline static areOut(sums: v128, steps: v128, biases: v128, terms: Floats, scale: f32, worst: v128): v128 {
    const dots = f32x4.mul(steps, Lanes.addProduct(terms.splat(1), terms.splat(0), f32x4.convert_i32x4_s(sums)));
    const raw = f32x4.add(f32x4.add(dots, terms.splat(2)), biases);
    return f32x4.lt(Lanes.addProduct(terms.splat(3), f32x4.splat(scale), raw), worst);
  }
}

/** A bit for each item of a panel whose ceiling reaches `worst`. The levels follow the four terms in `query`. */
function contenders(steps: Floats, query: Floats, width: i32, scale: f32, worst: f32): i32 {
  let a = i32x4.splat(0),
    b = a,
    c = a,
    d = a;
  let codes = steps.address(2 * PANEL);
  for (let level = query.address(4), end = level + 2 * width; level != end; level += 8, codes += 4 * PANEL) {
    const first = v128.load32_splat(level),
      second = v128.load32_splat(level, 4);
    a = Words.addDot(Words.addDot(a, first, v128.load8x8_s(codes, 0)), second, v128.load8x8_s(codes, 32));
    b = Words.addDot(Words.addDot(b, first, v128.load8x8_s(codes, 8)), second, v128.load8x8_s(codes, 40));
    c = Words.addDot(Words.addDot(c, first, v128.load8x8_s(codes, 16)), second, v128.load8x8_s(codes, 48));
    d = Words.addDot(Words.addDot(d, first, v128.load8x8_s(codes, 24)), second, v128.load8x8_s(codes, 56));
  }
  const bound = f32x4.splat(worst),
    biases = steps.from(PANEL);
  const low = i16x8.narrow_i32x4_s(
    Scan.areOut(a, steps.lanes(0), biases.lanes(0), query, scale, bound),
    Scan.areOut(b, steps.lanes(4), biases.lanes(4), query, scale, bound),
  );
  const high = i16x8.narrow_i32x4_s(
    Scan.areOut(c, steps.lanes(8), biases.lanes(8), query, scale, bound),
    Scan.areOut(d, steps.lanes(12), biases.lanes(12), query, scale, bound),
  );
  return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)) ^ 0xffff;
}

/** Sets the bits of one user's items, or clears them again. */
function markSeen(items: ScannedItems, seen: Csr, row: i32, isSet: bool): void {
  const masks = items.masks;
  for (let entry = seen.offsets[row], end = seen.offsets[row + 1]; entry < end; entry++) {
    const position = items.positions[seen.indices[entry]],
      panel = position >> PANEL_BITS;
    masks[panel] = isSet ? masks[panel] | (1 << (position & (PANEL - 1))) : 0;
  }
}

/**
 * The lists that `selectTop` gives for these users, without their rows of `seen` and the items that `excluded` flags.
 * The first is at the start of `indices` and `scores`. `query` has room for a vector and four more numbers.
 */
export function scanTop(
  begin: i32,
  end: i32,
  items: ScannedItems,
  users: Matrix,
  userBiases: Floats,
  seen: Csr | null,
  excluded: Ints | null,
  count: i32,
  indices: Ints,
  scores: Floats,
  query: Floats,
): void {
  const width = users.stride,
    size = items.vectors.rows,
    offset = items.offset,
    scale = items.scale,
    peaks = items.peaks;
  for (let row = begin; row < end; row++, indices = indices.from(count), scores = scores.from(count)) {
    const user = users.row(row),
      userBias = userBiases[row],
      length = lengthOf(user, width),
      unit = writeLevels(user, width, changetype<Ints>(query.from(4)));
    let magnitudes = Lanes.zero();
    for (let k = 0; k < width; k += 4) magnitudes = f32x4.add(magnitudes, f32x4.abs(user.lanes(k)));
    const slack = HALF * (Lanes.sum(magnitudes) + LARGEST_CODE * unit * <f32>width);
    query.setLanes(0, f32x4(unit, slack, userBias, offset));
    clearHeap(scores, indices, count);
    if (seen) markSeen(items, seen, row, true);
    for (let panel = 0, first = 0; first < size; panel++, first += PANEL) {
      if (offset + scale * (length * peaks[2 * panel] + userBias + peaks[2 * panel + 1]) < scores[0]) continue;
      let open = contenders(items.panels.row(panel), query, width, scale, scores[0]) & ~items.masks[panel];
      for (; open && first + ctz(open) < size; open &= open - 1) {
        const item = items.order[first + ctz(open)];
        if (excluded && excluded[item]) continue;
        const score = scoreFromDot(items, item, Row.dot(user, items.vectors.row(item), width), userBias);
        if (isWorse(scores[0], indices[0], score, item)) replaceWorst(scores, indices, count, score, item);
      }
    }
    if (seen) markSeen(items, seen, row, false);
    sortHeap(scores, indices, count);
  }
}
