// Moving a served joint row to take in ratings, with the other side held still. The row's present value stands for all
// that was known before, so only the step is solved for.
import type { Floats, Matrix, SparseRows, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts } from '../../linalg/algebra.js';
import { productSync } from '../../linalg/columns.js';
import { addScaled } from '../../linalg/elementwise.js';
import type { ServedSide } from './parameters.js';

/** log(1 + count), and no less than at `leastCount`. */
export function logCounts(space: Workspace, counts: Int32Array, leastCount: number): Floats {
  const logs = space.floats(counts.map((count) => 1 + Math.max(count, leastCount)));
  space.kernels.applyLog(logs, logs.length);
  return logs;
}

/** How far each history moves a prior mean from a stranger's. */
export function priorShifts(
  space: Workspace,
  { patternMap, anchors, stranger }: ServedSide,
  histories: SparseRows,
): Matrix {
  const counts = rowCounts(histories.offsets);
  const pattern = space.csr(histories);
  pattern.values.fill(1);
  const shifts = productSync(space, pattern, patternMap);
  space.kernels.scaleRows(shifts, space.floats(Float32Array.from(counts, (count) => 1 / Math.sqrt(count || 1))));
  const uses = space.matrix(counts.length, 3);
  const [, , , leastCount] = stranger.view();
  const logs = logCounts(space, counts, leastCount);
  space.kernels.writeColumn(logs.write(logs.view().map((log, row) => (counts[row] > 0 ? log : 0))), uses, 1);
  space.kernels.writeColumn(space.floats(counts.map((count) => -Math.min(count, 1))), uses, 2);
  return addScaled(space, shifts, productSync(space, uses, anchors));
}

/** The other side as `conditionalMeans` takes it for a step: no biases, and less weight for a row with more variance. */
export function heldFixed(
  space: Workspace,
  { factors, variances, noises }: ServedSide,
  noiseVariance: number,
): Struct<'WeightedSide'> {
  const ownVariances = variances.read();
  const weights = space.floats(
    noises.read().map((noise, entity) => 1 / (noiseVariance * noise + ownVariances[entity])),
  );
  return space.struct('WeightedSide', { factors, biases: space.floats(factors.rows), weights });
}

/** The variance that an entity with this many ratings typically has. */
export function varianceAfter({ stranger }: ServedSide, count: number): number {
  const [variance, , halving] = stranger.view();
  return variance / (1 + count / halving);
}
