// Gaussian pLSA: p(v | u, y) = Σ P(z | u) N(v; μ_yz, σ²_yz), with each term times P(y | z) when free.
// Normalised, v is the rating on its user's own scale, (rating − μ_u) / σ_u.
import { boolean, choice, number, type ValuesOf } from '../../serving/options.js';
import { unchecked } from '../../serving/shapes.js';
import { defineMethod } from '../../training/method.js';
import { mixtureBytes } from '../plsa/fitting.js';
import type { Form } from '../plsa/form.js';
import { hofmannForm, hofmannOptions } from '../plsa/options.js';
import { mixtureScorer } from '../plsa/scorer.js';
import { HOFMANN, trainTempered } from '../plsa/tempering.js';

const options = {
  variant: choice({
    description: 'Model the rating of a given item, or also which items get rated',
    choices: ['forced', 'free'],
    default: 'forced',
  }),
  ...hofmannOptions,
  normalize: boolean({ description: 'Standardise each user’s ratings by their own mean and deviation', default: true }),
  varianceSmoothing: number({
    description: 'The paper’s q: how many ratings of the overall variance are added to each user’s',
    min: 0,
    max: 1e6,
    default: 5,
  }),
  varianceFloor: number({
    description: 'The least variance of a class on an item, as a share of the ratings’ variance',
    min: 1e-6,
    max: 1,
    default: 0.25,
    search: [0.02, 0.8],
  }),
};

const formOf = (given: ValuesOf<typeof options>): Form => ({
  ...hofmannForm(given),
  emission: 'gaussian',
  free: given.variant === 'free',
  smoothing: given.normalize ? given.varianceSmoothing : undefined,
  varianceFloor: given.varianceFloor,
});

export const gaussianPlsa = defineMethod({
  id: 'gaussian-plsa',
  answers: ['interval', 'memberships', 'communities'],
  needs: [],
  shapes: unchecked,
  title: 'Probabilistic latent semantic analysis with Gaussian ratings',
  ...HOFMANN,
  options,
  memory: (data, given) => mixtureBytes(data, formOf(given), given.earlyStopping),
  train: (context) => trainTempered(context, 'gaussian-plsa', formOf(context.options)),
  scorer: (context) => mixtureScorer(context, formOf(context.options)),
});
