// Nearest neighbours by Euclidean distance between feature rows. Memory is linear in the rows; time is quadratic.
import type { Csr, SparseRows } from '../../../../bindings/arrays.js';
import { evenRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { LowrankError } from '../../../base/errors.js';
import { formatCount } from '../../../base/wording.js';
import { symmetric } from '../../../data/graph.js';
import { offsetsOf, sortTriples, toTriples } from '../../../data/interactions.js';
import { step, synchronous, threaded, type Steps } from '../../../linalg/steps.js';

const QUERIES_PER_RANGE = 32;
/** Queries times feature values: about a minute on one core. */
const MOST_PRODUCTS = 2e11;

function* nearestSteps(
  space: Workspace,
  queries: Csr,
  candidates: Csr,
  wanted: number,
  key: number,
): Steps<SparseRows> {
  if (queries.rows * candidates.entries > MOST_PRODUCTS) {
    throw new LowrankError(
      'TOO_LARGE',
      `Finding neighbours for ${formatCount(queries.rows)} rows among ${formatCount(candidates.entries)} feature values ` +
        'would take too long. Pass a graph in place of the features.',
    );
  }
  const count = Math.max(1, Math.min(wanted, candidates.rows));
  const norms = space.floats(candidates.rows);
  space.kernels.sparseSquaredNorms(candidates, norms);
  const [indices, distances] = [space.ints(queries.rows * count), space.floats(queries.rows * count)];
  const scratch = space.scratch(space.kernels.nearestRowsScratch(candidates.columns));
  const ranges = evenRanges(queries.rows, QUERIES_PER_RANGE);
  const skipOwn = queries === candidates;
  yield step('nearestRows', ranges, queries, candidates, norms, skipOwn, key, count, indices, distances, scratch);

  const offsets = space.ints(offsetsOf(new Int32Array(queries.rows).fill(count)));
  const lists = space.csrOver(offsets, indices, distances, candidates.rows);
  space.kernels.filterEntries(lists, null, distances, 0, Infinity);
  return lists.read();
}

/**
 * For each query, up to `wanted` candidates and their squared distances, nearest first. Pass one matrix twice to leave
 * out each row itself. A row without features has no neighbours and is nobody's. The key breaks ties.
 */
export const nearest = threaded(nearestSteps);
export const nearestSync = synchronous(nearestSteps);

/** Links two rows, with weight 1, when either is among the other's `neighbours` nearest. */
export function neighbourGraph(
  space: Workspace,
  features: SparseRows,
  neighbours: number,
  key: number,
): Promise<SparseRows> {
  return space.scopeAsync(async () => {
    const rows = space.csr(features);
    const lists = await nearest(space, rows, rows, neighbours, key);
    lists.values.fill(1);
    return symmetric(sortTriples(toTriples(lists), lists.rows, lists.rows));
  });
}
