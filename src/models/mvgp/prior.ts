// The prior covariance C = C_item ⊗ C_user. A side's kernel is exp(−aL) + bI on its graph, or else the identity.
import type { Csr, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { copyInto } from '../../linalg/elementwise.js';
import { step, type Steps } from '../../linalg/steps.js';
import { kernelPower } from '../common/graph/covariances.js';
import { laplacianOf, type Laplacian } from '../common/graph/laplacian.js';
import type { Operator } from '../common/graph/operator.js';

export const SIDES = ['user', 'item'] as const;
export type Side = (typeof SIDES)[number];

export interface Kernel {
  readonly nodes: number;
  readonly laplacian?: Laplacian;
  readonly diffusion: number;
  readonly ridge: number;
  readonly covariance: Operator;
  /** G, the symmetric root of the covariance. */
  readonly root: Operator;
  /** The variance of a node without edges, as a visitor is. No eigenvalue is larger. */
  readonly isolatedVariance: number;
}

export interface Prior extends Readonly<Record<Side, Kernel>> {
  /** σ². */
  readonly noise: number;
}

export const normalizedLaplacian = (space: Workspace, graph?: SparseRows): Laplacian | undefined =>
  graph && laplacianOf(space, graph, 'normalized');

export function kernelOf(
  space: Workspace,
  { nodes, laplacian, diffusion, ridge }: Pick<Kernel, 'nodes' | 'laplacian' | 'diffusion' | 'ridge'>,
): Kernel {
  // eslint-disable-next-line require-yield
  const identity: Operator = function* (input, output) {
    copyInto(space, input, output);
  };
  const [covariance, root] = ([1, 0.5] as const).map((power) =>
    laplacian ? kernelPower(space, laplacian, { kind: 'diffusion', strength: diffusion, ridge }, power) : identity,
  );
  return { nodes, laplacian, diffusion, ridge, covariance, root, isolatedVariance: laplacian ? 1 + ridge : 1 };
}

/** A newly allocated operator · input. */
export function* times(space: Workspace, operator: Operator, input: Matrix): Steps<Matrix> {
  const output = space.matrix(input.rows, input.columns);
  yield* operator(input, output);
  return output;
}

/** Columns of the identity. A negative pick gives zeros. */
export function unitColumns(space: Workspace, nodes: number, picks: Int32Array): Matrix {
  const units = space.matrix(nodes, picks.length);
  picks.forEach((node, column) => {
    if (node >= 0) units.row(node)[column] = 1;
  });
  return units;
}

/** The plain process's mean, C_item Aᵀ C_user · units, newly allocated: for each unit column, that user's items. */
export function* meanColumns(space: Workspace, prior: Prior, weightsByItem: Csr, units: Matrix): Steps<Matrix> {
  const sums = space.matrix(weightsByItem.rows, units.columns);
  const alike = yield* times(space, prior.user.covariance, units);
  yield step('multiplySparse', balancedRanges(weightsByItem), weightsByItem, alike, sums);
  return yield* times(space, prior.item.covariance, sums);
}
