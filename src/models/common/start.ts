import type { Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';

/** Normal starting factors. An entity with no entries starts at zero, since training might never correct its noise. */
export async function randomFactors(
  space: Workspace,
  key: number,
  counts: Int32Array,
  rank: number,
  deviation: number,
): Promise<Matrix> {
  const factors = space.matrix(counts.length, rank);
  await space.run('fillNormal', evenRanges(counts.length), key, deviation, factors);
  const cells = factors.cells.view();
  counts.forEach((count, row) => {
    if (count === 0) cells.fill(0, row * factors.stride, (row + 1) * factors.stride);
  });
  return factors;
}
