// The units of the ratings that gradient descent fits, and the factors that it starts from.
import type { Doubles, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { unitsOf } from '../common/standardized.js';

/**
 * The paper does not centre ratings, and its bandwidth suits the narrow angles that result. So that it suits any scale,
 * ratings are put this many deviations above zero, which is about where five-star ratings lie.
 */
export const LEVEL = 3.2;

export function uncentredUnits(space: Workspace, data: DataShape): Doubles {
  const units = unitsOf(space, data);
  const [mean, deviation] = units.view();
  return units.write([mean - LEVEL * deviation]);
}

/** Uniform factors, whose products start near the mean rating. */
export function fillStart({ kernels }: Workspace, key: number, cells: Floats, rank: number): void {
  kernels.fillUniform(key, cells, cells.length);
  kernels.shiftAndScale(cells, cells.length, 0, 2 * Math.sqrt(LEVEL / rank));
}
