// Side-information-aware Bayesian affinity estimation: soft co-clustering with a regression in every block.
//
//   z_m ~ π₁,  z_n ~ π₂,  x_m ~ p(· | θ_k),  x_n ~ p(· | θ_l),  y_mn ~ GLM(β_klᵀ[1, x_m, x_n])   for k = z_m, l = z_n
//
// r and s are `Side.memberships`, β is `coefficients`, θ is `naturals`, and π is `Weights`. em.ts has the loop,
// composition.ts picks each variant's parts, and ranking/ has the two variants that are not likelihoods.
// docs/reproductions.md lists our departures.
import { defineMethod, type Trainer } from '../../training/method.js';
import { idleFactorNotes } from '../common/idle-factors.js';
import { sabaeMemory } from './cost.js';
import { checkRequest, traitsOf } from './options.js';
import { trainBilinear } from './ranking/bilinear.js';
import { trainClusterRanker } from './ranking/clusters.js';
import { sabaeServing, type SabaeParameters } from './serving.js';
import { trainMixture } from './training.js';
import { sabaeWork } from './work.js';

export const sabae = defineMethod({
  ...sabaeServing,
  title: 'Co-clustering with side information',
  citation: 'Sharma and Ghosh, "Side Information Aware Bayesian Affinity Estimation", UT Austin, IDEAL-2010-TR01',
  loss: 'negative lower bound for each row, or for a ranker its pairwise loss',
  uses: { userFeatures: 'optional', itemFeatures: 'optional', userGraph: 'optional', itemGraph: 'optional' },
  memory: sabaeMemory,
  work: sabaeWork,
  worthThreads: ({ users, items, entries }, { missing }) => (missing === 'impute' ? users * items : entries) >= 20_000,
  findings: (parameters, options) =>
    traitsOf(options).factors ? idleFactorNotes('sabae', parameters, 'its blocks') : [],

  train(context): Promise<Trainer<SabaeParameters>> {
    checkRequest(context.data, context.options, context.note);
    const { variant } = context.options;
    if (variant === 'rank-bilinear') return trainBilinear(context);
    return variant === 'rank-clusters' ? trainClusterRanker(context) : trainMixture(context);
  },
});
