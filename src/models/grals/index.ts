// Graph-regularised alternating least squares. factorization.ts has the objective.
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { unchecked } from '../../serving/shapes.js';
import { defineMethod } from '../../training/method.js';
import { gralsMemory, worthThreads } from './cost.js';
import { factorizationParameters, startFactorization, sweepFactorization } from './factorization.js';
import { gralsOptions } from './options.js';
import { gralsScorer } from './scorer.js';

export const grals = defineMethod({
  id: 'grals',
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: unchecked,
  title: 'Graph-regularised alternating least squares',
  citation:
    'Rao, Yu, Ravikumar and Dhillon, "Collaborative Filtering with Graph Information: Consistency and Scalable Methods", NIPS 2015',
  task: 'rating',
  loss: 'objective per rating',
  uses: { userGraph: 'optional', itemGraph: 'optional', userFeatures: 'optional', itemFeatures: 'optional' },
  options: gralsOptions,
  memory: gralsMemory,
  worthThreads,

  async train(context) {
    const model = await startFactorization(context);
    return {
      sweep: () => sweepFactorization(context.space, model, context.options.solverSteps),
      parameters: () => factorizationParameters(context, model),
    };
  },

  scorer: gralsScorer,
});
