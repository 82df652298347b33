// Side-information-aware Bayesian affinity estimation: soft co-clustering with a regression in every block.
//
//   z_m ~ π₁,  z_n ~ π₂,  x_m ~ p(· | θ_k),  x_n ~ p(· | θ_l),  y_mn ~ GLM(β_klᵀ[1, x_m, x_n])   for k = z_m, l = z_n
//
// r and s are `Side.memberships`, β is `coefficients`, θ is `naturals`, and π is `Weights`. em.ts has the loop,
// composition.ts picks each variant's parts, and ranking/ has the two variants that are not likelihoods.
// docs/models/sabae.md lists our departures.
import { FACTOR_QUERIES } from '../../serving/answers.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { unchecked } from '../../serving/shapes.js';
import { defineMethod, type Trainer, type TrainingContext } from '../../training/method.js';
import { sabaeMemory } from './cost.js';
import { hasFewValues } from './distribution.js';
import { checkRequest, sabaeOptions, type SabaeOptions } from './options.js';
import type { MixtureParameters } from './parameters.js';
import { bilinearScorer, trainBilinear } from './ranking/bilinear.js';
import { clusterRankerScorer, trainClusterRanker } from './ranking/clusters.js';
import type { RankerParameters } from './ranking/loss.js';
import { mixtureScorer } from './scorer.js';
import { trainMixture } from './training.js';

type Parameters = MixtureParameters | RankerParameters;

interface Form {
  train(context: TrainingContext<SabaeOptions>): Promise<Trainer<Parameters>>;
  scorer(context: ScoringContext<SabaeOptions, Parameters>): Scorer;
}

function formOf({ variant }: SabaeOptions): Form {
  if (variant === 'rank-bilinear') return { train: trainBilinear, scorer: bilinearScorer };
  if (variant === 'rank-clusters') return { train: trainClusterRanker, scorer: clusterRankerScorer };
  return { train: trainMixture, scorer: mixtureScorer };
}

export const sabae = defineMethod({
  id: 'sabae',
  answers({ variant, response }, _, trained) {
    if (variant === 'rank-bilinear') return FACTOR_QUERIES;
    if (variant === 'rank-clusters') return ['memberships', 'communities', ...FACTOR_QUERIES];
    return [
      'interval',
      'memberships',
      'communities',
      ...(!trained || hasFewValues(response, trained) ? (['distribution'] as const) : []),
    ];
  },
  needs: ({ variant }) => (variant === 'dynamic' ? ['matrix', 'sequences'] : ['matrix']),
  shapes: unchecked,
  title: 'Co-clustering with side information',
  citation: 'Sharma and Ghosh, "Side Information Aware Bayesian Affinity Estimation", UT Austin, IDEAL-2010-TR01',
  task: 'rating',
  loss: 'negative lower bound for each row, or for a ranker its pairwise loss',
  uses: { userFeatures: 'optional', itemFeatures: 'optional', userGraph: 'optional', itemGraph: 'optional' },
  options: sabaeOptions,
  memory: sabaeMemory,
  worthThreads: ({ users, items, entries }, { missing }) => (missing === 'impute' ? users * items : entries) >= 20_000,

  train(context) {
    checkRequest(context.data, context.options, context.note);
    return formOf(context.options).train(context);
  },

  scorer: (context) => formOf(context.options).scorer(context),
});
