// From a shard's events to its states, and the gradient's way back by the same recurrence reversed.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { bytes, Floats, padded } from '../../memory';
import { Random } from '../../random/stream';
import { Averages, DECAYS, FAST, LENGTH, MEDIUM, SequenceModel, SLOW } from './averages';
import { SequenceBatch } from './batch';
import { Shard } from './shard';

/** Each cell is decided by one random byte. */
function dropCells(source: Floats, dropout: i32, keeps: Floats, kept: Floats, width: i32): void {
  const threshold = i32x4.splat((dropout - 128) << 24),
    gain = f32x4.splat(256 / (256 - <f32>dropout));
  let bits = threshold;
  for (let k = 0; k < width; k += 4) {
    bits = (k & 15) == 0 ? Random.bits() : i32x4.shl(bits, 8);
    const keep = v128.andnot(gain, i32x4.lt_s(bits, threshold));
    keeps.setLanes(k, keep);
    kept.setLanes(k, f32x4.mul(keep, source.lanes(k)));
  }
}

/** The events before a run are averaged without dropout, and their inputs get no gradient from it. */
export function fillStates(shard: Shard, batch: SequenceBatch, model: SequenceModel): void {
  const width = shard.width,
    sums = shard.sums;
  let weights = Lanes.zero();
  for (let at = 0; at < shard.count; at++) {
    const event = shard.positions[at];
    if (shard.startsRun(at)) {
      const context = min(batch.earlier[event], batch.window);
      weights = Averages.restart(sums, model.inputs, batch.items.from(event - context), context);
      if (context > 0) Row.copy(shard.contexts.from(at * DECAYS * width), sums, DECAYS * width);
    }
    dropCells(model.inputs.row(batch.items[event]), batch.dropout, shard.keeps.from(at * width), shard.input, width);
    weights = Averages.add(sums, weights, shard.input, width);
    const scales = Averages.scales(weights);
    shard.scales.setLanes(DECAYS * at, scales);
    shard.factors[at] = Averages.mix(sums, scales, model.gates, shard.states.from(at * width));
  }
  Row.clear(shard.states.from(shard.count * width), (padded(shard.count) - shard.count) * width);
}

/** Takes one position into `sums`, which here hold the gradient at the running sums. */
function backThroughMixture(shard: Shard, at: i32): void {
  const width = shard.width,
    state = shard.states.from(at * width),
    gradient = shard.stateGradients.from(at * width),
    mixed = shard.input;
  // A state's length is fixed, so the part of the gradient along it is lost.
  const along = f32x4.splat(Row.dot(state, gradient, width) / (LENGTH * LENGTH)),
    factor = shard.factors.splat(at);
  for (let k = 0; k < width; k += 4)
    mixed.setLanes(k, f32x4.mul(factor, Lanes.subtractProduct(gradient.lanes(k), along, state.lanes(k))));

  const fast = f32x4.splat(FAST),
    medium = f32x4.splat(MEDIUM),
    slow = f32x4.splat(SLOW);
  const scale1 = shard.scales.splat(DECAYS * at + 1),
    scale2 = shard.scales.splat(DECAYS * at + 2),
    scale3 = shard.scales.splat(DECAYS * at + 3);
  for (let k = 0, sum = shard.sums.address(0); k < width; k += 4, sum += 64) {
    const lanes = mixed.lanes(k);
    v128.store(sum, lanes);
    v128.store(sum, Lanes.addProduct(f32x4.mul(scale1, lanes), fast, v128.load(sum, 16)), 16);
    v128.store(sum, Lanes.addProduct(f32x4.mul(scale2, lanes), medium, v128.load(sum, 32)), 32);
    v128.store(sum, Lanes.addProduct(f32x4.mul(scale3, lanes), slow, v128.load(sum, 48)), 48);
  }
}

class Gate {
  /** Adds to one gate's gradient, and returns what passes through the gate to the input. */
  @inline static back(gate: usize, gradient: usize, sum: v128, input: v128): v128 {
    v128.store(gradient, Lanes.addProduct(v128.load(gradient), sum, input));
    return f32x4.mul(v128.load(gate), sum);
  }
}

function backToInput(shard: Shard, at: i32, input: Floats, gates: Floats, gateGradients: Floats, target: Floats): void {
  const width = shard.width,
    step = bytes(width),
    keeps = shard.keeps.from(at * width);
  for (let k = 0, sum = shard.sums.address(0); k < width; k += 4, sum += 64) {
    const keep = keeps.lanes(k),
      kept = f32x4.mul(keep, input.lanes(k)),
      gate = gates.address(k),
      gradient = gateGradients.address(k);
    let total = Gate.back(gate, gradient, v128.load(sum), kept);
    total = f32x4.add(total, Gate.back(gate + step, gradient + step, v128.load(sum, 16), kept));
    total = f32x4.add(total, Gate.back(gate + 2 * step, gradient + 2 * step, v128.load(sum, 32), kept));
    total = f32x4.add(total, Gate.back(gate + 3 * step, gradient + 3 * step, v128.load(sum, 48), kept));
    target.setLanes(k, f32x4.mul(keep, total));
  }
}

/** The gates also weigh the events before a run. */
function backToContext(shard: Shard, at: i32, gateGradients: Floats): void {
  const width = shard.width,
    context = shard.contexts.from(at * DECAYS * width);
  for (let row = 1; row < DECAYS; row++) {
    const decay = f32x4.splat(row == 1 ? FAST : row == 2 ? MEDIUM : SLOW),
      gradient = gateGradients.from(row * width);
    for (let k = 0, cell = 4 * row; k < width; k += 4, cell += 4 * DECAYS) {
      const product = f32x4.mul(context.lanes(cell), shard.sums.lanes(cell));
      gradient.setLanes(k, Lanes.addProduct(gradient.lanes(k), decay, product));
    }
  }
}

/** From the gradients at the states to those of the inputs and the gates. */
export function backThroughStates(shard: Shard, batch: SequenceBatch, model: SequenceModel): void {
  const gateGradients = batch.gradients.row(batch.gateRow(shard.index)),
    firstRow = batch.inputRow(shard.index),
    isSeparate = <i32>(model.inputs != model.outputs);
  Row.clear(gateGradients, DECAYS * shard.width);
  Row.clear(shard.sums, DECAYS * shard.width);
  for (let at = shard.count - 1; at >= 0; at--) {
    const event = shard.positions[at],
      item = batch.items[event];
    backThroughMixture(shard, at);
    backToInput(
      shard,
      at,
      model.inputs.row(item),
      model.gates.cells,
      gateGradients,
      batch.gradients.row(firstRow + at),
    );
    batch.owners[firstRow + at] = 2 * item + isSeparate;
    if (!shard.startsRun(at)) continue;
    if (batch.earlier[event] > 0) backToContext(shard, at, gateGradients);
    Row.clear(shard.sums, DECAYS * shard.width);
  }
}
