import { checkChoice, checkInteger } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { definitionOf } from '../models/catalogue.js';
import type { FitOptions } from '../models/fit.js';
import { taskOf } from '../serving/definition.js';
import type { TrainingInput } from '../training/fit.js';
import { givesProbabilities, isMetaMethod } from '../training/meta-method.js';
import type { BaselineName } from './baselines.js';
import { readMeasure, type Evaluation } from './evaluate.js';
import { expectSuccess, withRunner, type Job, type JobRunner, type Outcome, type Success } from './jobs.js';
import { betterFirst, isError, OBJECTIVES, type Objective } from './metrics.js';
import { describeRandomCut } from './origin.js';
import { findAxes, Search, type Point, type Range } from './search.js';
import { readCut, type SplitOptions } from './split.js';
import { checkSeconds, readChoice, STUDY_OPTIONS, type ModelChoice, type StudyOptions } from './study.js';
import { asDataset } from './subset.js';

/** A model option that is given a value is not searched. The default model is `als`, or for counts `ials`. */
export type TuneOptions = ModelChoice &
  StudyOptions & {
    /** What to improve. The default is `rmse` for a rating model and `ndcg` for a ranker. */
    metric?: Objective;
    /** The most fits to make. The default is 20, unless `seconds` is given. */
    trials?: number;
    /** When to stop. The first trial, of the defaults, always finishes. */
    seconds?: number;
    /** Ranges to search instead of the declared ones, such as `{ rank: [4, 32] }`. */
    search?: Record<string, Range>;
    /** How the validation rows are cut from the data. */
    split?: SplitOptions;
  };

export interface Trial {
  /** The values of the searched options. */
  options: Point;
  /** On the validation rows. A trial that failed has an `error` instead. */
  score?: number;
  seconds?: number;
  error?: string;
}

export interface Tuning {
  /** The best options, ready for `fit`. They name no searched option if nothing beat the defaults. */
  options: FitOptions;
  metric: Objective;
  /** Validation scores of the best trial, of the defaults, and of the baseline. */
  score: number;
  defaultScore: number;
  baseline: { model: 'biases' | 'popular'; score: number };
  /** The score of each baseline that has the metric. */
  baselines: { [Name in BaselineName]?: number };
  /** In the order tried, starting with the defaults. */
  trials: Trial[];
  notes: Evaluation['notes'];
}

const DEFAULT_TRIALS = 20;
const MOST_TRIALS = 10_000;

async function runAlone(run: JobRunner, job: Job): Promise<Success> {
  const outcomes: Outcome[] = [];
  for await (const outcome of run([job])) outcomes.push(outcome);
  return expectSuccess(outcomes[0]);
}

function recordTrial(options: Point, outcome: Outcome, metric: Objective): Trial {
  return 'error' in outcome
    ? { options, error: outcome.error.message }
    : { options, score: outcome.evaluation[metric], seconds: outcome.seconds };
}

/** Searches a model's options on validation rows cut from `data`. Give it training rows, never test rows. */
export async function tune(data: TrainingInput, options: TuneOptions = {}): Promise<Tuning> {
  const started = performance.now();
  const rows = asDataset(data, options?.feedback);
  const own = ['metric', 'trials', 'seconds', 'search', 'split', ...STUDY_OPTIONS];
  const fixed = readChoice(options, 'tune', own, rows.feedback === 'explicit' ? 'als' : 'ials');
  const { seed = 0, feedback } = options;
  const definition = definitionOf(fixed.model);
  const axes = findAxes(definition, fixed, options.search);
  const rates = isMetaMethod(definition)
    ? rows.feedback === 'explicit'
    : taskOf(definition, rows.feedback) === 'rating';
  const metric = checkChoice(
    'metric',
    options.metric ?? (rates ? 'rmse' : 'ndcg'),
    OBJECTIVES.filter((name) => (name === 'perplexity' ? givesProbabilities(definition) : rates || !isError(name))),
  );
  const seconds = checkSeconds(options.seconds);
  const total = checkInteger(
    'trials',
    options.trials ?? (seconds === undefined ? DEFAULT_TRIALS : MOST_TRIALS),
    1,
    MOST_TRIALS,
  );
  const measure = readMeasure(options.measure);
  const common = {
    cut: readCut(options.split, seed),
    measure: { ...measure, goal: isError(metric) ? 'rating' : 'ranking' },
  } as const;
  const secondsLeft = (): number => (seconds ?? Infinity) - (performance.now() - started) / 1000;

  return withRunner(rows, options, async (run, report) => {
    report({ done: 0, total, model: fixed.model });
    const defaults = await runAlone(run, { ...common, options: fixed });
    const start = Object.fromEntries(
      axes.map(({ name, range }) => [name, Number(defaults.parts[0].options[name] ?? range[0])]),
    );
    const trials = [recordTrial(start, defaults, metric)];
    let best = trials[0];
    if (best.score === undefined)
      throw new LowrankError('NO_ROWS', `The validation rows are too few, or too alike, to measure ${metric}.`);

    function* jobs(points: Point[]): Iterable<Job> {
      for (const point of points) {
        if (secondsLeft() <= 0) return;
        const affordable = seconds ? Math.ceil((trials.length * seconds) / (seconds - secondsLeft())) : total;
        report({ done: trials.length, total: Math.min(total, affordable), model: fixed.model });
        const limit = seconds && { seconds: secondsLeft() };
        yield { ...common, options: { ...fixed, ...point }, skip: ['baselines', 'intervals'], ...limit };
      }
    }
    const search = new Search(axes, start, seed);
    while (trials.length < total && secondsLeft() > 0) {
      const points = search.nextRound().slice(0, total - trials.length);
      if (points.length === 0) break;
      let at = 0;
      for await (const outcome of run(jobs(points))) {
        const trial = recordTrial(points[at++], outcome, metric);
        if ('error' in outcome && outcome.error.code === 'OUT_OF_TIME') trial.error = 'The time ran out.';
        trials.push(trial);
        if (betterFirst(metric, trial.score, best.score) < 0) search.moveTo((best = trial).options);
      }
    }

    const baseline = isError(metric) ? 'biases' : 'popular';
    const baselines = Object.entries(defaults.evaluation.baselines).flatMap(([name, metrics]) =>
      metrics[metric] === undefined ? [] : [[name, metrics[metric]]],
    );
    return {
      options: { ...fixed, ...(best !== trials[0] && best.options), ...(feedback && { feedback }) } as FitOptions,
      metric,
      score: best.score!,
      defaultScore: trials[0].score!,
      baseline: { model: baseline, score: defaults.evaluation.baselines[baseline]![metric]! },
      baselines: Object.fromEntries(baselines),
      trials,
      notes: [...defaults.evaluation.notes, ...describeRandomCut(rows, common.cut.by)],
    };
  });
}
