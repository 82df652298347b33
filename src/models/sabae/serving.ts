import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { hasFewValues } from './distribution.js';
import { sabaeOptions, traitsOf, type SabaeOptions } from './options.js';
import type { MixtureParameters } from './parameters.js';
import type { RankerParameters } from './ranking/loss.js';
import { bilinearScorer, clusterRankerScorer } from './ranking/scorers.js';
import { mixtureScorer } from './scorer.js';
import { mixtureShapes, rankerShapes } from './shapes.js';

export type SabaeParameters = MixtureParameters | RankerParameters;

export const sabaeServing = defineServing({
  id: 'sabae',
  task: 'rating',
  options: sabaeOptions,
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
  needs({ variant }) {
    if (variant === 'rank-bilinear') return [];
    // The matrix gives each community's typical items.
    return variant === 'dynamic' ? ['matrix', 'times', 'sequences'] : ['matrix'];
  },
  shapes: (context) => (traitsOf(context.options).ranks ? rankerShapes(context) : mixtureShapes(context)),
  scorer(context: ScoringContext<SabaeOptions, SabaeParameters>) {
    const { variant } = context.options;
    if (!traitsOf(context.options).ranks)
      return mixtureScorer(context as ScoringContext<SabaeOptions, MixtureParameters>);
    const scorer = variant === 'rank-bilinear' ? bilinearScorer : clusterRankerScorer;
    return scorer(context as ScoringContext<SabaeOptions, RankerParameters>);
  },
});
