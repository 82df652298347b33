// The two ways to fit the mean: growing factors under the nuclear norm, or solving for the plain process's weights.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import { formatCount } from '../../base/wording.js';
import { toTriples } from '../../data/interactions.js';
import { transposed } from '../../linalg/algebra.js';
import { joinColumns, scaleColumns } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import { apply } from '../common/graph/operator.js';
import { ratingVariance } from './covariance.js';
import { certify, factorsOf, grow, measure, RANK_ZERO, type Certificate, type Plan } from './growth.js';
import type { Mean } from './learning.js';
import type { Problem } from './objective.js';
import type { Options } from './options.js';
import { checkPlainSize, solvePlain, type PlainSolution } from './plain.js';
import { SIDES, type Prior, type Side } from './prior.js';
import type { Parameters } from './scorer.js';
import { chooseWeight } from './selection.js';
import { addSparse, type Sample } from './targets.js';

const CALIBRATING_CELLS = 8;
/**
 * The plain solver's residual is relative to all targets together, so it gets a tighter tolerance than the option's.
 */
const RESIDUAL_PER_TOLERANCE = 0.1;

export interface Form {
  /** Improves the fit to every sample, and says whether there is nothing left to do under this prior. */
  advance(prior: Prior, iteration: number): Promise<{ loss: number; settled: boolean }>;
  /** How near the fit is to the optimum, in words. */
  describeFit(prior: Prior): Promise<string>;
  /** Whether every fit is the prior mean. */
  isZero?(): boolean;
  /** The first sample's mean. */
  mean(prior: Prior): Mean;
  /** The average of the fits. `amplitude` scales the process's variances to the errors. */
  average(prior: Prior): Promise<Partial<Parameters> & { nuclear: number; amplitude: number }>;
}

const short = (value: number): number => Number(value.toPrecision(4));

function describe(certificates: Certificate[], ranks: number[], nuclear: number, options: Options): string {
  const worst = (field: 'spectralNorm' | 'relativeGradient'): number =>
    Math.max(...certificates.map((own) => own[field]));
  const any = (status: Certificate['status']): boolean => certificates.some((own) => own.status === status);
  const figures =
    `at rank ${ranks.join(', ')}, the gradient's spectral norm is ${short(worst('spectralNorm') / nuclear)} times the nuclear weight ` +
    `(at most ${1 + options.tolerance} passes) and the factors are stationary to ${worst('relativeGradient').toPrecision(2)} ` +
    `(at most ${options.tolerance} passes).`;
  if (any('unfinished')) return `is not certified optimal: ${figures} Raise iterations.`;
  if (any('capped'))
    return `is not certified optimal, because the limit on the rank binds: ${figures} Raise rank or regularization.`;
  return `is certified optimal: ${figures}`;
}

