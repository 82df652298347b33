// Attention in which the keys are also the values: context = Σ aⱼ · keyⱼ, with weights from the scores query · keyⱼ.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';
import { addAllRows, addGatheredRows, gatherDots } from '../../sparse/gather';
import { Elementary } from '../../special/elementary';

/** Scores this far below the best get its weight times e⁻³⁰, which keeps their products clear of denormals. */
const WIDEST_GAP: f32 = 30;
/** The least size of the sum of scores by which the ratio form divides. */
const LEAST_TOTAL: f32 = 1;

/** Floats of scratch for attending to at most this many keys. */
export function attentionScratch(keys: i32): i32 {
  return 2 * padded(keys);
}

/** The pattern's own row, or its only one, which then serves every query. */
function rowFor(pattern: Csr, query: i32): i32 {
  return min(query, pattern.rows - 1);
}

/** Writes the weights before their division, and returns what to divide them by. */
function weigh(query: Floats, keys: Matrix, picks: Ints, count: i32, softmax: bool, weights: Floats): f32 {
  gatherDots(query, keys, picks, count, weights);
  let best = weights.splat(0),
    total = Lanes.zero();
  if (softmax) {
    for (let at = 0; at < count; at += 4)
      best = f32x4.pmax(best, v128.bitselect(weights.lanes(at), best, Lanes.first(count - at)));
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
    best = f32x4.pmax(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2));
  }
  for (let at = 0; at < count; at += 4) {
    let lanes = weights.lanes(at);
    if (softmax) lanes = Elementary.exp(f32x4.pmax(f32x4.sub(lanes, best), f32x4.splat(-WIDEST_GAP)));
    lanes = v128.and(lanes, Lanes.first(count - at));
    weights.setLanes(at, lanes);
    total = f32x4.add(total, lanes);
  }
  return Lanes.sum(total);
}

/** A softmax's total is at least 1 already. */
function floored(total: f32): f32 {
  return copysign<f32>(max(abs(total), LEAST_TOTAL), total);
}

/** Attends to the keys that `pattern` lists. The weights are the scores' softmax, or the scores over their sum. */
export function attendRows(
  begin: i32,
  end: i32,
  pattern: Csr,
  queries: Matrix,
  keys: Matrix,
  softmax: bool,
  contexts: Matrix,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = pattern.offsets[rowFor(pattern, row)],
      count = pattern.offsets[rowFor(pattern, row) + 1] - first;
    const picks = pattern.indices.from(first),
      context = contexts.row(row);
    const total = weigh(queries.row(row), keys, picks, count, softmax, scratch);
    Row.clear(context, keys.stride);
    addGatheredRows(scratch, keys, picks, count, context);
    Row.setScaled(context, context, 1 / floored(total), keys.stride);
  }
}

/** From the gradient at the contexts of `attendRows`, writes that at its queries. The keys are constants. */
export function backThroughAttention(
  begin: i32,
  end: i32,
  pattern: Csr,
  queries: Matrix,
  keys: Matrix,
  softmax: bool,
  contexts: Matrix,
  contextGradient: Matrix,
  queryGradient: Matrix,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = pattern.offsets[rowFor(pattern, row)],
      count = pattern.offsets[rowFor(pattern, row) + 1] - first;
    const picks = pattern.indices.from(first),
      upstream = contextGradient.row(row),
      slopes = scratch.from(padded(count));
    const total = weigh(queries.row(row), keys, picks, count, softmax, scratch);
    const centre = f32x4.splat(total == floored(total) ? Row.dot(upstream, contexts.row(row), keys.stride) : 0);
    gatherDots(upstream, keys, picks, count, slopes);
    for (let at = 0; at < count; at += 4) {
      const gap = f32x4.sub(slopes.lanes(at), centre);
      slopes.setLanes(at, softmax ? f32x4.mul(gap, scratch.lanes(at)) : gap);
    }
    const result = queryGradient.row(row);
    Row.clear(result, keys.stride);
    addGatheredRows(slopes, keys, picks, count, result);
    Row.setScaled(result, result, 1 / floored(total), keys.stride);
  }
}

/** The ratio form over every key, which needs only their Gram matrix and their sum. */
export function attendToMoments(
  begin: i32,
  end: i32,
  queries: Matrix,
  gram: Matrix,
  sum: Floats,
  contexts: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const context = contexts.row(row);
    Row.clear(context, gram.stride);
    addAllRows(queries.row(row), gram, context);
    Row.setScaled(context, context, 1 / floored(Row.dot(queries.row(row), sum, gram.stride)), gram.stride);
  }
}

export function backThroughMoments(
  begin: i32,
  end: i32,
  queries: Matrix,
  gram: Matrix,
  sum: Floats,
  contexts: Matrix,
  contextGradient: Matrix,
  queryGradient: Matrix,
): void {
  const width = gram.stride;
  for (let row = begin; row < end; row++) {
    const total = Row.dot(queries.row(row), sum, width),
      upstream = contextGradient.row(row),
      result = queryGradient.row(row);
    Row.setScaled(result, sum, total == floored(total) ? -Row.dot(upstream, contexts.row(row), width) : 0, width);
    addAllRows(upstream, gram, result);
    Row.setScaled(result, result, 1 / floored(total), width);
  }
}
