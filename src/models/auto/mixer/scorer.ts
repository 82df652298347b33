// The second stage of a list. A candidate's score is its share of the softmax over the candidates. Every other item
// scores less than any candidate, in the order of the blend with a little of the trend, so a list is never short.
import type { Floats, Matrix } from '../../../../bindings/arrays.js';
import { rowLength } from '../../../data/interactions.js';
import { scorerOf } from '../../../serving/definition.js';
import type { ListContext, Scorer, ScoringContext, UserBatch } from '../../../serving/scorer.js';
import { recentPopularServing } from '../../recent-popular/serving.js';
import { blendScorer } from '../blend/scorer.js';
import { unprefixed } from '../prefixes.js';
import { knownSubjects, lineOf, visitingSubject, type Subjects } from '../subjects.js';
import { Sources, type Proposals } from './candidates.js';
import { explainMix } from './explanation.js';
import { networksFor, scoreFeatures, type MixerParameters } from './network.js';

/** Against a blend whose best scores are about 1. */
const TREND_WEIGHT = 0.1;
/** No candidate's score falls more than this below the best, which keeps the scores under theirs apart. */
const WIDEST_GAP = 30;

export function mixerScorer(context: ScoringContext): Scorer {
  const { space, data, histories, options } = context;
  const { kernels } = space;
  const parameters = context.parameters as MixerParameters;
  const blend = blendScorer(context);
  const recent = scorerOf(recentPopularServing, {
    ...context,
    options: unprefixed(recentPopularServing, options),
    parameters: unprefixed(recentPopularServing, parameters),
  });
  const sources = parameters.featureSummary && new Sources(context, blend);

  const { newItems } = blend;
  /** The other sources know nothing of a history that holds only new items. */
  const isMixed = (subject: Subjects): boolean => subject.history().indices.some((item) => !newItems?.isNew[item]);

  function mix(proposals: Proposals, row: number, networks: Matrix, line: Floats): void {
    const { items, features } = proposals.describe(row);
    const chances = scoreFeatures(space, parameters.featureSummary!, networks, features);
    const best = Math.max(...chances.view());
    kernels.shiftAndScale(chances, items.length, -best, 1);
    kernels.clamp(chances, items.length, -WIDEST_GAP, 0);
    kernels.applyExp(chances, items.length);
    kernels.shiftAndScale(chances, items.length, 0, 1 / kernels.sum(chances, items.length));

    line.write(proposals.blended.row(row));
    kernels.addScaledValues(line, sources!.trends.prior, data.items, TREND_WEIGHT * proposals.scaleOf(row));
    kernels.squeezeScores(line, data.items, 0.99 * Math.min(1, ...chances.view()));
    const [scores, own] = [line.view(), chances.view()];
    items.forEach((item, place) => (scores[item] = own[place]));
  }

  /** Someone with no events gets what is trending, unless their features say more. */
  const followsTrend = ({ users, visitor }: Subjects, row: number): boolean =>
    visitor
      ? visitor.history.indices.length === 0 && !blend.servesColdUsers
      : users[row] < 0 || (histories.userCount(users[row]) === 0 && !blend.servesColdUsers);

  function scoreAll(subjects: Subjects, scores: Matrix): void {
    const networks = networksFor(parameters, subjects.list);
    const proposals = networks && sources!.propose(subjects, subjects.list.includeSeen === true);
    if (!proposals) subjects.batchIn(blend).scoreAll(scores);
    for (let row = 0; row < scores.rows; row++) {
      space.scope(() => {
        const line = lineOf(space, scores, row);
        if (followsTrend(subjects, row)) subjects.batchIn(recent).scoreAll(line);
        else if (proposals && rowLength(proposals.events, row) > 0 && isMixed(subjects.alone(row))) {
          mix(proposals, row, networks, line.cells);
          newItems?.follow(line, proposals.leadersOf(row), subjects.alone(row).history());
        } else if (proposals) line.write(proposals.blended.row(row));
      });
    }
  }

  function scoresOfOne(subject: Subjects): Float32Array {
    return space.scope(() => {
      const line = space.uninitializedMatrix(1, data.items);
      scoreAll(subject, line);
      return line.row(0).slice();
    });
  }

  const batchOf = (subjects: Subjects): UserBatch => ({
    scoreAll: (scores) => space.scope(() => scoreAll(subjects, scores)),
    scoreEach(items, scores) {
      const { users } = subjects;
      let line: Float32Array;
      items.read(users.length).forEach((item, row) => {
        if (users[row] !== users[row - 1]) line = scoresOfOne(subjects.alone(row));
        scores.write([line[item] ?? 0], row);
      });
    },
    explain(item) {
      const networks = networksFor(parameters, subjects.list);
      const score = (): number => scoresOfOne(subjects)[item];
      if (followsTrend(subjects, 0)) return { items: new Int32Array(), amounts: new Float32Array(), trend: score() };
      if (!networks || !isMixed(subjects)) return subjects.batchIn(blend).explain!(item);
      return explainMix(space, sources!, parameters, subjects, item, score());
    },
  });

  return {
    ...blend,
    firstStage: blend,
    servesStrangers: true,
    users: (users, list?: ListContext) => batchOf(knownSubjects(histories, users, list)),
    visitor: (visitor, list?: ListContext) => batchOf(visitingSubject(visitor, list)),
  };
}
