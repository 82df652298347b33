// The scorer of the item × item models. It reads nothing of a user but their history, so visitors are exact.
import type { Csr, Doubles, Floats, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { DataShape, Observations } from '../../../data/observations.js';
import { popularity } from '../../../serving/histories.js';
import type { Scorer, ScoringContext, UserBatch } from '../../../serving/scorer.js';
import { doubles, floats, type Shapes, sparse } from '../../../serving/shapes.js';
import { explaining } from '../attribution.js';
import type { Scaling } from '../strengths.js';
import { uploadSignals } from './signals.js';

export type HistoryParameters = {
  readonly weights: Csr;
  readonly itemBiases: Floats;
  readonly strengthScale: Doubles;
};

const LARGEST_TIE_BREAKER = 1e-12;

/** Too small to matter, except that items of which a history says nothing come in order of popularity. */
export const tieBreakers = (space: Workspace, data: Observations): Floats =>
  tieBreakersFrom(space, popularity(space, data), data.users);

/** `tieBreakers`, from how many of the `users` like each item. */
export function tieBreakersFrom(space: Workspace, likes: Float32Array, users: number): Floats {
  const biases = space.floats(likes);
  space.kernels.shiftAndScale(biases, biases.length, 0, LARGEST_TIE_BREAKER / Math.max(users, 1));
  return biases;
}

export const historyShapes = ({ items }: DataShape): Shapes<HistoryParameters> => ({
  weights: sparse(items, items),
  itemBiases: floats(items),
  strengthScale: doubles(2),
});

export function historyScorer(context: ScoringContext<{ scaling: Scaling }, HistoryParameters>): Scorer {
  const { space, data, options } = context;
  const { weights, itemBiases, strengthScale } = context.parameters;
  const { kernels } = space;

  function batch(histories: SparseRows): UserBatch {
    const signals = uploadSignals(space, histories, data.feedback, options.scaling, strengthScale);
    return {
      scoreTerms() {
        return [{ weight: 1, base: itemBiases, histories: signals, weights }];
      },
      scoreAll: (scores) => kernels.scoreHistories(signals, weights, itemBiases, scores),
      scoreEach: (items, scores) => kernels.scoreHistoryPairs(signals, weights, itemBiases, items, scores),
      ...explaining(
        space,
        () => histories,
        (targets) => {
          const contributions = space.floats(signals.entries);
          kernels.attributeToHistory(signals, weights, targets, contributions);
          return contributions;
        },
      ),
    };
  }

  return {
    users: (users) => batch(context.histories.of(users)),
    visitor: ({ history }) => batch(history),
  };
}
