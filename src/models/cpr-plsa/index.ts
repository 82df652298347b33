// Forced multinomial pLSA with symmetric Dirichlet priors, γ_u on each P(· | u) and γ_r on each P(· | i, z).
// MAP-EM leaves the E-step alone, and adds γ − 1 to each count of the M-step.
import { defineMethod } from '../../training/method.js';
import { codingOf } from '../plsa/coding.js';
import { mixtureBytes, trainOnAll } from '../plsa/fitting.js';
import { trainStoppingEarly } from '../plsa/trials.js';
import { mixtureWork } from '../plsa/work.js';
import { searchPriors, TRIAL_FITS } from './prior-search.js';
import { cprPlsaServing, formOf } from './serving.js';

/**
 * Held-out error falls while EM learns who rates high, rises while the classes separate, and on plentiful rows then
 * falls further. Early stopping must wait out the rise.
 */
const WARM_UP = 100;

export const cprPlsa = defineMethod({
  ...cprPlsaServing,
  title: 'Probabilistic latent semantic analysis with conjugate priors',
  citation:
    'Klasson, "Conjugate-Prior-Regularized Multinomial pLSA for Collaborative Filtering", Master’s thesis, Lund University 2016',
  loss: 'negative log-posterior per row',
  memory: (data, given) => mixtureBytes(data, formOf(given), given.earlyStopping),
  work: (data, given) =>
    mixtureWork(data, formOf(given), given.iterations, 1 + TRIAL_FITS[given.priorSearch], 'Set priorSearch to none'),

  async train(training) {
    const { userPrior, ratingPrior, priorSearch, lineMetric, earlyStopping } = training.options;
    const [model, form] = ['cpr-plsa', formOf(training.options)];
    const coding = codingOf(training.space, training.data, form, model);
    const context = { ...training, model, form, coding, warmUp: WARM_UP };
    const found = priorSearch === 'none' ? undefined : await searchPriors(context, priorSearch, lineMetric);
    const regularization = found ?? { beta: 1, perClass: userPrior - 1, perLevel: ratingPrior - 1 };
    return (earlyStopping ? trainStoppingEarly : trainOnAll)(context, regularization);
  },
});
