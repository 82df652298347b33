// Why the mixer gave an item its score. A source's effect is what the item's logit would lose if that source said no
// more for it than for its weakest candidate. The score is shared out by effect, and each source shares its part among
// the history's items as it does when it serves alone.
import type { Workspace } from '../../../../bindings/workspace.js';
import type { Contributions } from '../../../serving/scorer.js';
import type { Subjects } from '../subjects.js';
import type { Sources } from './candidates.js';
import { columnsOfGroup, FEATURES, type FeatureGroup } from './features.js';
import { networksFor, scoreFeatures, type MixerParameters } from './network.js';

const GROUPS = ['blend', 'sequence', 'transitions', 'repeats', 'trend'] as const satisfies FeatureGroup[];
/** The history is always named, even where it did not lift the item. */
const LEAST_BLEND_EFFECT = 0.01;

export function explainMix(
  space: Workspace,
  sources: Sources,
  parameters: MixerParameters,
  subject: Subjects,
  item: number,
  score: number,
): Contributions {
  const { items: candidates, features } = sources.propose(subject, false).describe(0, item);
  // A row for each group, without it, and a last row with everything.
  const variants = space.matrix(GROUPS.length + 1, FEATURES);
  const rows = Array.from(candidates, (_, place) => features.row(place));
  for (let row = 0; row < variants.rows; row++) variants.row(row).set(rows[candidates.indexOf(item)]);
  GROUPS.forEach((group, row) => {
    const { first, count } = columnsOfGroup(group);
    // The last window is all time, which is no trend. For the others, the usual candidate is the fair comparison.
    for (let column = first; column < first + count - Number(group === 'trend'); column++) {
      const values = Float32Array.from(rows, (own) => own[column]).sort();
      variants.row(row)[column] = values[group === 'trend' ? values.length >> 1 : 0];
    }
  });
  const logits = scoreFeatures(
    space,
    parameters.featureSummary!,
    networksFor(parameters, subject.list)!,
    variants,
  ).read();
  // A new item owes its place to the blend alone.
  const isNew = sources.blend.newItems?.isNew[item];
  const effects = GROUPS.map((group, row) =>
    Math.max(isNew ? 0 : logits[GROUPS.length] - logits[row], group === 'blend' ? LEAST_BLEND_EFFECT : 0),
  );
  const total = effects.reduce((sum, effect) => sum + effect);
  const partOf = (group: (typeof GROUPS)[number]): number => (score * effects[GROUPS.indexOf(group)]) / total;

  const items = subject.history().indices;
  const amounts = Float32Array.from(items, (own) => (own === item ? partOf('repeats') : 0));
  for (const group of ['blend', 'sequence', 'transitions'] as const) {
    const own = subject.batchIn(sources[group]).explain!(item);
    const positive = own.amounts.reduce((sum, amount) => sum + Math.max(amount, 0), 0);
    if (positive > 0)
      own.amounts.forEach((amount, at) => (amounts[at] += (partOf(group) * Math.max(amount, 0)) / positive));
  }
  return { items, amounts, trend: partOf('trend') };
}
