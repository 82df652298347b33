// Trial fits on part of the training rows, which choose the regularisation or when to stop.
import { plural } from '../../base/wording.js';
import type { ScoringContext } from '../../serving/scorer.js';
import type { Trainer } from '../../training/method.js';
import { HoldOutTrial } from '../../training/trial.js';
import { validatorFor, type Validator } from '../../training/validation.js';
import { emTrainer, LEAST_SWEEPS, prepare, trainOnAll, type EmContext } from './fitting.js';
import type { Form, Regularization } from './form.js';
import type { Parameters } from './parameters.js';
import { mixtureScorer } from './scorer.js';

/** Sweeps without a better score before a trial of early stopping ends. */
const PATIENCE = 10;

export type TrialValidator = Omit<Validator, 'metric'> & { readonly metric: string };

/** A trial, and what scores its fits. There is no validator if no held-out row can be scored. */
export interface ScoredTrial {
  readonly trial: HoldOutTrial;
  readonly validator?: TrialValidator;
}

/** Free forms are meant for lists, so a ranking metric scores them. */
export function usualTrial(context: EmContext, subject: string): ScoredTrial {
  const trial = new HoldOutTrial<unknown>(context, { subject, key: context.key('trial') });
  return { trial, validator: validatorFor(context.form.free ? 'ranking' : 'rating', trial.training, trial.held) };
}

const scorerFor = (form: Form) => (context: ScoringContext<unknown, Parameters>) => mixtureScorer(context, form);

/**
 * A search for the regularisation. `consider` fits a candidate, keeps it if it scores better, and says whether it did.
 */
export interface Search {
  readonly best: Regularization;
  consider(regularization: Regularization): Promise<boolean>;
}

/**
 * Fits `first`, and then the candidates that `explore` proposes. `summary` gives the best one's score, for a note.
 * Undefined if too few rows are held out.
 */
export function runSearch(
  context: EmContext,
  { trial, validator }: ScoredTrial,
  first: Regularization,
  explore: (search: Search) => Promise<void>,
): Promise<{ best: Regularization; summary: string } | undefined> {
  const { space, options, form } = context;
  return trial.choose(async () => {
    if (!validator) return undefined;
    const sample = await prepare(context, trial.kept);
    let fits = 0;
    const scoreOf = (regularization: Regularization): Promise<number> =>
      space.scopeAsync(async () => {
        const trainer = emTrainer(context, regularization, () => sample);
        const report = trial.progress(options.iterations);
        for (let sweep = 0; sweep < options.iterations && !trainer.converged(); sweep++)
          await report(await trainer.sweep(sweep));
        fits++;
        return trial.measure(validator, trainer, scorerFor(form));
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
  { trial, validator }: ScoredTrial,
): Promise<number | undefined> {
  return trial.choose(async () => {
    if (!validator) return undefined;
    const sample = await prepare(context, trial.kept);
    const trainer = emTrainer(context, regularization, () => sample);
    // The last iteration is left for the sweep over all rows.
    const most = context.options.iterations - 1;
    const best = await trial.bestIteration(
      { most, patience: PATIENCE, least: trainer.warmUp, isBetter: validator.isBetter },
      async (iteration) => ({
        loss: await trainer.sweep(iteration),
        score: await trial.measure(validator, trainer, scorerFor(context.form)),
      }),
    );
    return best.iteration;
  });
}

/** Fits nine tenths of the rows for as long as is best for the other tenth, and then makes one sweep over all. */
export async function trainStoppingEarly(
  context: EmContext,
  regularization: Regularization,
): Promise<Trainer<Parameters>> {
  // With the caller's validation, the training loop stops early.
  if (context.validation) return trainOnAll(context, regularization);
  const scored = usualTrial(context, 'the iterations');
  const planned = await bestSweeps(context, regularization, scored);
  if (planned === undefined) {
    context.note(`${context.model} had too few rows to hold out, so it made at most ${LEAST_SWEEPS} iterations.`);
    return trainOnAll({ ...context, options: { ...context.options, tolerance: Infinity } }, regularization);
  }
  context.note(
    `${context.model} had its best held-out ${scored.validator!.metric} after ${plural(planned, 'iteration')}, and then made one on all rows.`,
  );
  const [most, all] = [await prepare(context, scored.trial.kept), await prepare(context)];
  let finished = false;
  // The same start retraces the trial, which saves keeping a copy of its best state.
  const trainer = emTrainer(context, regularization, (iteration) => {
    finished = iteration === planned;
    return finished ? all : most;
  });
  return { ...trainer, converged: () => finished };
}
