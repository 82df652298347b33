// Hofmann's training: tempered EM, at a β chosen on held-out rows, or early stopping.
import type { DataShape } from '../../data/observations.js';
import { rounded } from '../../serving/options.js';
import type { Work } from '../../training/duration.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { codingOf } from './coding.js';
import { trainOnAll, type EmContext } from './fitting.js';
import { UNREGULARIZED, type Form, type Regularization } from './form.js';
import type { HofmannOptions } from './options.js';
import type { Parameters } from './parameters.js';
import { lineSearch, runSearch, trainStoppingEarly, usualTrial } from './trials.js';
import { mixtureWork } from './work.js';

const FIRST: Regularization = { ...UNREGULARIZED, beta: 0.8 };
const STEP = 0.05;
const LEAST_BETA = 0.5;
/** A search's trials, and the last fit. */
const USUAL_FITS = 5;

const moved = (by: number) => (from: Regularization) => {
  const beta = rounded(from.beta + by);
  return beta >= LEAST_BETA && beta <= 1 ? { ...from, beta } : undefined;
};

async function chooseTemperature(context: EmContext): Promise<Regularization> {
  const found = await runSearch(context, usualTrial(context, 'inverseTemperature'), FIRST, async (search) => {
    if (!(await lineSearch(search, moved(STEP)))) await lineSearch(search, moved(-STEP));
  });
  if (!found) {
    context.note(`${context.model} had too few rows to hold out, so it took inverseTemperature ${FIRST.beta}.`);
    return FIRST;
  }
  context.note(`${context.model} chose inverseTemperature ${found.best.beta}, ${found.summary}.`);
  return found.best;
}

export async function trainTempered(
  training: TrainingContext<HofmannOptions>,
  model: string,
  form: Form,
): Promise<Trainer<Parameters>> {
  const { inverseTemperature: beta, earlyStopping } = training.options;
  const context = { ...training, model, form, coding: codingOf(training.space, training.data, form, model) };
  const regularization = beta > 0 ? { ...UNREGULARIZED, beta } : await chooseTemperature(context);
  return (earlyStopping ? trainStoppingEarly : trainOnAll)(context, regularization);
}

export function temperedWork(data: DataShape, { iterations, inverseTemperature }: HofmannOptions, form: Form): Work {
  return mixtureWork(data, form, iterations, inverseTemperature > 0 ? 1 : USUAL_FITS, 'Give inverseTemperature');
}

export const HOFMANN = {
  citation: 'Hofmann, "Latent Semantic Models for Collaborative Filtering", ACM TOIS 2004',
  loss: 'tempered negative log-likelihood per row',
} as const;
