// The bundle method on a block too large for one kernel call, whose risk is measured on all threads.
import type { Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Steps } from '../../linalg/steps.js';
import type { Options } from './options.js';

/**
 * Minimises risk + ½ ‖roots ∘ point‖² from where `point` stands, leaves it at the best place tried, and returns the
 * relative gap. `risk` measures at `point` and writes `gradient`. All three are padded, and no root is zero.
 */
export function* minimizeByBundle(
  space: Workspace,
  { point, roots, gradient }: Record<'point' | 'roots' | 'gradient', Floats>,
  risk: () => Steps<number>,
  { bundleSteps, bundleGap }: Pick<Options, 'bundleSteps' | 'bundleGap'>,
): Steps<number> {
  const { kernels } = space;
  const bundle = space.floats(kernels.bundleScratch(point.length));
  kernels.startBundle(bundle, roots, point.length);
  let gap = Infinity;
  for (let cuts = 0; cuts < bundleSteps && gap > bundleGap; cuts++)
    gap = kernels.advanceBundle(bundle, point, yield* risk(), gradient);
  kernels.finishBundle(bundle, point);
  return gap;
}
