import type { Workspace } from '../../bindings/workspace.js';
import type { UserBatch } from './scorer.js';

export interface Exploration {
  /** 1 draws with the model's own uncertainty. */
  readonly strength: number;
  readonly key: number;
}

/** The same batch, with each score drawn at random around its estimate. `streams` names each member's draws. */
export function exploring(
  space: Workspace,
  batch: UserBatch,
  streams: ArrayLike<number>,
  { strength, key }: Exploration,
  itemCounts: () => Int32Array,
): UserBatch {
  return {
    ...batch,
    findTop: undefined,
    scoreAll(scores) {
      const deviations = space.uninitializedMatrix(scores.rows, scores.columns);
      batch.scoreAll(scores);
      if (batch.posterior?.scoreDeviations) batch.posterior.scoreDeviations(deviations);
      else space.kernels.deviationsFromCounts(scores, space.floats(itemCounts()), deviations);
      space.kernels.drawScores(scores, deviations, strength, key, space.ints(streams));
    },
  };
}
