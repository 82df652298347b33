// The two halves of Lloyd's algorithm.
import { Lanes } from '../lanes';
import { DoubleMatrix, Floats, Ints, Matrix } from '../memory';

/**
 * Moves each of these points to the nearest of the centres `first` up to `last`, if its squared distance is less
 * than the one in `distances`. The earlier centre wins a tie.
 */
export function assignToCentres(
  begin: i32,
  end: i32,
  points: Matrix,
  centres: Matrix,
  first: i32,
  last: i32,
  clusters: Ints,
  distances: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const point = points.row(row);
    for (let cluster = first; cluster < last; cluster++) {
      const centre = centres.row(cluster);
      let squares = Lanes.zero();
      for (let k = 0; k < points.stride; k += 4) {
        const gap = f32x4.sub(point.lanes(k), centre.lanes(k));
        squares = Lanes.addProduct(squares, gap, gap);
      }
      const distance = Lanes.sum(squares);
      if (distance < distances[row]) {
        distances[row] = distance;
        clusters[row] = cluster;
      }
    }
  }
}

/** Moves each centre to the mean of its points, if it has any. `sums` and `sizes` start zeroed. */
export function averageClusters(
  points: Matrix,
  clusters: Ints,
  sums: DoubleMatrix,
  sizes: Ints,
  centres: Matrix,
): void {
  for (let row = 0; row < points.rows; row++) {
    const point = points.row(row),
      sum = sums.row(clusters[row]);
    sizes[clusters[row]] += 1;
    for (let k = 0; k < points.stride; k += 4) {
      sum.setLanes(k, f64x2.add(sum.lanes(k), Lanes.lowDoubles(point.lanes(k))));
      sum.setLanes(k + 2, f64x2.add(sum.lanes(k + 2), Lanes.highDoubles(point.lanes(k))));
    }
  }
  for (let cluster = 0; cluster < centres.rows; cluster++) {
    if (sizes[cluster] == 0) continue;
    for (let k = 0; k < centres.columns; k++) centres.row(cluster)[k] = <f32>(sums.row(cluster)[k] / sizes[cluster]);
  }
}
