// The options that every Poisson model has, and the counts that it fits.
import type { Csr, Doubles, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { number, type NumberOption, type ValuesOf } from '../../serving/options.js';
import { scalingOption, strengthUnits, uploadStrengths } from '../common/strengths.js';

/** Larger counts would overflow single precision when they are shared among the factors. */
const LARGEST_COUNT = 1e9;

type CountSchema = Record<'priorShape' | 'priorRate' | 'countWeight', NumberOption> & { scaling: typeof scalingOption };

export const poissonOptions = (defaults: Record<'priorShape' | 'countWeight', number>): CountSchema => ({
  priorShape: number({
    description: 'Shape of the Gamma prior on every factor. Smaller values give sparser factors',
    min: 0.05,
    max: 1000,
    default: defaults.priorShape,
    search: [0.2, 1.5],
  }),
  priorRate: number({ description: 'Rate of that prior', min: 0.001, max: 1000, default: 0.3 }),
  scaling: scalingOption,
  countWeight: number({
    description: 'The count that a strength of 1 stands for. Larger values trust the rows more',
    min: 0.001,
    max: 1000,
    default: defaults.countWeight,
    search: [defaults.countWeight / 4, 4 * defaults.countWeight],
  }),
});

export type PoissonOptions = ValuesOf<CountSchema>;

/** The units in which this data's values, and later a visitor's, become counts. */
export function countUnits(space: Workspace, data: Observations, { scaling, countWeight }: PoissonOptions): Doubles {
  if (data.feedback === 'implicit' && scaling === 'linear' && data.values.max * countWeight > LARGEST_COUNT) {
    throw new LowrankError(
      'BAD_VALUE',
      `A count of ${data.values.max} is too large for scaling "linear", where count × countWeight may reach a billion. Use "log".`,
    );
  }
  return strengthUnits(space, data, scaling);
}

export function uploadCounts(
  space: Workspace,
  matrix: SparseRows,
  { feedback }: DataShape,
  { scaling, countWeight }: PoissonOptions,
  units: Doubles,
): Csr {
  const counts = uploadStrengths(space, matrix, feedback, scaling, units);
  space.kernels.shiftAndScale(counts.values, counts.values.length, 0, countWeight);
  // A visitor may bring a count that training would have refused.
  space.kernels.clamp(counts.values, counts.values.length, 0, LARGEST_COUNT);
  return counts;
}
