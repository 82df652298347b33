// Lloyd's algorithm, from the k-means++ start of Arthur and Vassilvitskii (2007).
import { padded, type Ints, type Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';

export interface Clustering {
  readonly centres: Matrix;
  /** The nearest centre to each point. */
  readonly clusters: Ints;
  /** The sum of the squared distances to those centres. */
  readonly inertia: number;
}

/** Coordinates compared in one range. */
const WORK_PER_RANGE = 2 ** 18;

/** The memory that `kMeans` takes, its result included. */
export const kMeansBytes = (points: number, columns: number, count: number): number =>
  8 * points + (12 * padded(columns) + 8) * padded(count);

/** The index at which the running sum of `weights` passes `target`. */
function indexPassing(weights: Float32Array, target: number): number {
  let index = 0;
  for (let sum = weights[0]; sum <= target && index < weights.length - 1;) sum += weights[++index];
  return index;
}

/**
 * Clusters the rows of `points`, of which there must be at least one, until they settle or `iterations` have passed.
 * A cluster can be empty: with fewer distinct points than `count`, centres repeat and the first takes the points.
 */
export async function kMeans(
  space: Workspace,
  points: Matrix,
  count: number,
  key: number,
  iterations = 25,
): Promise<Clustering> {
  const { kernels } = space;
  const centres = space.matrix(count, points.columns);
  const clusters = space.ints(points.rows);

  const inertia = await space.scopeAsync(async () => {
    const distances = space.floats(points.rows).fill(Infinity);
    async function assign(first: number, last: number): Promise<number> {
      const ranges = evenRanges(points.rows, WORK_PER_RANGE / ((last - first) * (points.stride + 4)));
      await space.run('assignToCentres', ranges, points, centres, first, last, clusters, distances);
      return kernels.sum(distances, points.rows);
    }

    const draws = space.floats(count);
    kernels.fillUniform(key, draws, count);
    let total = 0;
    for (const [cluster, draw] of draws.read().entries()) {
      const point = total > 0 ? indexPassing(distances.view(), draw * total) : Math.floor(draw * points.rows);
      centres.row(cluster).set(points.row(point));
      total = await assign(cluster, cluster + 1);
    }

    for (let done = 0, before = Infinity; done < iterations && total < before; done++) {
      space.scope(() =>
        kernels.averageClusters(
          points,
          clusters,
          space.doubleMatrix(count, points.columns),
          space.ints(count),
          centres,
        ),
      );
      distances.fill(Infinity);
      before = total;
      total = await assign(0, count);
    }
    return total;
  });
  return { centres, clusters, inertia };
}
