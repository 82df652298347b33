// Kernelized probabilistic matrix factorisation. factorization.ts has the objective.
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { worthThreads } from '../grals/cost.js';
import { meanUserOf, needsNeighbours } from '../grals/privacy.js';
import { kpmfMemory, kpmfWork } from './cost.js';
import { createFactorization, measureError, type Factorization } from './factorization.js';
import { descend } from './gradient.js';
import { marginalPasses } from './marginal.js';
import { isFeatureKernel, type KpmfOptions } from './options.js';
import { kpmfParameters } from './parameters.js';
import { kpmfServing } from './serving.js';
import { startFromSvd } from './start.js';
import { stochasticPasses } from './stochastic.js';

/** As a multiple of the error at the start, or of the ratings' deviation if that is more. */
const DIVERGED_ERROR = 3;

type Pass = (iteration: number) => Promise<void>;

function passesOf(context: TrainingContext<KpmfOptions>, model: Factorization): Pass | Promise<Pass> {
  const { space, options } = context;
  const { users, items } = model;
  if (options.variant === 'stochastic') return stochasticPasses(context, model);
  if (options.variant === 'marginal') return marginalPasses(space, model, options);
  return async () => {
    await descend(space, { side: users, fixed: items, noise: model.noise }, options);
    await descend(space, { side: items, fixed: users, noise: model.noise }, options);
  };
}

export const kpmf = defineMethod({
  ...kpmfServing,
  title: 'Kernelized probabilistic matrix factorisation',
  citation:
    'Zhou, Shan, Banerjee and Sapiro, "Kernelized Probabilistic Matrix Factorization: Exploiting Graphs and Side Information", SDM 2012',
  loss: 'training RMSE',
  needsUsers: ({ kernel }, sideData) => needsNeighbours(sideData, isFeatureKernel(kernel)),
  poolUsers: meanUserOf,
  uses: { userGraph: 'optional', itemGraph: 'optional', userFeatures: 'optional', itemFeatures: 'optional' },
  // Neighbouring pixels are far more alike than friends, and the training error would understate their noise.
  whenSmooth: { rank: 64, iterations: 100, smoothing: 30, regularization: 1, noise: 0.1 },
  memory: kpmfMemory,
  work: kpmfWork,
  worthThreads,

  async train(context) {
    const { space, options } = context;
    const model = await createFactorization(context);
    await startFromSvd(context, model);
    const pass = await passesOf(context, model);
    const limit = DIVERGED_ERROR * Math.max(1, await measureError(space, model, options));
    return {
      async sweep(iteration) {
        await pass(iteration);
        const error = await measureError(space, model, options);
        return error < limit ? error * model.units.view()[1] : NaN;
      },
      parameters: () => kpmfParameters(context, model),
    };
  },
});
