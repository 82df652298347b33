// What hbmf and vb-lfm keep, in standardised units. Each side's names start with "user" or "item".
import type { Doubles, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { pickRows } from '../../../linalg/algebra.js';
import { invertSymmetricSync } from '../../../linalg/cholesky.js';
import { shiftRows, sparseProduct } from '../../../linalg/columns.js';
import { addScaled, toDoubles, toFloats } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';
import type { Role } from '../../../training/changes.js';
import type { Beliefs } from '../moment-scorer.js';
import { emptyEvidence, packedSize, solveRowsSync, type Gaussians, type Prior } from '../moments.js';
import type { Ascent, Side } from './ascent.js';
import type { RowPrior } from './fold-in.js';
import { isDescribed } from './population.js';
import { meanRow } from './priors.js';

interface StoredBeliefs {
  readonly Factors: Matrix;
  readonly Covariances: Matrix;
  readonly Biases: Floats;
  readonly BiasVariances: Floats;
}

interface StoredSide extends StoredBeliefs {
  /** The prior of somebody whose features are unknown. A bias with no variance never moves. */
  readonly UnknownMean: Matrix;
  readonly UnknownPrecision: Matrix;
  readonly UnknownBias: Doubles;
  /** With features: the prior of those who were described in training. Those who came later are past its end. */
  readonly PriorMeans?: Matrix;
  readonly PriorPrecision?: Matrix;
}

type Named<Prefix extends Role> = { [Name in keyof StoredSide as `${Prefix}${Name}`]: StoredSide[Name] };

export type VariationalParameters = Named<'user'> &
  Named<'item'> & {
    /** From a visitor's features to their prior mean, featureCentre + featureMapᵀf, and to their linear term. */
    readonly featureCentre?: Matrix;
    readonly featureMap?: Matrix;
    readonly featureEffects?: Matrix;
    readonly featureEffectCovariance?: Matrix;
    readonly noiseVariance: Doubles;
    readonly units: Doubles;
  };

export function named<Prefix extends Role, Part extends Partial<StoredSide>>(role: Prefix, side: Part): Named<Prefix> {
  return Object.fromEntries(Object.entries(side).map(([name, array]) => [role + name, array])) as Named<Prefix>;
}

export const beliefsOf = (parameters: VariationalParameters, role: Role): Beliefs => ({
  means: parameters[`${role}Factors`],
  covariances: parameters[`${role}Covariances`],
  biases: parameters[`${role}Biases`],
  biasVariances: parameters[`${role}BiasVariances`],
});

export const storedBeliefs = ({ means, covariances, biases, biasVariances }: Beliefs): StoredBeliefs => ({
  Factors: means,
  Covariances: covariances,
  Biases: biases,
  BiasVariances: biasVariances,
});

/** The prior of `rows` entities whose features are unknown. */
export function unknownPrior(space: Workspace, parameters: VariationalParameters, role: Role, rows: number): RowPrior {
  const [mean, variance] = parameters[`${role}UnknownBias`].view();
  return {
    precision: parameters[`${role}UnknownPrecision`],
    means: pickRows(space, parameters[`${role}UnknownMean`], space.ints(rows)),
    freeBias: variance > 0 ? [mean, variance] : undefined,
  };
}

/** The Gaussians of `rows` entities that have no ratings. */
export function unrated(space: Workspace, { precision, means }: Prior, rows: number): Gaussians {
  const rank = precision.rows;
  const one = { means: space.matrix(1, rank), covariances: space.matrix(1, packedSize(rank)) };
  solveRowsSync(space, emptyEvidence(space, 1, rank), 0, { precision }, one);
  return {
    means: means ? toFloats(space, means) : space.matrix(rows, rank),
    covariances: pickRows(space, one.covariances, space.ints(rows)),
  };
}

/** The Gaussian with the moments of a rated entity drawn at random: the prior, widened by the spread of its means. */
function pooledPrior(
  space: Workspace,
  { precision, means }: Prior,
): Pick<StoredSide, 'UnknownMean' | 'UnknownPrecision'> {
  const UnknownMean = space.matrix(1, precision.rows);
  if (!means) return { UnknownMean, UnknownPrecision: precision };
  const mean = meanRow(space, means);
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
