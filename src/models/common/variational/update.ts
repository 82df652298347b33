// New ratings are folded in: the users and items that they touch are solved again, and the priors and the noise stay.
import { pickSparseRows } from '../../../data/interactions.js';
import { pickRows } from '../../../linalg/algebra.js';
import type { Role } from '../../../training/changes.js';
import type { UpdateContext } from '../../../training/method.js';
import { pickBeliefs, type Beliefs } from '../moment-scorer.js';
import { uploadStandardized } from '../standardized.js';
import { foldIn } from './fold-in.js';
import { beliefsOf, named, storedBeliefs, unknownPrior, type VariationalParameters } from './parameters.js';
import { unknownBeliefs } from './scorer.js';

/** Entries that an update may revisit for each new one. */
const EFFORT = 25;
/** Users come again after items, since a new user may have rated a new item. */
const TURNS: readonly Role[] = ['user', 'item', 'user'];

export async function foldInChanges(
  context: UpdateContext<unknown, VariationalParameters>,
): Promise<VariationalParameters> {
  const { space, data, previous, changes } = context;
  const noisePrecision = 1 / previous.noiseVariance.view()[0];

  function grown(role: Role, size: number): Beliefs {
    const known = beliefsOf(previous, role);
    const picks = Int32Array.from({ length: size }, (_, at) => (at < known.means.rows ? at : -1));
    return pickBeliefs(space, known, unknownBeliefs(space, previous, role), space.ints(picks));
  }
  const sides = { user: grown('user', data.users), item: grown('item', data.items) };
  const touched = { user: changes.changedRows('user', EFFORT), item: changes.changedRows('item', EFFORT) };

  async function solve(role: Role, described: boolean): Promise<void> {
    const { members, rows } = touched[role];
    const [side, fixed] = [sides[role], sides[role === 'user' ? 'item' : 'user']];
    const priorMeans = previous[`${role}PriorMeans`];
    const chosen = members.map((_, at) => at).filter((at) => members[at] < (priorMeans?.rows ?? 0) === described);
    if (chosen.length === 0) return;
    const picks = space.ints(chosen.map((at) => members[at]));
    const own = pickBeliefs(space, side, side, picks);
    const prior = described
      ? { precision: previous[`${role}PriorPrecision`]!, means: pickRows(space, priorMeans!, picks) }
      : unknownPrior(space, previous, role, picks.length);
    const ratings = uploadStandardized(space, pickSparseRows(rows, chosen), previous.units);
    await foldIn(space, ratings, fixed, noisePrecision, prior, own);
    for (const name of ['means', 'covariances'] as const) space.kernels.placeRows(own[name], picks, side[name]);
    for (const name of ['biases', 'biasVariances'] as const)
      space.kernels.placeValues(own[name], picks, picks.length, side[name]);
  }

  for (const role of TURNS) for (const described of [true, false]) await space.scopeAsync(() => solve(role, described));
  return { ...previous, ...named('user', storedBeliefs(sides.user)), ...named('item', storedBeliefs(sides.item)) };
}
