// The parts of vae-cf that are not ordinary layers: its input of concatenated embeddings, and its decoder.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix, padded } from '../../memory';
import { addGatheredRows, gatherDots } from '../../sparse/gather';

/** projected[j] = embeddings[j] · (block j of `blocks`), where a block has a row for each factor. */
export function projectByBlocks(begin: i32, end: i32, embeddings: Matrix, blocks: Matrix, projected: Matrix): void {
  const rank = embeddings.columns,
    width = blocks.stride;
  for (let row = begin; row < end; row++) {
    const factors = embeddings.row(row),
      block = blocks.row(row * rank);
    for (let column = 0; column < width; column += 4) {
      let sum = Lanes.zero();
      for (let k = 0; k < rank; k++) sum = Lanes.addProduct(sum, factors.splat(k), block.lanes(k * width + column));
      projected.row(row).setLanes(column, sum);
    }
  }
}

/** From the gradient at the result of `projectByBlocks`, writes that of its blocks. */
export function backThroughBlocks(
  begin: i32,
  end: i32,
  embeddings: Matrix,
  projectedGradient: Matrix,
  blockGradient: Matrix,
): void {
  const rank = embeddings.columns;
  for (let row = begin; row < end; row++) {
    const slopes = projectedGradient.row(row);
    for (let k = 0; k < rank; k++)
      Row.setScaled(blockGradient.row(row * rank + k), slopes, embeddings.row(row)[k], blockGradient.stride);
  }
}

/** Floats of scratch for rows of at most this many ratings. */
export function decodeBlockScratch(longest: i32): i32 {
  return 3 * padded(longest + 1);
}

/**
 * The squared error of each row on its ratings of some partners, and the gradient of half of it at the row's embedding.
 * Column c is row places[c] − first of `partners`, if there is such a row.
 */
export function decodeBlock(
  begin: i32,
  end: i32,
  ratings: Csr,
  embeddings: Matrix,
  places: Ints,
  first: i32,
  partners: Matrix,
  gradient: Matrix,
  squaredErrors: Doubles,
  scratch: Floats,
): void {
  const columns = ratings.indices,
    values = ratings.values,
    present = <u32>partners.rows;
  for (let row = begin; row < end; row++) {
    const last = ratings.offsets[row + 1],
      room = padded(last - ratings.offsets[row] + 1);
    const picks = changetype<Ints>(scratch),
      targets = scratch.from(room),
      errors = scratch.from(2 * room);
    let count = 0;
    for (let entry = ratings.offsets[row]; entry < last; entry++) {
      const place = places[columns[entry]] - first;
      picks[count] = place;
      targets[count] = values[entry];
      count += <i32>(<u32>place < present);
    }
    gatherDots(embeddings.row(row), partners, picks, count, errors);
    let total = f64x2.splat(0);
    for (let at = 0; at < count; at += 4) {
      const error = v128.and(f32x4.sub(errors.lanes(at), targets.lanes(at)), Lanes.first(count - at));
      errors.setLanes(at, error);
      total = Lanes.addToDoubles(total, f32x4.mul(error, error));
    }
    squaredErrors[row] = Lanes.sumDoubles(total);
    Row.clear(gradient.row(row), gradient.stride);
    addGatheredRows(errors, partners, picks, count, gradient.row(row));
  }
}
