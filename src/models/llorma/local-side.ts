// One side of every local model, in the layout of assembly/models/llorma/side.ts.
import type { Doubles, Matrix, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';

export interface LocalSide {
  readonly factors: Matrix;
  /** Entities × anchors. */
  readonly weights: Matrix;
  readonly handle: Struct<'LocalSide'>;
}

/** A way to train both sides. */
export interface LocalTrainer {
  /** Resolves to the weighted mean squared error. */
  sweep(iteration: number): Promise<number>;
  readonly converged?: () => boolean;
  /** Each model's ridge, where training finds one. */
  readonly ridges?: Doubles;
}

export const groupCount = (anchors: number): number => Math.ceil(anchors / 4);

/** Its factors start at zero. */
export function localSide(space: Workspace, weights: Matrix, rank: number): LocalSide {
  const factors = space.matrix(groupCount(weights.columns) * weights.rows, 4 * rank);
  return { factors, weights, handle: space.struct('LocalSide', { factors, weights }) };
}

export interface Sides<Value> {
  readonly user: Value;
  readonly item: Value;
}
