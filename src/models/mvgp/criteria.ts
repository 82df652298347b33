// How a trial fit is judged on the held-out rows.
import type { Workspace } from '../../../bindings/workspace.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { HoldOutTrial } from '../../training/trial.js';
import { validatorFor } from '../../training/validation.js';
import { apply } from '../common/graph/operator.js';
import { factorsOf, measure, type Solution } from './growth.js';
import type { Problem } from './objective.js';
import { SIDES } from './prior.js';
import { centred, type PriorMean } from './targets.js';

export interface Criterion {
  /** Lower is better. */
  error(solution: Solution): Promise<number>;
  /** The share by which an error must exceed the least so far to be more than chance. */
  readonly clearRise: number;
}

export function bySquaredError(space: Workspace, { held }: HoldOutTrial, problem: Problem, mean: PriorMean): Criterion {
  const onHeld = { ...problem, targets: centred(space, held, mean) };
  return {
    error: async (solution) => (await measure(space, onHeld, solution)).squaredError / held.values.length,
    clearRise: 0.001,
  };
}

/**
 * Minus NDCG@10. The squared error of the labels would not do: it rewards telling an item from a random one, and says
 * little about the top of a list. Undefined if no user has both kept and held rows.
 */
export function byRanking(
  space: Workspace,
  { training, held }: HoldOutTrial,
  problem: Problem,
  mean: PriorMean,
): Criterion | undefined {
  const validator = validatorFor('ranking', training, held);
  if (!validator) return undefined;
  async function error(solution: Solution): Promise<number> {
    const factors = factorsOf(space, problem, solution);
    const [userFactors, itemFactors] = SIDES.map((side) => space.matrix(factors[side].rows, factors[side].columns));
    await apply(space, problem.prior.user.root, factors.user, userFactors);
    await apply(space, problem.prior.item.root, factors.item, itemFactors);
    const parameters = { userFactors, itemFactors, itemBiases: space.floats(mean.itemBiases) };
    return -(await validator!.measure(space, factorScorer({ space, data: training, parameters })));
  }
  // NDCG sags by a few percent while the first factors only restate popularity, and rises after them.
  return { error: (solution) => space.scopeAsync(() => error(solution)), clearRise: 0.1 };
}
