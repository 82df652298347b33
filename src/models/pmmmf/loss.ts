// The proximal loss of some users' ratings, and its gradients in the factors.
import type { Csr, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { longestRow, transposed } from '../../linalg/algebra.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { Block } from '../common/max-margin/descent.js';

export class ProximalLoss {
  /** The slope of the loss in each observed score, as last measured. */
  readonly slopes: Csr;
  /** Each user's upper boundary for each level, as last measured. */
  readonly boundaries: Matrix;
  private readonly losses: Doubles;
  private readonly ranges: Ranges;
  private readonly scratch: Floats;

  /** `ratings` has levels for values. */
  constructor(
    private readonly space: Workspace,
    private readonly ratings: Csr,
    levelCount: number,
    private readonly users: Matrix,
    private readonly items: Matrix,
  ) {
    this.slopes = space.csrOver(ratings.offsets, ratings.indices, space.floats(ratings.entries), ratings.columns);
    this.boundaries = space.matrix(ratings.rows, levelCount);
    this.losses = space.doubles(ratings.rows);
    this.ranges = balancedRanges(ratings);
    this.scratch = space.scratch(space.kernels.proximalScratch(levelCount, longestRow(ratings)));
  }

  *measure(): Steps<number> {
    const { ranges, ratings, users, items, losses, slopes, boundaries, scratch } = this;
    yield step('proximalLoss', ranges, ratings, users, items, losses, slopes.values, boundaries, scratch);
    return this.space.kernels.sumDoubles(losses, losses.length);
  }

  userBlock(): Block {
    const { ranges, slopes, users, items } = this;
    return {
      factors: users,
      pattern: slopes,
      *differentiate(gradient) {
        yield step('multiplySparse', ranges, slopes, items, gradient);
      },
    };
  }

  /** Call it before `measure`, since it overwrites the slopes. */
  itemBlock(): Block {
    const { space, slopes, users, items } = this;
    const { entries } = slopes;
    space.kernels.fillPositions(slopes.values, entries);
    const positions = transposed(space, slopes);
    const byItem = space.csrOver(positions.offsets, positions.indices, space.floats(entries), positions.columns);
    const ranges = balancedRanges(byItem);
    return {
      factors: items,
      pattern: byItem,
      *differentiate(gradient) {
        space.kernels.permuteFloats(slopes.values, positions.values, entries, byItem.values);
        yield step('multiplySparse', ranges, byItem, users, gradient);
      },
    };
  }
}
