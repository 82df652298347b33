// Variational matrix factorisation in which networks give each posterior, from the ratings and from samples of the
// other side's embeddings. In the paper's symbols, rank is K, branchUnits K′, hiddenUnits M, branchLayers L′,
// jointLayers L, and the two regularizations are βu and βv.
import { threaded } from '../../linalg/steps.js';
import { uploadParameters } from '../../serving/parameters.js';
import { defineMethod } from '../../training/method.js';
import { checkCost, memory, work } from './cost.js';
import { noteIdleAttention } from './idle-attention.js';
import type { Parameters } from './parameters.js';
import { beliefsOf, unknownAmong } from './scorer.js';
import { vaeCfServing } from './serving.js';
import { parametersOf } from './snapshot.js';
import { Training } from './training.js';

export const vaeCf = defineMethod({
  ...vaeCfServing,
  title: 'Variational autoencoders with cross feedback and attention',
  citation:
    'Jin, Zhao, Liu, Zhu, Du, Gao, Zhang and Li, "Leveraging Cross Feedback of User and Item Embeddings with Attention for Variational Autoencoder based Collaborative Filtering", preprint',
  loss: 'negative evidence bound for each rating',
  memory,
  work,
  worthThreads: ({ entries }) => entries >= 10_000,

  poolUsers({ space, parameters }) {
    const { userFactors, userVariances } = uploadParameters(space, parameters) as Parameters;
    const { means, covariances } = unknownAmong(space, beliefsOf(space, userFactors, userVariances));
    return { strangerFactors: means.read(), strangerVariances: covariances.read() };
  },

  train(context) {
    const { space, data, options } = context;
    checkCost(data, options);
    const training = new Training(context);
    const iterate = threaded((_, iteration: number) => training.iterate(iteration));
    let noise = 1;
    return {
      warmUp: Math.ceil(options.annealing * options.iterations),
      async sweep(iteration) {
        const { squaredError, divergence } = await iterate(space, iteration);
        noise = squaredError / data.entries;
        if (iteration === options.iterations - 1) await noteIdleAttention(context, training);
        return (squaredError / 2 + divergence) / data.entries;
      },
      parameters: () => parametersOf(space, options, training, noise),
    };
  },
});
