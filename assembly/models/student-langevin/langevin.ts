// Langevin steps on a whole f64 matrix. Each kernel writes one sum for each row, for the host to add in order.
import { Lanes } from '../../lanes';
import { Csr, DoubleMatrix, Doubles } from '../../memory';
import { Key, Random } from '../../random/stream';

/** gradient = priorWeight · solved + dataWeight · (state − ratings) on the rated cells. Sums the squared residuals. */
export function langevinGradient(
  begin: i32,
  end: i32,
  state: DoubleMatrix,
  solved: DoubleMatrix,
  priorWeight: f64,
  ratings: Csr,
  dataWeight: f64,
  gradient: DoubleMatrix,
  sums: Doubles,
): void {
  const weights = f64x2.splat(priorWeight);
  for (let row = begin; row < end; row++) {
    const cells = state.row(row),
      priorGradient = solved.row(row),
      slopes = gradient.row(row);
    for (let at = 0; at < state.stride; at += 2) slopes.setLanes(at, f64x2.mul(weights, priorGradient.lanes(at)));
    let total: f64 = 0;
    for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry++) {
      const column = ratings.indices[entry],
        residual = cells[column] - ratings.values[entry];
      slopes[column] += dataWeight * residual;
      total += residual * residual;
    }
    sums[row] = total;
  }
}

/** next = state − step · gradient + √(2 · step) · Z, for standard normal Z. Sums Z². */
export function langevinMove(
  begin: i32,
  end: i32,
  key: Key,
  state: DoubleMatrix,
  gradient: DoubleMatrix,
  step: f64,
  next: DoubleMatrix,
  sums: Doubles,
): void {
  const steps = f64x2.splat(step),
    noiseScale = f64x2.splat(Math.sqrt(2 * step));
  for (let row = begin; row < end; row++) {
    const cells = state.row(row),
      slopes = gradient.row(row),
      moved = next.row(row);
    let total = f64x2.splat(0);
    Random.start(key, row);
    for (let first = 0; first < state.columns; first += 4) {
      const normals = v128.and(Random.normals(), Lanes.first(state.columns - first));
      for (let at = first; at < first + 4; at += 2) {
        const noise = at == first ? Lanes.lowDoubles(normals) : Lanes.highDoubles(normals),
          drifted = f64x2.sub(cells.lanes(at), f64x2.mul(steps, slopes.lanes(at)));
        moved.setLanes(at, f64x2.add(drifted, f64x2.mul(noiseScale, noise)));
        total = f64x2.add(total, f64x2.mul(noise, noise));
      }
    }
    sums[row] = Lanes.sumDoubles(total);
  }
}

/** Sums (origin − state + step · gradient)²: the noise that a move from `state` would need to reach `origin`. */
export function langevinReturn(
  begin: i32,
  end: i32,
  origin: DoubleMatrix,
  state: DoubleMatrix,
  gradient: DoubleMatrix,
  step: f64,
  sums: Doubles,
): void {
  const steps = f64x2.splat(step);
  for (let row = begin; row < end; row++) {
    const origins = origin.row(row),
      cells = state.row(row),
      slopes = gradient.row(row);
    let total = f64x2.splat(0);
    for (let at = 0; at < state.stride; at += 2) {
      const gap = f64x2.add(f64x2.sub(origins.lanes(at), cells.lanes(at)), f64x2.mul(steps, slopes.lanes(at)));
      total = f64x2.add(total, f64x2.mul(gap, gap));
    }
    sums[row] = Lanes.sumDoubles(total);
  }
}

/** Welford's update of each cell's mean and variance with the `count`th sample. The first overwrites both. */
export function addCellMoments(
  begin: i32,
  end: i32,
  sample: DoubleMatrix,
  count: f64,
  means: DoubleMatrix,
  variances: DoubleMatrix,
): void {
  const share = f64x2.splat(1 / count),
    kept = f64x2.splat(1 - 1 / count);
  for (let at = begin * sample.stride; at < end * sample.stride; at += 2) {
    const gap = f64x2.sub(sample.cells.lanes(at), means.cells.lanes(at)),
      shift = f64x2.mul(share, gap);
    means.cells.setLanes(at, f64x2.add(means.cells.lanes(at), shift));
    variances.cells.setLanes(at, f64x2.mul(kept, f64x2.add(variances.cells.lanes(at), f64x2.mul(shift, gap))));
  }
}

/** Σ a · b over every cell. */
export function frobeniusProduct(a: DoubleMatrix, b: DoubleMatrix): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at < a.rows * a.stride; at += 2)
    total = f64x2.add(total, f64x2.mul(a.cells.lanes(at), b.cells.lanes(at)));
  return Lanes.sumDoubles(total);
}
