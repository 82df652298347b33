// The scorers of the two ranking variants.
import { pickRows } from '../../../linalg/algebra.js';
import { columnsOf, meanRow, productSync } from '../../../linalg/columns.js';
import { addToDiagonal } from '../../../linalg/elementwise.js';
import { synchronous } from '../../../linalg/steps.js';
import { factorBatch, factorScorer } from '../../../serving/factor-scorer.js';
import type { Scorer, ScoringContext } from '../../../serving/scorer.js';
import { communitiesOf } from '../communities.js';
import { designOf } from '../design.js';
import type { SabaeOptions } from '../options.js';
import { embeddingsOf, largestAt, reassign } from './assignment.js';
import { toRatingScale, uploadTargets, type RankerParameters } from './loss.js';

/** A visitor's features give their part of Γ, and their factors are the exact fit to what that leaves. */
export function bilinearScorer(context: ScoringContext<SabaeOptions, RankerParameters>): Scorer {
  const { space, options, parameters } = context;
  const { kernels } = space;
  const { rank, regularization } = options;
  const { units, map, itemFactors } = parameters;
  const latent = columnsOf(space, itemFactors, 0, rank);
  const columns = { kinds: new Int32Array(map.rows), sources: new Int32Array(map.rows) };
  const scorer = factorScorer(context, ({ history, features }, factors, bias) => {
    const projected = productSync(space, space.csr(designOf(columns, 1, features).matrix), map);
    kernels.copyColumns(projected, 0, projected.columns, factors, rank);
    const [targets, explained] = [uploadTargets(space, history, units, bias), space.floats(history.values.length)];
    kernels.dotsAtEntries(0, 1, targets, factors, itemFactors, explained);
    kernels.addScaledValues(targets.values, explained, explained.length, -1);
    const [own, prior] = [space.matrix(1, rank), addToDiagonal(space.matrix(rank, rank), regularization)];
    kernels.solveRidgeRows(0, 1, targets, latent, prior, own, space.floats(kernels.normalEquationsScratch(rank)));
    kernels.copyColumns(own, 0, rank, factors, 0);
    toRatingScale(space, factors, history, units);
  });
  return { ...scorer, servesColdUsers: map.rows > 1 };
}

/** A visitor starts in the largest cluster, and moves to the one where their loss is least. */
export function clusterRankerScorer(context: ScoringContext<SabaeOptions, RankerParameters>): Scorer {
  const { space, options, parameters } = context;
  const { units, map, itemFactors } = parameters;
  const memberships = parameters.userMemberships!;
  const scorer = factorScorer(context);
  const shares = meanRow(space, memberships).read().values;
  const width = map.rows / options.userClusters;
  const columns = { kinds: new Int32Array(width), sources: new Int32Array(width) };
  return {
    ...scorer,
    servesColdUsers: width > 1,
    communities: () => communitiesOf(space, memberships, context.histories.matrix()),
    users: (users) => ({
      ...scorer.users(users),
      memberships: () => (users[0] < 0 ? shares : pickRows(space, memberships, space.ints(users)).read().values),
    }),
    visitor({ history, features }) {
      const bias = space.floats(1);
      const targets = uploadTargets(space, history, units, bias);
      const side = {
        targets,
        features: designOf(columns, 1, features).matrix,
        map,
        clusters: Int32Array.of(largestAt(shares)),
      };
      synchronous(reassign)(space, side, itemFactors);
      return {
        ...factorBatch(space, scorer.factors!, toRatingScale(space, embeddingsOf(space, side), history, units), bias),
        memberships: () => shares.map((_, cluster) => Number(cluster === side.clusters[0])),
      };
    },
  };
}
