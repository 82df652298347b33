// The scorer of factor models whose users and items are independent Gaussians.
import type { Doubles, Floats, Ints, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { factorBatch } from '../../serving/factor-scorer.js';
import type { FactorForm, Scorer, UserBatch, Visitor } from '../../serving/scorer.js';
import { momentScratch, type Gaussians } from './moments.js';

/** Some users or items. Covariances are packed, or diagonal with `rank` columns, alike throughout a model. */
export interface Beliefs extends Gaussians {
  readonly biases: Floats;
  readonly biasVariances: Floats;
}

/** Everything is in standardised units. */
export interface MomentModel {
  readonly users: Beliefs;
  readonly items: Beliefs;
  /** One row each: the prior, for a user or an item that the model has never met. */
  readonly unknownUser: Beliefs;
  readonly unknownItem: Beliefs;
  readonly noiseVariance: number;
  /** The offset and scale that turn a score into a rating. */
  readonly units: Doubles;
  readonly servesColdUsers?: boolean;
  /** One row. */
  foldIn(visitor: Visitor): Beliefs;
}

/** Copies of the picked rows, with `unknown` for a negative pick. */
export function pickBeliefs(space: Workspace, known: Beliefs, unknown: Beliefs, picks: Ints): Beliefs {
  const picked = {
    means: pickRows(space, known.means, picks),
    covariances: pickRows(space, known.covariances, picks),
    biases: pickValues(space, known.biases, picks),
    biasVariances: pickValues(space, known.biasVariances, picks),
  };
  picks.view().forEach((pick, row) => {
    if (pick >= 0) return;
    picked.means.row(row).set(unknown.means.row(0));
    picked.covariances.row(row).set(unknown.covariances.row(0));
    picked.biases.write(unknown.biases.view(), row);
    picked.biasVariances.write(unknown.biasVariances.view(), row);
  });
  return picked;
}

/** A history with its items numbered from zero, to go with `pickBeliefs` of them. Fold-in then ignores the other items. */
export const renumbered = (history: SparseRows): SparseRows => ({
  ...history,
  columns: history.indices.length,
  indices: history.indices.map((_, at) => at),
});

export function momentScorer(space: Workspace, model: MomentModel): Scorer {
  const { kernels } = space;
  const { users, items, unknownUser, unknownItem, noiseVariance } = model;
  const [offset, scale] = model.units.view();
  const rank = items.means.columns;
  const form: FactorForm = {
    userFactors: users.means,
    itemFactors: items.means,
    userBiases: users.biases,
    itemBiases: items.biases,
    offset,
    scale,
  };

  function momentsOf({ means, covariances }: Gaussians, scratch: Floats): Matrix {
    const moments = space.matrix(means.rows, covariances.columns);
    kernels.secondMoments(0, means.rows, means, covariances, moments, scratch);
    return moments;
  }

  const batch = ({ means, covariances, biases, biasVariances }: Beliefs): UserBatch => ({
    scoreAll: factorBatch(space, form, means, biases).scoreAll,
    scoreEach: (picks, scores) =>
      space.scope(() => {
        const picked = pickBeliefs(space, items, unknownItem, picks);
        const inOrder = space.ints(picks.read().map((_, at) => at));
        kernels.scorePairs(means, biases, inOrder, picked.means, picked.biases, offset, scale, scores);
      }),
    posterior: {
      ratingDeviations: (picks, deviations) =>
        space.scope(() => {
          const picked = pickBeliefs(space, items, unknownItem, picks);
          const scratch = momentScratch(space, rank);
          const moments = momentsOf(picked, scratch);
          kernels.pairVariances(0, means.rows, means, covariances, moments, picked.covariances, deviations, scratch);
          const [ofUsers, ofItems] = [biasVariances.view(), picked.biasVariances.view()];
          deviations.write(
            deviations.view().map((own, at) => scale * Math.sqrt(noiseVariance + own + ofUsers[at] + ofItems[at])),
          );
        }),
      scoreDeviations: (deviations) =>
        space.scope(() => {
          const scratch = momentScratch(space, rank);
          kernels.productDeviations(
            means,
            covariances,
            biasVariances,
            momentsOf(items, scratch),
            items.covariances,
            items.biasVariances,
            scale,
            deviations,
            scratch,
          );
        }),
    },
  });

  return {
    factors: form,
    servesColdUsers: model.servesColdUsers,
    users: (positions) => batch(pickBeliefs(space, users, unknownUser, space.ints(positions))),
    visitor: (visitor) => batch(model.foldIn(visitor)),
  };
}
