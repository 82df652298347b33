import { defineServing } from '../../serving/definition.js';
import { choice, number, rounded, type ValuesOf } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { countLevels } from '../common/levels.js';
import type { Form } from '../plsa/form.js';
import { classes, stoppingOptions } from '../plsa/options.js';
import type { Parameters } from '../plsa/parameters.js';
import { mixtureScorer } from '../plsa/scorer.js';
import { mixtureShapes } from '../plsa/shapes.js';

/** Pseudo-counts in all. On five levels at rank 10 they give the thesis's priors, 1.2 and 1.5. */
const USER_MASS = 2;
const EMISSION_MASS = 2.5;
/** Early stopping does most of the regularising, and the full prior would only pull ratings to the middle. */
const STOPPED_EMISSION_MASS = 0.25;
const GREATEST_PRIOR = 1e6;

/** γ for a pseudo-count, without the noise of adding in binary. */
export const priorOf = (count: number): number => Number((1 + count).toPrecision(8));

const options = {
  variant: choice({
    description: 'The scale: the ratings’ own, dislike and like without the neutral ratings, or all three',
    choices: ['full', 'binary', 'ternary'],
    default: 'full',
  }),
  rank: classes(10),
  priorSearch: choice({
    description: 'Replace both priors by trial fits: over a grid for RMSE, or in steps of 0.01 for `lineMetric`',
    choices: ['none', 'grid', 'line'],
    default: 'none',
  }),
  lineMetric: choice({
    description: 'What the line search raises: HR@20, ARHR@20 or AUC',
    choices: ['hit-rate', 'reciprocal-rank', 'auc'],
    default: 'hit-rate',
  }),
  // A search compares fits that run to convergence, so the priors that it finds do not suit early stopping.
  ...stoppingOptions(200, { rule: 'without `priorSearch`', resolve: (_, { priorSearch }) => priorSearch === 'none' }),
  userPrior: number({
    description: 'The thesis’s γ_u, which evens out a user’s memberships. 1 is no prior',
    min: 1,
    max: GREATEST_PRIOR,
    search: [1.01, 2],
    default: { rule: `1 + ${USER_MASS} / rank`, resolve: (_, { rank }) => priorOf(rounded(USER_MASS / Number(rank))) },
  }),
  ratingPrior: number({
    description: 'The thesis’s γ_r, which evens out a class’s ratings of an item. 1 is no prior',
    min: 1,
    max: GREATEST_PRIOR,
    search: [1.01, 3],
    default: {
      rule: `1 + ${STOPPED_EMISSION_MASS} / levels, or ${EMISSION_MASS} / levels without early stopping`,
      resolve: (data, { variant, earlyStopping }) => {
        const levels = variant === 'full' ? countLevels(data) : variant === 'binary' ? 2 : 3;
        return priorOf(rounded((earlyStopping ? STOPPED_EMISSION_MASS : EMISSION_MASS) / levels));
      },
    },
  }),
};

type Options = ValuesOf<typeof options>;

export const formOf = ({ variant, rank }: Options): Form => ({
  emission: 'levels',
  rank,
  coarse: variant === 'full' ? undefined : variant,
});

export const cprPlsaServing = defineServing({
  id: 'cpr-plsa',
  task: 'rating',
  options,
  answers: ['interval', 'distribution', 'memberships', 'communities'],
  needs: [],
  shapes: (context) => mixtureShapes(context, formOf(context.options)),
  scorer: (context: ScoringContext<Options, Parameters>) => mixtureScorer(context, formOf(context.options)),
});
