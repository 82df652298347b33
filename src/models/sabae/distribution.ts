// The chance of each level: a mixture, over blocks, of the response's own distribution.
import type { DenseRows } from '../../../bindings/arrays.js';
import type { Trained } from '../../serving/definition.js';
import { centralMass } from '../../serving/normal-quantile.js';
import type { Levels } from '../../serving/scorer.js';
import type { Blocks } from './blocks.js';
import { total } from './inference.js';
import { positions } from './timeline.js';

/** Counts that run higher than this are not listed. */
const HIGHEST_COUNT = 1000;
/** More distinct values than this are measurements, not levels. */
export const MOST_LEVELS = 21;

const normalBelow = (z: number): number => (Math.abs(z) > 8 ? Number(z > 0) : (1 + centralMass(z)) / 2);

/** The last level takes whatever lies beyond it. */
function blockChances(
  { space, options, parameters }: Blocks,
  responses: number[],
  mean: number,
  variance: number,
): number[] {
  const { scalarExp, scalarLog, scalarLogGamma } = space.kernels;
  const trials = parameters.units.view()[3];
  const timesLog = (count: number, chance: number): number => (count > 0 ? count * scalarLog(chance) : 0);
  let below = 0;
  const chances = responses.slice(0, -1).map((response, level) => {
    if (options.response === 'gaussian') {
      const earlier = below;
      below = normalBelow(((response + responses[level + 1]) / 2 - mean) / Math.sqrt(variance));
      return Math.max(0, below - earlier);
    }
    if (options.response === 'poisson') return scalarExp(timesLog(level, mean) - mean - scalarLogGamma(level + 1));
    const ways = scalarLogGamma(trials + 1) - scalarLogGamma(level + 1) - scalarLogGamma(trials - level + 1);
    return scalarExp(ways + timesLog(level, mean / trials) + timesLog(trials - level, 1 - mean / trials));
  });
  return [...chances, Math.max(0, 1 - total(chances))];
}

/** The values that have chances, if there are few enough. A Gaussian has those of the `scale` that it was trained on. */
export function listedValues(
  { options, parameters }: Blocks,
  highest: number,
  scale?: Float32Array,
): number[] | undefined {
  if (options.response === 'gaussian') return scale && Array.from(scale);
  const [offset, unit, , trials] = parameters.units.view();
  const last = trials || highest;
  return last > HIGHEST_COUNT ? undefined : Array.from(positions(last + 1), (count) => offset + unit * count);
}

/** Whether `listedValues` lists any. */
export function hasFewValues(response: string, { parameters, values }: Trained): boolean {
  if (response === 'gaussian') return 'levels' in parameters;
  return ((parameters.units as Float64Array)[3] || values.max) <= HIGHEST_COUNT;
}

/** `mixture` has a row each of the lanes' weights, means and variances. */
export function distributionOf(blocks: Blocks, values: number[], mixture: DenseRows): Levels {
  const [offset, unit] = blocks.parameters.units.view();
  const responses = values.map((value) => (value - offset) / unit);
  const [weights, means, variances] = [0, 1, 2].map((row) =>
    mixture.values.subarray(row * mixture.columns, (row + 1) * mixture.columns),
  );
  const [probabilities, whole] = [new Float64Array(values.length), total(weights)];
  weights.forEach((weight, lane) => {
    if (weight === 0) return;
    const chances = blockChances(blocks, responses, means[lane], variances[lane]);
    chances.forEach((chance, level) => (probabilities[level] += (weight / whole) * chance));
  });
  return { values, probabilities };
}
