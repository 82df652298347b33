// The counts behind `together`, as tensors.
import { type Work } from '../../../bindings/work.js';
import { checkShapes, doubles, ensure, floats, sparse } from '../shapes.js';
import type { BasketCounts } from '../together.js';
import type { Tensor } from './safetensors.js';
import { arrayTensors, readArrays } from './tensors.js';

export const basketTensors = ({ pairs, counts, total, sittings }: BasketCounts): [string, Tensor][] => [
  ...arrayTensors('baskets.pairs', pairs),
  ...arrayTensors('baskets.counts', counts),
  ...arrayTensors('baskets.totals', Float64Array.of(total, Number(sittings))),
];

export function* readBaskets(tensors: ReadonlyMap<string, Tensor>, items: number): Work<BasketCounts | undefined> {
  const arrays = yield* readArrays(tensors, 'baskets');
  if (Object.keys(arrays).length === 0) return undefined;
  yield* checkShapes({ pairs: sparse(items, items), counts: floats(items), totals: doubles(2) }, arrays);
  const { pairs, counts, totals } = arrays as unknown as BasketCounts & { totals: Float64Array };
  const [total, sittings] = totals;
  // Affinities divide by these, and must stay finite.
  const isSound = (count: number, item: number): boolean =>
    count >= 0 &&
    count <= total &&
    pairs.values
      .subarray(pairs.offsets[item], pairs.offsets[item + 1])
      .every((shared) => shared >= 1 && shared <= count);
  ensure(
    total < 2 ** 31 && (sittings === 0 || sittings === 1) && counts.every(isSound),
    'its counts of baskets disagree',
  );
  return { pairs, counts, total, sittings: sittings > 0 };
}
