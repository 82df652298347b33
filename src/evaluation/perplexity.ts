// How surprised a model of probabilities is by the relevant test rows.
import type { SparseRows } from '../../bindings/arrays.js';
import type { Pacer } from '../../bindings/pacer.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { toTriples } from '../data/interactions.js';
import type { Model } from '../serving/model.js';
import { perplexityOf } from '../serving/perplexity.js';
import { predictCells } from '../serving/queries.js';
import type { HeldOut } from './held-out.js';

const CELLS_PER_TURN = 2048;
/** Added to each item's count, so that popularity gives every item a chance. */
const PRIOR_COUNT = 0.5;

/** `known` is test users × the model's items, and must have an entry. */
export async function scorePerplexity(model: Model, held: HeldOut, known: SparseRows, pacer: Pacer): Promise<number> {
  const { rows, columns } = toTriples(known);
  const users = rows.map((user) => held.users[user]);
  const probabilities = new Float32Array(users.length);
  for (let begin = 0; begin < users.length; begin += CELLS_PER_TURN) {
    const [someUsers, items] = [users, columns].map((all) => all.subarray(begin, begin + CELLS_PER_TURN));
    model.internals.predictor.use((scorer, space) =>
      probabilities.set(predictCells(space, scorer, someUsers, items), begin),
    );
    await pacer.pause();
  }
  return withWorkspace((space) => perplexityOf(space, probabilities));
}

/** The perplexity of choosing items by their share of the model's training rows. */
export function popularPerplexity(model: Model, known: SparseRows): number {
  return withWorkspace((space) => {
    const counts = model.internals.histories.popularity();
    const total = counts.reduce((sum, count) => sum + count + PRIOR_COUNT, 0);
    return perplexityOf(
      space,
      Float32Array.from(known.indices, (item) => (counts[item] + PRIOR_COUNT) / total),
    );
  });
}
