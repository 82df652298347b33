// The Nadaraya-Watson blend of the local models, over the base model where none has weight.
import type { Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { meanRow } from '../../linalg/columns.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { foldIn, type EntityRows } from './fold-in.js';
import type { Options } from './options.js';
import type { Parameters } from './parameters.js';

export function llormaScorer(context: ScoringContext<Options, Parameters>): Scorer {
  const { space, options, parameters, data } = context;
  const { kernels } = space;
  const [offset, scale] = parameters.units.view();
  const [baseOffset, baseScale] = parameters.baseUnits.view();
  const users: EntityRows = {
    base: parameters.baseUserFactors,
    weights: parameters.userWeights,
    weighted: parameters.weightedUserFactors,
  };
  const items: EntityRows = {
    base: parameters.baseItemFactors,
    weights: parameters.itemWeights,
    weighted: parameters.weightedItemFactors,
  };
  const meanUser: EntityRows = {
    base: meanRow(space, users.base),
    weights: meanRow(space, users.weights),
    weighted: meanRow(space, users.weighted),
  };
  const meanItem = meanRow(space, items.base);

  /** An unknown entity has no weight, and the mean's base factors. */
  function pick(all: EntityRows, picks: Ints, mean: Matrix): EntityRows {
    const base = pickRows(space, all.base, picks);
    picks.view().forEach((entity, row) => entity < 0 && base.row(row).set(mean.row(0)));
    return { base, weights: pickRows(space, all.weights, picks), weighted: pickRows(space, all.weighted, picks) };
  }

  /** `scores` holds the base model's dots. */
  function blend(sums: Floats, weights: Floats, count: number, scores: Floats): void {
    if (options.fallback === 'midpoint') scores.view().fill((data.values.min + data.values.max) / 2, 0, count);
    else kernels.shiftAndScale(scores, count, baseOffset / baseScale, baseScale);
    kernels.blendWhereCovered(sums, weights, count, offset, scale, scores);
  }

  const batch = (members: EntityRows): UserBatch => ({
    scoreAll(scores) {
      const { rows } = members.base;
      const products = (part: keyof EntityRows, target = space.uninitializedMatrix(rows, data.items)): Floats => {
        kernels.multiplyByTranspose(0, rows, members[part], items[part], target);
        return target.cells;
      };
      space.scope(() =>
        blend(products('weighted'), products('weights'), rows * scores.stride, products('base', scores)),
      );
    },
    scoreEach(picks, scores) {
      const { rows } = members.base;
      space.scope(() => {
        const picked = pick(items, picks, meanItem);
        const dots = (part: keyof EntityRows, target = space.floats(rows)): Floats => {
          kernels.addRowDots(members[part], picked[part], target);
          return target;
        };
        blend(dots('weighted'), dots('weights'), rows, dots('base', scores.fill(0)));
      });
    },
  });

  return {
    embeddings: { userFactors: users.base, itemFactors: items.base },
    users: (picks) => batch(pick(users, space.ints(picks), meanUser.base)),
    visitor: (visitor) => batch(foldIn(context, meanUser, visitor)),
  };
}