export async function lowRankForm(
  context: TrainingContext<Options>,
  samples: readonly Sample[],
  start: Prior,
  sampleOf: (rows: SparseRows) => Sample,
): Promise<Form> {
  const { space, data, options, key, note } = context;
  const planFor = (iteration: number): Plan => ({ ...options, key: key('directions', iteration) });
  const hilbertOf = ({ noise }: Prior): number => (options.variant === 'trace' ? 0 : noise);
  const first = {
    targets: samples[0].targets,
    prior: start,
    hilbert: hilbertOf(start),
    nuclear: options.regularization,
  };
  const trial = await chooseWeight(context, first, sampleOf, planFor(0));
  const { nuclear, kept, held } = trial;
  if (options.regularization === 0) note(`mvgp chose regularization ${nuclear} for ${formatCount(data.entries)} rows.`);

  const problemOf = (prior: Prior, sample: number): Problem => ({
    targets: samples[sample].targets,
    prior,
    hilbert: hilbertOf(prior),
    nuclear,
  });
  const solutions = samples.map((_, sample) => (sample === 0 ? trial.solution : RANK_ZERO));
  /** For the solutions that have converged, the prior under which they did. */
  const converged: ({ prior: Prior; certificate: Certificate } | undefined)[] = [];
  const measures: { loss: number; squaredError: number }[] = [];

  function typicalVariance(prior: Prior): number {
    const { rows, columns } = toTriples(held);
    const count = Math.min(rows.length, CALIBRATING_CELLS);
    if (count === 0) return ratingVariance(space, prior, kept, 0, -1);
    const picks = Array.from({ length: count }, (_, at) => Math.floor(((at + 0.5) * rows.length) / count));
    return picks.reduce((sum, at) => sum + ratingVariance(space, prior, kept, rows[at], columns[at]), 0) / count;
  }

  return {
    async advance(prior, iteration) {
      for (const sample of samples.keys()) {
        if (converged[sample]?.prior === prior) continue;
        const problem = problemOf(prior, sample);
        const { solution, certificate } = await grow(space, problem, solutions[sample], planFor(iteration));
        solutions[sample] = solution;
        converged[sample] = certificate.status === 'unfinished' ? undefined : { prior, certificate };
        measures[sample] = await measure(space, problem, solution);
      }
      const loss = measures.reduce((sum, own) => sum + own.loss, 0) / samples.length;
      return { loss, settled: converged.every(Boolean) };
    },
    async describeFit(prior) {
      const certificates: Certificate[] = [];
      for (const [sample, solution] of solutions.entries())
        certificates.push(
          converged[sample]?.certificate ?? (await certify(space, problemOf(prior, sample), solution, planFor(0))),
        );
      return describe(
        certificates,
        solutions.map(({ singularValues }) => singularValues.length),
        nuclear,
        options,
      );
    },
    isZero: () => solutions.every(({ singularValues }) => singularValues.length === 0),
    mean(prior) {
      const roots = factorsOf(space, problemOf(prior, 0), solutions[0]);
      for (const side of SIDES) scaleColumns(space, roots[side], solutions[0].singularValues.map(Math.sqrt));
      return { roots, squaredError: measures[0].squaredError };
    },
    async average(prior) {
      const blocks: Record<Side, Matrix[]> = { user: [], item: [] };
      for (const [sample, solution] of solutions.entries()) {
        const width = Math.max(1, solution.singularValues.length);
        for (const side of SIDES) blocks[side].push(space.matrix(prior[side].nodes, width));
        await space.scopeAsync(async () => {
          const factors = factorsOf(space, problemOf(prior, sample), solution);
          // In these units a user's penalty is the same for every factor, so a visitor is a ridge regression.
          const penaltyRoots = solution.singularValues.map((value) =>
            Math.sqrt(1 + (hilbertOf(prior) * value) / nuclear),
          );
          for (const side of SIDES) {
            const scales = penaltyRoots.map((own) => (side === 'user' ? own : 1 / own) / Math.sqrt(samples.length));
            await apply(space, prior[side].root, scaleColumns(space, factors[side], scales), blocks[side][sample]);
          }
        });
      }
      const [userFactors, itemFactors] = SIDES.map((side) => joinColumns(space, prior[side].nodes, blocks[side]));
      const amplitude = data.feedback === 'explicit' ? trial.error / typicalVariance(prior) : 1;
      return { userFactors, itemFactors, nuclear, amplitude };
    },
  };
}

export function plainForm(
  { space, options, note }: TrainingContext<Options>,
  samples: readonly Sample[],
  start: Prior,
): Form {
  checkPlainSize(start, samples[0].targets.values.length);
  if (!start.user.laplacian && !start.item.laplacian)
    note('Without a graph, the plain variant of mvgp predicts its prior mean for every cell that has no row.');
  const solutions: PlainSolution[] = [];
  return {
    async advance(prior) {
      for (const [sample, { targets }] of samples.entries())
        solutions[sample] = await solvePlain(space, prior, targets, RESIDUAL_PER_TOLERANCE * options.tolerance);
      const energy = solutions.reduce((sum, own) => sum + own.energy, 0) / samples.length;
      return { loss: (prior.noise * energy) / 2, settled: true };
    },
    describeFit: async () =>
      solutions.every(({ converged }) => converged)
        ? `solves the plain process, to a relative residual of ${short(RESIDUAL_PER_TOLERANCE * options.tolerance)}.`
        : 'stopped short of solving the plain process. Raise noise or ridge.',
    mean: () => ({ weights: solutions[0].weights.values, squaredError: solutions[0].squaredError }),
    async average() {
      const sum = solutions
        .slice(1)
        .reduce((total, { weights }) => addSparse(space, total, space.csr(weights)), space.csr(solutions[0].weights));
      const weights = transposed(space, sum);
      space.kernels.shiftAndScale(weights.values, weights.entries, 0, 1 / samples.length);
      // This amplitude maximises the marginal likelihood.
      return { weights, nuclear: 0, amplitude: solutions[0].energy / samples[0].targets.values.length };
    },
  };
}
