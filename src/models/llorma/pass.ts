// The settings of one pass of gradient descent, which training and fold-in share.
import { padded, type Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Sides } from './local-side.js';
import { groupCount, type LocalSide } from './local-side.js';
import type { Options } from './options.js';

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
