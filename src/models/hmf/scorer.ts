import { padded, type Floats, type Matrix } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { ordinalScales, type Levels } from '../common/levels.js';
import { compactHistory } from '../common/max-margin/history.js';
import type { Options } from './options.js';
import { Stack } from './stack.js';

const FOLD_IN_STEPS = 30;

export type StageParameters = Levels & {
  /** A row holds its stages end to end, each padded with zeros to a multiple of four. */
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  /** Each stage's λ. */
  readonly penalties: Floats;
};

export function stageScorer({ space, options, parameters }: ScoringContext<Options, StageParameters>): Scorer {
  const { kernels } = space;
  const { userFactors, itemFactors, penalties, levels } = parameters;
  const { rank, cutoff } = options;
  const { predicting, ranking } = ordinalScales(space, parameters);
  const batch = (users: Matrix): UserBatch => ({
    scoreAll: (scores) => kernels.decodeStages(users, itemFactors, padded(rank), cutoff, ranking, scores),
    scoreEach: (items, scores) =>
      kernels.decodeStagePairs(users, items, itemFactors, padded(rank), cutoff, predicting, scores),
  });
  return {
    embeddings: { userFactors, itemFactors },
    users: (users) => batch(pickRows(space, userFactors, space.ints(users))),
    visitor({ history }) {
      const { ratings, items } = compactHistory(space, history, levels, itemFactors);
      const fixed = new Stack(space, penalties.length, items.rows, rank).fill(items).whole;
      const visitor = new Stack(space, penalties.length, 1, rank);
      const { whole } = visitor;
      const scratch = space.floats(kernels.refineStagesScratch(rank, items.rows));
      kernels.refineStages(
        0,
        whole.rows,
        ratings,
        fixed,
        penalties,
        FOLD_IN_STEPS,
        whole,
        space.doubles(whole.rows),
        scratch,
      );
      return batch(visitor.joined());
    },
  };
}
