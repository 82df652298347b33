// How much one entity's ratings count towards another's: network × categories × Gaussian kernel.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';
import { Elementary } from '../../special/elementary';

/** The kernel stops falling here, so that the product of two is not denormal. */
const LEAST_EXPONENT: f32 = -35;

/** One side's weights. A factor is 1 for an entity whose row in it is empty. */
@unmanaged
export class Closeness {
  /** With self-links. */
  edges!: Csr;
  /** The network's weight where there is no edge. */
  unlinked: f32 = 0;
  /** Rows of length one, so that their products are cosines. */
  categories!: Csr;
  /** The transpose of `categories`. */
  members!: Csr;
  /** A column for each entity, scaled so that the kernel is exp(−distance²). */
  covariates!: Matrix;
  /** How many of the leading covariates each entity lacks. */
  lacking!: Ints;
}

function fill(values: Floats, width: i32, value: f32): void {
  for (let at = 0; at < width; at += 4) values.setLanes(at, f32x4.splat(value));
}

/** Writes the weight of every entity for this one. The padding is meaningless. `spare` is as long as `weights`. */
export function weighFor(side: Closeness, entity: i32, weights: Floats, spare: Floats): void {
  const edges = side.edges,
    categories = side.categories,
    members = side.members,
    covariates = side.covariates,
    width = padded(edges.rows);
  fill(weights, width, edges.offsets[entity] < edges.offsets[entity + 1] ? side.unlinked : 1);
  for (let entry = edges.offsets[entity]; entry < edges.offsets[entity + 1]; entry++)
    weights[edges.indices[entry]] = edges.values[entry];

  if (categories.offsets[entity] < categories.offsets[entity + 1]) {
    Row.clear(spare, width);
    for (let entry = categories.offsets[entity]; entry < categories.offsets[entity + 1]; entry++) {
      const category = categories.indices[entry],
        share = categories.values[entry];
      for (let at = members.offsets[category], end = members.offsets[category + 1]; at < end; at++)
        spare[members.indices[at]] += share * members.values[at];
    }
    for (let at = 0; at < width; at += 4) weights.setLanes(at, f32x4.mul(weights.lanes(at), spare.lanes(at)));
  }

  const first = side.lacking[entity];
  if (first == covariates.rows) return;
  Row.clear(spare, width);
  for (let dimension = first; dimension < covariates.rows; dimension++) {
    const places = covariates.row(dimension),
      own = places.splat(entity);
    for (let at = 0; at < width; at += 4) {
      const gap = f32x4.sub(places.lanes(at), own);
      spare.setLanes(at, Lanes.subtractProduct(spare.lanes(at), gap, gap));
    }
  }
  for (let at = 0; at < width; at += 4) {
    const kernel = Elementary.exp(f32x4.pmax(spare.lanes(at), f32x4.splat(LEAST_EXPONENT)));
    weights.setLanes(at, f32x4.mul(weights.lanes(at), kernel));
  }
}

/** Gives each entity from `first` to `end` one of `lanes` lanes: tile[other · lanes + lane]. `spare` holds two rows. */
export function weighTile(side: Closeness, first: i32, end: i32, lanes: i32, tile: Floats, spare: Floats): void {
  const size = side.edges.rows;
  for (let lane = 0; lane < lanes; lane++) {
    if (first + lane < end) weighFor(side, first + lane, spare, spare.from(padded(size)));
    for (let other = 0; other < size; other++) tile[other * lanes + lane] = spare[other];
  }
}

/** Row r becomes the weights for entity r. The scratch holds one row. */
export function weighRows(begin: i32, end: i32, side: Closeness, weights: Matrix, scratch: Floats): void {
  for (let row = begin; row < end; row++) weighFor(side, row, weights.row(row), scratch);
}
