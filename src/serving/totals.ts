// What a model without users keeps in place of its rows.
import type { SparseRows } from '../../bindings/arrays.js';
import { type Work } from '../../bindings/work.js';
import type { Tensor } from './file/safetensors.js';
import { readArrays } from './file/tensors.js';
import { checkShapes, floats, ints, sparse } from './shapes.js';

export type Totals = {
  /** The numbers of users and of entries that it was trained on. */
  readonly sizes: Int32Array;
  /** How many users have each item, and how many like it. */
  readonly itemCounts: Int32Array;
  readonly popularity: Float32Array;
  /** Each item's nearest by their users, for a model without item vectors. */
  readonly similarItems?: SparseRows;
};

export const STORED_SIMILAR_ITEMS = 100;

export function* readTotals(tensors: ReadonlyMap<string, Tensor>, items: number): Work<Totals> {
  const totals = yield* readArrays(tensors, 'totals');
  yield* checkShapes(
    {
      sizes: ints(2, 1, 2 ** 31),
      itemCounts: ints(items, 0, 2 ** 31),
      popularity: floats(items),
      similarItems: 'similarItems' in totals && sparse(items, items),
    },
    totals,
  );
  return totals as Totals;
}

/** One item's similarity to each other. Past the end of a full row nothing is known, and those are never listed. */
export function storedSimilarities({ similarItems, itemCounts }: Totals, item: number): Float32Array {
  const { offsets, indices, values } = similarItems!;
  const [begin, end] = offsets.subarray(item);
  const isWhole = end - begin < STORED_SIMILAR_ITEMS && itemCounts[item] > 0;
  const scores = Float32Array.from(itemCounts, (count) => (isWhole && count > 0 ? 0 : -Infinity));
  for (let entry = begin; entry < end; entry++) scores[indices[entry]] = values[entry];
  return scores;
}
