// What a user or an item adds to each of its ratings, beside the product of factors.
import type { Floats, Ints, Matrix } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { pickValues } from '../../../linalg/algebra.js';
import { joinColumns } from '../../../linalg/columns.js';
import { addScaled, toDoubles, toFloats } from '../../../linalg/elementwise.js';
import type { Described, Population } from './population.js';
import { Regression } from './regression.js';

/** A linear term for everybody, rated or not. */
export interface ServedTerm {
  readonly biases: Floats;
  readonly biasVariances: Floats;
  /** The mean and variance of the term for somebody of whom nothing is known. */
  readonly unknown: readonly [mean: number, variance: number];
  readonly effects?: Matrix;
  readonly effectCovariance?: Matrix;
}

export interface LinearTerm {
  /** The posterior mean for each rated entity. */
  readonly biases: Floats;
  /** Σ Var(term), over the ratings. */
  variance(): number;
  divergence(): number;
  /** `sums` has each entity's total residual without this term. A term that cannot change has no update. */
  update?(sums: Floats, noisePrecision: number): void | Promise<void>;
  /** Sets the prior's variances to those that maximise the bound. */
  updatePrior?(): void;
  serve(): ServedTerm | Promise<ServedTerm>;
}

export const noTerm = (space: Workspace, { rated, size }: Population): LinearTerm => ({
  biases: space.floats(rated.length),
  variance: () => 0,
  divergence: () => 0,
  serve: () => ({ biases: space.floats(size), biasVariances: space.floats(size), unknown: [0, 0] }),
});

/** A bias for each entity, whose prior starts as N(0, 1). */
export function freeBiases(space: Workspace, { rated, counts, size }: Population): LinearTerm {
  const biases = space.floats(rated.length);
  const variances = new Float64Array(rated.length).fill(1);
  let priorVariance = 1;
  const squares = (): number =>
    variances.reduce((sum, variance) => sum + variance, space.kernels.dot(biases, biases, biases.length));
  const placed = (values: Floats, filler: number): Floats => {
    const all = space.floats(size).fill(filler);
    space.kernels.placeValues(values, rated, rated.length, all);
    return all;
  };
  return {
    biases,
    variance: () => variances.reduce((sum, variance, at) => sum + counts[at] * variance, 0),
    divergence: () =>
      variances.reduce(
        (sum, variance) => sum - 1 - space.kernels.scalarLog(variance / priorVariance),
        squares() / priorVariance,
      ) / 2,
    update(sums, noisePrecision) {
      counts.forEach((count, at) => (variances[at] = 1 / (1 / priorVariance + count * noisePrecision)));
      biases.write(sums.view().map((sum, at) => variances[at] * noisePrecision * sum));
    },
    updatePrior: () => void (priorVariance = squares() / biases.length),
    serve: () => ({
      biases: placed(biases, 0),
      biasVariances: placed(space.floats(variances), priorVariance),
      unknown: [0, priorVariance],
    }),
  };
}

/** The mean and variance of the term for a rated entity drawn at random. */
function pooled(space: Workspace, biases: Floats, variances: Floats, rated: Ints): [number, number] {
  const { kernels } = space;
  const [own, count] = [pickValues(space, biases, rated), rated.length];
  const mean = kernels.sum(own, count) / count;
  kernels.shiftAndScale(own, count, -mean, 1);
  return [mean, (kernels.dot(own, own, count) + kernels.sum(pickValues(space, variances, rated), count)) / count];
}

/** effectsᵀ · features. The prior of the effects starts as N(0, I). */
export async function featureTerm(space: Workspace, population: Described): Promise<LinearTerm> {
  const { rated, counts, size, features, ratedFeatures } = population;
  const regression = await Regression.start(space, ratedFeatures, space.floats(counts), 1);
  const biases = space.floats(rated.length);
  return {
    biases,
    variance: () => regression.variances[0],
    divergence: () => regression.divergence(),
    async update(sums, noisePrecision) {
      const rhs = toDoubles(space, await regression.correlate(joinColumns(space, rated.length, [sums])));
      await regression.solve(0, noisePrecision, addScaled(space, rhs, rhs, 0, noisePrecision));
      space.kernels.readColumn(await regression.fitted(ratedFeatures), 0, biases);
    },
    updatePrior: () => regression.updatePrecisions(),
    async serve() {
      const [all, biasVariances] = [space.floats(size), space.floats(size)];
      space.kernels.readColumn(await regression.fitted(features), 0, all);
      await space.run('quadraticForms', balancedRanges(features), features, regression.covariance, biasVariances);
      return {
        biases: all,
        biasVariances,
        unknown: pooled(space, all, biasVariances, rated),
        effects: toFloats(space, regression.means),
        effectCovariance: toFloats(space, regression.covariance),
      };
    },
  };
}
