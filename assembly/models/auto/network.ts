// The mixer's network: score = w·f + v·relu(W·f + c), for a candidate's features f.
// A network is one row of floats: W with a row of hidden units for each feature, then c, v and w.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Ints, Matrix } from '../../memory';
import { Key, Random } from '../../random/stream';
import { applyExp } from '../../special/elementary';

/** Four vectors, which stay in registers. */
const HIDDEN = 16;
/** A candidate whose error is smaller adds nothing that the optimiser could use. */
const LEAST_ERROR: f32 = 3e-4;

/** Leaves the hidden units in `hidden`. `width` is a multiple of four. */
function forward(network: Floats, features: Floats, width: i32, hidden: Floats): f32 {
  const biases = network.from(HIDDEN * width),
    outputs = biases.from(HIDDEN),
    zero = Lanes.zero();
  let a = biases.lanes(0),
    b = biases.lanes(4),
    c = biases.lanes(8),
    d = biases.lanes(12);
  for (let k = 0; k < width; k++) {
    const feature = features.splat(k),
      weights = network.from(HIDDEN * k);
    a = Lanes.addProduct(a, feature, weights.lanes(0));
    b = Lanes.addProduct(b, feature, weights.lanes(4));
    c = Lanes.addProduct(c, feature, weights.lanes(8));
    d = Lanes.addProduct(d, feature, weights.lanes(12));
  }
  Row.setSixteen(hidden, f32x4.pmax(a, zero), f32x4.pmax(b, zero), f32x4.pmax(c, zero), f32x4.pmax(d, zero));
  return Row.dot(hidden, outputs, HIDDEN) + Row.dot(features, outputs.from(HIDDEN), width);
}

/** Adds `error` times the score's gradient. It overwrites `hidden`. */
function backward(network: Floats, features: Floats, width: i32, hidden: Floats, error: f32, gradient: Floats): void {
  const outputs = HIDDEN * (width + 1);
  Row.addScaled(gradient.from(outputs), hidden, error, HIDDEN);
  Row.addScaled(gradient.from(outputs + HIDDEN), features, error, width);
  for (let unit = 0; unit < HIDDEN; unit += 4) {
    const slopes = f32x4.mul(network.lanes(outputs + unit), f32x4.splat(error));
    hidden.setLanes(unit, v128.and(slopes, f32x4.gt(hidden.lanes(unit), Lanes.zero())));
  }
  Row.addScaled(gradient.from(HIDDEN * width), hidden, 1, HIDDEN);
  for (let k = 0; k < width; k++) Row.addScaled(gradient.from(HIDDEN * k), hidden, features[k], HIDDEN);
}

/** The mean score of the networks from `first` up to `last`, for each row of `features`. `hidden` is scratch. */
export function scoreCandidates(
  networks: Matrix,
  first: i32,
  last: i32,
  features: Matrix,
  scores: Floats,
  hidden: Floats,
): void {
  for (let row = 0; row < features.rows; row++) {
    let total: f32 = 0;
    for (let own = first; own < last; own++)
      total += forward(networks.row(own), features.row(row), features.stride, hidden);
    scores[row] = total / <f32>(last - first);
  }
}

/** Lists of candidates to learn from. List l has the rows from starts[l] up to ends[l]. */
@unmanaged
export class CandidateLists {
  features!: Matrix;
  /** Each candidate's share of its list's weight, which is zero unless the user went on to choose it. */
  targets!: Floats;
  starts!: Ints;
  ends!: Ints;
  count: i32 = 0;
}

export function mixerGradientScratch(longest: i32): i32 {
  return (HIDDEN + 1) * (longest + 4);
}

/**
 * Each network's gradient of the softmax cross-entropy on `batch` random lists, plus `penalty` times its weights.
 * Network n never sees the lists whose number is n modulo the number of networks.
 */
export function mixerGradients(
  begin: i32,
  end: i32,
  lists: CandidateLists,
  key: Key,
  batch: i32,
  penalty: f32,
  networks: Matrix,
  gradients: Matrix,
  scratch: Floats,
): void {
  const width = lists.features.stride;
  for (let own = begin; own < end; own++) {
    const network = networks.row(own),
      gradient = gradients.row(own);
    Row.setScaled(gradient, network, penalty, networks.stride);
    Random.start(key, own);
    for (let taken = 0; taken < batch;) {
      const list = i32x4.extract_lane(Random.integers(i32x4.splat(lists.count)), 0);
      if (list % networks.rows == own) continue;
      taken++;
      const first = lists.starts[list],
        count = lists.ends[list] - first;
      const chances = scratch.from(HIDDEN * count),
        targets = lists.targets.from(first);
      let best: f32 = -Infinity,
        total: f32 = 0,
        weight: f32 = 0;
      for (let at = 0; at < count; at++) {
        chances[at] = forward(network, lists.features.row(first + at), width, scratch.from(HIDDEN * at));
        best = max(best, chances[at]);
      }
      for (let at = 0; at < count; at++) chances[at] -= best;
      applyExp(chances, count);
      for (let at = 0; at < count; at++) {
        total += chances[at];
        weight += targets[at];
      }
      for (let at = 0; at < count; at++) {
        const error = (weight * chances[at]) / total - targets[at];
        if (abs(error) > LEAST_ERROR)
          backward(
            network,
            lists.features.row(first + at),
            width,
            scratch.from(HIDDEN * at),
            error / <f32>batch,
            gradient,
          );
      }
    }
  }
}
