// The constrained matrix-variate Gaussian process. The matrix has the prior covariance C_item ⊗ C_user, and its
// posterior mean is held to a small nuclear norm: objective.ts has the problem, and growth.ts the solver.
import type { Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { rounded } from '../../serving/options.js';
import { defineMethod } from '../../training/method.js';
import { undirected } from '../common/graph/adjacency.js';
import { unitsOf } from '../common/standardized.js';
import { mvgpMemory, mvgpWork } from './cost.js';
import { lowRankForm, plainForm } from './forms.js';
import { checkLearning, learner } from './learning.js';
import { kernelOf, normalizedLaplacian, SIDES, type Prior } from './prior.js';
import type { Parameters } from './scorer.js';
import { mvgpServing } from './serving.js';
import { centred, LABEL_UNITS, priorMeanOf, withNegatives, type Sample } from './targets.js';

const PRIOR_MEANS = {
  none: 'it gives every cell one score',
  ratings: 'it predicts by biases alone',
  labels: 'it ranks by popularity alone',
};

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
  memory: mvgpMemory,
  work: mvgpWork,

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
    const biases = options.biases ? (rated ? 'ratings' : 'labels') : 'none';
    function sampleOf(rows: SparseRows, sample = 0): Sample {
      const values = rated ? rows : withNegatives(space, rows, key('negatives', sample));
      const mean = priorMeanOf(space, values, units, biases);
      return { mean, targets: centred(space, values, mean) };
    }
    const samples = Array.from({ length: rated ? 1 : options.samples }, (_, sample) => sampleOf(data.matrix, sample));
    const form =
      options.variant === 'plain'
        ? plainForm(context, samples, prior)
        : await lowRankForm(context, samples, prior, sampleOf);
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
        if (form.isZero?.())
          note(
            `mvgp has rank 0, so ${PRIOR_MEANS[biases]}${graphs.some(Boolean) ? ', and the graphs have no effect on scores' : ''}.`,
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
