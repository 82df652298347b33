// Attention to the fed-back embeddings: those of the rated partners, or all of them.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { gemmSteps } from '../../linalg/products.js';
import { step, type Steps } from '../../linalg/steps.js';
import { blankLike, cellRanges } from '../common/neural/weights.js';
import type { Options } from './options.js';

/** Scores in a range of global attention. */
const SCORES_PER_RANGE = 16_384;

export interface Attended {
  readonly contexts: Matrix;
  /** From the gradient at the contexts, allocates that at the queries. */
  back(gradient: Matrix): Steps<Matrix>;
}

function* attendByMoments(space: Workspace, queries: Matrix, keys: Matrix): Steps<Attended> {
  const [gram, sum] = [space.matrix(keys.columns, keys.columns), space.floats(keys.stride)];
  const contexts = blankLike(space, queries);
  yield* gemmSteps(space, keys, keys, gram, { transposeA: true });
  space.kernels.addUpRows(keys, sum);
  yield step('attendToMoments', cellRanges(queries), queries, gram, sum, contexts);
  return {
    contexts,
    *back(gradient) {
      const result = blankLike(space, queries);
      yield step('backThroughMoments', cellRanges(queries), queries, gram, sum, contexts, gradient, result);
      return result;
    },
  };
}

/** One row that lists every key. */
function everyKey(space: Workspace, count: number): Csr {
  const indices = space.ints(Int32Array.from({ length: count }, (_, key) => key));
  return space.csrOver(space.ints([0, count]), indices, space.floats(0), count);
}

export function* attend(
  space: Workspace,
  options: Options,
  queries: Matrix,
  keys: Matrix,
  rated: Csr,
): Steps<Attended> {
  const [global, softmax] = [options.variant === 'global', options.attention === 'softmax'];
  if (global && !softmax) return yield* attendByMoments(space, queries, keys);
  const pattern = global ? everyKey(space, keys.rows) : rated;
  const ranges = global ? evenRanges(queries.rows, SCORES_PER_RANGE / keys.rows) : balancedRanges(rated);
  const [contexts, scratch] = [blankLike(space, queries), space.scratch(space.kernels.attentionScratch(keys.rows))];
  yield step('attendRows', ranges, pattern, queries, keys, softmax, contexts, scratch);
  return {
    contexts,
    *back(gradient) {
      const result = blankLike(space, queries);
      yield step('backThroughAttention', ranges, pattern, queries, keys, softmax, contexts, gradient, result, scratch);
      return result;
    },
  };
}
