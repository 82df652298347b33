import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { keysFor } from '../../data/keys.js';
import { pickRows } from '../../linalg/algebra.js';
import { collectLists } from '../../serving/queries.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { Ascent, countRepeats, takesRepeats, uploadChoices } from './ascent.js';
import type { Options } from './options.js';
import { Tree, type TreeParameters } from './tree.js';

export type LabelTreeParameters = TreeParameters & { userFactors: Matrix };

const FOLD_IN_PASSES = 16;
const MOST_VISITOR_REPEATS = 1_000_000;

function treeBatch(space: Workspace, { handle, forks, chances }: Tree, users: Matrix, items: number): UserBatch {
  const { kernels } = space;
  return {
    scoreAll: (scores) => kernels.scoreTree(handle, users, space.floats(forks), chances, scores),
    scoreEach: (chosen, scores) => kernels.scoreTreePairs(handle, users, chosen, chances, scores),
    findTop(selection) {
      const count = Math.min(selection.count, items);
      const seen = selection.seen ? space.pattern(selection.seen) : null;
      const [excluded, open] = selection.excluded ? [space.ints(selection.excluded), space.ints(forks)] : [null, null];
      if (excluded) kernels.markOpenForks(handle, excluded, open);
      const heap = space.uninitializedMatrix(2, items).cells;
      return collectLists(space, users.rows, count, (indices, scores) =>
        kernels.searchTree(handle, users, count, seen, excluded, open, heap, chances, indices, scores),
      );
    },
  };
}

/** Scores are probabilities. An unknown user has the vector zero, from which a visitor ascends with the tree held still. */
export function treeScorer({ space, data, options, parameters }: ScoringContext<Options, LabelTreeParameters>): Scorer {
  const { userFactors } = parameters;
  const tree = new Tree(space, parameters);
  const key = keysFor(0);
  return {
    // An item has a path and no vector, so items are compared by the users they share.
    embeddings: { userFactors, itemFactors: space.matrix(data.items, 0) },
    users: (users) => treeBatch(space, tree, pickRows(space, userFactors, space.ints(users)), data.items),
    visitor({ history }) {
      if (takesRepeats(data, options) && countRepeats(history) > MOST_VISITOR_REPEATS) {
        throw new LowrankError(
          'TOO_LARGE',
          `With repeats, the counts in a history may add up to ${formatCount(MOST_VISITOR_REPEATS)} at most. Scale them down.`,
        );
      }
      const factors = space.matrix(1, userFactors.columns);
      const choices = uploadChoices(space, history, data, options);
      const ascent = new Ascent(space, { tree, users: factors, choices }, options);
      for (let pass = 0; pass < FOLD_IN_PASSES; pass++)
        Array.from(ascent.chunks(key('fold-in', pass), options.learningRate * (1 - pass / FOLD_IN_PASSES)));
      return treeBatch(space, tree, factors, data.items);
    },
  };
}
