// `fitLabels` and `loadLabels`.
import { checkChoice, checkKeys, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, plural } from '../base/wording.js';
import { PRODUCT_BYTES_PER_THREAD } from '../linalg/products.js';
import { checkOptions, resolveOptions, type ValuesOf } from '../serving/options.js';
import type { CurvePoint } from '../serving/state.js';
import { checkFits, SLACK_BYTES } from '../training/memory.js';
import { TrainingRun } from '../training/run.js';
import { checkSettings, type CommonOptions } from '../training/settings.js';
import { checkLabelData, type LabelData } from './data.js';
import { FeatureReader } from './features.js';
import { decodeLabelModel } from './file.js';
import type { gropleOptions } from './grople/options.js';
import type { LabelShape } from './method.js';
import { DEFAULT_LABEL_MODEL, findLabelMethod, labelMethods } from './methods.js';
import type { mlcHmfOptions } from './mlc-hmf/options.js';
import { LabelModel } from './model.js';
import { learnScaling, scaler } from './scaling.js';

const SETTINGS = ['seed', 'threads', 'signal', 'onProgress'] as const;
/** Multiplications in one gradient, from which workers repay their start-up. */
const WORK_WORTH_THREADS = 2e7;

/** `model` selects the type of the other options. */
export type FitLabelsOptions = Pick<CommonOptions, (typeof SETTINGS)[number]> &
  (
    | ({ model?: 'grople' } & Partial<ValuesOf<typeof gropleOptions>>)
    | ({ model: 'mlc-hmf' } & Partial<ValuesOf<typeof mlcHmfOptions>>)
  );

/** Trains a model that tags a row of features with any number of labels. */
export async function fitLabels(data: LabelData, given: FitLabelsOptions = {}): Promise<LabelModel> {
  const asked = isRecord(given) && given.model !== undefined ? given.model : DEFAULT_LABEL_MODEL;
  const model = checkChoice(
    'model',
    asked,
    labelMethods.map(({ id }) => id),
  );
  const method = findLabelMethod(model)!;
  checkKeys(given, ['model', ...Object.keys(method.options), ...SETTINGS], model);
  const own = checkOptions(method.options, given);
  const run = new TrainingRun(checkSettings(given));
  const { seed, signal } = run.settings;
  signal?.throwIfAborted();

  const labels = checkLabelData(data, 'fitLabels');
  if (data.labels.every((list) => list.length === 0)) throw new LowrankError('MISSING_DATA', 'No row has a label.');
  if (labels.length > (method.mostLabels ?? Infinity))
    throw new LowrankError(
      'TOO_LARGE',
      `${model} takes at most ${formatCount(method.mostLabels!)} labels, and there are ${formatCount(labels.length)}. Drop the rarest, or use mlc-hmf.`,
    );
  const reader = new FeatureReader();
  reader.prepare(data.features);
  const raw = reader.read(data.features, (row) => `Row ${row + 1}`);
  if (raw.values.length === 0) throw new LowrankError('MISSING_DATA', 'No row has a feature other than zero.');

  const { rows } = raw;
  const shape: LabelShape = { rows, features: raw.columns + 1, labels: labels.length, values: raw.values.length };
  const options = resolveOptions(method.options, own, shape as never);
  const rank = Number(options.rank);
  const threads = run.threadsIf((shape.values + rows * labels.length) * rank >= WORK_WORTH_THREADS);
  const sizes = { rank, rows, features: shape.features, labels: labels.length };
  const bytes = ({ rank, ...size }: typeof sizes): number =>
    method.memory({ ...size, values: (shape.values / rows + 1) * size.rows }, { ...options, rank } as never) +
    threads * PRODUCT_BYTES_PER_THREAD +
    SLACK_BYTES;
  checkFits(
    `${model} on ${plural(rows, 'row')}, ${plural(raw.columns, 'feature')} and ${plural(labels.length, 'label')}`,
    sizes,
    bytes,
  );

  const scaling = learnScaling(raw, options.standardize === true);
  const positions = new Map(labels.map((label, at) => [label, at]));
  const curve: CurvePoint[] = [];
  const inputs = {
    features: scaler(scaling, options.intercept === true)(raw),
    labels: data.labels.map((list) => list.map((label) => positions.get(label)!)),
    labelCount: labels.length,
    options: options as never,
    key: run.key,
    note: (text: string) => void run.notes.add(text),
    report(loss: number, iterations: number) {
      const point = { iteration: curve.length + 1, loss };
      curve.push(point);
      run.progress.report({ model, stage: 'training', iterations, ...point });
      signal?.throwIfAborted();
    },
  };
  const iterations = Number(options.iterations ?? 1);
  run.progress.start({ model, stage: 'training', iterations }, threads, method.work?.(shape, options as never));
  const parameters = await run.withSpace(threads, bytes(sizes), (space) => method.train({ space, ...inputs }));
  const description = { model, options, seed, rows, labels, notes: [...run.notes], curve };
  return new LabelModel({ ...description, layout: reader.layout, scaling, parameters }, run.facts);
}

/** Opens the bytes that a label model's `save()` returned. */
export async function loadLabels(bytes: Uint8Array | ArrayBuffer): Promise<LabelModel> {
  return new LabelModel(decodeLabelModel(bytes));
}
