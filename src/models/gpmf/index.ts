// Graph-regularised alternating EM. The start is a fit without graphs; an M-step (contested.ts) removes the edges that
// the factors contest; the E-step is `grals` on the edges that are left.
import type { Csr } from '../../../bindings/arrays.js';
import { eachEdgeOnce } from '../../data/graph.js';
import { entityBytes } from '../../training/memory.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { gralsMemory, linkCount, worthThreads } from '../grals/cost.js';
import {
  factorizationParameters,
  startFactorization,
  sweepFactorization,
  type LinkedSide,
} from '../grals/factorization.js';
import { meanUserOf, needsNeighbours } from '../grals/privacy.js';
import { replaceEdges } from '../grals/side.js';
import { uncontestedEdges } from './contested.js';
import { gpmfWork } from './cost.js';
import type { GpmfOptions } from './options.js';
import { gpmfServing, type GpmfParameters } from './serving.js';

type Context = TrainingContext<GpmfOptions>;

/** Before this many passes the factors are mostly their random start, and contest true edges as often as false ones. */
const LEAST_START_ITERATIONS = 5;

function withFittedStart(context: Context): Context {
  const { data, options, note } = context;
  if (options.startIterations >= LEAST_START_ITERATIONS || linkCount(data, options) === 0) return context;
  note(
    `gpmf judges edges by fitted factors, so it raised startIterations from ${options.startIterations} to ${LEAST_START_ITERATIONS}.`,
  );
  return { ...context, options: { ...options, startIterations: LEAST_START_ITERATIONS } };
}

export const gpmf = defineMethod({
  ...gpmfServing,
  title: 'Matrix factorisation that removes contested edges from its graphs',
  citation:
    'Strahl, Peltonen, Mamitsuka and Kaski, "Scalable Probabilistic Matrix Factorization with Graph-Based Priors", AAAI 2020',
  loss: 'objective per rating',
  needsUsers: (_, sideData) => needsNeighbours(sideData),
  poolUsers: meanUserOf,
  uses: { userGraph: 'optional', itemGraph: 'optional', userFeatures: 'optional', itemFeatures: 'optional' },
  memory: (data, options, threads) =>
    gralsMemory(data, options, threads) + 16 * linkCount(data, options) + entityBytes(data, options.rank + 2),
  work: gpmfWork,
  worthThreads,

  async train(context) {
    const { space, options, key, note } = context;
    const model = await startFactorization(withFittedStart(context));
    const { users, items } = model;
    const roundOf = (iteration: number): number => Math.floor((iteration * options.rounds) / options.iterations);

    async function prune(side: LinkedSide, fixed: LinkedSide, round: number): Promise<void> {
      if (!side.graph) return;
      const edgeTest = {
        ...options,
        key: (purpose: string, sample?: number) => key(`${side.name} ${purpose} ${round}`, sample),
      };
      const edges = await uncontestedEdges(space, side.graph, side, fixed.rows, edgeTest);
      replaceEdges(space, side, edges);
      const [given, left] = [side.graph.values.length, edges.values.length];
      if (given === 0 || round < roundOf(options.iterations - 1)) return;
      if (left === given) note(`gpmf removed no edge between ${side.name}s, so it smooths them as grals does.`);
      if (left === 0) note(`gpmf removed every edge between ${side.name}s, so it does not smooth them.`);
    }
    const kept = ({ graph, prior }: LinkedSide): Csr | undefined =>
      graph && space.csr(eachEdgeOnce(prior.laplacian.adjacency.read()));

    return {
      async sweep(iteration) {
        if (roundOf(iteration) > roundOf(iteration - 1)) {
          await prune(users, items, roundOf(iteration));
          await prune(items, users, roundOf(iteration));
        }
        return sweepFactorization(space, model, options.solverSteps);
      },
      parameters: (): GpmfParameters => ({
        ...factorizationParameters(context, model),
        userGraph: kept(users),
        itemGraph: kept(items),
      }),
    };
  },
});
