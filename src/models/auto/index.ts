// Predicting ratings and choosing a top ten are different jobs: the highest predicted ratings go to obscure items.
// So on ratings the default has two parts, and `predict` and `recommend` come from different ones.
import { ratingsOf } from '../../data/unrated.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { choice, iterations, rank } from '../../serving/options.js';
import type { Part } from '../../serving/state.js';
import { defineMetaMethod } from '../../training/meta-method.js';
import { bpmf } from '../bpmf/index.js';
import { EFFORTS, workOf } from './effort.js';
import { HORIZONS, type Horizon } from './horizon.js';
import { trainRanker } from './ranking.js';
import { trainRater } from './rating.js';
import { roundParts } from './rounding.js';

const leftToEach = { rule: 'each method’s own', resolve: (): number => NaN };

export const auto = defineMetaMethod({
  id: 'auto',
  title: 'The default: chooses methods to suit the data',
  uses: bpmf.uses,
  updatesFeatures: true,
  answers: ['interval', 'explain', ...FACTOR_QUERIES, 'trending'],
  options: {
    goal: choice({
      description: 'Train only what predicts ratings, only what ranks items, or on ratings both',
      choices: ['both', 'rating', 'ranking'],
      default: 'both',
    }),
    horizon: choice({
      description: 'What lists predict: the coming period, the next event, or any missing row regardless of time',
      choices: HORIZONS,
      default: {
        rule: 'later where users return; next for positions or short visits; any without times',
        resolve: (): Horizon => 'any',
      },
    }),
    effort: choice({
      description:
        'About a quarter of the time for a little less accuracy, or up to five times as long for a little more',
      choices: EFFORTS,
      default: 'normal',
    }),
    rank: { ...rank(leftToEach), description: 'Factors for each user and item, in bpmf and ials', search: undefined },
    iterations: { ...iterations(leftToEach), description: 'Passes over the data, in bpmf and ials' },
  },

  needs: ({ goal }, { matrix }) => [goal !== 'rating' && matrix.times ? 'events' : 'times'],
  needsRatings: ({ goal }) => goal === 'rating',

  async trainParts(run, data, { goal = 'both', horizon, effort = 'normal', ...factorOptions }) {
    run.progress.start(
      { model: 'auto', stage: 'validating', iterations: 1 },
      run.threadsIf(true),
      workOf(data, effort),
    );
    const parts: Part[] = [];
    if (data.feedback === 'explicit' && goal !== 'ranking')
      parts.push(await trainRater(run, ratingsOf(data), factorOptions, effort));
    if (goal !== 'rating') parts.push(await trainRanker(run, data, factorOptions, effort, horizon));
    return roundParts(run, data, parts);
  },
});
