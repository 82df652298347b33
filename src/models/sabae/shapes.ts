// The arrays that each variant saves. Only the file records the number of item features and of time slices.
import {
  doubles,
  ensure,
  floats,
  ints,
  laidOut,
  matrix,
  sparse,
  type ShapeContext,
  type Shapes,
} from '../../serving/shapes.js';
import { spanningLevels } from '../common/max-margin/scale.js';
import { packedSize } from '../common/moments.js';
import { CONSTANT, UNTRACEABLE } from './design.js';
import { MOST_LEVELS } from './distribution.js';
import { shapeOf } from './lanes.js';
import { traitsOf, type SabaeOptions } from './options.js';
import { prefixed, type MixtureParameters, type Role, type SideParameters } from './parameters.js';
import { HIDING_STEPS } from './parts/hiding-terms.js';
import type { RankerParameters } from './ranking/loss.js';

type Context = ShapeContext<SabaeOptions>;

function sliceCount({ found, options }: Context): number {
  const times = found.vector('sliceTimes');
  const most = traitsOf(options).weights === 'drifting' ? options.slices : 1;
  const rises = times.every((time, at) => at === 0 || time > times[at - 1]);
  ensure(times.length < most && rises, `sliceTimes does not cut time into at most ${most} slices`);
  return times.length + 1;
}

/** `distribution` lists a level for each trial. */
function checkTrials({ found, options: { response } }: Context): void {
  const trials = found.vector('units')[3];
  const holds =
    response === 'binomial' ? Number.isInteger(trials) && trials > 0 : trials === Number(response === 'bernoulli');
  ensure(holds, 'units has the wrong number of trials');
}

/** Whether training kept `levels`. Only for a short range of whole numbers does the rest of the file tell. */
function hasLevels({ found, values, updated, options }: Context): boolean {
  const mustBeFew = !updated && values.wholeNumbers && values.max - values.min < MOST_LEVELS;
  return options.response === 'gaussian' && (mustBeFew || found.has('levels'));
}

function sideShapes(context: Context, role: Role, columns: number, slices: number): Shapes<SideParameters> {
  const { options, found } = context;
  const [count, clusters] = [context[`${role}s`], options[`${role}Clusters`]];
  ensure(found.vector(`${role}Kinds`)[0] === CONSTANT, `${role}Kinds does not start with the constant`);
  return {
    memberships: laidOut('stacked', matrix(slices * count, clusters)),
    logWeights: floats(clusters),
    features: sparse(count, columns),
    kinds: ints(columns, CONSTANT, columns),
    sources: ints(columns, UNTRACEABLE, columns),
    naturals: matrix(3 * columns, clusters),
    ...(traitsOf(options).factors && {
      factors: matrix(count, options.rank),
      moments: matrix(count, packedSize(options.rank)),
      centres: matrix(clusters, options.rank),
      covariances: matrix(clusters, packedSize(options.rank)),
    }),
  };
}

export function mixtureShapes(context: Context): Shapes<MixtureParameters> {
  const { options, found, userFeatures } = context;
  const { featureless, selects, hides } = traitsOf(options);
  const columns = featureless
    ? { user: 1, item: 1 }
    : { user: 1 + userFeatures, item: found.vector('itemKinds').length };
  const { allColumns, lanes } = shapeOf(options, columns);
  const slices = sliceCount(context);
  checkTrials(context);
  return {
    units: doubles(4),
    coefficients: matrix(slices * allColumns, lanes),
    variances: floats(lanes),
    chances: floats(lanes),
    switchRates: selects && matrix(allColumns, lanes),
    ...(hides && {
      hidingLogits: floats(lanes),
      hidingCentres: floats(options.userClusters),
      hidingWidths: floats(options.itemClusters),
      hidingLevels: floats(HIDING_STEPS + 1),
    }),
    ...prefixed('user', sideShapes(context, 'user', columns.user, slices)),
    ...prefixed('item', sideShapes(context, 'item', columns.item, slices)),
    sliceTimes: doubles(slices - 1),
    levels: hasLevels(context) && spanningLevels(context),
  };
}

export function rankerShapes({ users, items, userFeatures, options, found }: Context): Shapes<RankerParameters> {
  const { rank, userClusters } = options;
  const userColumns = 1 + userFeatures;
  const common = (width: number): Omit<Shapes<RankerParameters>, 'map'> => ({
    units: doubles(3),
    userBiases: floats(users),
    userFactors: matrix(users, width),
    itemFactors: matrix(items, width),
  });
  if (options.variant === 'rank-bilinear') {
    const itemColumns = Math.max(1, found.matrix('map').columns);
    return { ...common(rank + itemColumns), map: laidOut('irregular', matrix(userColumns, itemColumns)) };
  }
  // A visitor starts in the largest cluster, whose number becomes an index.
  const isHard = found.matrix('userMemberships').values.every((share) => share === 0 || share === 1);
  ensure(isHard, 'userMemberships holds a number other than 0 and 1');
  return {
    ...common(2 * rank),
    map: laidOut('irregular', matrix(userClusters * userColumns, 2 * rank)),
    userMemberships: matrix(users, userClusters),
  };
}
