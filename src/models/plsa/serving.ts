import type { Feedback } from '../../data/feedback.js';
import { defineServing } from '../../serving/definition.js';
import { choice, type ValuesOf } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { ensure } from '../../serving/shapes.js';
import { scalingOption } from '../common/strengths.js';
import type { Form } from './form.js';
import { hofmannForm, hofmannOptions } from './options.js';
import type { Parameters } from './parameters.js';
import { mixtureScorer } from './scorer.js';
import { mixtureShapes } from './shapes.js';

const options = {
  variant: choice({
    description: 'Model the rating of a given item, also which items get rated, or only which items are used',
    choices: ['forced', 'free', 'co-occurrence'],
    default: {
      rule: '`forced`, or `co-occurrence` on implicit feedback',
      resolve: ({ feedback }) => (feedback === 'implicit' ? 'co-occurrence' : 'forced'),
    },
  }),
  ...hofmannOptions,
  scaling: scalingOption,
};

export type Options = ValuesOf<typeof options>;

export const formOf = (given: Options): Form => ({
  ...hofmannForm(given),
  emission: given.variant === 'co-occurrence' ? 'counts' : 'levels',
  free: given.variant !== 'forced',
  scaling: given.scaling,
});

export const suitsFeedback = ({ variant }: Options, feedback: Feedback): boolean =>
  (variant === 'co-occurrence') === (feedback === 'implicit');

export const plsaServing = defineServing({
  id: 'plsa',
  task: 'rating',
  ranksImplicit: true,
  options,
  answers: (_, feedback) =>
    feedback === 'explicit'
      ? ['interval', 'distribution', 'memberships', 'communities']
      : ['memberships', 'communities'],
  needs: [],
  shapes(context) {
    ensure(suitsFeedback(context.options, context.feedback), 'the variant does not suit the feedback');
    return mixtureShapes(context, formOf(context.options));
  },
  scorer: (context: ScoringContext<Options, Parameters>) => mixtureScorer(context, formOf(context.options)),
});
