// The constrained matrix-variate Gaussian process. The matrix has the prior covariance C_item ⊗ C_user, and its
// posterior mean is held to a small nuclear norm: objective.ts has the problem, and growth.ts the solver.
import type { Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { rounded } from '../../serving/options.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { undirected } from '../common/graph/adjacency.js';
import { unitsOf } from '../common/standardized.js';
import { PROBES } from './covariance.js';
import { SEARCH } from './directions.js';
import { lowRankForm, plainForm, type Sample } from './forms.js';
import { DIRECTIONS_PER_ROUND } from './growth.js';
import { REMEMBERED_STEPS } from './lbfgs.js';
import { checkLearning, learner, MOST_LEARNING_ROWS } from './learning.js';
import type { Options } from './options.js';
import { kernelOf, normalizedLaplacian, SIDES, type Prior } from './prior.js';
import type { Parameters } from './scorer.js';
import { mvgpServing } from './serving.js';
import { centred, LABEL_UNITS, priorMeanOf, withNegatives, type PriorMean } from './targets.js';

/** Copies of the factors that a round holds, beside the corrections that L-BFGS keeps. */
const WORKING_COPIES = 11;

function memory(
  data: DataShape,
  { variant, rank, samples, learnNoise, learnKernel }: Options,
  threads: number,
): number {
  const [fits, copies] = data.feedback === 'implicit' ? [samples, 2] : [1, 1];
  const dense = learnNoise || learnKernel ? 20 * Math.min(data.entries, MOST_LEARNING_ROWS) ** 2 : 0;
  const floats =
    variant === 'plain'
      ? 6 * PROBES
      : Math.max(
          (rank + DIRECTIONS_PER_ROUND) * Math.max(WORKING_COPIES + 2 * REMEMBERED_STEPS, 2 * fits + 3),
          2 * rank + 5 * SEARCH.thorough,
        );
  return (5 + fits) * copies * sparseBytes(data) + entityBytes(data, floats) + dense + threads * 2 ** 20;
}

function averageOf(space: Workspace, vectors: Float32Array[]): Floats {
  const average = space.floats(vectors[0].length);
  for (const vector of vectors)
    space.scope(() => space.kernels.addScaledValues(average, space.floats(vector), vector.length, 1 / vectors.length));
  return average;
}

export const mvgp = defineMethod({
  ...mvgpServing,
  title: 'Constrained matrix-variate Gaussian process',
  citation:
    'Koyejo, Lee and Ghosh, "A constrained matrix-variate Gaussian process for transposable data", Machine Learning, 2014',
  uses: { userGraph: 'optional', itemGraph: 'optional' },
  loss: 'half the squared error plus the penalties, on standardised values',
  needsUsers: () => 'its covariances run over the users',
  memory,

  async train(context) {
    const { space, data, options, key, note } = context;
    if (options.variant === 'plain' && options.regularization > 0)
      throw new LowrankError(
        'BAD_OPTION',
        'The plain variant has no nuclear norm for regularization to weigh. Set noise.',
      );
    checkLearning(data, options);
    const graphs = SIDES.map((side) => {
      const graph = data.side[`${side}Graph`];
      return graph && undirected(graph, `${side}Graph`);
    });
    const [user, item] = [data.users, data.items].map((nodes, side) =>
      kernelOf(space, { ...options, nodes, laplacian: normalizedLaplacian(space, graphs[side]) }),
    );
    let prior: Prior = { user, item, noise: options.noise };

    const rated = data.feedback === 'explicit';
    const units = rated ? unitsOf(space, data).read() : LABEL_UNITS;
    const meanOf = (values: SparseRows): PriorMean => priorMeanOf(space, values, units, options.biases);
    const samples = Array.from({ length: rated ? 1 : options.samples }, (_, sample): Sample => {
      const values = rated ? data.matrix : withNegatives(space, data.matrix, key('negatives', sample));
      const mean = meanOf(values);
      return { values, mean, targets: centred(space, values, mean) };
    });
    const form =
      options.variant === 'plain'
        ? plainForm(context, samples, prior)
        : await lowRankForm(context, samples, prior, meanOf);
    const learn = options.learnNoise || options.learnKernel ? learner(space, options) : undefined;
    let [loss, finished] = [0, false];

    return {
      async sweep(iteration) {
        if (finished) return loss;
        if (learn && iteration > 0) prior = await learn(prior, samples[0].targets, form.mean(prior));
        const outcome = await form.advance(prior, iteration);
        loss = outcome.loss;
        finished = (outcome.settled && !learn) || iteration === options.iterations - 1;
        if (!finished) return loss;
        note(
          `At iteration ${iteration + 1} on ${formatCount(data.entries)} rows, mvgp ${await form.describeFit(prior)}`,
        );
        if (options.learnNoise) note(`mvgp learned noise ${rounded(prior.noise)}.`);
        for (const side of SIDES.filter((own) => options.learnKernel && prior[own].laplacian))
          note(`mvgp learned diffusion ${rounded(prior[side].diffusion)} for the ${side}Graph.`);
        return loss;
      },
      async parameters(): Promise<Parameters> {
        const { nuclear, amplitude, ...mean } = await form.average(prior);
        const [userGraph, itemGraph] = graphs.map((graph) => graph && space.csr(graph));
        return {
          ...mean,
          userBiases: averageOf(
            space,
            samples.map((sample) => sample.mean.userBiases),
          ),
          itemBiases: averageOf(
            space,
            samples.map((sample) => sample.mean.itemBiases),
          ),
          units: space.doubles(units),
          userGraph,
          itemGraph,
          process: space.doubles([prior.noise, amplitude, prior.user.diffusion, prior.item.diffusion]),
          penalties: space.doubles([nuclear, samples[0].mean.penalty]),
        };
      },
    };
  },
});
