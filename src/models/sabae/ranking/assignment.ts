// The embeddings of rank-clusters and the choice of each row’s cluster, which training and fold-in share.
// clusters.ts has the model and the layout of `map`.
import type { Csr, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { toTriples } from '../../../data/interactions.js';
import { productSync } from '../../../linalg/columns.js';
import { step, type Steps } from '../../../linalg/steps.js';

export interface RankedSide {
  readonly targets: Csr;
  readonly features: SparseRows;
  readonly map: Matrix;
  readonly clusters: Int32Array;
}

export const largestAt = (values: Float32Array): number => values.indexOf(Math.max(...values));

/** Each row's features, moved to the columns of its cluster. */
export function placed(space: Workspace, { features, map, clusters }: RankedSide): Csr {
  const { rows } = toTriples(features);
  const indices = features.indices.map((column, entry) => clusters[rows[entry]] * features.columns + column);
  return space.csr({ ...features, columns: map.rows, indices });
}

export const embeddingsOf = (space: Workspace, side: RankedSide): Matrix =>
  productSync(space, placed(space, side), side.map);

/** Σ (f − t)² for each row. */
export function* rowLosses(space: Workspace, side: RankedSide, others: Matrix): Steps<Float64Array> {
  const { targets } = side;
  const [own, losses] = [embeddingsOf(space, side), space.doubles(targets.rows)];
  const noBiases = space.floats(Math.max(targets.rows, targets.columns));
  yield step('squaredErrors', balancedRanges(targets), targets, own, noBiases, others, noBiases, losses);
  return losses.read();
}

/** A row with no reason to move stays where it is. */
export function* reassign(space: Workspace, side: RankedSide, others: Matrix): Steps {
  const least = yield* rowLosses(space, side, others);
  for (let cluster = 0; cluster < side.map.rows / side.features.columns; cluster++) {
    const mark = space.mark();
    const losses = yield* rowLosses(space, { ...side, clusters: side.clusters.map(() => cluster) }, others);
    space.release(mark);
    losses.forEach((loss, row) => {
      if (loss < least[row]) [least[row], side.clusters[row]] = [loss, cluster];
    });
  }
}
