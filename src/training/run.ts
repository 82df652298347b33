// One call to `fit`: the settings and notes that its methods share, and the training of each.
import { host } from '../../bindings/host.js';
import { Pacer } from '../../bindings/pacer.js';
import { paced } from '../../bindings/work.js';
import { borrowWorkspace, withThreads, type Workspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { holdOut, type Interactions } from '../data/interactions.js';
import { keysFor, type KeyMaker } from '../data/keys.js';
import { withEntries, type Observations } from '../data/observations.js';
import { needsOf, taskOf } from '../serving/definition.js';
import { readsEvents } from '../serving/histories.js';
import { resolveOptions, rounded } from '../serving/options.js';
import { storedBytes, storing, uploading } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { Part, RunFacts } from '../serving/state.js';
import type { Changes } from './changes.js';
import { ProgressReporter, type Progress } from './duration.js';
import { allFinite, runSweeps, type Trained } from './loop.js';
import { checkMemory, estimateMemory, sparseBytes } from './memory.js';
import { type Method, type PartMethod, type TrainingContext, type UpdateContext } from './method.js';
import { validatorFor, type Validation, type Validator } from './validation.js';

export type { Progress };

export interface RunSettings {
  readonly seed: number;
  readonly threads?: number;
  /** A share of the training rows, or other rows in the same index space. */
  readonly validation?: number | Interactions;
  readonly patience: number;
  readonly signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

export interface Pass {
  readonly stage: Progress['stage'];
  readonly validator?: Validator;
  /** The rows on which the method's own trials choose. Without it they hold out some of the training rows. */
  readonly validation?: Validation;
  /** Stops short of the `iterations` option, on the same schedule. */
  readonly sweeps?: number;
}

const ROWS_WORTH_THREADS = 50_000;
/** Past this, memory bandwidth limits the kernels more than cores do. */
const MOST_DEFAULT_THREADS = 8;
const SMALLER_STEPS = 8;
const STEP_CUT = 4;

function remedyForDivergence({ learningRate, regularization }: OptionValues): string {
  const penalty = regularization === undefined ? undefined : `regularization, which is ${regularization}`;
  if (typeof learningRate === 'number')
    return `Lower learningRate below ${learningRate}${penalty ? `, or change ${penalty}` : ''}`;
  return penalty ? `Raise ${penalty}` : 'Lower the rank, or look for extreme values in the rows';
}

export class TrainingRun {
  readonly key: KeyMaker;
  readonly pacer: Pacer;
  readonly progress: ProgressReporter;
  readonly notes = new Set<string>();
  private readonly runNotes = new Set<string>();
  private readonly started = performance.now();
  private mostThreads = 1;

  constructor(readonly settings: RunSettings) {
    this.key = keysFor(settings.seed);
    this.pacer = new Pacer(settings.signal);
    this.progress = new ProgressReporter(this.pacer, settings.onProgress);
  }

  get facts(): RunFacts {
    return { threads: this.mostThreads, seconds: (performance.now() - this.started) / 1000, notes: [...this.runNotes] };
  }

  /** Trains one method on all of `data`, stopping early if the caller asked for validation. */
  async trainPart(method: Method, data: Observations, given: OptionValues): Promise<Part> {
    const part = await this.trainAndValidate(method, data, given);
    for (const finding of method.findings?.(part.parameters, part.options as never) ?? []) this.notes.add(finding);
    return part;
  }

  private async trainAndValidate(method: Method, data: Observations, given: OptionValues): Promise<Part> {
    const asked = this.settings.validation;
    const [model, task] = [method.id, taskOf(method, data.feedback)];
    const resolved = resolveOptions(method.options, given, data);
    if (asked === undefined) {
      const { options, parameters, curve } = await this.train(method, data, resolved, { stage: 'training' });
      return { model, task, options, parameters, curve };
    }

    const refits = typeof asked === 'number';
    const split = refits ? holdOut(data.matrix, asked, this.key('validation')) : { kept: data.matrix, held: asked };
    const validation = { ...split, choices: new Map<string, unknown>() };
    const training = withEntries(data, split.kept);
    const validator = training.entries > 0 ? validatorFor(task, training, split.held) : undefined;
    if (!validator) {
      throw new LowrankError(
        'BAD_OPTION',
        `The option validation leaves no rows to ${training.entries > 0 ? 'score' : 'train on'}. Give more rows, or leave it out.`,
      );
    }
    const { options, curve, kept, ...trial } = await this.train(method, training, resolved, {
      stage: refits ? 'validating' : 'training',
      validator,
      validation,
    });
    const outcome = `${model} had its best validation ${validator.metric}, ${kept.validation!.toPrecision(4)}, at iteration ${kept.iteration} of ${curve.length}`;
    this.notes.add(refits ? `${outcome}, and was then trained that long on all rows.` : `${outcome}, which was kept.`);
    const { parameters } = refits
      ? await this.train(method, data, options, { stage: 'training', sweeps: kept.iteration, validation })
      : trial;
    return { model, task, options, parameters, curve };
  }

  /** One pass of the loop. If it diverges it starts again with a smaller step, so the options may change. */
  async train(
    method: Method,
    data: Observations,
    options: OptionValues,
    pass: Pass,
  ): Promise<Trained & { options: OptionValues }> {
    const threads = this.threadsFor(method, data, options);
    checkMemory(method, data, options, threads);
    for (let retries = 0; ; retries++) {
      const iterations = pass.sweeps ?? Number(options.iterations ?? 1);
      this.progress.start(
        { model: method.id, stage: pass.stage, iterations },
        threads,
        method.work?.(data, options as never),
      );
      const outcome = await this.attempt(method, data, options, { ...pass, sweeps: iterations }, threads);
      if (!('divergedAt' in outcome)) return { ...outcome, options };
      const { learningRate } = options;
      const event = `${method.id} diverged at iteration ${outcome.divergedAt}`;
      if (typeof learningRate !== 'number' || retries === SMALLER_STEPS) {
        throw new LowrankError('DIVERGED', `${event}. ${remedyForDivergence(options)}.`);
      }
      options = { ...options, learningRate: rounded(learningRate / STEP_CUT) };
      this.notes.add(`${event} with learningRate ${learningRate}, and started again with ${options.learningRate}.`);
    }
  }

  private threadsFor(method: PartMethod, data: Observations, options: OptionValues): number {
    const worthwhile = method.worthThreads?.(data, options as never) ?? data.entries >= ROWS_WORTH_THREADS;
    return this.threadsIf(worthwhile);
  }

  /** The caller's number of threads, or else the default for a job where workers are or are not `worthwhile`. */
  threadsIf(worthwhile: boolean): number {
    return this.settings.threads ?? (worthwhile ? Math.min(host.cores(), MOST_DEFAULT_THREADS) : 1);
  }

  /** Brings a part up to date by its method's `update`. */
  async updatePart(method: PartMethod, data: Observations, part: Part, changes: Changes): Promise<Part> {
    const { options } = part;
    // Workers would spend longer starting than a small update takes.
    const threads = this.threadsFor(method, { ...data, entries: 10 * changes.fresh.values.length }, options);
    checkMemory(method, data, options, threads);
    return this.inWorkspace(method, data, options, threads, async (context) => {
      const previous = await paced(uploading(context.space, part.parameters), this.pacer);
      // With new users or items, an update copies most arrays to larger ones.
      await paced(context.space.touch(storedBytes(part.parameters)), this.pacer);
      // Finding the rows of changed items borrows another memory, for a copy of the matrix.
      await paced(
        borrowWorkspace((spare) => spare.touch(sparseBytes(data))),
        this.pacer,
      );
      const parameters = await method.update!({ ...context, previous, changes } as UpdateContext<never>);
      await this.pacer.pause();
      if (allFinite(context.space, parameters))
        return { ...part, parameters: await paced(storing(parameters), this.pacer) };
      throw new LowrankError(
        'DIVERGED',
        `${method.id} could not take in the new rows. Check their values, or call fit with all the rows.`,
      );
    });
  }

  private attempt(
    method: Method,
    data: Observations,
    options: OptionValues,
    pass: Pass & { sweeps: number },
    threads: number,
  ): ReturnType<typeof runSweeps> {
    const { stage, validator, validation, sweeps } = pass;
    return this.inWorkspace(method, data, options, threads, (context) =>
      runSweeps(
        method,
        { ...context, validation },
        {
          sweeps,
          validator,
          patience: this.settings.patience,
          onSweep: (point) => this.progress.report({ model: method.id, stage, iterations: sweeps, ...point }),
        },
      ),
    );
  }

  private inWorkspace<Result>(
    method: PartMethod,
    data: Observations,
    options: OptionValues,
    threads: number,
    work: (context: TrainingContext) => Promise<Result>,
  ): Promise<Result> {
    return this.withSpace(threads, estimateMemory(method, data, options, threads), (space) =>
      work({
        space,
        data: readsEvents(needsOf(method, options, data.feedback)) ? data : { ...data, events: undefined },
        options,
        key: this.key,
        note: (text) => void this.notes.add(text),
        onTrialStep: (point, iterations) =>
          this.progress.report({ model: method.id, stage: 'validating', iterations, ...point }),
      }),
    );
  }

  /** Lends a workspace, and records in `facts` what the host gave. */
  withSpace<Result>(threads: number, bytes: number, work: (space: Workspace) => Promise<Result>): Promise<Result> {
    const job = async (space: Workspace): Promise<Result> => {
      const result = await work(space);
      const { threads: used, shortfall } = await space.threadsUsed();
      this.mostThreads = Math.max(this.mostThreads, used);
      if (shortfall) this.runNotes.add(`Used ${plural(used, 'thread')} instead of ${threads}, because ${shortfall}.`);
      if (space.memoryCap) this.runNotes.add(`The host capped WebAssembly memory at ${space.memoryCap}.`);
      return result;
    };
    return withThreads(threads, this.pacer, job, bytes);
  }
}
