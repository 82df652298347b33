// Rennie and Srebro's MMMF: Σ_ij Σ_r h(±(θ_ir − U_i·V_j)) + λ/2 (‖U‖² + ‖V‖²), with + where r is the rating's level or above.
import type { Csr, Doubles, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows, transposed } from '../../linalg/algebra.js';
import { copyInto } from '../../linalg/elementwise.js';
import { step, synchronous, type Steps } from '../../linalg/steps.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { cumulativeShares, ordinalScales, type Levels } from '../common/levels.js';
import { Descent, type Block } from '../common/max-margin/descent.js';
import { compactHistory } from '../common/max-margin/history.js';
import { blankLike } from './factorization.js';
import type { Options } from './options.js';
const FOLD_IN_STEPS = 40;

export type ThresholdParameters = Levels & {
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  /** θ: a row for each user, with one fewer than there are levels. */
  readonly thresholds: Matrix;
};

/** The thresholds that suit all ratings when every score is zero. They give such a score the median level. */
export const commonThresholds = ({ levelCounts }: Levels): number[] =>
  cumulativeShares(levelCounts)
    .slice(0, -1)
    .map((share) => (2 * share - 1) / Math.max(share, 1 - share));

export class ThresholdLoss {
  readonly thresholds: Matrix;
  private readonly slopes: Csr;
  private readonly thresholdSlopes: Matrix;
  private readonly losses: Doubles;

  /** `ratings` has levels for values. Every user starts with the thresholds `start`. */
  constructor(
    private readonly space: Workspace,
    private readonly ratings: Csr,
    private readonly users: Matrix,
    private readonly items: Matrix,
    start: number[],
  ) {
    [this.thresholds, this.thresholdSlopes] = [0, 1].map(() => space.matrix(ratings.rows, start.length));
    for (let user = 0; user < ratings.rows; user++) this.thresholds.row(user).set(start);
    this.slopes = blankLike(space, ratings);
    this.losses = space.doubles(ratings.rows);
  }

  *measure(): Steps<number> {
    const { ratings, slopes, losses } = this;
    const ranges = balancedRanges(ratings);
    yield step('dotsAtEntries', ranges, ratings, this.users, this.items, slopes.values);
    yield step('thresholdLoss', ranges, ratings, this.thresholds, slopes.values, losses, this.thresholdSlopes);
    return this.space.kernels.sumDoubles(losses, losses.length);
  }

  /** U and θ. */
  userBlocks(): Block[] {
    const { space, slopes, users, items, thresholds, thresholdSlopes } = this;
    function* ofFactors(gradient: Matrix): Steps {
      yield step('multiplySparse', balancedRanges(slopes), slopes, items, gradient);
    }
    function* ofThresholds(gradient: Matrix): Steps {
      copyInto(space, thresholdSlopes, gradient);
      yield* [];
    }
    return [
      { factors: users, pattern: slopes, differentiate: ofFactors },
      { factors: thresholds, pattern: slopes, differentiate: ofThresholds, unpenalized: true },
    ];
  }

  itemBlock(): Block {
    const { space, slopes, users, items } = this;
    const byItem = transposed(space, slopes);
    function* differentiate(gradient: Matrix): Steps {
      space.kernels.transpose(slopes, byItem);
      yield step('multiplySparse', balancedRanges(byItem), byItem, users, gradient);
    }
    return { factors: items, pattern: byItem, differentiate };
  }
}

export function thresholdScorer({ space, options, parameters }: ScoringContext<Options, ThresholdParameters>): Scorer {
  const { kernels } = space;
  const { userFactors, itemFactors, levels } = parameters;
  const { predicting, ranking } = ordinalScales(space, parameters);
  const common = commonThresholds(parameters);
  const noItemBiases = space.floats(itemFactors.rows);
  const batch = (users: Matrix, thresholds: Matrix): UserBatch => ({
    scoreAll(scores) {
      kernels.multiplyByTranspose(0, users.rows, users, itemFactors, scores);
      kernels.decodeThresholds(scores.cells, itemFactors.rows, scores.stride, thresholds, ranking);
    },
    scoreEach(items, scores) {
      kernels.scorePairs(users, space.floats(users.rows), items, itemFactors, noItemBiases, 0, 1, scores);
      kernels.decodeThresholds(scores, 1, 1, thresholds, predicting);
    },
  });
  return {
    embeddings: { userFactors, itemFactors },
    users(users) {
      const picks = space.ints(users);
      const thresholds = pickRows(space, parameters.thresholds, picks);
      users.forEach((user, member) => user < 0 && thresholds.row(member).set(common));
      return batch(pickRows(space, userFactors, picks), thresholds);
    },
    visitor({ history }) {
      const { ratings, items } = compactHistory(space, history, levels, itemFactors);
      const visitor = space.matrix(1, items.columns);
      const loss = new ThresholdLoss(space, ratings, visitor, items, common);
      const descent = new Descent(space, loss.userBlocks(), () => loss.measure(), options.regularization);
      for (let taken = 0; taken < FOLD_IN_STEPS; taken++) synchronous(() => descent.advance())(space);
      return batch(visitor, loss.thresholds);
    },
  };
}
