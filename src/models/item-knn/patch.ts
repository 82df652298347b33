// Gives new and grown items their similarities, and leaves those among the other items as they are.
import type { Csr } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { UpdateContext } from '../../training/method.js';
import { changedItems, type ChangedItems } from '../common/item-item/changed.js';
import { nearestItems, patchWeights, sourcesFor } from '../common/item-item/patch.js';
import { tieBreakers, type HistoryParameters } from '../common/item-item/scorer.js';
import { dampedMatrix, type DampedMatrix } from '../common/item-item/signals.js';
import type { Divisors } from '../common/item-item/weights.js';
import { divisorsOf, normalizeRows, rowSums, sharpen, type ItemKnnOptions } from './similarities.js';

const SAMPLED_ROWS = 64;
/** A row's sum is below one, but may round to it. */
const LEAST_REMAINDER = 1e-6;

/**
 * Undoes `normalizeRows`. A row with the sum s was divided by s + c, and so adds up to t = s / (s + c). The model does
 * not keep c, but s · (1 − t) = c · t, so working out s again for a few rows gives it.
 */
async function restoreSimilarities(
  space: Workspace,
  weights: Csr,
  matrix: DampedMatrix,
  divisors: Divisors,
  members: Int32Array,
  options: ItemKnnOptions,
): Promise<void> {
  const totals = rowSums(space, weights).read();
  const changed = new Set(members);
  const steady = Int32Array.from(totals.keys()).filter((item) => totals[item] > 0 && !changed.has(item));
  if (steady.length === 0) return;
  const sample = steady.filter((_, at) => at % Math.ceil(steady.length / SAMPLED_ROWS) === 0);
  // New items had no part in those sums.
  const columns = space.floats(divisors.columns.read().fill(Infinity, weights.columns));
  const nearest = await nearestItems(space, matrix, sample, { ...divisors, columns }, () => options.neighbours);
  const sums = rowSums(space, sharpen(space, nearest, options)).read();
  const added =
    sample.reduce((sum, item, at) => sum + sums[at] * (1 - totals[item]), 0) /
    sample.reduce((sum, item) => sum + totals[item], 0);
  const divided = totals.map((total) => added / Math.max(1 - total, LEAST_REMAINDER));
  space.kernels.scaleSparseRows(weights, space.floats(divided));
}

export async function patchItemKnn(
  context: UpdateContext<ItemKnnOptions, HistoryParameters>,
  { rows, counts, members }: ChangedItems = changedItems(context),
): Promise<HistoryParameters> {
  const { space, data, options, previous } = context;
  const { neighbours } = options;
  const { strengthScale } = previous;
  const matrix = await dampedMatrix(space, rows, data.feedback, options, strengthScale);
  const divisors = divisorsOf(space, matrix, options);
  const reversed = { ...divisors, rows: divisors.columns, columns: divisors.rows };
  const similarities = async (own: Divisors, room: (item: number) => number): Promise<Csr> =>
    sharpen(space, await nearestItems(space, matrix, members, own, room), options);
  const patch = {
    outgoing: await similarities(divisors, () => neighbours),
    incoming: await similarities(reversed, (item) => sourcesFor(counts[item], 2 * neighbours)),
  };
  if (options.normalize) await restoreSimilarities(space, previous.weights, matrix, divisors, members, options);
  const weights = await patchWeights(space, previous.weights, members, patch, neighbours);
  if (options.normalize) normalizeRows(space, weights);
  return { weights, itemBiases: tieBreakers(space, data), strengthScale };
}
