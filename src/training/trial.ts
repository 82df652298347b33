// The hold-out trial. A method fits on some rows and scores on the others, to choose a setting before it trains.
// The scored rows are the caller's `validation` if there is one, and otherwise a random share of the training rows.
import { plural } from '../base/wording.js';
import { holdOut, type Interactions } from '../data/interactions.js';
import { withEntries, type Observations } from '../data/observations.js';
import { Histories } from '../serving/histories.js';
import type { Scorer, ScoringContext } from '../serving/scorer.js';
import type { Trainer, TrainingContext } from './method.js';
import type { Split, Validator } from './validation.js';

const HELD_SHARE = 0.1;
/** Fewer held-out rows than this cannot tell two fits apart. */
const LEAST_HELD = 20;

export interface TrialPlan {
  /** What is chosen, as a note would say it: "the penalties". No two trials of one method may share it. */
  readonly subject: string;
  /** The key of the trial's own split. */
  readonly key: number;
  readonly share?: number;
  /** The fewest held-out rows that the choice needs. */
  readonly least?: number;
  /** The rows to split, for a method that fits other rows than it was given. */
  readonly rows?: Interactions;
  /** Replaces the random share, for a method whose paper holds rows out in its own way. */
  split?(): Split;
  /** Puts the caller's split in the form that `rows` or `split` would give. */
  adapt?(given: Split): Split;
}

export interface StoppingRule {
  readonly most: number;
  /** Iterations without a better score before the trial ends. */
  readonly patience: number;
  /** The trial does not run out of patience before this iteration. */
  readonly least?: number;
  isBetter(score: number, than: number): boolean;
}

export interface TrialStep {
  readonly loss: number;
  readonly score: number;
  readonly converged?: boolean;
}

/** With no iteration scored, `iteration` is zero. */
export interface BestIteration {
  readonly iteration: number;
  readonly score: number;
  /** Whether the trial ended at a loss or a score that is not finite. */
  readonly diverged?: boolean;
}

export class HoldOutTrial<Options = unknown> implements Split {
  readonly kept: Interactions;
  readonly held: Interactions;
  /** The data with only the kept rows. */
  readonly training: Observations;
  /** The kept rows as a share of those that the method then trains on, for settings that depend on their number. */
  readonly keptShare: number;

  constructor(
    private readonly context: TrainingContext<Options>,
    private readonly plan: TrialPlan,
  ) {
    const { data, validation } = context;
    const { key, share = HELD_SHARE, rows = data.matrix } = plan;
    const split = validation ? (plan.adapt?.(validation) ?? validation) : (plan.split?.() ?? holdOut(rows, share, key));
    this.kept = split.kept;
    this.held = split.held;
    this.training = withEntries(data, split.kept);
    this.keptShare = validation ? validation.kept.values.length / data.entries : 1 - share;
  }

  /**
   * What `decide` chooses, or undefined if too few rows are held out. The choice must not live in the workspace: what
   * `decide` allocates is freed, and the refit after validation reuses the choice in another workspace.
   */
  async choose<Choice>(decide: () => Promise<Choice | undefined>): Promise<Choice | undefined> {
    const { space, validation, note } = this.context;
    const { subject, least = LEAST_HELD } = this.plan;
    if (validation?.choices.has(subject)) return validation.choices.get(subject) as Choice | undefined;
    const count = this.held.values.length;
    const choice = count < least ? undefined : await space.scopeAsync(decide);
    if (validation) {
      validation.choices.set(subject, choice);
      note(
        choice === undefined
          ? `The validation rows are too few to choose ${subject}, which takes ${plural(least, 'usable row')}.`
          : `Used the validation rows to choose ${subject}.`,
      );
    }
    return choice;
  }

  /** Gives a function to call after each of up to `iterations` steps. It reports progress, and throws on abort. */
  progress(iterations: number): (loss: number, score?: number) => Promise<void> {
    const { space, onTrialStep } = this.context;
    let iteration = 0;
    return (loss, score) => {
      iteration++;
      if (Number.isFinite(loss))
        onTrialStep?.({ iteration, loss, ...(score !== undefined && { validation: score }) }, iterations);
      return space.pacer.pause();
    };
  }

  /** The score of a trainer's model as it stands. */
  measure<Parameters>(
    validator: Pick<Validator, 'measure'>,
    trainer: Trainer<Parameters>,
    scorer: (context: ScoringContext<Options, Parameters>) => Scorer,
  ): Promise<number> {
    const [{ space, options }, data] = [this.context, this.training];
    return space.scopeAsync(async () => {
      const parameters = await trainer.parameters();
      return validator.measure(space, scorer({ space, options, data, parameters, histories: new Histories(data) }));
    });
  }

  /** Early stopping. `advance` makes and scores one iteration, counted from zero. `onBest` may copy its state. */
  async bestIteration(
    { most, patience, least = 0, isBetter }: StoppingRule,
    advance: (iteration: number) => Promise<TrialStep>,
    onBest?: () => void,
  ): Promise<BestIteration> {
    const report = this.progress(most);
    let best: BestIteration = { iteration: 0, score: NaN };
    for (let iteration = 1; iteration <= most; iteration++) {
      const { loss, score, converged } = await this.context.space.scopeAsync(() => advance(iteration - 1));
      if (!Number.isFinite(loss + score)) return { ...best, diverged: true };
      if (iteration === 1 || isBetter(score, best.score)) {
        best = { iteration, score };
        onBest?.();
      }
      await report(loss, score);
      if (converged || iteration >= Math.max(least, best.iteration + patience)) break;
    }
    return best;
  }
}
