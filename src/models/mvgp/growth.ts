// Laue's hybrid solver: add the directions in which the objective falls, refine all factors, and repeat.
// B is the optimum exactly when the factors are stationary and no singular value of Z exceeds the nuclear weight.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnsOf, joinColumns, scaleColumns } from '../../linalg/columns.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import { truncatedSvdSteps } from '../../linalg/svd.js';
import { leadingDirections, SEARCH } from './directions.js';
import { minimize } from './lbfgs.js';
import { innerProduct, Objective, type Pair, type Problem } from './objective.js';

export const DIRECTIONS_PER_ROUND = 8;
const STEPS_PER_ROUND = 12;

/** Balanced factors of B: UᵀU = VᵀV = diag(singularValues). At rank zero, the point is one column of zeros. */
export interface Solution {
  readonly point: Float32Array;
  readonly singularValues: Float64Array;
}

export const RANK_ZERO: Solution = { point: new Float32Array(0), singularValues: new Float64Array(0) };

export interface Certificate {
  /** ‖Z‖₂. */
  readonly spectralNorm: number;
  /** The norm of the factors' gradient, over that of the nuclear term's. */
  readonly relativeGradient: number;
  /** `capped` is as good as the limit on the rank allows. */
  readonly status: 'optimal' | 'capped' | 'unfinished';
}

export interface Plan {
  readonly rank: number;
  readonly tolerance: number;
  readonly key: number;
}

function upload(objective: Objective, { point, singularValues }: Solution): Matrix {
  return objective.blank(Math.max(1, singularValues.length)).write(point);
}

/** The certificate of a point, and the directions that it fails in. */
function* examine(
  objective: Objective,
  point: Matrix,
  rank: number,
  { tolerance, key, rank: most }: Plan,
  thorough: boolean,
): Steps<Certificate & { directions: Matrix; excesses: Float64Array }> {
  const { space, problem } = objective;
  const [gradient, directions] = [objective.blank(point.columns), objective.blank(DIRECTIONS_PER_ROUND)];
  yield* objective.evaluate(point, gradient);
  const sizes = innerProduct(space, gradient, gradient) / innerProduct(space, point, point);
  const relativeGradient = rank > 0 ? Math.sqrt(sizes) / problem.nuclear : 0;
  const stationary = relativeGradient <= tolerance;
  const search = (vectors: number): Steps<Float64Array> =>
    leadingDirections(objective, objective.halves(point), objective.halves(directions), vectors, key);
  const values = yield* search(thorough || stationary ? SEARCH.thorough : SEARCH.rough);
  const excesses = values
    .filter((value) => value > problem.nuclear * (1 + tolerance))
    .map((value) => value - problem.nuclear);
  let status: Certificate['status'] = 'unfinished';
  if (stationary && excesses.length === 0) status = 'optimal';
  else if (stationary && rank >= most) status = 'capped';
  return { spectralNorm: values[0], relativeGradient, status, directions, excesses: excesses.slice(0, most - rank) };
}

/** Factors of −t Σ excess · pqᵀ, where t minimises a quadratic that bounds the objective along that line. */
function* stepAlong(objective: Objective, directions: Matrix, excesses: Float64Array): Steps<Matrix> {
  const { space, problem } = objective;
  const added = scaleColumns(space, columnsOf(space, directions, 0, excesses.length), excesses.map(Math.sqrt));
  const means = space.floats(problem.targets.values.length);
  const halves = objective.halves(added);
  yield* objective.sample(yield* objective.smoothed(halves), means);
  const decrease = excesses.reduce((sum, excess) => sum + excess * excess, 0);
  const root = Math.sqrt(decrease / (problem.hilbert * decrease + space.kernels.dot(means, means, means.length)));
  scaleColumns(
    space,
    halves.user,
    excesses.map(() => -root),
  );
  scaleColumns(
    space,
    halves.item,
    excesses.map(() => root),
  );
  return added;
}

/** Rotates the factors to B's singular vectors, and drops those too small to move Z by the tolerance. */
function* balance(objective: Objective, point: Matrix, tolerance: number): Steps<Solution> {
  const { space } = objective;
  const { prior, hilbert, nuclear } = objective.problem;
  const vectors = objective.blank(point.columns);
  const [{ user: a, item: b }, { user, item }] = [objective.halves(point), objective.halves(vectors)];
  const negligible = (tolerance * nuclear) / (hilbert + prior.user.isolatedVariance * prior.item.isolatedVariance);
  const singularValues = (yield* truncatedSvdSteps(space, { a, b }, user, item)).filter((value) => value > negligible);
  const kept = scaleColumns(space, columnsOf(space, vectors, 0, singularValues.length), singularValues.map(Math.sqrt));
  return { point: kept.read().values, singularValues };
}

/** One round. The certificate describes `from`. If it says that `from` has converged, `from` is returned unchanged. */
export const grow = threaded(function* (
  space: Workspace,
  problem: Problem,
  from: Solution,
  plan: Plan,
): Steps<{ solution: Solution; certificate: Certificate }> {
  const objective = new Objective(space, problem);
  const rank = from.singularValues.length;
  let point = upload(objective, from);
  const { directions, excesses, ...certificate } = yield* examine(objective, point, rank, plan, false);
  if (certificate.status !== 'unfinished') return { solution: from, certificate };
  if (excesses.length > 0) {
    const added = yield* stepAlong(objective, directions, excesses);
    point = rank > 0 ? joinColumns(space, point.rows, [point, added]) : added;
  }
  yield* minimize(objective, point, STEPS_PER_ROUND, (plan.tolerance * problem.nuclear) / 4);
  return { solution: yield* balance(objective, point, plan.tolerance), certificate };
});

export const certify = threaded(function* (
  space,
  problem: Problem,
  solution: Solution,
  plan: Plan,
): Steps<Certificate> {
  const objective = new Objective(space, problem);
  return yield* examine(objective, upload(objective, solution), solution.singularValues.length, plan, true);
});

export const measure = threaded(function* (
  space,
  problem: Problem,
  solution: Solution,
): Steps<{ loss: number; squaredError: number }> {
  const objective = new Objective(space, problem);
  const point = upload(objective, solution);
  const loss = yield* objective.evaluate(point, objective.blank(point.columns));
  return { loss, squaredError: objective.squaredError };
});

/** U and V, newly allocated. */
export function factorsOf(space: Workspace, problem: Problem, solution: Solution): Pair {
  const objective = new Objective(space, problem);
  return objective.halves(upload(objective, solution));
}
