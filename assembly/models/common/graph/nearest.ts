// Exact nearest neighbours among sparse rows. Sixteen queries, one to a lane, share each pass over the candidates.
import { Lanes } from '../../../lanes';
import { Csr, Floats, Ints } from '../../../memory';

const TILE = 16;

export function nearestRowsScratch(columns: i32): i32 {
  return TILE * (columns + 2);
}

/** Orders equally near candidates differently for each query, so that no early row becomes a hub. */
function lot(salt: u32, query: i32, candidate: i32): u32 {
  let word = ((salt ^ (<u32>query)) * 0x2c1b3c6d + <u32>candidate) * 0x297a2d39;
  word = (word ^ (word >> 15)) * 0x2c1b3c6d;
  return word ^ (word >> 13);
}

/** Puts a candidate in its place in a list that runs from nearest to farthest, if it has one. */
function offer(
  salt: u32,
  query: i32,
  candidate: i32,
  distance: f32,
  count: i32,
  indices: Ints,
  distances: Floats,
): void {
  const drawn = lot(salt, query, candidate);
  let at = count;
  for (; at > 0; at--) {
    const other = distances[at - 1];
    if (other < distance || (other == distance && lot(salt, query, indices[at - 1]) <= drawn)) break;
    if (at == count) continue;
    distances[at] = other;
    indices[at] = indices[at - 1];
  }
  if (at == count) return;
  distances[at] = distance;
  indices[at] = candidate;
}

/** Writes factor · query into one lane of the tile, and returns the query's squared norm. */
function placeQuery(queries: Csr, query: i32, factor: f32, lane: Floats): f32 {
  let norm: f32 = 0;
  for (let entry = queries.offsets[query]; entry < queries.offsets[query + 1]; entry++) {
    lane[queries.indices[entry] * TILE] = factor * queries.values[entry];
    norm += queries.values[entry] * queries.values[entry];
  }
  return norm;
}

/**
 * Lists the `count` candidates nearest to each query, with their squared distances, at query · count. Places left over
 * get index −1. Empty rows have no neighbours and are nobody's. With `skipOwn`, query r is candidate r.
 */
export function nearestRows(
  begin: i32,
  end: i32,
  queries: Csr,
  candidates: Csr,
  squaredNorms: Floats,
  skipOwn: bool,
  key: f64,
  count: i32,
  indices: Ints,
  distances: Floats,
  scratch: Floats,
): void {
  const salt = <u32>(<u64>key),
    farthest = scratch,
    found = scratch.from(TILE),
    tile = scratch.from(2 * TILE);
  for (let at = begin * count; at < end * count; at++) {
    indices[at] = -1;
    distances[at] = Infinity;
  }
  for (let first = begin; first < end; first += TILE) {
    const size = min(TILE, end - first);
    for (let lane = 0; lane < TILE; lane++) {
      const asks = lane < size && queries.offsets[first + lane] < queries.offsets[first + lane + 1];
      farthest[lane] = asks ? Infinity : NaN;
      if (asks) placeQuery(queries, first + lane, -2, tile.from(lane));
    }
    for (let candidate = 0; candidate < candidates.rows; candidate++) {
      let entry = candidates.offsets[candidate];
      const last = candidates.offsets[candidate + 1];
      if (entry == last) continue;
      let a = squaredNorms.splat(candidate),
        b = a,
        c = a,
        d = a;
      for (; entry < last; entry++) {
        const value = candidates.values.splat(entry),
          column = tile.from(candidates.indices[entry] * TILE);
        a = Lanes.addProduct(a, value, column.lanes(0));
        b = Lanes.addProduct(b, value, column.lanes(4));
        c = Lanes.addProduct(c, value, column.lanes(8));
        d = Lanes.addProduct(d, value, column.lanes(12));
      }
      const low = i16x8.narrow_i32x4_s(f32x4.le(a, farthest.lanes(0)), f32x4.le(b, farthest.lanes(4))),
        high = i16x8.narrow_i32x4_s(f32x4.le(c, farthest.lanes(8)), f32x4.le(d, farthest.lanes(12)));
      let near = i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
      if (!near) continue;
      found.setLanes(0, a);
      found.setLanes(4, b);
      found.setLanes(8, c);
      found.setLanes(12, d);
      for (; near; near &= near - 1) {
        const lane = ctz(near),
          query = first + lane,
          list = query * count;
        if (skipOwn && query == candidate) continue;
        offer(salt, query, candidate, found[lane], count, indices.from(list), distances.from(list));
        farthest[lane] = distances[list + count - 1];
      }
    }
    // The query's own norm does not change the order, so it is added last. This also clears the tile.
    for (let query = first; query < first + size; query++) {
      const norm = placeQuery(queries, query, 0, tile.from(query - first));
      for (let at = query * count; at < (query + 1) * count; at++) distances[at] = max(distances[at] + norm, 0);
    }
  }
}
