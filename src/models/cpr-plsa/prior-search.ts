// The thesis's two searches for the priors: a grid on RMSE, and a walk along each axis on a ranking metric.
import { rounded } from '../../serving/options.js';
import type { Job } from '../plsa/fitting.js';
import { UNRESTRAINED, type Restraint } from '../plsa/form.js';
import { likedHeldOut, type ListMetric } from '../plsa/liked-trial.js';
import { climb, holdContest, tenthHeldOut, type Contest } from '../plsa/trials.js';
import { priorOf } from './serving.js';

/** Pseudo-counts over all classes of a user, and over all levels of an emission, so that one grid suits any rank and scale. */
const USER_MASSES = [0.5, 1, 2, 4, 8];
const EMISSION_MASSES = [0, 0.5, 1.25, 2.5, 5];
const LINE_STEP = 0.01;

async function searchGrid({ form, coding }: Job, contest: Contest): Promise<void> {
  for (const userMass of USER_MASSES) {
    for (const emissionMass of EMISSION_MASSES) {
      const [perClass, perLevel] = [userMass / form.rank, emissionMass / coding.levels!.length].map(rounded);
      await contest.offer({ ...UNRESTRAINED, perClass, perLevel });
    }
  }
}

export async function searchLines(contest: Contest): Promise<void> {
  const along = (axis: 'perClass' | 'perLevel', by: number) => (from: Restraint) => {
    const count = rounded(from[axis] + by);
    return count >= 0 ? { ...from, [axis]: count } : undefined;
  };
  await climb(contest, along('perClass', LINE_STEP));
  if (await climb(contest, along('perLevel', LINE_STEP))) await climb(contest, along('perClass', -LINE_STEP));
}

/** Undefined if there are too few rows to judge by. */
export async function searchPriors(
  job: Job,
  search: 'grid' | 'line',
  metric: ListMetric,
): Promise<Restraint | undefined> {
  const trial = search === 'grid' ? tenthHeldOut(job) : likedHeldOut(job, metric);
  if (!trial) {
    job.note(`${job.model} had too few rows to hold out, so it kept userPrior and ratingPrior.`);
    return undefined;
  }
  const { best, evidence } = await holdContest(job, trial, UNRESTRAINED, (contest) =>
    search === 'grid' ? searchGrid(job, contest) : searchLines(contest),
  );
  job.note(
    `${job.model} chose userPrior ${priorOf(best.perClass)} and ratingPrior ${priorOf(best.perLevel)}, ${evidence}.`,
  );
  return best;
}
