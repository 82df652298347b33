// The thesis's two searches for the priors: a grid on RMSE, and a walk along each axis on a ranking metric.
import { rounded } from '../../serving/options.js';
import type { EmContext } from '../plsa/fitting.js';
import { UNREGULARIZED, type Regularization } from '../plsa/form.js';
import { lineSearch, runSearch, usualTrial, type Search } from '../plsa/trials.js';
import { likedTrial, type ListMetric } from './liked-trial.js';
import { priorOf } from './serving.js';

/**
 * Pseudo-counts over all classes of a user, and over all levels of an emission, so that one grid suits any rank and
 * scale.
 */
const USER_MASSES = [0.5, 1, 2, 4, 8];
const EMISSION_MASSES = [0, 0.5, 1.25, 2.5, 5];
const LINE_STEP = 0.01;
const SUBJECT = 'the priors';

/** A line search's number varies. */
export const TRIAL_FITS = { none: 0, grid: 1 + USER_MASSES.length * EMISSION_MASSES.length, line: 12 };

async function searchGrid({ form, coding }: EmContext, search: Search): Promise<void> {
  for (const userMass of USER_MASSES) {
    for (const emissionMass of EMISSION_MASSES) {
      const [perClass, perLevel] = [userMass / form.rank, emissionMass / coding.levels!.length].map(rounded);
      await search.consider({ ...UNREGULARIZED, perClass, perLevel });
    }
  }
}

export async function searchLines(search: Search): Promise<void> {
  const along = (axis: 'perClass' | 'perLevel', by: number) => (from: Regularization) => {
    const count = rounded(from[axis] + by);
    return count >= 0 ? { ...from, [axis]: count } : undefined;
  };
  await lineSearch(search, along('perClass', LINE_STEP));
  if (await lineSearch(search, along('perLevel', LINE_STEP))) await lineSearch(search, along('perClass', -LINE_STEP));
}

/** Undefined if there are too few rows to compare fits on. */
export async function searchPriors(
  context: EmContext,
  kind: 'grid' | 'line',
  metric: ListMetric,
): Promise<Regularization | undefined> {
  const found =
    kind === 'grid'
      ? await runSearch(context, usualTrial(context, SUBJECT), UNREGULARIZED, (search) => searchGrid(context, search))
      : await runSearch(context, likedTrial(context, SUBJECT, metric), UNREGULARIZED, searchLines);
  if (!found) {
    context.note(`${context.model} had too few rows to hold out, so it kept userPrior and ratingPrior.`);
    return undefined;
  }
  const { best, summary } = found;
  context.note(
    `${context.model} chose userPrior ${priorOf(best.perClass)} and ratingPrior ${priorOf(best.perLevel)}, ${summary}.`,
  );
  return best;
}
