// What crossValidate, tune and compare share: the checks that are made before any job starts.
import { badOption, checkKeys, checkNumber, isRecord } from '../base/checks.js';
import type { Feedback } from '../data/feedback.js';
import { definitionOf, type ModelId, type ModelOptions } from '../models/catalogue.js';
import { checkOptions } from '../serving/options.js';
import type { OptionValues } from '../serving/scorer.js';
import type { Executor } from '../training/executor.js';
import { checkSettings } from '../training/settings.js';
import type { MeasureOptions } from './evaluate.js';

/** A model and the options to fit it with. */
export type ModelChoice = {
  seed?: number;
  threads?: number;
  /** The share of each job's training rows to set aside for early stopping. */
  validation?: number;
  patience?: number;
} & (({ model?: undefined } & ModelOptions<'auto'>) | { [Id in ModelId]: { model: Id } & ModelOptions<Id> }[ModelId]);

export interface StudyProgress {
  /** Fits finished, and how many there will be, which under a time budget is an estimate. */
  readonly done: number;
  readonly total: number;
  /** The model now in training. */
  readonly model: string;
  /** If that fit may take over two minutes: the estimate, and the option that shortens it. */
  readonly warning?: string;
}

export interface StudyOptions {
  feedback?: Feedback;
  /** What to measure, as in `evaluate`. */
  measure?: MeasureOptions;
  /** Runs the fits on a pool of workers, each of which holds the whole dataset. */
  executor?: Executor;
  signal?: AbortSignal;
  /** Called before each fit, and again if that fit warns that it will be long. */
  onProgress?: (progress: StudyProgress) => void;
}

export const STUDY_OPTIONS = ['feedback', 'measure', 'executor', 'signal', 'onProgress'];
const SETTINGS = ['seed', 'threads', 'validation', 'patience'] as const;
/** Timers overflow after 24 days. */
const MOST_SECONDS = 2_000_000;

export const checkSeconds = (seconds: unknown): number | undefined =>
  seconds === undefined ? undefined : checkNumber('seconds', seconds, 0, MOST_SECONDS);

/** The options for `fit` among `options`, as plain data. Only the names in `others` may stand beside them. */
export function readChoice(
  options: unknown,
  owner: string,
  others: readonly string[],
  fallback: ModelId = 'auto',
): OptionValues & { model: ModelId } {
  const definition = definitionOf((isRecord(options) ? options.model : undefined) ?? fallback);
  const names = [...others, 'model', ...Object.keys(definition.options), ...SETTINGS];
  checkKeys(options, names, `${owner} with ${definition.id}`);
  const given = options as Record<string, number>;
  checkSettings(given);
  if (
    given.validation !== undefined &&
    !(typeof given.validation === 'number' && given.validation > 0 && given.validation < 1)
  )
    throw badOption('validation', 'a share between 0 and 1', given.validation);
  return {
    model: definition.id as ModelId,
    ...checkOptions(definition.options, given),
    ...Object.fromEntries(SETTINGS.filter((name) => given[name] !== undefined).map((name) => [name, given[name]])),
  };
}
