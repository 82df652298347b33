// The weights of a few items, in both directions, from their own regressions alone.
import type { Csr } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickValues } from '../../linalg/algebra.js';
import type { ChangedItems } from '../common/item-item/changed.js';
import { nearestItems, sourcesFor, type Patch } from '../common/item-item/patch.js';
import { powersOf } from '../common/item-item/signals.js';
import { CONVERGED, regress, type RidgeProblem, type Stopping } from './regression.js';

/** The users that a changed item's sources may have between them. It keeps bestsellers off a rare item's list. */
const budgetFor = (users: number): number => Math.min(2 ** 31 - 1, 20_000 + 1000 * users);

/**
 * Regresses each member on its nearest items, which gives the weights to it. With P = (XᵀX + Λ)⁻¹, the weight from i
 * to j is −P_ij / P_jj. P is symmetric, and 1 / P_jj is near the diagonal of XᵀX + Λ, which gives the weights from it.
 * That holds only at the solution, whereas the weights to it must stop as training does, to be on a par with the rest.
 */
export async function regressChanged(
  space: Workspace,
  problem: RidgeProblem,
  { members, counts }: Pick<ChangedItems, 'members' | 'counts'>,
  candidates: number,
  asTraining: Stopping,
): Promise<Patch> {
  const { kernels } = space;
  const { squares, penalties, norms } = problem;
  const divisors = { rows: space.floats(norms.length).fill(1), columns: norms, shrinkage: 0 };
  const room = (item: number): number => sourcesFor(counts[item], candidates);
  const lists = (await nearestItems(space, problem, members, divisors, room)).read();
  const budgets = members.map((item) => budgetFor(counts[item]));
  async function solved(stopping: Stopping): Promise<Csr> {
    const weights = space.csr(lists);
    await regress(space, problem, weights, members, stopping, budgets);
    return weights;
  }
  const outgoing = await solved(CONVERGED);
  const incoming = asTraining === CONVERGED ? space.csr(outgoing.read()) : await solved(asTraining);

  const diagonal = space.floats(squares.read());
  kernels.addScaledValues(diagonal, penalties, diagonal.length, 1);
  const inverses = powersOf(space, pickValues(space, diagonal, space.ints(members)), -1);
  kernels.scaleEntries(outgoing, inverses, diagonal, false);
  return { incoming, outgoing };
}
