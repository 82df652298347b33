// The leading eigenvectors of AᵀA, by subspace iteration. Unlike `truncatedSvd` it advances a step at a time, can start
// from earlier vectors, stays in f32, and never holds a whole vector for each user.
import { padded, type Csr, type Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { symmetricEigen } from '../../linalg/eigen.js';
import { addScaled } from '../../linalg/elementwise.js';
import { gemm, PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';

/** Columns multiplied at once. So few stay in the cache while their rows are picked at random. */
const PANEL = 32;
/** Of the least eigenvalue. A shift speeds convergence on a flat spectrum, but at a half the null space would stay. */
const SHIFT_SHARE = 1 / 3;
/** Below this share of the largest, an eigenvalue of a Gram matrix in f32 is rounding error. */
const NOISE_SHARE = 1e-8;

/** What `Subspace` and its steps allocate, beyond the matrix, its transpose and the basis. */
export function subspaceBytes(users: number, items: number, width: number, threads: number): number {
  const panel = Math.min(PANEL, padded(width));
  const tall = (items + 4) * (padded(width) + panel) + (users + 4) * panel;
  return 4 * tall + 32 * padded(width) ** 2 + threads * PRODUCT_BYTES_PER_THREAD;
}

export class Subspace {
  /** For each column of the basis, largest first. Past the rank of A they are zero, and so are the columns. */
  eigenvalues = new Float64Array(0);
  private readonly transpose: Csr;
  private shift = 0;
  private steps = 0;

  /** `basis` has a row for each column of `matrix`, and holds the start. */
  constructor(
    private readonly space: Workspace,
    private readonly matrix: Csr,
    readonly basis: Matrix,
  ) {
    this.transpose = transposed(space, matrix);
  }

  /** Multiplies the basis by AᵀA − shift · I, and makes it orthonormal again. */
  step(): Promise<void> {
    const { space, basis, shift } = this;
    return space.scopeAsync(async () => {
      const image = space.matrix(basis.rows, basis.columns);
      for (let first = 0; first < basis.columns; first += PANEL)
        await space.scopeAsync(() => this.multiplyPanel(first, image));
      if (shift > 0) addScaled(space, image, basis, -shift);
      const lengths = await this.orthonormalize(image);
      this.eigenvalues = lengths.map((length) => length && length + shift);
      // A random start says nothing of the eigenvalues.
      if (this.steps++ > 0) this.shift = SHIFT_SHARE * this.eigenvalues[basis.columns - 1];
    });
  }

  private async multiplyPanel(first: number, image: Matrix): Promise<void> {
    const { space, matrix, transpose, basis } = this;
    const count = Math.min(PANEL, basis.columns - first);
    const [ofItems, ofUsers] = [space.matrix(basis.rows, count), space.uninitializedMatrix(matrix.rows, count)];
    space.kernels.copyColumns(basis, first, count, ofItems, 0);
    await space.run('multiplySparse', balancedRanges(matrix), matrix, ofItems, ofUsers);
    await space.run('multiplySparse', balancedRanges(transpose), transpose, ofUsers, ofItems);
    space.kernels.copyColumns(ofItems, 0, count, image, first);
  }

  /** Makes the basis the left singular vectors of `image`, and returns its singular values. */
  private async orthonormalize(image: Matrix): Promise<Float64Array> {
    const { space, basis } = this;
    const width = basis.columns;
    const [gram, rotation] = [space.matrix(width, width), space.matrix(width, width)];
    await gemm(space, image, image, gram, { transposeA: true });
    const squares = symmetricEigen(space, gram, rotation);
    const lengths = squares.map((square) => (square > NOISE_SHARE * Math.abs(squares[0]) ? Math.sqrt(square) : 0));
    const inverses = space.floats(lengths.map((length) => length && 1 / length));
    space.kernels.shiftAndScaleColumns(rotation, space.floats(width), inverses);
    await gemm(space, image, rotation, basis);
    return lengths;
  }
}
