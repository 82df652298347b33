// Graph-regularised alternating EM. The start is a fit without graphs; an M-step (contested.ts) removes the edges that
// the factors contest; the E-step is `grals` on the edges that are left.
import type { Csr } from '../../../bindings/arrays.js';
import { eachEdgeOnce } from '../../data/graph.js';
import { entityBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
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
import { gpmfServing, type GpmfParameters } from './serving.js';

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
  worthThreads,

  async train(context) {
    const { space, options, key } = context;
    const model = await startFactorization(context);
    const { users, items } = model;

    async function prune(side: LinkedSide, fixed: LinkedSide, round: number): Promise<void> {
      if (!side.graph) return;
      const edgeTest = {
        ...options,
        key: (purpose: string, sample?: number) => key(`${side.name} ${purpose} ${round}`, sample),
      };
      replaceEdges(space, side, await uncontestedEdges(space, side.graph, side, fixed.rows, edgeTest));
    }
    const kept = ({ graph, prior }: LinkedSide): Csr | undefined =>
      graph && space.csr(eachEdgeOnce(prior.laplacian.adjacency.read()));
    const roundOf = (iteration: number): number => Math.floor((iteration * options.rounds) / options.iterations);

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
