// A ranker says what someone will pick, and a rating model whether they will like it. A list should follow both.
import type { Workspace } from '../../bindings/workspace.js';
import { scaleOf, type ValueSummary } from '../data/feedback.js';
import { selectTop } from './queries.js';
import type { Scorer, UserBatch } from './scorer.js';

/** A score is multiplied by the chance of a like to this power. */
const POWER = 0.3;
/** Where on the scale a like begins: 3.5 of 1 to 5. */
const LIKE_POINT = 0.625;
/** How far a rating falls from its prediction, as a share of the deviation of all ratings. */
const ERROR_SHARE = 0.8;
/** σ(1.702 x) is within 0.01 of the normal distribution function. */
const NORMAL_SLOPE = 1.702;

/** The ranker's lists, weighted by the predictions of a rater that has factors. */
export function favouringLikes(space: Workspace, ranker: Scorer, rater: Scorer, values: ValueSummary): Scorer {
  const { kernels } = space;
  const { min, max } = scaleOf(values);
  const steepness = NORMAL_SLOPE / (ERROR_SHARE * values.deviation);
  if (!Number.isFinite(Math.fround(steepness))) return ranker;

  function weighted(batch: UserBatch, { factors: form }: UserBatch): UserBatch {
    if (!form) return batch;
    const { rows: members } = form.userFactors;
    const { rows: items } = form.itemFactors;
    const shift = steepness * (form.offset - min - LIKE_POINT * (max - min));
    const chances = space.struct('LikeChances', {
      ...form,
      shift,
      slope: steepness * form.scale,
      power: POWER,
    });
    return {
      scoreEach: batch.scoreEach,
      scoreAll(scores) {
        batch.scoreAll(scores);
        kernels.weighByLikes(scores, chances);
      },
      findTop({ count: wanted, seen, excluded }) {
        const count = Math.min(wanted, items);
        const scores = space.uninitializedMatrix(members, items);
        batch.scoreAll(scores);
        if (seen) kernels.maskEntries(scores, space.pattern(seen));
        if (excluded) kernels.maskColumns(scores, space.ints(excluded));
        if (count > 0) kernels.weighLeadersByLikes(scores, chances, count, space.floats(count), space.ints(count));
        return selectTop(space, scores, { count });
      },
      explain:
        batch.explain &&
        ((item) => {
          const line = space.matrix(1, items);
          line.row(0)[item] = 1;
          kernels.weighLeadersByLikes(line, chances, 1, space.floats(1), space.ints(1));
          const weight = line.row(0)[item];
          const { items: reasons, amounts, trend = 0 } = batch.explain!(item);
          return { items: reasons, amounts: amounts.map((amount) => weight * amount), trend: weight * trend };
        }),
    };
  }

  return {
    ...ranker,
    users: (users, list) => weighted(ranker.users(users, list), rater.users(users)),
    visitor: (visitor, list) => weighted(ranker.visitor(visitor, list), rater.visitor(visitor)),
  };
}
