// The model, on standardised ratings of user p and item i:
//
//   r ~ N(v_p·m_i + u_p·w_i + φ_p + ψ_i, 1/θ)      m, u ~ N(0, I)      v, w ~ N(0, I/τ)
//
// A user's factors are (v, u) and an item's are (m, w), so both products are one dot.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { packedAt, packedSize } from '../common/moments.js';

export type SideName = 'user' | 'item';

export interface Structure {
  /** s, the length of m and v. */
  readonly itemTraits: number;
  /** t, the length of u and w. */
  readonly userTraits: number;
  /** τ. */
  readonly weightPrecision: number;
}

export interface BiasPrior {
  /** μ. */
  readonly biasMean: number;
  /** κ. */
  readonly biasPrecision: number;
}

/** One of the two vectors in a row of factors. */
export interface Block {
  readonly first: number;
  readonly size: number;
  /** Where its packed covariance starts, in a row that holds those of both vectors. */
  readonly packedFirst: number;
  readonly precision: number;
}

export const rankOf = ({ itemTraits, userTraits }: Structure): number => itemTraits + userTraits;

export const blockCovarianceSize = ({ itemTraits, userTraits }: Structure): number =>
  packedSize(itemTraits) + packedSize(userTraits);

export function blocksOf({ itemTraits, userTraits, weightPrecision }: Structure, side: SideName): Block[] {
  const [leading, trailing] = side === 'user' ? [weightPrecision, 1] : [1, weightPrecision];
  return [
    { first: 0, size: itemTraits, packedFirst: 0, precision: leading },
    { first: itemTraits, size: userTraits, packedFirst: packedSize(itemTraits), precision: trailing },
  ].filter(({ size }) => size > 0);
}

/** The prior precision of each factor. */
export const precisionsOf = (structure: Structure, side: SideName): number[] =>
  blocksOf(structure, side).flatMap(({ size, precision }) => Array<number>(size).fill(precision));

/** Writes mean-field variances onto the diagonals of block covariances, which must be zero. */
export function diagonalToBlocks(space: Workspace, structure: Structure, variances: Matrix, blocks: Matrix): Matrix {
  for (const { first, size, packedFirst } of blocksOf(structure, 'user'))
    for (let k = 0; k < size; k++)
      space.kernels.copyColumns(variances, first + k, 1, blocks, packedFirst + packedAt(size, k, k));
  return blocks;
}

/** Block covariances as packed covariances of whole rows. */
export function blocksToPacked(space: Workspace, structure: Structure, blocks: Matrix): Matrix {
  const rank = rankOf(structure);
  const packed = space.matrix(blocks.rows, packedSize(rank));
  for (const { first, size, packedFirst } of blocksOf(structure, 'user')) {
    for (let k = 0; k < size; k++) {
      const [from, to] = [packedFirst + packedAt(size, k, k), packedAt(rank, first + k, first + k)];
      space.kernels.copyColumns(blocks, from, size - k, packed, to);
    }
  }
  return packed;
}
