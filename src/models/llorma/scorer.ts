// The Nadaraya-Watson blend of the local models, over the base model where none has weight.
import type { Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { meanRow } from '../../linalg/columns.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { anchoredModels } from './anchored.js';
import { foldIntoBase } from './fold-in.js';
import type { LocalBatch, LocalScores } from './local-models.js';
import type { Options } from './options.js';
import type { AnchoredParameters, Parameters } from './parameters.js';
import { pointwiseModels } from './pointwise.js';

export function llormaScorer(context: ScoringContext<Options, Parameters>): Scorer {
  const { space, options, parameters, data } = context;
  const { kernels } = space;
  const { baseUserFactors: userFactors, baseItemFactors: itemFactors } = parameters;
  const [offset, scale] = parameters.units.view();
  const [baseOffset, baseScale] = parameters.baseUnits.view();
  const [meanUser, meanItem] = [meanRow(space, userFactors), meanRow(space, itemFactors)];
  const local =
    options.variant === 'pointwise'
      ? pointwiseModels(context)
      : anchoredModels(context as ScoringContext<Options, Parameters & AnchoredParameters>);

  /** An unknown entity has the mean's base factors. */
  function pick(all: Matrix, picks: Ints, mean: Matrix): Matrix {
    const picked = pickRows(space, all, picks);
    picks.view().forEach((entity, row) => entity < 0 && picked.row(row).set(mean.row(0)));
    return picked;
  }

  /** `scores` holds the base model's dots. */
  function blend([sums, weights]: LocalScores, count: number, scores: Floats): void {
    if (options.fallback === 'midpoint') scores.view().fill((data.values.min + data.values.max) / 2, 0, count);
    else kernels.shiftAndScale(scores, count, baseOffset / baseScale, baseScale);
    kernels.blendWhereCovered(sums, weights, count, offset, scale, scores);
  }

  const batch = (base: Matrix, members: LocalBatch): UserBatch => ({
    scoreAll(scores) {
      kernels.multiplyByTranspose(0, base.rows, base, itemFactors, scores);
      space.scope(() => blend(members.all(), base.rows * scores.stride, scores.cells));
    },
    scoreEach(picks, scores) {
      space.scope(() => {
        kernels.addRowDots(base, pick(itemFactors, picks, meanItem), scores.fill(0));
        blend(members.each(picks), base.rows, scores);
      });
    },
  });

  return {
    embeddings: { userFactors, itemFactors },
    users(users) {
      const picks = space.ints(users);
      return batch(pick(userFactors, picks, meanUser), local.users(picks));
    },
    visitor(visitor) {
      const base = foldIntoBase(context, meanUser, visitor.history);
      return batch(base, local.visitor(visitor, base));
    },
  };
}
