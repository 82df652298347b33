// The paper's objective (11) times σ², for B = UVᵀ and the mean Ψ = PQᵀ, where P = G_user U and Q = G_item V:
//
//   f = ½ Σ (y − Ψ)²  +  ½ hilbert · tr(UᵀU VᵀV)  +  ½ nuclear · (‖U‖² + ‖V‖²)
//
// `hilbert` is σ², or zero in the trace form, and `nuclear` is λσ². At balanced factors the last term is
// nuclear · ‖B‖_*.
import { padded, type Csr, type Floats, type Matrix, type SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { addToDiagonal, diagonalOf } from '../../linalg/elementwise.js';
import { gemmSteps } from '../../linalg/products.js';
import { step, type Steps } from '../../linalg/steps.js';
import { SIDES, times, type Prior, type Side } from './prior.js';

export interface Problem {
  readonly targets: SparseRows;
  readonly prior: Prior;
  readonly hilbert: number;
  readonly nuclear: number;
}

export type Pair = Readonly<Record<Side, Matrix>>;

const OTHER = { user: 'item', item: 'user' } as const;

export const innerProduct = (space: Workspace, a: Matrix, b: Matrix): number =>
  space.kernels.dot(a.cells, b.cells, a.rows * a.stride);

/** A point is one matrix, with U above V. */
export class Objective {
  /** Ψ − y at the point last evaluated, by user and by item. */
  private readonly errors: Record<Side, Csr>;
  private readonly ranges: Record<Side, Ranges>;
  private readonly targets: Floats;
  /** Where each entry by item stands among the entries by user. */
  private readonly positions: Floats;

  constructor(
    readonly space: Workspace,
    readonly problem: Problem,
  ) {
    const user = space.csr(problem.targets);
    space.kernels.fillPositions(user.values, user.entries);
    const { offsets, indices, values } = transposed(space, user);
    const item = space.csrOver(offsets, indices, space.floats(user.entries), user.rows);
    this.errors = { user, item };
    this.ranges = { user: balancedRanges(user), item: balancedRanges(item) };
    this.targets = space.floats(problem.targets.values);
    this.positions = values;
  }

  blank(rank: number): Matrix {
    const { rows, columns } = this.problem.targets;
    return this.space.matrix(padded(rows) + padded(columns), rank);
  }

  halves({ cells, columns: rank, stride }: Matrix): Pair {
    const { rows, columns } = this.problem.targets;
    const half = (first: number, count: number): Matrix =>
      this.space.matrixOver(cells.part(first * stride, padded(count) * stride), count, rank);
    return { user: half(0, rows), item: half(padded(rows), columns) };
  }

  /** P and Q. */
  *smoothed({ user, item }: Pair): Steps<Pair> {
    const { space, problem } = this;
    return {
      user: yield* times(space, problem.prior.user.root, user),
      item: yield* times(space, problem.prior.item.root, item),
    };
  }

  /** Writes PQᵀ at the entries. */
  *sample({ user, item }: Pair, means: Floats): Steps {
    yield step('dotsAtEntries', this.ranges.user, this.errors.user, user, item, means);
  }

  get squaredError(): number {
    const { values } = this.errors.user;
    return this.space.kernels.dot(values, values, values.length);
  }

  /** output = G · errors · smoothed, for this side's G and a matrix over the other side. */
  private *errorGradient(side: Side, smoothed: Matrix, output: Matrix): Steps {
    const sums = this.space.matrix(output.rows, output.columns);
    yield step('multiplySparse', this.ranges[side], this.errors[side], smoothed, sums);
    yield* this.problem.prior[side].root(sums, output);
  }

  /** Returns f and writes its gradient. */
  *evaluate(point: Matrix, gradient: Matrix): Steps<number> {
    const { space, errors, targets } = this;
    const { hilbert, nuclear } = this.problem;
    const mark = space.mark();
    const [factors, gradients] = [this.halves(point), this.halves(gradient)];
    const smoothed = yield* this.smoothed(factors);
    yield* this.sample(smoothed, errors.user.values);
    space.kernels.addScaledValues(errors.user.values, targets, targets.length, -1);
    space.kernels.permuteFloats(errors.user.values, this.positions, targets.length, errors.item.values);

    const grams = {
      user: space.matrix(point.columns, point.columns),
      item: space.matrix(point.columns, point.columns),
    };
    for (const side of SIDES) {
      yield* this.errorGradient(side, smoothed[OTHER[side]], gradients[side]);
      if (hilbert > 0) yield* gemmSteps(space, factors[side], factors[side], grams[side], { transposeA: true });
    }
    for (const side of hilbert > 0 ? SIDES : [])
      yield* gemmSteps(space, factors[side], grams[OTHER[side]], gradients[side], {
        factor: hilbert,
        accumulate: true,
      });
    space.kernels.addScaledValues(gradient.cells, point.cells, point.cells.length, nuclear);
    const penalty = hilbert * innerProduct(space, grams.user, grams.item) + nuclear * innerProduct(space, point, point);
    space.release(mark);
    return (this.squaredError + penalty) / 2;
  }

  /** output = Z · input for the user side and Zᵀ · input for the item side, at the point last evaluated. */
  *timesGradient(side: Side, factors: Pair, input: Matrix, output: Matrix): Steps {
    const { space, problem } = this;
    const mark = space.mark();
    yield* this.errorGradient(side, yield* times(space, problem.prior[OTHER[side]].root, input), output);
    if (problem.hilbert > 0) {
      const overlaps = space.matrix(factors.user.columns, input.columns);
      yield* gemmSteps(space, factors[OTHER[side]], input, overlaps, { transposeA: true });
      yield* gemmSteps(space, factors[side], overlaps, output, { factor: problem.hilbert, accumulate: true });
    }
    space.release(mark);
  }

  /** Roughly the reciprocal of the Hessian's diagonal, since a user with many ratings needs far shorter steps. */
  *precondition(point: Matrix, preconditioner: Matrix): Steps {
    const { space, errors, ranges } = this;
    const { prior, hilbert, nuclear } = this.problem;
    const mark = space.mark();
    const [factors, inverses] = [this.halves(point), this.halves(preconditioner)];
    const smoothed = yield* this.smoothed(factors);
    const gram = space.matrix(point.columns, point.columns);
    yield* gemmSteps(space, factors.user, factors.user, gram, { transposeA: true, factor: hilbert });
    const shifts = space.floats(diagonalOf(addToDiagonal(gram, nuclear)));
    for (const side of SIDES) {
      const other = smoothed[OTHER[side]];
      yield step(
        'inverseCurvatures',
        ranges[side],
        errors[side],
        other,
        prior[side].isolatedVariance,
        shifts,
        inverses[side],
      );
    }
    space.release(mark);
  }
}
