// EM gives a column with one rating no chance of any other. So a model's emissions, though not EM's own, count some
// more ratings on every column, like those of all columns together.
import type { Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickEmitters, type Emitters } from './mixture.js';

/**
 * Adds `count` ratings to each column of `emitters`, in place. The classes share them as they do `totals`, and rate as
 * they do the last column of `trained`, which pools all the others.
 */
export function shrinkEmitters(
  space: Workspace,
  emitters: Emitters,
  trained: Emitters,
  totals: Floats,
  count = 0,
): void {
  const { support, chances, means, variances } = emitters;
  const { kernels } = space;
  if (count === 0) return;
  space.scope(() => {
    const pooled = pickEmitters(space, trained, Int32Array.of(trained.support.rows - 1));
    const whole = kernels.sum(totals, totals.length) || 1;
    const added = space.floats(totals.read().map((total) => (count * total) / whole));
    if (chances) kernels.shrinkAverages(chances, pooled.chances!, support, added);
    if (!means) return;
    kernels.shrinkVariances(variances!, pooled.variances!, means, pooled.means!, support, added);
    kernels.shrinkAverages(means, pooled.means!, support, added);
  });
}
