// The posterior mean is dense. It is served as its leading singular vectors, and their number is the rank that it
// found.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnsOf, scaleColumns } from '../../linalg/columns.js';
import { truncatedSvd } from '../../linalg/svd.js';
import { MOST_FACTORS } from './options.js';

const FIRST_WIDTH = 32;
const WIDENING = 4;
/** Squared errors below this, for a cell of unit variance, come only from stopping short of convergence. */
const NEGLIGIBLE_ERROR = 1e-6;
/** The share by which dropping factors may raise the held-out squared error. */
const ERROR_ALLOWANCE = 0.002;

interface Decomposition {
  readonly left: Matrix;
  readonly values: Float64Array;
  readonly right: Matrix;
}

/** Widens the SVD until `rankOf`, which may return zero, finds enough factors in it. */
async function decompose(
  space: Workspace,
  estimate: Matrix,
  key: number,
  most: number,
  rankOf: (found: Decomposition) => number,
): Promise<Decomposition & { rank: number }> {
  const widest = Math.min(most, estimate.rows, estimate.columns);
  for (let width = Math.min(FIRST_WIDTH, widest); ; width = Math.min(WIDENING * width, widest)) {
    const mark = space.mark();
    const [left, right] = [space.matrix(estimate.rows, width), space.matrix(estimate.columns, width)];
    const found = { left, right, values: await truncatedSvd(space, estimate, left, right, { key }) };
    const rank = rankOf(found);
    if (rank > 0 || width === widest) return { ...found, rank: rank || width };
    space.release(mark);
  }
}

/** The fewest factors that predict `held` as well as any more do, or as the whole estimate does. */
export function supportedRank(space: Workspace, estimate: Matrix, held: Csr, key: number): Promise<number> {
  const wholeError = space.kernels.errorAtEntries(held, estimate);
  return space.scopeAsync(async () => {
    const { rank } = await decompose(space, estimate, key, MOST_FACTORS, ({ left, values, right }) => {
      const errors = space.doubles(values.length);
      space.kernels.errorsByRank(held, scaleColumns(space, left, values), right, errors);
      const enough = (1 + ERROR_ALLOWANCE) * Math.min(wholeError, ...errors.view()) + NEGLIGIBLE_ERROR * held.entries;
      return errors.view().findIndex((error) => error <= enough) + 1;
    });
    return rank;
  });
}

export interface Factors {
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  /** What each factor adds to the mean square of a cell. */
  readonly spectrum: Float64Array;
}

/** At most `most` factors. Those of users have a mean square of one, so a visitor's prior is the standard normal. */
export async function factorsOf(
  space: Workspace,
  estimate: Matrix,
  rowsAreUsers: boolean,
  most: number,
  key: number,
): Promise<Factors> {
  const cells = estimate.rows * estimate.columns;
  const total = space.kernels.dot(estimate.cells, estimate.cells, estimate.cells.length);
  const { left, values, right, rank } = await decompose(space, estimate, key, most, (found) => {
    let rest = total;
    return found.values.findIndex((value) => (rest -= value * value) <= NEGLIGIBLE_ERROR * cells) + 1;
  });
  const [users, items] = (rowsAreUsers ? [left, right] : [right, left]).map((side) => columnsOf(space, side, 0, rank));
  const [kept, root] = [values.subarray(0, rank), Math.sqrt(users.rows)];
  const itemScales = kept.map((value) => value / root);
  return {
    userFactors: scaleColumns(space, users, new Float32Array(rank).fill(root)),
    itemFactors: scaleColumns(space, items, itemScales),
    spectrum: kept.map((value) => (value * value) / cells),
  };
}
