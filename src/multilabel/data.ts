// Labelled rows, as a caller gives them.
import { isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import type { FeatureValue } from '../data/features.js';

/** One row: numbers by position, the nonzero ones with their positions, or features by name. */
export type LabelFeatures =
  | ArrayLike<number>
  | { readonly indices: ArrayLike<number>; readonly values: ArrayLike<number> }
  | { readonly [name: string]: FeatureValue };

export interface LabelData {
  readonly features: readonly LabelFeatures[];
  /** Each row's labels. Every other label is taken to be false for that row. */
  readonly labels: readonly (readonly string[])[];
  /** Labels to count even if no row has them, in the order to keep. */
  readonly labelNames?: readonly string[];
}

function checkLabelList(list: unknown, place: string): void {
  if (!Array.isArray(list))
    throw new LowrankError('BAD_INPUT', `${place} must be an array of strings, not ${quote(list)}.`);
  const wrong = list.findIndex((label) => typeof label !== 'string');
  if (wrong >= 0)
    throw new LowrankError(
      'BAD_VALUE',
      `${place} include ${quote(list[wrong])}; list the labels that apply, as strings.`,
    );
}

/** Checks all but the features themselves, and returns every label in order of appearance. */
export function checkLabelData(data: unknown, owner: string): string[] {
  if (!isRecord(data) || !Array.isArray(data.features) || !Array.isArray(data.labels))
    throw new LowrankError(
      'BAD_INPUT',
      `${owner} takes { features, labels }, two arrays with an element for each row.`,
    );
  const { features, labels, labelNames = [] } = data;
  if (features.length !== labels.length)
    throw new LowrankError(
      'BAD_INPUT',
      `There are features for ${plural(features.length, 'row')} but labels for ${labels.length}.`,
    );
  if (features.length === 0) throw new LowrankError('NO_ROWS', `${owner} was given no rows.`);
  for (const [row, list] of labels.entries()) checkLabelList(list, `The labels of row ${row + 1}`);
  checkLabelList(labelNames, 'labelNames');
  return [...new Set([labelNames, ...labels].flat() as string[])];
}
