// The reduce step: the rows' terms give the noise precision, the bound, and when to stop.
import type { Workspace } from '../../../bindings/workspace.js';
import { sumOf } from '../../linalg/algebra.js';
import type { RowTerms } from './shard.js';

/** The paper stops when a sweep raises the bound by less than this share of it. */
const LEAST_GAIN = 1e-5;
const LOG_TWO_PI = 1.8378770664093453;

/** What a sweep computes from all the rows together. */
export interface GlobalState {
  /** E[θ]. */
  readonly noisePrecision: number;
  /** F, the lower bound on the log evidence. */
  readonly bound: number;
  readonly converged: boolean;
}

export const START: GlobalState = { noisePrecision: 1, bound: -Infinity, converged: false };

/** Updates q(θ) from its prior Gamma(1, noiseRate). Users must have been updated last, so that their errors are current. */
export function stateAfter(
  { kernels }: Workspace,
  before: GlobalState,
  entries: number,
  noiseRate: number,
  users: RowTerms,
  items: RowTerms,
): GlobalState {
  const [shape, rate] = [1 + entries / 2, noiseRate + sumOf(users.errors) / 2];
  const fit = kernels.scalarLogGamma(shape) - shape * kernels.scalarLog(rate) - (entries / 2) * LOG_TWO_PI;
  const bound = fit + kernels.scalarLog(noiseRate) - sumOf(users.divergences) - sumOf(items.divergences);
  return { noisePrecision: shape / rate, bound, converged: bound - before.bound < LEAST_GAIN * Math.abs(bound) };
}
