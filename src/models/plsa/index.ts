// Multinomial pLSA. Each rating comes from one class z of its user's blend:
//
//   forced  P(v | u, y) = Σ P(z | u) P(v | y, z)
//   free    P(v, y | u) = Σ P(z | u) P(v | y, z) P(y | z)
//   co-occurrence  P(y | u) = Σ P(z | u) P(y | z)
import { LowrankError } from '../../base/errors.js';
import type { Feedback } from '../../data/feedback.js';
import { defineMethod } from '../../training/method.js';
import { mixtureBytes } from './fitting.js';
import { categoriesNeedUsers } from './options.js';
import { formOf, plsaServing, suitsFeedback, type Options } from './serving.js';
import { HOFMANN, temperedWork, trainTempered } from './tempering.js';

function checkVariant(options: Options, feedback: Feedback): void {
  if (suitsFeedback(options, feedback)) return;
  const complaint =
    feedback === 'implicit'
      ? 'needs ratings, but the rows were read as implicit feedback. Use "co-occurrence", or if the values are ratings set feedback to "explicit"'
      : 'predicts no ratings. Set feedback to "implicit" to read the values as counts, or use "free"';
  throw new LowrankError('BAD_VALUE', `The variant "${options.variant}" of plsa ${complaint}.`);
}

export const plsa = defineMethod({
  ...plsaServing,
  title: 'Probabilistic latent semantic analysis',
  ...HOFMANN,
  needsUsers: categoriesNeedUsers,
  memory: (data, given) => mixtureBytes(data, formOf(given), given.earlyStopping),
  work: (data, given) => temperedWork(data, given, formOf(given)),
  train(context) {
    checkVariant(context.options, context.data.feedback);
    return trainTempered(context, 'plsa', formOf(context.options));
  },
});
