// The six measures of Kumar's thesis.
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { checkLabelData, type LabelData } from './data.js';
import { thresholdOf, type LabelModel, type LabelPredictOptions } from './model.js';

export interface LabelMetrics {
  /** The share of all pairs of a row and a label that are wrong. Lower is better; for the others, higher is. */
  hammingLoss: number;
  /** The mean over rows of the labels both true and predicted, as a share of those that are either. */
  accuracy: number;
  /** The share of rows that are exactly right. */
  subsetAccuracy: number;
  /** The mean over rows of F1. */
  exampleF1: number;
  /** The mean over labels of F1. A label that is never true and never predicted counts as 0. */
  macroF1: number;
  /** F1 over all pairs of a row and a label. */
  microF1: number;
}

type Lists = readonly (readonly string[])[];
type Tally = { hits: number; errors: number };

const f1 = ({ hits, errors }: Tally, ifEmpty: number): number =>
  hits + errors > 0 ? (2 * hits) / (2 * hits + errors) : ifEmpty;

const total = (tallies: Tally[], measure: (tally: Tally) => number): number =>
  tallies.reduce((sum, tally) => sum + measure(tally), 0);

/** `labels` holds every label that either side names. A row rightly given no labels is wholly right. */
export function labelMetrics(truth: Lists, predicted: Lists, labels: readonly string[]): LabelMetrics {
  const byLabel = new Map(labels.map((label) => [label, { hits: 0, errors: 0 }]));
  const rows = truth.map((list, row) => {
    const [wanted, given, tally] = [new Set(list), new Set(predicted[row]), { hits: 0, errors: 0 }];
    for (const label of new Set([...wanted, ...given])) {
      const outcome = wanted.has(label) && given.has(label) ? 'hits' : 'errors';
      tally[outcome]++;
      byLabel.get(label)![outcome]++;
    }
    return tally;
  });
  const all = { hits: total(rows, ({ hits }) => hits), errors: total(rows, ({ errors }) => errors) };
  return {
    hammingLoss: all.errors / (rows.length * byLabel.size),
    accuracy: total(rows, ({ hits, errors }) => (errors === 0 ? 1 : hits / (hits + errors))) / rows.length,
    subsetAccuracy: total(rows, ({ errors }) => Number(errors === 0)) / rows.length,
    exampleF1: total(rows, (tally) => f1(tally, 1)) / rows.length,
    macroF1: total([...byLabel.values()], (tally) => f1(tally, 0)) / byLabel.size,
    microF1: f1(all, 1),
  };
}

/** Measures a model on labelled rows, over the labels that the model or the rows have. */
export function evaluateLabels(model: LabelModel, data: LabelData, options: LabelPredictOptions = {}): LabelMetrics {
  if (!Array.isArray(model?.info?.labels))
    throw new LowrankError('BAD_INPUT', `evaluateLabels takes a model from fitLabels, not ${quote(model)}.`);
  const labels = [...model.info.labels, ...checkLabelData(data, 'evaluateLabels')];
  const threshold = thresholdOf(options, 'evaluateLabels');
  const predicted = Array.from(data.features, (features, row) => {
    try {
      return model.predict(features, { threshold });
    } catch (error) {
      if (!(error instanceof LowrankError)) throw error;
      throw new LowrankError(error.code, error.message.replace(/^The row/, `Row ${row + 1}`));
    }
  });
  return labelMetrics(data.labels, predicted, labels);
}
