// Groups of labels, by the self-tuning spectral clustering of Zelnik-Manor and Perona (2004).
import type { DoubleMatrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { symmetricEigen } from '../../linalg/eigen.js';
import { copyInto, diagonalOf } from '../../linalg/elementwise.js';
import { kMeans } from '../../models/common/k-means.js';

const SCALE_NEIGHBOUR = 7;
/** Two labels that differ at all are at least this far apart. */
const LEAST_SCALE = 2;

/** The affinities between labels, each divided by the roots of both labels' degrees. */
function normalizedAffinities(space: Workspace, gram: DoubleMatrix): DoubleMatrix {
  const count = gram.rows;
  const affinities = space.doubleMatrix(count, count);
  const own = diagonalOf(gram);
  const distances = (a: number): Float64Array => gram.row(a).map((shared, b) => own[a] + own[b] - 2 * shared);
  const scales = own.map((_, a) =>
    Math.max(LEAST_SCALE, Math.sqrt(distances(a).sort()[Math.min(SCALE_NEIGHBOUR, count - 1)])),
  );
  const roots = own.map((_, a) => {
    const row = distances(a).map((squared, b) =>
      a === b ? 0 : space.kernels.scalarExp(-squared / (scales[a] * scales[b])),
    );
    affinities.row(a).set(row);
    return Math.sqrt(row.reduce((sum, value) => sum + value)) || 1;
  });
  roots.forEach((root, a) => affinities.row(a).set(affinities.row(a).map((value, b) => value / root / roots[b])));
  return affinities;
}

/** Each label's group, given YᵀY. */
export function groupLabels(space: Workspace, gram: DoubleMatrix, count: number, key: number): Promise<Int32Array> {
  return space.scopeAsync(async () => {
    const vectors = space.doubleMatrix(gram.rows, gram.rows);
    symmetricEigen(space, normalizedAffinities(space, gram), vectors);
    const points = copyInto(space, vectors, space.matrix(gram.rows, count));
    const norms = space.floats(gram.rows);
    space.kernels.squaredNorms(points, norms);
    space.kernels.scaleRows(points, norms.write(norms.read().map((norm) => (norm > 0 ? 1 / Math.sqrt(norm) : 0))));
    return (await kMeans(space, points, count, key)).clusters.read();
  });
}
