// BPR-kNN with C = HHᵀ. With s the sum of a history's rows, the margin is h_i · (s − h_i) − h_j · s.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { addGatheredRows } from '../../sparse/gather';
import { KnnBatch } from './batch';
import { KnnRates, tripleLoss } from './learning';

/** A triple's step is three rows, which it adds to the rest of the history, to the positive and to the negative. */
const CHANGE_ROWS = 3;

class Factors {
  /** row = keep · row + change. */
  @inline static move(row: Floats, keep: f32, change: Floats, width: i32): void {
    const keeps = f32x4.splat(keep);
    for (let k = 0; k < width; k += 4) row.setLanes(k, Lanes.addProduct(change.lanes(k), keeps, row.lanes(k)));
  }
}

/** Writes a triple's changes, and returns its loss. The values of `histories` are ones. */
function measureTriple(triple: Ints, rates: KnnRates, histories: Csr, factors: Matrix, changes: Floats): f32 {
  const width = factors.stride,
    first = histories.offsets[triple[0]],
    count = histories.offsets[triple[0] + 1] - first;
  const positive = factors.row(triple[1]),
    negative = factors.row(triple[2]);
  const difference = changes,
    rest = changes.from(width),
    sum = changes.from(2 * width);
  Row.clear(sum, width);
  addGatheredRows(histories.values.from(first), factors, histories.indices.from(first), count, sum);
  Row.copy(difference, positive, width);
  Row.addScaled(difference, negative, -1, width);
  const margin = Row.dot(difference, sum, width) - Row.dot(positive, positive, width),
    gain = rates.gain(margin);
  Row.setScaled(difference, difference, gain, width);
  Row.setScaled(rest, sum, gain, width);
  Row.addScaled(rest, positive, -gain, width);
  Row.addScaled(rest, negative, -gain, width);
  Row.setScaled(sum, sum, -gain, width);
  return tripleLoss(margin);
}

/** Adds a triple's changes to the rows from `low` up to `high`. `history` is the part of the user's that is theirs. */
function moveRows(
  triple: Ints,
  rates: KnnRates,
  history: Ints,
  count: i32,
  low: i32,
  high: i32,
  factors: Matrix,
  changes: Floats,
): void {
  const width = factors.stride,
    liked = triple[1],
    other = triple[2],
    keep: f32 = 1 - rates.historyShrink;
  for (let at = 0; at < count; at++) {
    if (history[at] != liked) Factors.move(factors.row(history[at]), keep, changes, width);
  }
  if (liked >= low && liked < high)
    Factors.move(factors.row(liked), 1 - rates.positiveShrink, changes.from(width), width);
  if (other >= low && other < high)
    Factors.move(factors.row(other), 1 - rates.negativeShrink, changes.from(2 * width), width);
}

/** The room for the changes of this many triples. */
export function factoredChangesFloats(factors: Matrix, count: i32): i32 {
  return CHANGE_ROWS * factors.stride * count;
}

/** As `stepSimilarities`. `changes` has room for one triple. */
export function stepFactoredSimilarities(
  triples: Ints,
  count: i32,
  rates: KnnRates,
  histories: Csr,
  factors: Matrix,
  changes: Floats,
): f64 {
  let loss: f64 = 0;
  for (let at = 0; at < count; at++) {
    const triple = triples.from(3 * at),
      first = histories.offsets[triple[0]],
      length = histories.offsets[triple[0] + 1] - first;
    loss += measureTriple(triple, rates, histories, factors, changes);
    moveRows(triple, rates, histories.indices.from(first), length, 0, factors.rows, factors, changes);
  }
  return loss;
}

/** Writes the changes and the losses of these triples of a batch. */
export function measureFactoredTriples(
  begin: i32,
  end: i32,
  batch: KnnBatch,
  rates: KnnRates,
  factors: Matrix,
  changes: Floats,
  losses: Floats,
): void {
  for (let at = begin; at < end; at++) {
    const own = changes.from(factoredChangesFloats(factors, at));
    losses[at] = measureTriple(batch.triples.from(3 * at), rates, batch.lists, factors, own);
  }
}

/** Takes the batch's steps in the rows of these blocks. */
export function stepFactoredBlocks(
  begin: i32,
  end: i32,
  batch: KnnBatch,
  count: i32,
  rates: KnnRates,
  factors: Matrix,
  changes: Floats,
): void {
  for (let block = begin; block < end; block++) {
    for (let at = 0; at < count; at++) {
      const triple = batch.triples.from(3 * at),
        first = batch.cut(triple[0], block),
        length = batch.cut(triple[0], block + 1) - first;
      const history = batch.lists.indices.from(first),
        own = changes.from(factoredChangesFloats(factors, at));
      moveRows(triple, rates, history, length, batch.bounds[block], batch.bounds[block + 1], factors, own);
    }
  }
}
