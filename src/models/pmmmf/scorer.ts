import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { synchronous } from '../../linalg/steps.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { ordinalScales, type Levels } from '../common/levels.js';
import { Descent } from '../common/max-margin/descent.js';
import { compactHistory } from '../common/max-margin/history.js';
import { ProximalLoss } from './loss.js';

const FOLD_IN_STEPS = 30;
const FOLD_IN_TOLERANCE = 1e-6;

export type ProximalParameters = Levels & {
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  /** Users × levels: the highest score that a level takes. A level that the user never gave is far below any score. */
  readonly boundaries: Matrix;
  /** One value: λ. */
  readonly penalties: Floats;
};

export function proximalScorer({ space, parameters }: ScoringContext<unknown, ProximalParameters>): Scorer {
  const { kernels } = space;
  const { userFactors, itemFactors, levels, penalties } = parameters;
  const { predicting, ranking } = ordinalScales(space, parameters);
  const batch = (users: Matrix, boundaries: Matrix): UserBatch => ({
    scoreAll(scores) {
      kernels.multiplyByTranspose(0, users.rows, users, itemFactors, scores);
      kernels.decodeProximal(scores, itemFactors, boundaries, ranking);
    },
    scoreEach: (items, scores) =>
      kernels.decodeProximalPairs(users, items, itemFactors, boundaries, predicting, scores),
  });
  const foldIn = synchronous(function* (_, loss: ProximalLoss) {
    const descent = new Descent(space, [loss.userBlock()], () => loss.measure(), penalties.view()[0]);
    for (let step = 0; step < FOLD_IN_STEPS; step++) if ((yield* descent.advance()) < FOLD_IN_TOLERANCE) break;
  });
  return {
    embeddings: { userFactors, itemFactors },
    users(users) {
      const picks = space.ints(users);
      const boundaries = pickRows(space, parameters.boundaries, picks);
      // An unknown user has given no level.
      users.forEach((user, row) => user < 0 && boundaries.row(row).fill(-Infinity));
      return batch(pickRows(space, userFactors, picks), boundaries);
    },
    visitor({ history }) {
      const { ratings, items } = compactHistory(space, history, levels, itemFactors);
      const visitor = space.matrix(1, items.columns);
      const loss = new ProximalLoss(space, ratings, levels.length, visitor, items);
      foldIn(space, loss);
      kernels.placeOneLevelUsers(ratings, items, ranking, visitor);
      return batch(visitor, loss.boundaries);
    },
  };
}
