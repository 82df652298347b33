// One local model on its own, as ordinary matrices: X = UVᵀ, and the weights w of its ratings M.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { LocalSide, Sides } from './local-side.js';

export class LocalProblem {
  readonly factors: Sides<Matrix>;
  /** A rating's weight is its user's times its item's. */
  readonly weights: Sides<Floats>;

  constructor(
    private readonly space: Workspace,
    private readonly ratings: Csr,
    private readonly sides: Sides<LocalSide>,
    private readonly model: number,
  ) {
    const [user, item] = [sides.user, sides.item].map((side) => {
      const { rows } = side.weights;
      const own = { factors: space.matrix(rows, side.factors.columns / 4), weights: space.floats(rows) };
      space.kernels.readLocalModel(side.handle, model, own.factors);
      space.kernels.readColumn(side.weights, model, own.weights);
      return own;
    });
    this.factors = { user: user.factors, item: item.factors };
    this.weights = { user: user.weights, item: item.weights };
  }

  /** Zeros at the rated cells, newly allocated. */
  blank(): Csr {
    const { space, ratings } = this;
    return space.csrOver(ratings.offsets, ratings.indices, space.floats(ratings.entries), ratings.columns);
  }

  /** Multiplies each entry by its weight, in place. */
  weigh(entries: Csr): Csr {
    this.space.kernels.scaleEntries(entries, this.weights.user, this.weights.item, false);
    return entries;
  }

  /** Writes w ⊙ (M − X). */
  *weightedErrors(errors: Csr): Steps<Csr> {
    const { space, ratings, factors } = this;
    yield step('dotsAtEntries', balancedRanges(ratings), ratings, factors.user, factors.item, errors.values);
    space.kernels.shiftAndScale(errors.values, ratings.entries, 0, -1);
    space.kernels.addScaledValues(errors.values, ratings.values, ratings.entries, 1);
    return this.weigh(errors);
  }

  /** Writes the factors back among the other models'. */
  store(): void {
    for (const name of ['user', 'item'] as const)
      this.space.kernels.writeLocalModel(this.factors[name], this.sides[name].handle, this.model);
  }
}
