// Weighted means of the ratings around every cell: (W R Vᵀ) ⊘ (W Δ Vᵀ), where Δ marks the rated cells.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';
import { addAllRows, addGatheredRows } from '../../sparse/gather';
import { Closeness, weighTile } from './closeness';

const TILE = 16;
const HEADER_FLOATS = 16;

export function smoothCellsScratch(outer: i32, inner: i32): i32 {
  return HEADER_FLOATS + 2 * TILE * (inner + 1) + (TILE + 2) * padded(outer);
}

/**
 * Each row of `pooled` gets, for every lane of the tile, the weighted sum of its ratings and then the sum of weights.
 */
function poolRatings(ratings: Csr, tile: Floats, pooled: Matrix): void {
  for (let row = 0; row < ratings.rows; row++) {
    const sums = pooled.row(row);
    for (let lane = 0; lane < TILE; lane += 8) {
      let low = Lanes.zero(),
        high = low,
        lowMass = low,
        highMass = low;
      for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry++) {
        const weights = tile.from(ratings.indices[entry] * TILE + lane),
          value = ratings.values.splat(entry);
        low = Lanes.addProduct(low, value, weights.lanes(0));
        high = Lanes.addProduct(high, value, weights.lanes(4));
        lowMass = f32x4.add(lowMass, weights.lanes(0));
        highMass = f32x4.add(highMass, weights.lanes(4));
      }
      sums.setLanes(lane, low);
      sums.setLanes(lane + 4, high);
      sums.setLanes(TILE + lane, lowMass);
      sums.setLanes(TILE + lane + 4, highMass);
    }
  }
}

/**
 * Fills rows of `targets`, outer × inner, from `ratings`, inner × outer. A cell with no weight becomes NaN.
 * The inner side's weights are `weights`, or without them `edges`.
 */
export function smoothCells(
  begin: i32,
  end: i32,
  ratings: Csr,
  outer: Closeness,
  edges: Csr,
  weights: Matrix | null,
  targets: Matrix,
  scratch: Floats,
): void {
  const pooled = changetype<Matrix>(scratch),
    sums = scratch.from(HEADER_FLOATS);
  pooled.cells = sums.from(2 * TILE);
  pooled.rows = ratings.rows;
  pooled.stride = 2 * TILE;
  const tile = pooled.row(ratings.rows);
  for (let first = begin; first < end; first += TILE) {
    weighTile(outer, first, end, TILE, tile, tile.from(TILE * padded(ratings.columns)));
    poolRatings(ratings, tile, pooled);
    for (let row = 0; row < ratings.rows; row++) {
      const edge = edges.offsets[row];
      Row.clear(sums, 2 * TILE);
      if (weights) addAllRows(weights.row(row), pooled, sums);
      else
        addGatheredRows(edges.values.from(edge), pooled, edges.indices.from(edge), edges.offsets[row + 1] - edge, sums);
      for (let lane = 0; lane < min(TILE, end - first); lane++)
        targets.row(first + lane)[row] = sums[TILE + lane] > 0 ? sums[lane] / sums[TILE + lane] : NaN;
    }
  }
}

/** A sparse row of weighted sums, each beside its weight. `drain` leaves the pairs zero. */
@unmanaged
class SparseAccumulator {
  pairs!: Floats;
  touched!: Ints;
  count: i32 = 0;

  static within(scratch: Floats, columns: i32): SparseAccumulator {
    const accumulator = changetype<SparseAccumulator>(scratch);
    accumulator.pairs = scratch.from(4);
    accumulator.touched = changetype<Ints>(accumulator.pairs.from(2 * columns));
    accumulator.count = 0;
    return accumulator;
  }

  /** The weight must be positive. */
  @inline add(column: i32, sum: f32, weight: f32): void {
    const pair = this.pairs.from(2 * column);
    if (pair[1] == 0) this.touched[this.count++] = column;
    pair[0] += sum;
    pair[1] += weight;
  }

  drain(): void {
    for (let at = 0; at < this.count; at++) store<u64>(this.pairs.address(2 * this.touched[at]), 0);
    this.count = 0;
  }
}

export function smoothSparseScratch(columns: i32): i32 {
  return 2 * (4 + 3 * columns);
}

/**
 * The same means for two symmetric networks, at the cells that have any. Without `targets` it only counts them.
 * A row's cells are in no order. The scratch must start as zeros.
 */
export function smoothSparseRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  rowEdges: Csr,
  columnEdges: Csr,
  counts: Ints,
  targets: Csr | null,
  scratch: Floats,
): void {
  const near = SparseAccumulator.within(scratch, ratings.columns),
    spread = SparseAccumulator.within(scratch.from(smoothSparseScratch(ratings.columns) / 2), ratings.columns);
  for (let row = begin; row < end; row++) {
    for (let edge = rowEdges.offsets[row]; edge < rowEdges.offsets[row + 1]; edge++) {
      const other = rowEdges.indices[edge],
        weight = rowEdges.values[edge];
      for (let entry = ratings.offsets[other], last = ratings.offsets[other + 1]; entry < last; entry++)
        near.add(ratings.indices[entry], weight * ratings.values[entry], weight);
    }
    for (let at = 0; at < near.count; at++) {
      const column = near.touched[at],
        sum = near.pairs[2 * column],
        mass = near.pairs[2 * column + 1];
      for (let edge = columnEdges.offsets[column], last = columnEdges.offsets[column + 1]; edge < last; edge++)
        spread.add(columnEdges.indices[edge], columnEdges.values[edge] * sum, columnEdges.values[edge] * mass);
    }
    counts[row] = spread.count;
    if (targets) {
      for (let at = 0, entry = targets.offsets[row]; at < spread.count; at++, entry++) {
        const column = spread.touched[at];
        targets.indices[entry] = column;
        targets.values[entry] = spread.pairs[2 * column] / spread.pairs[2 * column + 1];
      }
    }
    near.drain();
    spread.drain();
  }
}
