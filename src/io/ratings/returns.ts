// Negative counts are returns, which cancel what their user bought of the item.
import { withWorkspace } from '../../../bindings/workspace.js';
import { plural } from '../../base/wording.js';
import { blocksOf, type LongRows } from '../../data/blocks.js';
import { usualWeightOf } from '../../data/event-types.js';
import type { Inference } from '../../data/feedback.js';
import type { IndexedRows } from '../../data/indexed.js';
import { filterEntries, type Interactions } from '../../data/interactions.js';
import { kindOf, typeNumberOf } from '../../data/rows.js';
import { ambiguous, flag } from '../refusals.js';

export const isReturnEvent = (type: string): boolean =>
  /^((order|item|product|purchase)[ _-]?)?(refund|return)(ed|s)?$/i.test(type);

/** Only where things are bought is a "return" the undoing of something. A library's is not. */
export const isTradeEvent = (type: string): boolean =>
  usualWeightOf(type) === usualWeightOf('purchase') || /refund|payment|sale/i.test(type);

/** 1 for each kind of row that a return can cancel, which a view or a wish is not. */
function purchaseKinds(types: readonly string[]): Float32Array {
  const purchase = usualWeightOf('purchase');
  return Float32Array.from({ length: kindOf(types.length, true) }, (_, kind) =>
    Number(typeNumberOf(kind) < 0 || (usualWeightOf(types[typeNumberOf(kind)]) ?? purchase) === purchase),
  );
}

function netBlock(block: Interactions, types: readonly string[]): { left: Interactions; unmatched: number } {
  const { length } = block.values;
  const { values, kept, unmatched } = withWorkspace((space) => {
    const [live, marks] = [space.csr(block), space.floats(length)];
    const isPurchase = space.floats(new Float32Array(length).fill(1));
    if (block.kinds)
      space.kernels.pickValues(space.floats(purchaseKinds(types)), space.ints(block.kinds), length, isPurchase);
    const alone = space.kernels.netReturns(live, block.times ? space.doubles(block.times) : null, isPurchase, marks);
    return { values: live.values.read(), kept: marks.read(), unmatched: alone };
  }, 28 * length);
  return { left: filterEntries({ ...block, values }, 1, 2, (space) => space.floats(kept)), unmatched };
}

export interface Returns {
  readonly count: number;
  /** Where the first is, as the start of a sentence. */
  readonly first: string;
}

/** The rows less their returns. Without `inferred`, the shape of what is left says what the values are. */
export function netReturns<Matrix extends LongRows>(
  data: IndexedRows<Matrix>,
  { count, first }: Returns,
  inferred?: Inference,
): { data: IndexedRows<Matrix>; note: string } {
  let [unmatched, rowsLeft] = [0, 0];
  const sorted = data.reshaped((block) => {
    const netted = netBlock(block, data.contents.eventTypes ?? []);
    unmatched += netted.unmatched;
    rowsLeft += netted.left.values.length;
    return netted.left;
  });
  if (rowsLeft === 0)
    throw ambiguous(
      `${first}, and no count is left once such rows are taken as returns. If the values are ratings, use ${flag('feedback', 'explicit')}.`,
    );
  const gone = data.rowCount - rowsLeft - count;
  const outcomes = [
    gone > 0 && `${plural(gone, 'row')} came to nothing`,
    unmatched > 0 && `${plural(unmatched, 'return')} met no purchase`,
  ].filter(Boolean);
  return {
    data: data.withContents({ sorted, inferred }),
    note: `Took ${plural(count, 'return')} or negative count${count === 1 ? '' : 's'} off the purchases of the same user and item${outcomes.length > 0 ? `: ${outcomes.join(', and ')}` : ''}. ${first}.`,
  };
}

/** How many users and items still have rows. */
export function countWithRows(sorted: LongRows): { users: number; items: number } {
  const { offsets, columns } = sorted;
  const rowsOfItems = withWorkspace((space) => {
    const counts = space.ints(columns);
    for (const { block } of blocksOf(sorted))
      space.scope(() => space.kernels.countKeys(space.ints(block.indices), block.indices.length, counts));
    return counts.read();
  });
  return {
    users: offsets.filter((offset, user) => offset < offsets[user + 1]).length,
    items: rowsOfItems.filter((rows) => rows > 0).length,
  };
}
