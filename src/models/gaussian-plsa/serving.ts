import { defineServing } from '../../serving/definition.js';
import { boolean, choice, number, type ValuesOf } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import type { Form } from '../plsa/form.js';
import { hofmannForm, hofmannOptions } from '../plsa/options.js';
import type { Parameters } from '../plsa/parameters.js';
import { mixtureScorer } from '../plsa/scorer.js';
import { mixtureShapes } from '../plsa/shapes.js';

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

type Options = ValuesOf<typeof options>;

export const formOf = (given: Options): Form => ({
  ...hofmannForm(given),
  emission: 'gaussian',
  free: given.variant === 'free',
  smoothing: given.normalize ? given.varianceSmoothing : undefined,
  varianceFloor: given.varianceFloor,
});

export const gaussianPlsaServing = defineServing({
  id: 'gaussian-plsa',
  task: 'rating',
  options,
  answers: ['interval', 'memberships', 'communities'],
  needs: [],
  shapes: (context) => mixtureShapes(context, formOf(context.options)),
  scorer: (context: ScoringContext<Options, Parameters>) => mixtureScorer(context, formOf(context.options)),
});
