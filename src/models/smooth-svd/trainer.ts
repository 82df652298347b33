// One fit under one weighting: smooth, then factorise.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { SideData } from '../../data/observations.js';
import { transposed } from '../../linalg/algebra.js';
import type { Trainer, TrainingContext } from '../../training/method.js';
import { sideGraph } from '../common/graph/adjacency.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { factorization } from './factorization.js';
import type { Options } from './options.js';
import { parametersOf } from './parameters.js';
import type { SmoothParameters } from './scorer.js';
import { smoothedTargets, type Limits } from './targets.js';
import { weightsOf, type Weighting } from './weights.js';

export type SmoothContext = TrainingContext<Omit<Options, 'variant'>>;

const TOLERANCE = 1e-5;
/** An entity without targets or a graph takes its factors from this many others, the nearest in features. */
const IMPUTING_NEIGHBOURS = 10;

/** `imputing` is the side data from which entities without targets get their factors. */
export async function smoothTrainer(
  context: SmoothContext,
  weighting: Weighting,
  imputing: SideData,
  limits: Limits,
): Promise<Trainer<SmoothParameters>> {
  const { space, data, options, key } = context;
  const units = unitsOf(space, data);
  const byUser = uploadStandardized(space, data.matrix, units);
  const ratings = [byUser, transposed(space, byUser)];
  const sides = weightsOf(space, ratings, weighting, options.bandwidth, key);
  const targets = await smoothedTargets(space, ratings, sides, weighting.topK ? options.neighbours : undefined, limits);
  const { factors, sweep } = await factorization(
    space,
    targets,
    options.rank,
    options.regularization,
    key('item factors'),
  );

  const quiet = { ...context, data: { ...data, side: imputing }, note() {} };
  const graphs: (SparseRows | undefined)[] = [];
  for (const [at, side] of (['user', 'item'] as const).entries())
    if (targets.counts[at].includes(0)) graphs[at] = await sideGraph(quiet, side, IMPUTING_NEIGHBOURS);
  const fitted = factors.map((own, at) => ({ factors: own, counts: targets.counts[at], graph: graphs[at] }));

  let [earlier, loss] = [Infinity, Infinity];
  return {
    async sweep(iteration) {
      [earlier, loss] = [loss, await sweep(iteration)];
      return loss;
    },
    converged: () => earlier - loss <= TOLERANCE * loss,
    parameters: () => parametersOf(space, fitted, byUser, units),
  };
}
