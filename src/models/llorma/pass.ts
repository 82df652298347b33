// Passes of gradient descent, which training and queries share.
import { padded, type Csr, type Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Sides } from './local-side.js';
import { groupCount, type LocalSide } from './local-side.js';
import type { Options } from './options.js';

/** Fixed, so that one query has one answer. */
const ORDER_KEY = 1;

/** `descendJointly` and `descendSeparately` take the same arguments, and differ in these. */
export function descentPlan({ variant, anchors }: Options): {
  kernel: 'descendJointly' | 'descendSeparately';
  /** Tasks for each row block. */
  tasks: number;
  /** Sums of errors for each row block. */
  sums: number;
} {
  return variant === 'global'
    ? { kernel: 'descendJointly', tasks: 1, sums: 1 }
    : { kernel: 'descendSeparately', tasks: groupCount(anchors), sums: padded(anchors) };
}

export const stepAt = ({ learningRate, schedule, iterations }: Options, iteration: number): number =>
  schedule === 'constant' ? learningRate : learningRate * (1 - iteration / iterations);

export function localPass(
  space: Workspace,
  options: Options,
  { user, item }: Sides<LocalSide>,
  settings: { grid: Struct<'Grid'>; slices: number; trainsItems: 0 | 1 },
): Struct<'LocalPass'> {
  const penalties = { userPenalty: options.regularization, itemPenalty: options.itemRegularization };
  return space.struct('LocalPass', { ...settings, ...penalties, users: user.handle, items: item.handle });
}

/** Every pass, on this thread. */
export function descendSync(
  space: Workspace,
  options: Options,
  ratings: Csr,
  sides: Sides<LocalSide>,
  trainsItems: 0 | 1,
): void {
  const { kernels } = space;
  const { kernel, tasks, sums } = descentPlan(options);
  const grid = space.struct('Grid', {
    records: space.ints(3 * ratings.entries),
    cellOffsets: space.ints(2),
    blocks: 1,
  });
  kernels.fillGrid(0, 1, ratings, space.ints([0, ratings.rows]), space.ints(ratings.columns), grid);
  kernels.shuffleGrid(0, 1, ORDER_KEY, grid);
  const pass = localPass(space, options, sides, { grid, slices: 1, trainsItems });
  const [steps, unread] = [space.floats(sums), space.doubles(sums)];
  for (let iteration = 0; iteration < options.iterations; iteration++)
    kernels[kernel](0, tasks, pass, 0, 0, steps.fill(stepAt(options, iteration)), unread, unread);
}
