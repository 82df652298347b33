// The sampled softmax of a shard: its negatives, its loss, and the gradients at its states and output vectors.
import { multiplyWords, roundToWords } from '../../dense/fixed-point';
import { Cells } from '../../dense/region';
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { bytes, Floats, Ints, padded } from '../../memory';
import { Elementary } from '../../special/elementary';
import { LENGTH, SequenceModel } from './averages';
import { SequenceBatch } from './batch';
import { Shard } from './shard';

/** In fixed point, a chance of one and the largest cell of a negative. */
const LEVELS = 16384;
/** A negative's odds against the target stay within 2 to this power, either way, and far from denormals. */
const MOST_DOUBLINGS: f32 = 40;
/** Adding this rounds to a whole number, and leaves that number's exponent field in the low bits. */
const ROUNDER: f32 = 12582912 + 127;

/** An item that is drawn again gets no second column, but more weight. */
function drawNegatives(shard: Shard, batch: SequenceBatch, model: SequenceModel): void {
  const width = shard.width,
    owners = batch.owners.from(batch.negativeRow(shard.index)),
    draws = changetype<Ints>(shard.unmasked);
  for (let at = 0; at < batch.negatives; at += 4) draws.setLanes(at, batch.sampler.draw(0));
  Row.clear(shard.weights, batch.negatives);
  Row.clear(shard.biases, batch.negatives);
  let count = 0;
  for (let at = 0; at < batch.negatives; at++) {
    const item = draws[at];
    if (shard.columnOf[item] == 0) {
      Row.copy(shard.negatives.from(count * width), model.outputs.row(item), width);
      shard.biases[count] = model.biases[item];
      owners[count] = 2 * item;
      shard.columnOf[item] = ++count;
    }
    shard.weights[shard.columnOf[item] - 1] += batch.drawWeights[item];
  }
  const columns = padded(count);
  shard.columns = columns;
  Row.clear(shard.negatives.from(count * width), (columns - count) * width);
}

function forgetNegatives(shard: Shard, batch: SequenceBatch): void {
  const owners = batch.owners.from(batch.negativeRow(shard.index));
  for (let at = 0; at < shard.columns && owners[at] >= 0; at++) shard.columnOf[owners[at] >> 1] = 0;
}

/** A negative's gradient adds up a product of a chance and a state's cell for every position, within 31 bits. */
function stateScale(batch: SequenceBatch): f32 {
  return <f32>min(LEVELS, i32.MAX_VALUE / LEVELS / batch.shardSize - 1) / LENGTH;
}

function roundNegatives(shard: Shard): void {
  const width = shard.width,
    columns = shard.columns,
    across = shard.negativeWords,
    half = width >> 1;
  let largest = f32x4.splat(1e-6);
  for (let at = 0, end = columns * width; at < end; at += 4)
    largest = i32x4.max_s(largest, f32x4.abs(shard.negatives.lanes(at)));
  shard.negativeScale = <f32>LEVELS / Lanes.largest(largest);
  roundToWords(shard.negatives, width, columns, width, shard.negativeScale, across, across.from(columns * half));
  for (let column = 0; column < columns; column += 4) {
    for (let k = 0; k < half; k += 4) {
      const target = shard.transposed.address(k * columns + column);
      Cells.transposeFour<f32, f32>(across.address(column * half + k), bytes(half), target, bytes(columns));
    }
  }
}

function fillLogits(shard: Shard, batch: SequenceBatch): void {
  const width = shard.width,
    half = width >> 1,
    rows = padded(shard.count),
    columns = shard.columns,
    stride = shard.logitStride,
    words = shard.stateWords;
  roundNegatives(shard);
  roundToWords(shard.states, width, rows, width, stateScale(batch), words, words.from(rows * half));
  const scale = <f32>1 / (stateScale(batch) * shard.negativeScale);
  for (let at = 0; at < rows; at += 4) {
    const states = words.from(at * half),
      logits = shard.logits.from(at * stride);
    multiplyWords(states, half, 1, shard.transposed, columns, half, scale, shard.biases, 0, logits, stride, columns);
  }
}

/**
 * Turns logits into weight · exp(logit − target), and returns their sum. The exponential is within 6·10⁻⁵ of the true
 * one, which is far finer than the sampling, and takes a third of the work of `Elementary.exp`.
 */
