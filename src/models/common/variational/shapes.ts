import { doubles, floats, matrix, rowsAsTrained, type ShapeContext, type Shapes } from '../../../serving/shapes.js';
import { packedSize } from '../moments.js';
import { named, type StoredSide, type VariationalParameters } from './parameters.js';

/** What a method regresses on features: nothing, its linear terms, or the prior means of its factors too. */
type Regressed = 'nothing' | 'terms' | 'terms and factors';

export function variationalShapes(
  context: ShapeContext<{ rank: number }>,
  regressed: Regressed,
): Shapes<VariationalParameters> {
  const { users, items, userFeatures, sideData, found } = context;
  const { rank } = context.options;
  const usersDescribed = regressed !== 'nothing' && userFeatures > 0;
  // A table with no columns describes nobody, and a file records the width of the users' table alone.
  const itemsDescribed = regressed !== 'nothing' && sideData.includes('itemFeatures') && found.has('itemPriorMeans');
  const sideShapes = (role: 'user' | 'item', count: number, described: boolean): Shapes<StoredSide> => ({
    Factors: matrix(count, rank),
    Covariances: matrix(count, packedSize(rank)),
    Biases: floats(count),
    BiasVariances: floats(count),
    UnknownMean: matrix(1, rank),
    UnknownPrecision: matrix(rank, rank),
    UnknownBias: doubles(2),
    PriorMeans: described && matrix(rowsAsTrained(context, count, found.matrix(`${role}PriorMeans`).rows), rank),
    PriorPrecision: described && matrix(rank, rank),
  });
  return {
    ...named('user', sideShapes('user', users, usersDescribed)),
    ...named('item', sideShapes('item', items, itemsDescribed)),
    featureCentre: usersDescribed && matrix(1, rank),
    featureMap: usersDescribed && regressed === 'terms and factors' && matrix(userFeatures, rank),
    featureEffects: usersDescribed && matrix(userFeatures, 1),
    featureEffectCovariance: usersDescribed && matrix(userFeatures, userFeatures),
    noiseVariance: doubles(1),
    units: doubles(2),
  };
}
