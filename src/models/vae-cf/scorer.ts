import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { meanRow } from '../../linalg/columns.js';
import { synchronous } from '../../linalg/steps.js';
import type { Scorer, ScoringContext, Visitor } from '../../serving/scorer.js';
import { momentScorer, type Beliefs } from '../common/moment-scorer.js';
import { activate } from '../common/neural/dense.js';
import { inputsOf } from './batch.js';
import { encode } from './encoder.js';
import type { Options } from './options.js';
import { encodersIn, type Parameters } from './parameters.js';
import { embeddingsOf, variancesOf } from './prior.js';

export function beliefsOf(space: Workspace, means: Matrix, covariances: Matrix): Beliefs {
  const zeros = space.floats(means.rows);
  return { means, covariances, biases: zeros, biasVariances: zeros };
}

/** Somebody drawn from the population: its mean, with its spread added to the usual variance. */
export function unknownAmong(space: Workspace, { means, covariances }: Beliefs): Beliefs {
  const [centre, variances] = [meanRow(space, means), meanRow(space, covariances)];
  space.scope(() => {
    const column = space.floats(means.rows);
    for (let k = 0; k < means.columns; k++) {
      space.kernels.readColumn(means, k, column);
      space.kernels.shiftAndScale(column, means.rows, -centre.row(0)[k], 1);
      variances.row(0)[k] += space.kernels.dot(column, column, means.rows) / means.rows;
    }
  });
  return beliefsOf(space, centre, variances);
}

export function scorer({ space, options, parameters }: ScoringContext<Options, Parameters>): Scorer {
  const { feedback, units, strangerFactors, strangerVariances } = parameters;
  const prior = { means: { values: parameters.priorMeans }, deviations: parameters.priorDeviations };
  const users = beliefsOf(space, parameters.userFactors, parameters.userVariances);
  const items = beliefsOf(space, parameters.itemFactors, parameters.itemVariances);
  const [ofMeans, ofVariances] = encodersIn(parameters, options);

  const encodeVisitor = synchronous(function* (_, { history }: Visitor, means: Matrix, variances: Matrix) {
    const inputs = inputsOf(space, history, units, options);
    const { output: standard } = yield* encode(space, options, ofMeans, inputs, feedback);
    const { output: logVariances } = yield* encode(space, options, ofVariances, inputs, feedback);
    yield* activate('logSigmoid', logVariances);
    const embedding = yield* embeddingsOf(space, options, prior, standard);
    const spread = variancesOf(space, prior, logVariances);
    means.write(embedding.row(0));
    variances.write(spread.row(0));
  });

  return momentScorer(space, {
    users,
    items,
    unknownUser: strangerFactors ? beliefsOf(space, strangerFactors, strangerVariances!) : unknownAmong(space, users),
    unknownItem: unknownAmong(space, items),
    noiseVariance: parameters.noise.view()[0],
    units,
    foldIn(visitor) {
      const [means, variances] = [space.matrix(1, options.rank), space.matrix(1, options.rank)];
      encodeVisitor(space, visitor, means, variances);
      return beliefsOf(space, means, variances);
    },
  });
}
