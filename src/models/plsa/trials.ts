// Trial fits on part of the training rows, which choose the regularisation or when to stop.
import type { SparseRows } from '../../../bindings/arrays.js';
import { plural } from '../../base/wording.js';
import { holdOut } from '../../data/interactions.js';
import { withEntries } from '../../data/observations.js';
import { Histories } from '../../serving/histories.js';
import type { Trainer } from '../../training/method.js';
import { validatorFor, type Validator } from '../../training/validation.js';
import { emTrainer, LEAST_SWEEPS, prepare, trainOnAll, type EmContext, type Sample } from './fitting.js';
import type { Regularization } from './form.js';
import type { Parameters } from './parameters.js';
import { mixtureScorer } from './scorer.js';

const HELD_SHARE = 0.1;
/** Fewer held-out rows than this cannot tell two fits apart. */
export const LEAST_HELD = 20;
/** Sweeps without a better score before a trial of early stopping ends. */
const PATIENCE = 10;

export type TrialValidator = Omit<Validator, 'metric'> & { readonly metric: string };

/** The rows to fit, and what scores a fit on the others. */
export interface Trial {
  readonly kept: SparseRows;
  readonly validator: TrialValidator;
}

/** Holds out a tenth of the rows. Free forms are meant for lists, so a ranking metric scores them. */
export function tenthHeldOut({ data, form, key }: EmContext): Trial | undefined {
  const { kept, held } = holdOut(data.matrix, HELD_SHARE, key('trial'));
  if (held.values.length < LEAST_HELD) return undefined;
  const validator = validatorFor(form.free ? 'ranking' : 'rating', withEntries(data, kept), held);
  return validator && { kept, validator };
}

function measure(
  { space, data, form }: EmContext,
  trainer: Trainer<Parameters>,
  validator: TrialValidator,
): Promise<number> {
  return space.scopeAsync(async () =>
    validator.measure(
      space,
      mixtureScorer({ space, data, histories: new Histories(data), parameters: await trainer.parameters() }, form),
    ),
  );
}

/**
 * A search for the regularisation. `consider` fits a candidate, keeps it if it scores better, and says whether it did.
 */
export interface Search {
  readonly best: Regularization;
  consider(regularization: Regularization): Promise<boolean>;
}

/** Fits `first`, and then the candidates that `explore` proposes. `summary` gives the best one's score, for a note. */
export function runSearch(
  context: EmContext,
  { kept, validator }: Trial,
  first: Regularization,
  explore: (search: Search) => Promise<void>,
): Promise<{ best: Regularization; summary: string }> {
  const { space, options } = context;
  return space.scopeAsync(async () => {
    const sample = await prepare(context, kept);
    let fits = 0;
    const scoreOf = (regularization: Regularization): Promise<number> =>
      space.scopeAsync(async () => {
        const trainer = emTrainer(context, regularization, () => sample);
        for (let sweep = 0; sweep < options.iterations && !trainer.converged(); sweep++) {
          await space.pacer.pause();
          await trainer.sweep(sweep);
        }
        fits++;
        return measure(context, trainer, validator);
      });
    let bestScore = await scoreOf(first);
    const search = {
      best: first,
      async consider(regularization: Regularization) {
        const score = await scoreOf(regularization);
        const better = validator.isBetter(score, bestScore);
        if (better) [search.best, bestScore] = [regularization, score];
        return better;
      },
    };
    await explore(search);
    const summary = `the best of ${plural(fits, 'trial fit')}, with ${validator.metric} ${bestScore.toPrecision(4)} on held-out rows`;
    return { best: search.best, summary };
  });
}

/** Steps from the best candidate while the score improves and `next` gives another. Says whether it moved. */
export async function lineSearch(
  search: Search,
  next: (from: Regularization) => Regularization | undefined,
): Promise<boolean> {
  const start = search.best;
  for (let candidate = next(start); candidate && (await search.consider(candidate));) candidate = next(candidate);
  return search.best !== start;
}

function bestSweeps(
  context: EmContext,
  regularization: Regularization,
  sample: Sample,
  validator: TrialValidator,
): Promise<number> {
  return context.space.scopeAsync(async () => {
    const trainer = emTrainer(context, regularization, () => sample);
    let best = { sweeps: 0, score: NaN };
    const last = (): number => Math.min(context.options.iterations - 1, Math.max(LEAST_SWEEPS, best.sweeps + PATIENCE));
    for (let sweeps = 1; sweeps <= last(); sweeps++) {
      await context.space.pacer.pause();
      await trainer.sweep(sweeps - 1);
      const score = await measure(context, trainer, validator);
      if (sweeps === 1 || validator.isBetter(score, best.score)) best = { sweeps, score };
    }
    return best.sweeps;
  });
}

/** Fits nine tenths of the rows for as long as is best for the other tenth, and then makes one sweep over all. */
export async function trainStoppingEarly(
  context: EmContext,
  regularization: Regularization,
): Promise<Trainer<Parameters>> {
  if (context.isValidated) return trainOnAll(context, regularization);
  const trial = tenthHeldOut(context);
  if (!trial) {
    context.note(`${context.model} had too few rows to hold out, so it made at most ${LEAST_SWEEPS} iterations.`);
    return trainOnAll({ ...context, options: { ...context.options, tolerance: Infinity } }, regularization);
  }
  const most = await prepare(context, trial.kept);
  const planned = await bestSweeps(context, regularization, most, trial.validator);
  context.note(
    `${context.model} had its best held-out ${trial.validator.metric} after ${plural(planned, 'iteration')}, and then made one on all rows.`,
  );
  const all = await prepare(context);
  let finished = false;
  // The same start retraces the trial, which saves keeping a copy of its best state.
  const trainer = emTrainer(context, regularization, (iteration) => {
    finished = iteration === planned;
    return finished ? all : most;
  });
  return { ...trainer, converged: () => finished };
}
