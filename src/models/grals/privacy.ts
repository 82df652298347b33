// A visitor's prior is the mean of their neighbours, which a file without users can hold only if that is everybody.
import type { SideName } from '../../data/observations.js';
import { factorForm } from '../../serving/factor-scorer.js';
import { uploadParameters, type StoredParameters } from '../../serving/parameters.js';
import type { PoolingContext } from '../../training/method.js';

/** A graph takes the place of the features, unless the method `prefersFeatures`. */
export function needsNeighbours(sideData: readonly SideName[], prefersFeatures = false): string | undefined {
  const readsFeatures = sideData.includes('userFeatures') && (prefersFeatures || !sideData.includes('userGraph'));
  return readsFeatures ? 'it places a visitor among the users with the nearest features' : undefined;
}

export function meanUserOf(context: PoolingContext<unknown>): StoredParameters {
  const { space, users } = context;
  const parameters = uploadParameters(space, context.parameters);
  const { userFactors, userBiases } = factorForm({ space, parameters, data: context });
  const mean = space.matrix(1, userFactors.columns);
  space.kernels.addUpRows(userFactors, mean.cells);
  space.kernels.shiftAndScale(mean.cells, mean.columns, 0, 1 / users);
  return { meanUser: mean.read(), meanBias: Float32Array.of(space.kernels.sum(userBiases, users) / users) };
}
