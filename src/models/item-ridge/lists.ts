// Which items each item is regressed on.
import type { Csr } from '../../../bindings/arrays.js';
import { paced } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposing } from '../../linalg/algebra.js';
import { powersOf } from '../common/item-item/signals.js';
import { keepLargestProducts, pruneRows, unionOf } from '../common/item-item/weights.js';
import type { RidgeProblem } from './regression.js';

/**
 * An item is on at most this many lists for each candidate. A source costs its users on every list, so a sweep takes
 * a bounded number of steps for each row, even when one bestseller is near to every item.
 */
const LISTS_PER_CANDIDATE = 4;

/**
 * Fills `lists`, which has room for twice the candidates, with each target's sources and their priorities. These are
 * its nearest items, and the items that have it among their nearest.
 */
export function listSources(space: Workspace, problem: RidgeProblem, candidates: number, lists: Csr): Promise<void> {
  const { kernels } = space;
  const { byUser, byItem, norms } = problem;
  const items = byItem.rows;
  return space.scopeAsync(async () => {
    const [ones, inverses] = [space.floats(items).fill(1), powersOf(space, norms, -1)];
    const mutual = space.emptyCsr(items, items, 2 * items * candidates);
    await space.scopeAsync(async () => {
      const room = items * candidates;
      const nearest = space.csrOver(lists.offsets, lists.indices, lists.values.part(0, room), items);
      await keepLargestProducts(space, byItem, byUser, { rows: ones, columns: norms, shrinkage: 0 }, 'skip', nearest);
      // Without their norms the products are symmetric.
      kernels.scaleEntries(nearest, ones, norms, false);
      const reversed = await paced(transposing(space, nearest), space.pacer);
      await paced(unionOf(space, reversed, nearest, mutual), space.pacer);
    });
    // Read by source, a row holds the lists that the item is on. It stays on those of its nearest items.
    await paced(pruneRows(space, mutual, LISTS_PER_CANDIDATE * candidates, { factors: inverses }), space.pacer);
    await paced(transposing(space, mutual, lists), space.pacer);
    kernels.scaleEntries(lists, ones, inverses, false);
  });
}
