// Scores multiplied by a power of each item's popularity. The scorer applies it, so one fit serves every power.
import type { Floats } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { number, type NumberOption } from '../../../serving/options.js';
import { raise } from './signals.js';

export const boostOption = (fallback: number): NumberOption =>
  number({
    description: 'Multiplies an item’s score by its number of users to this power. A lower one favours niche items',
    min: -1,
    max: 1,
    default: fallback,
  });

/** An item without users has no weights and no vector, so it may count as having one. */
export function countPowers(space: Workspace, counts: Floats, power: number): Floats {
  const powers = space.floats(counts.read());
  space.kernels.clamp(powers, powers.length, 1, Infinity);
  return raise(space, powers, power);
}
