// The graph kernel in its cheap form: a penalty on U and A in W = U + S̄A equals tr Wᵀ(I + S̄S̄ᵀ)⁻¹W.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { addScaled } from '../../linalg/elementwise.js';
import { step, type Steps } from '../../linalg/steps.js';
import { blankLike, countsOf, type Factorization } from './factorization.js';
import type { Options } from './options.js';

export class GraphKernel {
  /** λ for A. */
  readonly penalty: number;
  /** S̄, or S. */
  private readonly byUser: Csr;
  private readonly byItem: Csr;
  private readonly userScratch: Matrix;

  /** `vectors` is A. */
  constructor(
    private readonly space: Workspace,
    private readonly model: Factorization,
    ratings: Csr,
    readonly vectors: Matrix,
    { graphWeights, graphRegularization }: Options,
  ) {
    this.penalty = graphRegularization;
    this.byUser = blankLike(space, ratings);
    const shares = Float32Array.from(countsOf(ratings), (count) =>
      graphWeights === 'sum' ? 1 : 1 / Math.max(1, count),
    );
    space.scope(() =>
      space.kernels.scaleEntries(this.byUser, space.floats(shares), space.floats(ratings.columns).fill(1), true),
    );
    this.byItem = transposed(space, this.byUser);
    this.userScratch = space.matrix(ratings.rows, vectors.columns);
  }

  /** Brings W up to date after A has moved, keeping U. */
  *moveUsers(): Steps {
    const { users, centres } = this.model;
    addScaled(this.space, users.factors, centres, -1);
    yield step('multiplySparse', balancedRanges(this.byUser), this.byUser, this.vectors, centres);
    addScaled(this.space, users.factors, centres);
  }

  /** Fills the values of `changes` with what adding `move` to A would add to F. */
  *scoreChanges(move: Matrix, changes: Csr): Steps {
    const ranges = balancedRanges(changes);
    yield step('multiplySparse', ranges, this.byUser, move, this.userScratch);
    yield step('dotsAtEntries', ranges, changes, this.userScratch, this.model.items.factors, changes.values);
  }

  /** gradient = S̄ᵀ G M. */
  *differentiate(slopes: Csr, gradient: Matrix): Steps {
    yield step('multiplySparse', balancedRanges(slopes), slopes, this.model.items.factors, this.userScratch);
    yield step('multiplySparse', balancedRanges(this.byItem), this.byItem, this.userScratch, gradient);
  }

  /** For each item, Σ S̄² n over its users: how strongly its vector moves the observed scores. */
  leverage(): Float32Array {
    const { space, byUser, byItem } = this;
    return space.scope(() => {
      const sums = space.doubles(byUser.rows);
      space.kernels.rowAndColumnSums(byUser, sums, space.doubles(byUser.columns));
      const [totals, reach] = [space.matrix(byUser.rows, 1), space.matrix(byItem.rows, 1)];
      space.kernels.multiplySparse(0, byItem.rows, byItem, totals.write(sums.read()), reach);
      return reach.read().values;
    });
  }
}
