// From the state of training to the arrays that a model keeps.
import type { Doubles } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { invertSymmetricSync } from '../../../linalg/cholesky.js';
import { shiftRows, sparseProduct } from '../../../linalg/columns.js';
import { addScaled, toDoubles, toFloats } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';
import { type Prior } from '../moments.js';
import type { Ascent, Side } from './ascent.js';
import { named, storedBeliefs, unrated, type StoredSide, type VariationalParameters } from './parameters.js';
import { isDescribed } from './population.js';
import { meanRowInDoubles } from './priors.js';

/** The Gaussian with the moments of a rated entity drawn at random: the prior, widened by the spread of its means. */
function pooledPrior(
  space: Workspace,
  { precision, means }: Prior,
): Pick<StoredSide, 'UnknownMean' | 'UnknownPrecision'> {
  const UnknownMean = space.matrix(1, precision.rows);
  if (!means) return { UnknownMean, UnknownPrecision: precision };
  const mean = meanRowInDoubles(space, means);
  const spread = shiftRows(
    space,
    toFloats(space, means),
    mean.map((value) => -value),
  );
  const [pooled, scatter] = [toDoubles(space, precision), space.doubleMatrix(precision.rows, precision.rows)];
  gemmSync(space, spread, spread, scatter, { transposeA: true });
  invertSymmetricSync(space, pooled);
  invertSymmetricSync(space, addScaled(space, pooled, scatter, 1 / means.rows));
  return { UnknownMean: UnknownMean.write(mean), UnknownPrecision: toFloats(space, pooled) };
}

async function serveSide(
  space: Workspace,
  { population, prior, term, factors }: Side,
): Promise<{ stored: StoredSide; forVisitors: Partial<VariationalParameters> | false }> {
  const { size, rated } = population;
  const { centre, featureMap } = prior.serve();
  const linear = await term.serve();
  const described = isDescribed(population);
  const means =
    described && featureMap
      ? await sparseProduct(space, population.features, featureMap)
      : space.matrix(size, centre.columns);
  shiftRows(space, means, centre.read().values);
  const everybody = unrated(space, { precision: prior.precision, means }, size);
  space.kernels.placeRows(factors.means, rated, everybody.means);
  space.kernels.placeRows(factors.covariances, rated, everybody.covariances);
  const stored: StoredSide = {
    ...storedBeliefs({ ...everybody, ...linear }),
    ...pooledPrior(space, prior),
    UnknownBias: space.doubles(linear.unknown),
    ...(described && { PriorMeans: means, PriorPrecision: prior.precision }),
  };
  const forVisitors = described && {
    featureCentre: centre,
    featureMap,
    featureEffects: linear.effects,
    featureEffectCovariance: linear.effectCovariance,
  };
  return { stored, forVisitors };
}

export async function parametersOf(space: Workspace, ascent: Ascent, units: Doubles): Promise<VariationalParameters> {
  const [users, items] = [await serveSide(space, ascent.users), await serveSide(space, ascent.items)];
  return {
    ...named('user', users.stored),
    ...named('item', items.stored),
    ...users.forVisitors,
    noiseVariance: space.doubles([1 / ascent.noisePrecision]),
    units,
  };
}
