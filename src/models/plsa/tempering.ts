// Hofmann's training: tempered EM, at a β chosen on held-out rows, or early stopping.
import { rounded } from '../../serving/options.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { codingOf } from './coding.js';
import { trainOnAll, type Job } from './fitting.js';
import { UNRESTRAINED, type Form, type Restraint } from './form.js';
import type { HofmannOptions } from './options.js';
import type { Parameters } from './parameters.js';
import { climb, holdContest, tenthHeldOut, trainStoppingEarly } from './trials.js';

const FIRST: Restraint = { ...UNRESTRAINED, beta: 0.8 };
const STEP = 0.05;
const LEAST_BETA = 0.5;

const moved = (by: number) => (from: Restraint) => {
  const beta = rounded(from.beta + by);
  return beta >= LEAST_BETA && beta <= 1 ? { ...from, beta } : undefined;
};

async function chooseTemperature(job: Job): Promise<Restraint> {
  const trial = tenthHeldOut(job);
  if (!trial) {
    job.note(`${job.model} had too few rows to hold out, so it took inverseTemperature ${FIRST.beta}.`);
    return FIRST;
  }
  const { best, evidence } = await holdContest(job, trial, FIRST, async (contest) => {
    if (!(await climb(contest, moved(STEP)))) await climb(contest, moved(-STEP));
  });
  job.note(`${job.model} chose inverseTemperature ${best.beta}, ${evidence}.`);
  return best;
}

export async function trainTempered(
  context: TrainingContext<HofmannOptions>,
  model: string,
  form: Form,
): Promise<Trainer<Parameters>> {
  const { inverseTemperature: beta, earlyStopping } = context.options;
  const job = { ...context, model, form, coding: codingOf(context.space, context.data, form, model) };
  const restraint = beta > 0 ? { ...UNRESTRAINED, beta } : await chooseTemperature(job);
  return (earlyStopping ? trainStoppingEarly : trainOnAll)(job, restraint);
}

export const HOFMANN = {
  citation: 'Hofmann, "Latent Semantic Models for Collaborative Filtering", ACM TOIS 2004',
  loss: 'tempered negative log-likelihood per row',
} as const;
