// Gaussian pLSA: p(v | u, y) = Σ P(z | u) N(v; μ_yz, σ²_yz), with each term times P(y | z) when free.
// Normalised, v is the rating on its user's own scale, (rating − μ_u) / σ_u.
import { defineMethod } from '../../training/method.js';
import { mixtureBytes } from '../plsa/fitting.js';
import { categoriesNeedUsers } from '../plsa/options.js';
import { HOFMANN, temperedWork, trainTempered } from '../plsa/tempering.js';
import { formOf, gaussianPlsaServing } from './serving.js';

export const gaussianPlsa = defineMethod({
  ...gaussianPlsaServing,
  title: 'Probabilistic latent semantic analysis with Gaussian ratings',
  ...HOFMANN,
  needsUsers: categoriesNeedUsers,
  memory: (data, given) => mixtureBytes(data, formOf(given), given.earlyStopping),
  work: (data, given) => temperedWork(data, given, formOf(given)),
  train: (context) => trainTempered(context, 'gaussian-plsa', formOf(context.options)),
});
