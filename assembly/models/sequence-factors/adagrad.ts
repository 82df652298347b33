// The second half of a training step: Adagrad on the rows that a batch touched, with one sum of squares for a vector.
import { Row } from '../../dense/row';
import { Floats, Ints, Matrix } from '../../memory';
import { DECAYS, SequenceModel } from './averages';
import { SequenceBatch } from './batch';

const LEAST_SQUARES: f32 = 0.001;
/** The column of `squares` for an item's bias. Its output vector has column 0, and a separate input vector 1. */
const BIAS = 2;

@unmanaged
export class SequenceAdagrad {
  /** The summed squares of the gradients so far: a row for each item, and a cell for each gate. */
  squares!: Matrix;
  gateSquares!: Floats;
  /** Not zero for the items that may move. */
  moving!: Ints;
  movesGates: i32 = 0;
  /** Items are divided into this many parts, a power of two, so that threads write different rows. */
  parts: i32 = 0;
}

/** Floats of scratch. It must start at zero. */
export function sequenceAdagradScratch(rows: i32, width: i32, items: i32): i32 {
  return width + 2 * rows + 2 * items;
}

function descend(vector: Floats, gradient: Floats, table: Matrix, squares: Floats, rate: f32): void {
  squares[0] += Row.dot(gradient, gradient, table.stride) / <f32>table.columns;
  Row.addScaled(vector, gradient, -rate / Mathf.sqrt(squares[0] + LEAST_SQUARES), table.stride);
}

function descendGates(batch: SequenceBatch, gates: Matrix, squares: Floats, rate: f32, sum: Floats): void {
  for (let row = 0; row < DECAYS; row++) {
    Row.clear(sum, gates.stride);
    for (let shard = 0; shard < batch.shards; shard++)
      Row.addScaled(sum, batch.gradients.row(batch.gateRow(shard) + row), 1, gates.stride);
    descend(gates.row(row), sum, gates, squares.from(row), rate);
  }
}

/** Moves the items of these parts. The gates go with the first. */
export function sequenceAdagrad(
  begin: i32,
  end: i32,
  batch: SequenceBatch,
  model: SequenceModel,
  adagrad: SequenceAdagrad,
  rate: f32,
  scratch: Floats,
): void {
  const gradients = batch.gradients,
    owners = batch.owners,
    width = gradients.stride,
    partMask = adagrad.parts - 1;
  const own = changetype<Ints>(scratch.from(width)),
    next = own.from(gradients.rows),
    heads = next.from(gradients.rows);
  if (begin == 0 && adagrad.movesGates) descendGates(batch, model.gates, adagrad.gateSquares, rate, scratch);

  // Sixteen neighbouring items stay in one part, because their biases share a cache line.
  let count = 0;
  for (let row = 0, rows = gradients.rows; row < rows; row++) {
    const owner = owners[row];
    own[count] = row;
    count += (<i32>(owner >= 0)) & (<i32>(<u32>(((owner >> 5) & partMask) - begin) < <u32>(end - begin)));
  }
  // Links the rows of each vector in order. Links are one more than their row, so that zero ends a list.
  for (let at = count - 1; at >= 0; at--) {
    const row = own[at];
    next[row] = heads[owners[row]];
    heads[owners[row]] = row + 1;
  }
  for (let at = 0; at < count; at++) {
    const row = own[at],
      owner = owners[row],
      item = owner >> 1;
    if (heads[owner] == 0) continue;
    heads[owner] = 0;
    if (!adagrad.moving[item]) continue;
    let gradient = gradients.row(row),
      slope = batch.biasGradients[row];
    for (let link = next[row]; link != 0; link = next[link - 1]) {
      const more = gradients.row(link - 1);
      for (let k = 0; k < width; k += 4) scratch.setLanes(k, f32x4.add(gradient.lanes(k), more.lanes(k)));
      gradient = scratch;
      slope += batch.biasGradients[link - 1];
    }
    const squares = adagrad.squares.row(item),
      table = owner & 1 ? model.inputs : model.outputs;
    descend(table.row(item), gradient, table, squares.from(owner & 1), rate);
    if (owner & 1) continue;
    squares[BIAS] += slope * slope;
    model.biases[item] -= (rate * slope) / Mathf.sqrt(squares[BIAS] + LEAST_SQUARES);
  }
}
