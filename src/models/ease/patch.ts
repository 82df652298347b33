// Gives new and grown items their weights without inverting anything: each is regressed on its neighbours alone.
import type { ValuesOf } from '../../serving/options.js';
import type { UpdateContext } from '../../training/method.js';
import { changedItems, type ChangedItems } from '../common/item-item/changed.js';
import { patchWeights } from '../common/item-item/patch.js';
import { tieBreakers, type HistoryParameters } from '../common/item-item/scorer.js';
import { commonest, dampedMatrix } from '../common/item-item/signals.js';
import { regressChanged } from '../item-ridge/patch.js';
import { CONVERGED, ridgeProblem } from '../item-ridge/regression.js';
import type { easeOptions } from './serving.js';

export async function patchEase(
  context: UpdateContext<ValuesOf<typeof easeOptions>, HistoryParameters>,
  { rows, counts, members: changed }: ChangedItems = changedItems(context),
): Promise<HistoryParameters> {
  const { space, data, options, previous } = context;
  const { strengthScale } = previous;
  const problem = ridgeProblem(space, await dampedMatrix(space, rows, data.feedback, options, strengthScale), options);
  // An item outside `maxItems` is on no list, and has none of its own.
  const modelled = new Set(commonest(counts, options.maxItems || data.items));
  problem.norms.write(problem.norms.read().map((norm, item) => (modelled.has(item) ? norm : Infinity)));
  const members = changed.filter((item) => modelled.has(item));
  const patch = await regressChanged(space, problem, { members, counts }, options.neighbours, CONVERGED);
  const weights = await patchWeights(space, previous.weights, members, patch, options.neighbours);
  return { weights, itemBiases: tieBreakers(space, data), strengthScale };
}
