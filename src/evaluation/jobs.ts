// Folds, trials and contestants are all one kind of job: cut the rows, fit, measure. A job and its outcome are
// plain data, and a job needs nothing but the dataset, so it gives the same scores wherever it runs.
import { LowrankError, type ErrorCode } from '../base/errors.js';
import type { Dataset } from '../data/dataset.js';
import { fit, type FitOptions } from '../models/fit.js';
import type { OptionValues } from '../serving/scorer.js';
import type { PartInfo } from '../serving/state.js';
import { checkExecutor, type Executor } from '../training/executor.js';
import type { Progress, RunSettings } from '../training/run.js';
import { ownItems } from './baselines.js';
import { measureModel, type Evaluation, type Extra, type Measure } from './evaluate.js';
import type { Split } from './origin.js';
import type { Cut } from './sides.js';
import { cutDataset } from './split.js';
import type { StudyOptions, StudyProgress } from './study.js';

export interface Job {
  readonly cut: Cut;
  /** For `fit`. */
  readonly options: OptionValues;
  readonly measure: Measure;
  readonly skip?: readonly Extra[];
  /** Judges each user's own items in place of the model's lists. */
  readonly ownItems?: boolean;
  /** Trains a second time, to score the test rows after each iteration. */
  readonly curves?: boolean;
  /** The longest that training may take. */
  readonly seconds?: number;
}

export interface Success {
  readonly evaluation: Evaluation;
  /** Of training. */
  readonly seconds: number;
  readonly parts: readonly PartInfo[];
}

export interface Failure {
  readonly code: ErrorCode | 'OUT_OF_TIME';
  readonly message: string;
}

export type Outcome = Success | { readonly error: Failure };

/** Runs jobs on one dataset, and yields their outcomes in order. It takes each job only when it can start it. */
export type JobRunner = (jobs: Iterable<Job>) => AsyncIterable<Outcome>;

/** A study's signal, and its ear for each fit's progress. */
type Watch = Pick<RunSettings, 'signal' | 'onProgress'>;

const NEVER_STOP_EARLY = 100_000;
const OUT_OF_TIME = Symbol('out of time');

async function fitWithin(
  train: Dataset,
  options: object,
  seconds: number | undefined,
  { signal: outer, onProgress }: Watch,
): ReturnType<typeof fit> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const forward = (): void => controller.abort(outer!.reason);
  outer?.addEventListener('abort', forward);
  const timer = seconds === undefined ? undefined : setTimeout(() => controller.abort(OUT_OF_TIME), 1000 * seconds);
  try {
    return await fit(train, { ...options, signal: controller.signal, onProgress } as FitOptions);
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', forward);
  }
}

/** The model of this second fit is thrown away, so the test rows that it watches affect no score. */
async function traceCurves({ train, test }: Split, job: Job, watch: Watch): Promise<Success['parts'] | undefined> {
  const options = { ...job.options, validation: test, patience: NEVER_STOP_EARLY };
  try {
    return (await fitWithin(train, options, job.seconds, watch)).info.parts;
  } catch (error) {
    // With only cold test rows, say, there is nothing to watch, and the curves show the training loss alone.
    if (watch.signal?.aborted || !(error instanceof LowrankError || error === OUT_OF_TIME)) throw error;
    return undefined;
  }
}

/** `rows` is the dataset, cut as the job says. A model's refusal is an outcome; an abort or a bug is thrown. */
export async function runJob(rows: Split, job: Job, watch: Watch = {}): Promise<Outcome> {
  const { signal } = watch;
  try {
    const model = await fitWithin(rows.train, job.options, job.seconds, watch);
    const ranker = job.ownItems ? ownItems(model) : undefined;
    const evaluation = await measureModel(model, rows.test, job.measure, { skip: job.skip, ranker, signal });
    const { parts, seconds } = model.info;
    const traces = job.curves && parts.some(({ curve }) => curve.length > 1);
    return { evaluation, seconds: seconds!, parts: (traces && (await traceCurves(rows, job, watch))) || parts };
  } catch (error) {
    if (error === OUT_OF_TIME)
      return { error: { code: 'OUT_OF_TIME', message: `Training did not finish within ${job.seconds} s.` } };
    if (signal?.aborted || !(error instanceof LowrankError)) throw error;
    return { error: { code: error.code, message: error.message } };
  }
}

/** Runs jobs here, one after another, since each fit uses every core. Neighbours with the same cut share it. */
export function localRunner(data: Dataset, watch: Watch = {}): JobRunner {
  let last: { key: string; rows: Split } | undefined;
  return async function* (jobs) {
    for (const job of jobs) {
      const key = JSON.stringify(job.cut);
      if (last?.key !== key) last = { key, rows: cutDataset(data, job.cut) };
      yield await runJob(last.rows, job, watch);
    }
  };
}

export interface JobExecutor extends Executor {
  withRunner<Result>(
    data: Dataset,
    signal: AbortSignal | undefined,
    use: (run: JobRunner) => Promise<Result>,
  ): Promise<Result>;
}

/** Lends `use` a runner: the executor's, or else the local one, which passes on the warnings of long fits. */
export function withRunner<Result>(
  data: Dataset,
  { executor, signal, onProgress }: StudyOptions,
  use: (run: JobRunner, report: (progress: StudyProgress) => void) => Promise<Result>,
): Promise<Result> {
  const pool = checkExecutor(executor) as JobExecutor | undefined;
  let latest: StudyProgress;
  const report = (progress: StudyProgress): void => onProgress?.((latest = progress));
  if (pool) return pool.withRunner(data, signal, (run) => use(run, report));
  const passOn = ({ warning }: Progress): void => void (warning && onProgress?.({ ...latest, warning }));
  return use(localRunner(data, { signal, onProgress: passOn }), report);
}

/** For a job without a time limit, which has to succeed. */
export function expectSuccess(outcome: Outcome): Success {
  if ('error' in outcome) throw new LowrankError(outcome.error.code as ErrorCode, outcome.error.message);
  return outcome;
}
