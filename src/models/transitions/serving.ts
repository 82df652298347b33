import type { Csr, Floats, SparseRows } from '../../../bindings/arrays.js';
import { pickSparseRows, singleRow } from '../../data/interactions.js';
import { defineServing } from '../../serving/definition.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { explaining } from '../common/attribution.js';
import { tieBreakersFrom } from '../common/item-item/scorer.js';
import { historyWeigher } from './decay.js';
import { transitionOptions, type TransitionOptions } from './options.js';
import { transitionShapes, type TransitionTables } from './parameters.js';

/** Every item of one history, in order of index, with its weight or else zero. */
function wholeHistory(items: Int32Array, recent: SparseRows): SparseRows {
  const weights = new Map(Array.from(items, (item) => [item, 0]));
  recent.indices.forEach((item, at) => weights.set(item, recent.values[at]));
  return singleRow(weights, recent.columns);
}

function transitionScorer(context: ScoringContext<TransitionOptions, TransitionTables>): Scorer {
  const { space, data, options, histories } = context;
  const { forward, backward } = context.parameters;
  const { kernels } = space;
  const weigh = historyWeigher(data, [options.historyDecay]);
  const [biases, noBiases] = [
    tieBreakersFrom(space, histories.popularity(), histories.trainedUsers()),
    space.floats(data.items),
  ];

  /** Fills `total` with what `compute` gives for the forward table, plus a share of what it gives for the backward. */
  function overTables(
    total: Floats,
    length: number,
    compute: (table: Csr, base: Floats, into: Floats) => void,
  ): Floats {
    compute(forward, biases, total);
    space.scope(() => {
      const own = space.floats(length);
      compute(backward, noBiases, own);
      kernels.addScaledValues(total, own, length, options.backwardWeight);
    });
    return total;
  }

  /** `items` are those of a lone member's events. */
  function batch(recent: SparseRows, items: Int32Array): UserBatch {
    const weights = space.csr(recent);
    const { rows, columns } = recent;
    return {
      scoreTerms() {
        return [
          { weight: 1, base: biases, histories: weights, weights: forward },
          { weight: options.backwardWeight, base: noBiases, histories: weights, weights: backward },
        ];
      },
      scoreAll: (scores) =>
        overTables(scores.cells, rows * scores.stride, (table, base, into) =>
          kernels.scoreHistories(weights, table, base, space.matrixOver(into, rows, columns)),
        ),
      scoreEach: (picks, scores) =>
        overTables(scores, rows, (table, base, into) => kernels.scoreHistoryPairs(weights, table, base, picks, into)),
      ...explaining(
        space,
        () => wholeHistory(items, recent),
        (targets) => {
          const history = space.csr(wholeHistory(items, recent));
          return overTables(space.floats(history.entries), history.entries, (table, _, into) =>
            kernels.attributeToHistory(history, table, targets, into),
          );
        },
      ),
    };
  }

  return {
    users(users) {
      // A batch of cells may name one user many times, and that user may have a great many events.
      const rowOf = new Map(Array.from(new Set(users), (user, row) => [user, row]));
      const events = histories.eventsOf([...rowOf.keys()]);
      const rows = users.map((user) => rowOf.get(user)!);
      return batch(pickSparseRows(weigh(events), rows), events.indices);
    },
    visitor: ({ events }) => batch(weigh(events), events.indices),
  };
}

export const transitionsServing = defineServing({
  id: 'transitions',
  task: 'ranking',
  options: transitionOptions,
  answers: ['explain'],
  needs: ['sequences'],
  shapes: transitionShapes,
  scorer: transitionScorer,
});
