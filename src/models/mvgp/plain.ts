// The plain process, whose mean has full rank: Ψ = C_user A C_item, where the sparse A solves (C_Ω + σ²I) a = y.
import { padded, type Csr, type SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { transposed } from '../../linalg/algebra.js';
import { addScaled } from '../../linalg/elementwise.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import type { Operator } from '../common/graph/operator.js';
import { solveSteps } from '../common/graph/solve.js';
import { PROBES } from './covariance.js';
import { meanColumns, unitColumns, type Prior } from './prior.js';

/** Users times the rows, nodes and edges that each of them passes over: a few seconds for each product with C_Ω. */
const MOST_WORK = 4e9;
const MOST_STEPS = 300;

export function checkPlainSize({ user, item }: Prior, entries: number): void {
  const edges = (user.laplacian?.adjacency.entries ?? 0) + (item.laplacian?.adjacency.entries ?? 0);
  if (user.nodes * (entries + edges + user.nodes + item.nodes) <= MOST_WORK) return;
  throw new LowrankError(
    'TOO_LARGE',
    `The plain variant of mvgp would take too long on ${plural(user.nodes, 'user')}, ${plural(entries, 'row')} and ` +
      `${plural(edges / 2, 'edge')}. Use the constrained variant.`,
  );
}

/** C_Ω + σ²I, on the entries laid out four to a row. It takes a few users at a time, so that memory stays linear. */
function noisyCovariance(space: Workspace, prior: Prior, pattern: Csr): Operator {
  return function* (input, output) {
    const mark = space.mark();
    const byItem = transposed(space, space.csrOver(pattern.offsets, pattern.indices, input.cells, pattern.columns));
    for (let first = 0; first < pattern.rows; first += PROBES) {
      const inner = space.mark();
      const users = Int32Array.from({ length: Math.min(PROBES, pattern.rows - first) }, (_, at) => first + at);
      const units = unitColumns(space, pattern.rows, users);
      const means = yield* meanColumns(space, prior, byItem, units);
      space.kernels.dotsAtEntries(first, first + users.length, pattern, units, means, output.cells);
      space.release(inner);
    }
    addScaled(space, output, input, prior.noise);
    space.release(mark);
  };
}

export interface PlainSolution {
  readonly weights: SparseRows;
  /** yᵀa. */
  readonly energy: number;
  readonly squaredError: number;
  readonly converged: boolean;
}

export const solvePlain = threaded(function* (
  space,
  prior: Prior,
  targets: SparseRows,
  tolerance: number,
): Steps<PlainSolution> {
  const entries = targets.values.length;
  const [values, weights, preconditioner] = [0, 1, 2].map(() => space.matrix(padded(entries) / 4, 4));
  values.cells.write(targets.values);
  preconditioner.cells.view().fill(1, 0, entries);
  const system = { operator: noisyCovariance(space, prior, space.pattern(targets)), preconditioner, coupled: true };
  const steps = yield* solveSteps(space, system, values, weights, { steps: MOST_STEPS, tolerance });
  return {
    weights: { ...targets, values: weights.cells.read(entries) },
    energy: space.kernels.dot(values.cells, weights.cells, entries),
    squaredError: prior.noise * prior.noise * space.kernels.dot(weights.cells, weights.cells, entries),
    converged: steps < MOST_STEPS,
  };
});
