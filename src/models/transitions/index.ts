// Counts of what follows what. C[i, j] adds decay^(k − 1) for each time that j comes k ≤ window steps after i, and
//
//   F[i, j] = C[i, j] / √(n_i + 1)      B[i, j] = C[j, i] / √(n_i + 1)      score = x · (F + backwardWeight · B)
//
// where n_i is the number of users of i, and x weighs the items at the end of a history. A is F with k = 1 alone.
// F is `forward`, B `backward` and A `adjacent`, which only table-values.ts reads.
import type { Events } from '../../data/events.js';
import { columnCounts } from '../../linalg/algebra.js';
import { defineMethod } from '../../training/method.js';
import { countingBytes, countTables } from './counting.js';
import { transitionsServing } from './serving.js';
import { updateTables } from './update.js';

/** Whether any user has events at two different times. */
function hasOrder({ rows, offsets, times }: Events): boolean {
  for (let user = 0; user < rows; user++) {
    const [first, last] = [offsets[user], offsets[user + 1] - 1];
    if (last > first && times[first] !== times[last] && !Number.isNaN(times[last])) return true;
  }
  return false;
}

export const transitions = defineMethod({
  ...transitionsServing,
  title: 'Decayed counts of transitions between items',
  loss: 'none',
  defersUpdates: true,
  memory: countingBytes,
  worthThreads: (data) => data.entries >= 200_000,

  async train({ space, data, options, note }) {
    const events = data.events!;
    if (!hasOrder(events)) {
      note(
        'No user has rows at two different times, so transitions took them in an arbitrary order. ' +
          'A row’s position in its history will do as a time.',
      );
    }
    const userCounts = space.ints(space.scope(() => columnCounts(space, space.pattern(data.matrix))));
    const tables = await countTables(space, options, { ...events, firstRemoved: events.rows }, userCounts);
    return { sweep: async () => 0, parameters: () => tables };
  },

  update: updateTables,
});
