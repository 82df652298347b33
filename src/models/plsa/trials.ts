// Trial fits on part of the training rows, which choose a restraint or when to stop.
import type { SparseRows } from '../../../bindings/arrays.js';
import { plural } from '../../base/wording.js';
import { holdOut } from '../../data/interactions.js';
import { withEntries } from '../../data/observations.js';
import { Histories } from '../../serving/histories.js';
import type { Trainer } from '../../training/method.js';
import { validatorFor, type Validator } from '../../training/validation.js';
import { emTrainer, LEAST_SWEEPS, prepare, trainOnAll, type Job, type Sample } from './fitting.js';
import type { Restraint } from './form.js';
import type { Parameters } from './parameters.js';
import { mixtureScorer } from './scorer.js';

const HELD_SHARE = 0.1;
/** Fewer held-out rows than this cannot tell two fits apart. */
export const LEAST_HELD = 20;
/** Sweeps without a better score before a trial of early stopping ends. */
const PATIENCE = 10;

export type Judge = Omit<Validator, 'metric'> & { readonly metric: string };

/** The rows to fit, and what scores a fit on the others. */
export interface Trial {
  readonly kept: SparseRows;
  readonly judge: Judge;
}

/** Holds out a tenth of the rows. Free forms are meant for lists, and are judged by them. */
export function tenthHeldOut({ data, form, key }: Job): Trial | undefined {
  const { kept, held } = holdOut(data.matrix, HELD_SHARE, key('trial'));
  if (held.values.length < LEAST_HELD) return undefined;
  const judge = validatorFor(form.free ? 'ranking' : 'rating', withEntries(data, kept), held);
  return judge && { kept, judge };
}

function measure({ space, data, form }: Job, trainer: Trainer<Parameters>, judge: Judge): Promise<number> {
  return space.scopeAsync(async () =>
    judge.measure(
      space,
      mixtureScorer({ space, data, histories: new Histories(data), parameters: await trainer.parameters() }, form),
    ),
  );
}

/** The best restraint so far. `offer` fits another, keeps it if it is better, and says whether it was. */
export interface Contest {
  readonly best: Restraint;
  offer(restraint: Restraint): Promise<boolean>;
}

/** Lets `search` offer restraints in place of `first`. `evidence` words the winner's score. */
export function holdContest(
  job: Job,
  { kept, judge }: Trial,
  first: Restraint,
  search: (contest: Contest) => Promise<void>,
): Promise<{ best: Restraint; evidence: string }> {
  const { space, options } = job;
  return space.scopeAsync(async () => {
    const sample = await prepare(job, kept);
    let fits = 0;
    const scoreOf = (restraint: Restraint): Promise<number> =>
      space.scopeAsync(async () => {
        const trainer = emTrainer(job, restraint, () => sample);
        for (let sweep = 0; sweep < options.iterations && !trainer.converged(); sweep++) {
          await space.pacer.pause();
          await trainer.sweep(sweep);
        }
        fits++;
        return measure(job, trainer, judge);
      });
    let bestScore = await scoreOf(first);
    const contest = {
      best: first,
      async offer(restraint: Restraint) {
        const score = await scoreOf(restraint);
        const better = judge.isBetter(score, bestScore);
        if (better) [contest.best, bestScore] = [restraint, score];
        return better;
      },
    };
    await search(contest);
    const evidence = `the best of ${plural(fits, 'trial fit')}, with ${judge.metric} ${bestScore.toPrecision(4)} on held-out rows`;
    return { best: contest.best, evidence };
  });
}

/** Steps on from the best restraint for as long as that helps and `next` has one. Says whether it moved. */
export async function climb(contest: Contest, next: (from: Restraint) => Restraint | undefined): Promise<boolean> {
  const start = contest.best;
  for (let offered = next(start); offered && (await contest.offer(offered));) offered = next(offered);
  return contest.best !== start;
}

function bestSweeps(job: Job, restraint: Restraint, sample: Sample, judge: Judge): Promise<number> {
  return job.space.scopeAsync(async () => {
    const trainer = emTrainer(job, restraint, () => sample);
    let best = { sweeps: 0, score: NaN };
    const last = (): number => Math.min(job.options.iterations - 1, Math.max(LEAST_SWEEPS, best.sweeps + PATIENCE));
    for (let sweeps = 1; sweeps <= last(); sweeps++) {
      await job.space.pacer.pause();
      await trainer.sweep(sweeps - 1);
      const score = await measure(job, trainer, judge);
      if (sweeps === 1 || judge.isBetter(score, best.score)) best = { sweeps, score };
    }
    return best.sweeps;
  });
}

/** Fits nine tenths of the rows for as long as is best for the other tenth, and then makes one sweep over all. */
export async function trainStoppingEarly(job: Job, restraint: Restraint): Promise<Trainer<Parameters>> {
  if (job.isValidated) return trainOnAll(job, restraint);
  const trial = tenthHeldOut(job);
  if (!trial) {
    job.note(`${job.model} had too few rows to hold out, so it made at most ${LEAST_SWEEPS} iterations.`);
    return trainOnAll({ ...job, options: { ...job.options, tolerance: Infinity } }, restraint);
  }
  const most = await prepare(job, trial.kept);
  const planned = await bestSweeps(job, restraint, most, trial.judge);
  job.note(
    `${job.model} had its best held-out ${trial.judge.metric} after ${plural(planned, 'iteration')}, and then made one on all rows.`,
  );
  const all = await prepare(job);
  let finished = false;
  // The same start retraces the trial, which saves keeping a copy of its best state.
  const trainer = emTrainer(job, restraint, (iteration) => {
    finished = iteration === planned;
    return finished ? all : most;
  });
  return { ...trainer, converged: () => finished };
}
