// A plain twin of the loss of sequence-factors, and one batch of its kernels to compare with it.
import { generator } from './planted.js';

const DECAYS = [0, 0.5, 0.85, 0.99];
const dot = (a, b) => a.reduce((sum, cell, k) => sum + cell * b[k], 0);

/** The state after these input vectors. */
export function stateOf(inputs, gates) {
  const mixed = gates[0].map((_, k) =>
    DECAYS.reduce((total, decay, row) => {
      const sum = inputs.reduce((kept, input) => decay * kept + input[k], 0);
      const weight = inputs.reduce((kept) => decay * kept + 1, 0);
      return total + (gates[row][k] * sum) / Math.sqrt(weight);
    }, 0),
  );
  return mixed.map((cell) => (4 * cell) / Math.sqrt(dot(mixed, mixed)));
}

/** The sampled-softmax loss of one position. `weights` says how many times each item counts as a negative. */
export function lossOf(state, { outputs, biases }, target, weights) {
  const logit = (item) => dot(state, outputs[item]) + biases[item];
  const odds = (sum, weight, item) => sum + (item === target ? 0 : weight * Math.exp(logit(item) - logit(target)));
  return Math.log(weights.reduce(odds, 1));
}

export function randomModel(items, rank, tied) {
  const { normal } = generator(rank);
  const table = (rows, mean) =>
    Array.from({ length: rows }, () => Array.from({ length: rank }, () => mean + 0.2 * normal()));
  const outputs = table(items, 0);
  return {
    outputs,
    inputs: tied ? outputs : table(items, 0),
    gates: table(4, 0.4),
    biases: outputs.map(() => normal()),
  };
}

export function uploadModel(space, model) {
  const upload = (rows) => space.matrix(rows.length, rows[0].length).write(Float32Array.from(rows.flat()));
  const outputs = upload(model.outputs);
  const inputs = model.inputs === model.outputs ? outputs : upload(model.inputs);
  const live = { outputs, inputs, biases: space.floats(model.biases), gates: upload(model.gates) };
  return { ...live, struct: space.struct('SequenceModel', live) };
}

export const SHARD_SIZE = 8;
const NEGATIVES = 12;
const SHARD_ROWS = 2 * SHARD_SIZE + NEGATIVES + 4;

/** Runs `sequenceGradients` on all positions of `histories`, with negatives drawn evenly from `pool`. */
export function runBatch(space, live, { histories, pool, drawWeights, dropout = 0, maskWindow = 0 }) {
  const { kernels } = space;
  const { rows: items, columns: rank, stride } = live.outputs;
  const earlier = histories.flatMap((history) => [...history.keys()]);
  const positions = [...earlier.keys()].filter((event) => earlier[event + 1] > 0);
  const shards = Math.ceil(positions.length / SHARD_SIZE);
  const rows = shards * SHARD_ROWS;
  const slots = space.csrOver(space.ints([0, pool.length]), space.ints(pool), space.floats(pool.length).fill(1), items);
  const output = {
    owners: space.ints(rows),
    gradients: space.matrix(rows, rank),
    biasGradients: space.floats(rows),
    losses: space.doubles(shards),
  };
  const struct = space.struct('SequenceBatch', {
    items: space.ints(histories.flat()),
    earlier: space.ints(earlier),
    positions: space.ints(positions),
    shards,
    shardSize: SHARD_SIZE,
    negatives: NEGATIVES,
    window: 256,
    maskWindow,
    dropout,
    sampler: space.struct('AliasRows', { slots, aliases: space.ints(pool), totals: space.doubles(1) }),
    drawWeights: space.floats(drawWeights),
    ...output,
  });
  const scratch = space.scratch(kernels.sequenceShardScratch(SHARD_SIZE, NEGATIVES, stride, items));
  kernels.sequenceGradients(0, shards, struct, live.struct, 0, positions.length, 7, scratch);

  const zeros = (count) => Array.from({ length: count }, () => new Array(rank).fill(0));
  const sums = { outputs: zeros(items), inputs: zeros(items), gates: zeros(4), biases: new Array(items).fill(0) };
  const negativeSlopes = Array.from({ length: shards }, () => new Array(items).fill(0));
  output.owners.read().forEach((owner, row) => {
    const [place, slope] = [row % SHARD_ROWS, output.biasGradients.view()[row]];
    const vector =
      owner < 0 ? sums.gates[place - SHARD_ROWS + 4] : (owner % 2 ? sums.inputs : sums.outputs)[owner >> 1];
    if (vector) output.gradients.row(row).forEach((cell, k) => (vector[k] += cell));
    if (owner >= 0) sums.biases[owner >> 1] += slope;
    if (owner >= 0 && place >= 2 * SHARD_SIZE) negativeSlopes[Math.floor(row / SHARD_ROWS)][owner >> 1] = slope;
  });
  const inputGradients = positions.map((_, at) => [
    ...output.gradients.row(Math.floor(at / SHARD_SIZE) * SHARD_ROWS + (at % SHARD_SIZE)),
  ]);
  const loss = output.losses.read().reduce((sum, own) => sum + own);
  return { struct, rows, sums, negativeSlopes, inputGradients, loss };
}

/** How often each shard draws each item. With no model and faint weights, a negative's slope counts its draws. */
export function drawCounts(space, items, rank, setting) {
  const flat = (rows) => Array.from({ length: rows }, () => new Array(rank).fill(0));
  const live = uploadModel(space, {
    outputs: flat(items),
    inputs: flat(items),
    gates: flat(4),
    biases: new Array(items).fill(0),
  });
  const { negativeSlopes } = runBatch(space, live, {
    ...setting,
    maskWindow: 0,
    drawWeights: new Array(items).fill(1e-6),
  });
  const targets = setting.histories.flatMap((history) => history.slice(1));
  return negativeSlopes.map((slopes, shard) => {
    const own = targets.slice(shard * SHARD_SIZE, (shard + 1) * SHARD_SIZE);
    return slopes.map(
      (slope, item) => slope && Math.round((1e6 * slope) / own.filter((target) => target !== item).length),
    );
  });
}
