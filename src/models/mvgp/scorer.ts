// Serving. A visitor is a user without edges, and the only one who is fitted again.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { keysFor } from '../../data/keys.js';
import { pickValues } from '../../linalg/algebra.js';
import { addScaled, transposeInto } from '../../linalg/elementwise.js';
import { synchronous, type Steps } from '../../linalg/steps.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import type { Operator } from '../common/graph/operator.js';
import { jacobi, solveSteps } from '../common/graph/solve.js';
import { uploadStandardized } from '../common/standardized.js';
import { ratingVariance } from './covariance.js';
import type { Options } from './options.js';
import { kernelOf, meanColumns, normalizedLaplacian, times, unitColumns, type Kernel, type Prior } from './prior.js';
import { removeBiases, withNegatives } from './targets.js';

export type Parameters = {
  /** The constrained and trace forms keep factors. */
  userFactors?: Matrix;
  itemFactors?: Matrix;
  /** The plain form keeps Aᵀ, items × users. */
  weights?: Csr;
  userBiases: Floats;
  itemBiases: Floats;
  units: Doubles;
  userGraph?: Csr;
  itemGraph?: Csr;
  /** σ², the amplitude of the variances, and the diffusion of the users and of the items. */
  process: Doubles;
  /** The nuclear weight, and the penalty on a user's bias. */
  penalties: Doubles;
};

type Context = ScoringContext<Options, Parameters>;

function priorOf({ space, options: { ridge }, parameters, data }: Context): Prior {
  const [noise, , ...diffusions] = parameters.process.read();
  const kernel = (nodes: number, diffusion: number, graph?: Csr): Kernel =>
    kernelOf(space, { nodes, laplacian: normalizedLaplacian(space, graph?.read()), diffusion, ridge });
  return {
    noise,
    user: kernel(data.users, diffusions[0], parameters.userGraph),
    item: kernel(data.items, diffusions[1], parameters.itemGraph),
  };
}

/** A history as training would have seen it: once for ratings, and otherwise with each sample's negatives. */
function samplesOf({ space, options, data }: Context, history: SparseRows): SparseRows[] {
  if (data.feedback === 'explicit' || history.indices.length === 0) return [history];
  const key = keysFor(0);
  return Array.from({ length: options.samples }, (_, sample) => withNegatives(space, history, key('visitor', sample)));
}

function lowRankScorer(context: Context, prior: Prior): Scorer {
  const { space, parameters } = context;
  const { itemFactors, itemBiases, units } = parameters;
  return factorScorer(context, ({ history }, factors, bias) => {
    const [nuclear, biasPenalty] = parameters.penalties.read();
    const samples = samplesOf(context, history);
    const indices = Int32Array.from(samples.flatMap((sample) => [...sample.indices]));
    const values = Float32Array.from(samples.flatMap((sample) => [...sample.values]));
    const row = uploadStandardized(
      space,
      { ...history, offsets: Int32Array.of(0, values.length), indices, values },
      units,
    );
    const scratch = space.scratch(space.kernels.normalEquationsScratch(factors.columns + 1));
    const [repeats, strength] = [space.floats([samples.length]), nuclear / prior.user.isolatedVariance];
    space.kernels.solveRatingRows(
      0,
      1,
      row,
      itemFactors!,
      itemBiases,
      repeats,
      strength,
      samples.length * biasPenalty,
      factors,
      bias,
      scratch,
    );
  });
}

function plainScorer(context: Context, prior: Prior): Scorer {
  const { space, parameters, data } = context;
  const { kernels } = space;
  const { weights, userBiases, itemBiases, units } = parameters;
  const [offset, scale] = units.read();

  /** `means` has a column for each member. */
  const batch = (means: Matrix, biases: Floats): UserBatch => ({
    scoreAll(scores) {
      kernels.addBiases(transposeInto(space, means, scores), biases, itemBiases, offset, scale);
    },
    scoreEach(items, scores) {
      const members = unitColumns(
        space,
        means.columns,
        Int32Array.from({ length: means.columns }, (_, at) => at),
      );
      kernels.scorePairs(members, biases, items, means, itemBiases, offset, scale, scores);
    },
  });
  const fillUserMeans = synchronous(function* (_, users: Int32Array, means: Matrix): Steps {
    addScaled(space, means, yield* meanColumns(space, prior, weights!, unitColumns(space, data.users, users)));
  });
  const noisy: Operator = function* (input, output) {
    yield* prior.item.covariance(input, output);
    addScaled(space, output, input, prior.noise / prior.user.isolatedVariance);
  };
  const addVisitor = synchronous(function* (_, history: SparseRows, share: number, means: Matrix, bias: Floats): Steps {
    const [row, own] = [uploadStandardized(space, history, units), space.floats(1)];
    kernels.solveBiases(0, 1, row, itemBiases, parameters.penalties.view()[1], own);
    removeBiases(space, row, own.read(), itemBiases.read());
    const [targets, solved] = [space.matrix(data.items, 1), space.matrix(data.items, 1)];
    const rated = new Float32Array(data.items);
    row.values.read().forEach((target, at) => {
      targets.row(history.indices[at])[0] = target;
      rated[history.indices[at]] = 1;
    });
    yield* solveSteps(space, { operator: noisy, preconditioner: jacobi(space, rated, 1) }, targets, solved);
    addScaled(space, means, yield* times(space, prior.item.covariance, solved), share);
    kernels.addScaledValues(bias, own, 1, share);
  });

  return {
    users(users) {
      const means = space.matrix(data.items, users.length);
      fillUserMeans(space, users, means);
      return batch(means, pickValues(space, userBiases, space.ints(users)));
    },
    visitor({ history }) {
      const [means, bias] = [space.matrix(data.items, 1), space.floats(1)];
      const samples = samplesOf(context, history);
      for (const sample of samples) addVisitor(space, sample, 1 / samples.length, means, bias);
      return batch(means, bias);
    },
  };
}

export function mvgpScorer(context: Context): Scorer {
  const { space, parameters, data } = context;
  const prior = priorOf(context);
  const means = {
    ...(parameters.weights ? plainScorer : lowRankScorer)(context, prior),
    servesColdUsers: !!parameters.userGraph,
  };
  if (data.feedback === 'implicit') return means;

  const [[, amplitude], [, scale]] = [parameters.process.read(), parameters.units.read()];
  const withPosterior = (batch: UserBatch, users: ArrayLike<number>, history: SparseRows): UserBatch => ({
    ...batch,
    posterior: {
      ratingDeviations(items, deviations) {
        const variances = Array.from(items.read(), (item, at) =>
          ratingVariance(space, prior, users[at] < 0 ? history : context.histories.matrix(), users[at], item),
        );
        deviations.write(variances.map((variance) => scale * Math.sqrt(amplitude * variance)));
      },
    },
  });
  const nothing = context.histories.of([-1]);
  return {
    ...means,
    users: (users) => withPosterior(means.users(users), users, nothing),
    visitor: (visitor) => withPosterior(means.visitor(visitor), [-1], visitor.history),
  };
}
