// What the mixer knows of a candidate from the user's own events, and the transforms of its features.
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';

/** Adds decayᵏ to the score of the item that stands k events before the end of each history. */
export function addOwnItems(events: Csr, decay: f32, scores: Matrix): void {
  for (let row = 0; row < events.rows; row++) {
    let weight: f32 = 1;
    for (let entry = events.offsets[row + 1] - 1; entry >= events.offsets[row] && weight > 1e-20; entry--) {
      scores.row(row)[events.indices[entry]] += weight;
      weight *= decay;
    }
  }
}

/**
 * Five columns from `first`, for each candidate that is in one history: its count; its count with 0.6 for each later
 * event; 1 if it is the last event; its count halved for each `halfLife` before the last event; and
 * 1 / (0.01 + half-lives from its latest event to `now`). `places` has each item's row in `features`, or −1.
 */
export function describeRepeats(
  events: Csr,
  times: Doubles,
  user: i32,
  now: f64,
  halfLife: f64,
  places: Ints,
  features: Matrix,
  first: i32,
): void {
  const last = events.offsets[user + 1] - 1;
  let weight: f32 = 1;
  for (let entry = last; entry >= events.offsets[user]; entry--, weight = weight > 1e-6 ? 0.6 * weight : 0) {
    const place = places[events.indices[entry]];
    if (place < 0) continue;
    const own = features.row(place).from(first);
    const halvings = <f32>((times[last] - times[entry]) / halfLife),
      age = <f32>((now - times[entry]) / halfLife);
    // A comparison with a missing time fails, and leaves the feature at zero.
    if (own[0] == 0 && !isNaN(age)) own[4] = 1 / (0.01 + max<f32>(age, 0));
    if (halvings < 60) own[3] += f32x4.extract_lane(Elementary.exp(f32x4.splat(-Mathf.LN2 * max<f32>(halvings, 0))), 0);
    own[0] += 1;
    own[1] += weight;
    if (entry == last) own[2] = 1;
  }
}

/** Each cell becomes ln(1 + its column's gain · cell), or stays where the gain is zero. Such cells are not negative. */
export function compressColumns(features: Matrix, gains: Floats): void {
  const one = f32x4.splat(1),
    largest = f32x4.splat(1e30);
  for (let row = 0; row < features.rows; row++) {
    const cells = features.row(row);
    for (let k = 0; k < features.stride; k += 4) {
      const scaled = f32x4.pmin(f32x4.pmax(Lanes.addProduct(one, gains.lanes(k), cells.lanes(k)), one), largest);
      const isKept = f32x4.eq(gains.lanes(k), Lanes.zero());
      cells.setLanes(k, v128.bitselect(cells.lanes(k), Elementary.logOfNormal(scaled), isKept));
    }
  }
}

/** `summary` gets a row each of the columns' means, deviations, least values and greatest values. */
export function summarizeColumns(begin: i32, end: i32, features: Matrix, summary: Matrix): void {
  for (let k = begin; k < end; k++) {
    let sum: f64 = 0,
      squares: f64 = 0,
      least: f32 = Infinity,
      greatest: f32 = -Infinity;
    for (let row = 0; row < features.rows; row++) {
      const cell = features.row(row)[k];
      sum += cell;
      squares += <f64>cell * cell;
      least = min(least, cell);
      greatest = max(greatest, cell);
    }
    const mean = sum / features.rows;
    summary.row(0)[k] = <f32>mean;
    summary.row(1)[k] = <f32>Math.sqrt(max(0, squares / features.rows - mean * mean));
    summary.row(2)[k] = least;
    summary.row(3)[k] = greatest;
  }
}

/** Holds each feature to the range that training saw, so that the network never extrapolates, and standardises it. */
export function standardizeFeatures(features: Matrix, summary: Matrix): void {
  for (let row = 0; row < features.rows; row++) {
    const cells = features.row(row);
    for (let k = 0; k < features.stride; k += 4) {
      const held = f32x4.pmin(summary.row(3).lanes(k), f32x4.pmax(summary.row(2).lanes(k), cells.lanes(k)));
      // A rare feature has a tiny deviation, and would otherwise take huge values.
      const deviation = f32x4.pmax(summary.row(1).lanes(k), f32x4.splat(0.2));
      cells.setLanes(k, f32x4.div(f32x4.sub(held, summary.row(0).lanes(k)), deviation));
    }
  }
}

function largestLane(lanes: v128): f32 {
  const pairs = f32x4.pmax(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

/** Maps a row of scores onto the range from `top` / 2 to `top`, in the same order. */
export function squeezeScores(scores: Floats, count: i32, top: f32): void {
  let lows = scores.splat(0),
    highs = lows;
  for (let at = 0; at < count; at += 4) {
    const lanes = v128.bitselect(scores.lanes(at), scores.splat(0), Lanes.first(count - at));
    lows = f32x4.pmin(lows, lanes);
    highs = f32x4.pmax(highs, lanes);
  }
  const least = -largestLane(f32x4.neg(lows)),
    greatest = largestLane(highs);
  const inverse = f32x4.splat(greatest - least > 1e-30 ? 1 / (greatest - least) : 0);
  for (let at = 0; at < count; at += 4) {
    const share = f32x4.mul(f32x4.sub(scores.lanes(at), f32x4.splat(least)), inverse);
    scores.setLanes(at, f32x4.mul(f32x4.add(share, f32x4.splat(1)), f32x4.splat(top / 2)));
  }
}
