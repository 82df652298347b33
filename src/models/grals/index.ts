// Graph-regularised alternating least squares. factorization.ts has the objective.
import { defineMethod } from '../../training/method.js';
import { totalWork } from '../common/graph/work.js';
import { gralsMemory, gralsStages, worthThreads } from './cost.js';
import { factorizationParameters, startFactorization, sweepFactorization } from './factorization.js';
import { meanUserOf, needsNeighbours } from './privacy.js';
import { gralsServing } from './serving.js';

export const grals = defineMethod({
  ...gralsServing,
  title: 'Graph-regularised alternating least squares',
  citation:
    'Rao, Yu, Ravikumar and Dhillon, "Collaborative Filtering with Graph Information: Consistency and Scalable Methods", NIPS 2015',
  loss: 'objective per rating',
  needsUsers: (_, sideData) => needsNeighbours(sideData),
  poolUsers: meanUserOf,
  uses: { userGraph: 'optional', itemGraph: 'optional', userFeatures: 'optional', itemFeatures: 'optional' },
  memory: gralsMemory,
  work: (data, options) => totalWork(gralsStages(data, options)),
  worthThreads,

  async train(context) {
    const model = await startFactorization(context);
    return {
      sweep: () => sweepFactorization(context.space, model, context.options.solverSteps),
      parameters: () => factorizationParameters(context, model),
    };
  },
});