function oddsAgainst(target: f32, logits: Floats, weights: Floats, count: i32): f32 {
  const shift = f32x4.splat(target),
    toDoublings = f32x4.splat(Mathf.LOG2E),
    most = f32x4.splat(MOST_DOUBLINGS),
    least = f32x4.splat(-MOST_DOUBLINGS),
    rounder = f32x4.splat(ROUNDER);
  let sum = Lanes.zero();
  for (let at = 0; at < count; at += 4) {
    const doublings = f32x4.pmin(f32x4.pmax(f32x4.mul(f32x4.sub(logits.lanes(at), shift), toDoublings), least), most);
    const whole = f32x4.add(doublings, rounder),
      rest = f32x4.sub(doublings, f32x4.sub(whole, rounder));
    let series = Elementary.horner(f32x4.splat(0.00961813), rest, 0.05550411);
    series = Elementary.horner(Elementary.horner(Elementary.horner(series, rest, 0.2402265), rest, Mathf.LN2), rest, 1);
    const odds = f32x4.mul(series, f32x4.mul(i32x4.shl(whole, 23), weights.lanes(at)));
    logits.setLanes(at, odds);
    sum = f32x4.add(sum, odds);
  }
  return Lanes.sum(sum);
}

/** Keeps `unmasked` free of the items that the history holds up to this position. */
function maskHistory(shard: Shard, batch: SequenceBatch, at: i32): void {
  const event = shard.positions[at];
  let count = 1;
  if (shard.startsRun(at)) {
    Row.copy(shard.unmasked, shard.weights, shard.columns);
    count += batch.earlier[event];
  }
  for (let earlier = event + 1 - min(count, batch.maskWindow); earlier <= event; earlier++) {
    const column = shard.columnOf[batch.items[earlier]];
    if (column > 0) shard.unmasked[column - 1] = 0;
  }
}

/** Puts the negatives' chances in place of their logits, writes the target's gradients, and returns the loss. */
function compareWithTarget(shard: Shard, batch: SequenceBatch, model: SequenceModel, at: i32): f32 {
  const width = shard.width,
    columns = shard.columns,
    item = batch.items[shard.positions[at] + 1];
  const state = shard.states.from(at * width),
    output = model.outputs.row(item),
    logits = shard.logits.from(at * shard.logitStride);
  const column = shard.columnOf[item] - 1,
    weight = column < 0 ? <f32>0 : shard.unmasked[column];
  if (column >= 0) shard.unmasked[column] = 0;
  const odds = oddsAgainst(Row.dot(state, output, width) + model.biases[item], logits, shard.unmasked, columns);
  if (column >= 0) shard.unmasked[column] = weight;

  const chance = f32x4.splat(1 / (1 + odds)),
    biasGradients = batch.biasGradients.from(batch.negativeRow(shard.index));
  for (let k = 0; k < columns; k += 4) {
    const chances = f32x4.mul(chance, logits.lanes(k));
    logits.setLanes(k, chances);
    biasGradients.setLanes(k, f32x4.add(biasGradients.lanes(k), chances));
  }
  const slope = -odds / (1 + odds),
    row = batch.targetRow(shard.index) + at;
  batch.owners[row] = 2 * item;
  batch.biasGradients[row] = slope;
  Row.setScaled(batch.gradients.row(row), state, slope, width);
  Row.setScaled(shard.stateGradients.from(at * width), output, slope, width);
  return f32x4.extract_lane(Elementary.logOfNormal(f32x4.splat(1 + odds)), 0);
}

function backThroughLogits(shard: Shard, batch: SequenceBatch): void {
  const width = shard.width,
    rows = padded(shard.count),
    columns = shard.columns,
    stride = shard.logitStride;
  const across = shard.logitWords,
    down = across.from((rows * stride) >> 1),
    negatives = shard.negativeWords.from((columns * width) >> 1),
    states = shard.stateWords.from((rows * width) >> 1);
  roundToWords(shard.logits, stride, rows, columns, <f32>LEVELS, across, down);

  let scale = <f32>1 / (<f32>LEVELS * shard.negativeScale);
  for (let at = 0; at < rows; at += 4) {
    const chances = across.from((at * stride) >> 1),
      sums = shard.stateGradients.from(at * width);
    multiplyWords(chances, stride >> 1, 1, negatives, width, columns >> 1, scale, sums, width, sums, width, width);
  }
  scale = <f32>1 / (<f32>LEVELS * stateScale(batch));
  for (let column = 0; column < columns; column += 4) {
    const sums = batch.gradients.row(batch.negativeRow(shard.index) + column);
    multiplyWords(down.from(column), 1, stride, states, width, rows >> 1, scale, shard.zeros, 0, sums, width, width);
  }
}

/** Returns the summed loss. */
export function sampledSoftmax(shard: Shard, batch: SequenceBatch, model: SequenceModel): f64 {
  drawNegatives(shard, batch, model);
  fillLogits(shard, batch);
  Row.clear(batch.biasGradients.from(batch.negativeRow(shard.index)), shard.columns);
  let loss: f64 = 0;
  for (let at = 0; at < shard.count; at++) {
    maskHistory(shard, batch, at);
    loss += compareWithTarget(shard, batch, model, at);
  }
  backThroughLogits(shard, batch);
  forgetNegatives(shard, batch);
  return loss;
}
