// Optimisers that descend the gradients which backward passes have left in their weights.
import type { Workspace } from '../../../../bindings/workspace.js';
import { step, type Steps } from '../../../linalg/steps.js';
import { blankLike, cellRanges, type Weights } from './weights.js';

/** Takes one step. */
export type Optimizer = (rate: number) => Steps;

const FLOOR = 1e-8;

function adaptive(
  space: Workspace,
  all: readonly Weights[],
  meanMemory: number,
  squareMemory: number,
  correction: () => number,
): Optimizer {
  const states = all.map(({ values, gradient }) => ({
    values,
    gradient,
    means: meanMemory > 0 ? blankLike(space, values) : null,
    squares: blankLike(space, values),
    ranges: cellRanges(values),
  }));
  return function* (rate) {
    const mark = space.mark();
    const settings = space.struct('AdaptiveStep', {
      rate: rate * correction(),
      meanMemory,
      squareMemory,
      floor: FLOOR,
    });
    for (const { values, gradient, means, squares, ranges } of states)
      yield step('descendAdaptively', ranges, settings, gradient, means, squares, values);
    space.release(mark);
  };
}

/** Allocates two more copies of the weights. */
export function adam(space: Workspace, all: readonly Weights[], meanMemory = 0.9, squareMemory = 0.999): Optimizer {
  // The shares of the running averages that are still their starting zeros.
  let [meanStart, squareStart] = [1, 1];
  return adaptive(space, all, meanMemory, squareMemory, () => {
    meanStart *= meanMemory;
    squareStart *= squareMemory;
    return Math.sqrt(1 - squareStart) / (1 - meanStart);
  });
}

/** Allocates one more copy of the weights. */
export const rmsProp = (space: Workspace, all: readonly Weights[], squareMemory = 0.9): Optimizer =>
  adaptive(space, all, 0, squareMemory, () => 1);
