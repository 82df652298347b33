// Multinomial pLSA. Each rating comes from one class z of its user's blend:
//
//   forced  P(v | u, y) = Σ P(z | u) P(v | y, z)
//   free    P(v, y | u) = Σ P(z | u) P(v | y, z) P(y | z)
//   co-occurrence  P(y | u) = Σ P(z | u) P(y | z)
import { LowrankError } from '../../base/errors.js';
import type { Feedback } from '../../data/feedback.js';
import { choice, type ValuesOf } from '../../serving/options.js';
import { unchecked } from '../../serving/shapes.js';
import { defineMethod } from '../../training/method.js';
import { scalingOption } from '../common/strengths.js';
import { mixtureBytes } from './fitting.js';
import type { Form } from './form.js';
import { hofmannForm, hofmannOptions } from './options.js';
import { mixtureScorer } from './scorer.js';
import { HOFMANN, trainTempered } from './tempering.js';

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

type Options = ValuesOf<typeof options>;

const formOf = (given: Options): Form => ({
  ...hofmannForm(given),
  emission: given.variant === 'co-occurrence' ? 'counts' : 'levels',
  free: given.variant !== 'forced',
  scaling: given.scaling,
});

function checkVariant({ variant }: Options, feedback: Feedback): void {
  if ((variant === 'co-occurrence') === (feedback === 'implicit')) return;
  const complaint =
    feedback === 'implicit'
      ? 'needs ratings, but the rows were read as implicit feedback. Use "co-occurrence", or if the values are ratings set feedback to "explicit"'
      : 'predicts no ratings. Set feedback to "implicit" to read the values as counts, or use "free"';
  throw new LowrankError('BAD_VALUE', `The variant "${variant}" of plsa ${complaint}.`);
}

export const plsa = defineMethod({
  id: 'plsa',
  answers: (_, feedback) =>
    feedback === 'explicit'
      ? ['interval', 'distribution', 'memberships', 'communities']
      : ['memberships', 'communities'],
  needs: [],
  shapes: unchecked,
  title: 'Probabilistic latent semantic analysis',
  ...HOFMANN,
  ranksImplicit: true,
  options,
  memory: (data, given) => mixtureBytes(data, formOf(given), given.earlyStopping),
  train(context) {
    checkVariant(context.options, context.data.feedback);
    return trainTempered(context, 'plsa', formOf(context.options));
  },
  scorer: (context) => mixtureScorer(context, formOf(context.options)),
});
