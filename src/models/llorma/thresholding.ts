// Singular-value thresholding, which minimises ½ ‖w ⊙ (X − M)‖² + ν ‖X‖* by the steps
//
//   X ← SVT_sν(Y + s · w² ⊙ (M − Y)),      s = 1 / max w²
//
// SVT takes sν off every singular value, and drops those that it exceeds. Y is X carried forward by Nesterov's momentum.
// The argument is low rank plus sparse, so it is never formed: one power iteration from the last step's vectors gives
// its SVD.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { joinColumns, scaleColumns } from '../../linalg/columns.js';
import { addScaled, copyInto, toFloats } from '../../linalg/elementwise.js';
import { operatorsOf, type Operator } from '../../linalg/operators.js';
import { thinQrSteps } from '../../linalg/qr.js';
import { scoped, step, threaded, type Steps } from '../../linalg/steps.js';
import { truncatedSvdSteps } from '../../linalg/svd.js';
import type { LocalProblem } from './local-problem.js';
import type { Sides } from './local-side.js';

/** Steps at one ν. The momentum then starts again. */
export const THRESHOLDING_STEPS = 10;
/** The length of the noise that gives the columns without a factor a direction to start from. */
const STARTING_NOISE = 1e-3;

export interface WeightedError {
  /** Σ w² · error². */
  readonly square: number;
  /** Σ w². */
  readonly weightSum: number;
}

const greatest = (values: Floats): number => values.view().reduce((most, value) => Math.max(most, value), 0);

/** (lowRank + sparse) · vectors, newly allocated. */
function* sumTimes(space: Workspace, lowRank: Operator, sparse: Operator, vectors: Matrix): Steps<Matrix> {
  const [sum, term] = [0, 1].map(() => space.matrix(lowRank.rows, vectors.columns));
  yield* lowRank.times(vectors, sum);
  yield* sparse.times(vectors, term);
  return addScaled(space, sum, term);
}

/** Writes balanced factors of SVT(abᵀ + sparse). `basis` guesses the right singular vectors, and is replaced by them. */
function* threshold(
  space: Workspace,
  [a, b]: Matrix[],
  sparse: Csr,
  amount: number,
  basis: Matrix,
  { user, item }: Sides<Matrix>,
): Steps {
  const [lowRank, rest] = [operatorsOf(space, { a, b }), operatorsOf(space, sparse)];
  const left = yield* sumTimes(space, lowRank[0], rest[0], basis);
  yield* thinQrSteps(space, left);
  const right = yield* sumTimes(space, lowRank[1], rest[1], left);
  const values = yield* truncatedSvdSteps(space, { a: left, b: right }, user, basis);
  const roots = values.map((value) => Math.sqrt(Math.max(0, value - amount)));
  scaleColumns(space, user, roots);
  scaleColumns(space, copyInto(space, basis, item), roots);
}

/** Moves the problem's factors towards the minimum for this ν, and stores them. */
export const thresholdLocalModel = threaded(function* (
  space,
  problem: LocalProblem,
  nuclear: number,
  key: number,
): Steps<WeightedError> {
  const { kernels } = space;
  const { factors, weights } = problem;
  const squaredNorm = ({ values }: Csr): number => kernels.dot(values, values, values.length);
  let [errors, earlierErrors] = [problem.blank(), problem.blank()];
  errors.values.fill(1);
  const weightSum = squaredNorm(problem.weigh(errors));
  if (weightSum === 0) return { square: 0, weightSum };

  const heaviest = greatest(weights.user) * greatest(weights.item);
  const length = 1 / (heaviest * heaviest);
  const basis = space.matrix(factors.item.rows, factors.item.columns);
  yield step('fillNormal', evenRanges(basis.rows), key, STARTING_NOISE / Math.sqrt(basis.rows), basis);
  addScaled(space, basis, factors.item);
  const earlier = { user: toFloats(space, factors.user), item: toFloats(space, factors.item) };

  function* advance(momentum: number): Steps {
    const { columns } = basis;
    const [a, b] = (['user', 'item'] as const).map((name) => {
      const joined = joinColumns(space, factors[name].rows, [factors[name], earlier[name]]);
      copyInto(space, factors[name], earlier[name]);
      return joined;
    });
    scaleColumns(space, a, new Float32Array(2 * columns).fill(1 + momentum).fill(-momentum, columns));
    // The errors are linear in X, so those of Y follow from the last two.
    const descent = earlierErrors;
    kernels.shiftAndScale(descent.values, descent.entries, 0, -length * momentum);
    kernels.addScaledValues(descent.values, errors.values, descent.entries, length * (1 + momentum));
    yield* threshold(space, [a, b], problem.weigh(descent), length * nuclear, basis, factors);
    [earlierErrors, errors] = [errors, yield* problem.weightedErrors(descent)];
  }

  yield* problem.weightedErrors(errors);
  for (let taken = 0; taken < THRESHOLDING_STEPS; taken++) yield* scoped(space, advance(taken / (taken + 3)));
  problem.store();
  return { square: squaredNorm(errors), weightSum };
});
