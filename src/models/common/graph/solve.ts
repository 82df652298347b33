// Preconditioned conjugate gradients on all the columns of a tall matrix at once.
import type { Matrix } from '../../../../bindings/arrays.js';
import { evenRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { copyInto } from '../../../linalg/elementwise.js';
import { step, threaded, type Steps } from '../../../linalg/steps.js';
import type { Operator } from './operator.js';

const ROWS_PER_SHARD = 128;
const ROWS_PER_RANGE = 1024;

export interface System {
  /** Symmetric and positive definite. */
  readonly operator: Operator;
  /** The reciprocal of the operator's diagonal, for each cell of the solution. A cell with zero is held fixed. */
  readonly preconditioner: Matrix;
  /** Whether the operator mixes columns, so that they are one system. Otherwise each takes its own steps. */
  readonly coupled?: boolean;
}

export interface Effort {
  readonly steps?: number;
  /** Stops once every residual has shrunk to this share of its starting size. */
  readonly tolerance?: number;
}

/** A preconditioner from one diagonal for all columns. Rows where it is zero are held fixed. */
export function jacobi(space: Workspace, diagonal: Float32Array, columns: number): Matrix {
  const preconditioner = space.matrix(diagonal.length, columns);
  const reciprocals = diagonal.map((value) => (value > 0 ? 1 / value : 0));
  space.scope(() => space.kernels.spreadOverRows(space.floats(reciprocals), preconditioner));
  return preconditioner;
}

/** Moves `x` from where it stands towards A x = target, and returns the steps taken. It borrows three matrices like x. */
export function* solveSteps(
  space: Workspace,
  { operator, preconditioner, coupled }: System,
  target: Matrix,
  x: Matrix,
  { steps = 1000, tolerance = 1e-5 }: Effort = {},
): Steps<number> {
  const mark = space.mark();
  const [residual, direction, product] = [0, 1, 2].map(() => space.matrix(x.rows, x.columns));
  const partials = space.matrix(Math.max(1, Math.ceil(x.rows / ROWS_PER_SHARD)), x.columns);
  const shards = evenRanges(partials.rows, ROWS_PER_RANGE / ROWS_PER_SHARD);
  const rows = evenRanges(x.rows, ROWS_PER_RANGE);
  const [sums, factors] = [space.doubles(x.stride), space.floats(x.stride)];
  const totals = (): Float64Array => {
    space.kernels.totalShards(partials, sums);
    return coupled ? sums.read().fill(space.kernels.sumDoubles(sums, x.stride)) : sums.read();
  };
  function* advance(): Steps<Float64Array> {
    yield step('advanceSolutionShards', shards, factors, direction, product, preconditioner, x, residual, partials);
    return totals();
  }

  // A whole step along no direction leaves residual = target − A x.
  copyInto(space, target, residual);
  yield* operator(x, product);
  factors.fill(1);
  let sizes = yield* advance();
  let earlier = sizes;
  const goals = sizes.map((size) => size * tolerance * tolerance);
  const unsolved = (size: number, column: number): boolean => size > goals[column];
  const ratios = (divisors: Float64Array): Float64Array =>
    sizes.map((size, column) => (unsolved(size, column) && divisors[column] > 0 ? size / divisors[column] : 0));

  let taken = 0;
  for (; taken < steps && sizes.some(unsolved); taken++) {
    factors.write(ratios(earlier));
    yield step('turnDirections', rows, factors, preconditioner, residual, direction);
    yield* operator(direction, product);
    yield step('columnDotShards', shards, direction, product, partials);
    factors.write(ratios(totals()));
    earlier = sizes;
    sizes = yield* advance();
  }
  space.release(mark);
  return taken;
}

export const solve = threaded(solveSteps);

/** A⁻¹, given A and its diagonal. */
export function inverse(space: Workspace, operator: Operator, diagonal: Float32Array, effort?: Effort): Operator {
  return function* (input, output) {
    const mark = space.mark();
    output.cells.fill(0);
    yield* solveSteps(
      space,
      { operator, preconditioner: jacobi(space, diagonal, input.columns) },
      input,
      output,
      effort,
    );
    space.release(mark);
  };
}

/**
 * Gives the nodes without ratings the rows that minimise tr(XᵀS X), with the others fixed: X_c = −S_cc⁻¹ S_co X_o.
 * `diagonal` is that of the precision S, or any positive stand-in.
 */
export const solveColdRows = threaded(
  (space, precision: Operator, diagonal: Float32Array, counts: Int32Array, x: Matrix, effort?: Effort) => {
    const free = diagonal.map((value, node) => (counts[node] === 0 ? value : 0));
    const system = { operator: precision, preconditioner: jacobi(space, free, x.columns) };
    return solveSteps(space, system, space.matrix(x.rows, x.columns), x, effort);
  },
);
