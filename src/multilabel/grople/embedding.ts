// The label embedding: |Y − UV|² + λ₁|U|² + λ₂ Σ |a row of V within a group|. Vᵀ is `labelFactors`.
// U is always Y times a small matrix, so sweeps need only YᵀY and their cost does not grow with the rows.
import type { DoubleMatrix, Ints, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { addScaled, addToDiagonal, copyInto, diagonalOf, toDoubles, toFloats } from '../../linalg/elementwise.js';
import { gemm, gemmSteps } from '../../linalg/products.js';
import type { AnyMatrix } from '../../linalg/region.js';
import { fista, type Composite } from './fista.js';

/** γ, in the ridge solutions from which both descents start. */
export const START_RIDGE = 0.1;
/** With few rows, shorter starting columns of U would let the group penalty erase V in the first sweep. */
const SHORTEST_START = 30;

const traceOf = (matrix: AnyMatrix): number => diagonalOf(matrix).reduce((sum, value) => sum + value, 0);

export class LabelEmbedding {
  readonly labelFactors: Matrix;
  /** UᵀU. */
  readonly gram: DoubleMatrix;
  /** YᵀU. */
  readonly targets: DoubleMatrix;
  private readonly norms: Matrix;

  constructor(
    private readonly space: Workspace,
    /** YᵀY. */
    private readonly labelGram: DoubleMatrix,
    private readonly groups: Ints,
    private readonly options: Record<'rank' | 'groups' | 'regularization' | 'groupSparsity' | 'steps', number>,
  ) {
    this.labelFactors = space.matrix(labelGram.rows, options.rank);
    this.gram = space.doubleMatrix(options.rank, options.rank);
    this.targets = space.doubleMatrix(labelGram.rows, options.rank);
    this.norms = space.matrix(options.groups, options.rank);
  }

  /** Draws the first U. */
  start(signs: Matrix, key: number): Promise<void> {
    const { space } = this;
    return space.scopeAsync(async () => {
      const rows = space.matrix(signs.rows, this.options.rank);
      space.kernels.fillNormal(0, rows.rows, key, Math.max(1, SHORTEST_START / Math.sqrt(rows.rows)), rows);
      await gemm(space, rows, rows, this.gram, { transposeA: true });
      await gemm(space, signs, rows, this.targets, { transposeA: true });
    });
  }

  /** Improves V and then U, and returns the objective. */
  sweep(): Promise<number> {
    const { space, labelFactors } = this;
    return space.scopeAsync(async () => {
      await this.updateLabels();
      const projection = await this.projection(labelFactors);
      await gemm(space, this.labelGram, projection, this.targets);
      await gemm(space, projection, this.targets, this.gram, { transposeA: true });
      return this.objective(labelFactors);
    });
  }

  /** Vᵀ(VVᵀ + λ₁I)⁻¹, which turns Y into the best U. */
  async projection(labelFactors: Matrix): Promise<DoubleMatrix> {
    const square = this.space.doubleMatrix(labelFactors.columns, labelFactors.columns);
    await gemm(this.space, labelFactors, labelFactors, square, { transposeA: true });
    return this.divide(labelFactors, square, this.options.regularization);
  }

  /** The groups' problems are separate but share their curvature, so one descent serves them all. */
  updateLabels(): Promise<void> {
    const { space, labelFactors, groups, norms, options } = this;
    return space.scopeAsync(async () => {
      const [gram, targets] = [toFloats(space, this.gram), toFloats(space, this.targets)];
      const problem: Composite = {
        lipschitz: 2 * Math.sqrt(space.kernels.dot(gram.cells, gram.cells, gram.cells.length)),
        *gradient(point, slopes) {
          yield* gemmSteps(space, point, gram, slopes);
          addScaled(space, slopes, targets, -2, 2);
        },
        shrink: (point, stepSize) => space.kernels.shrinkGroups(point, groups, norms, options.groupSparsity * stepSize),
      };
      if (problem.lipschitz === 0) return;
      const keepIfBetter = async (trial: Matrix): Promise<void> => {
        if ((await this.objective(trial)) < (await this.objective(labelFactors))) copyInto(space, trial, labelFactors);
      };
      const trial = toFloats(space, await this.divide(this.targets, toDoubles(space, this.gram), START_RIDGE));
      await keepIfBetter(trial);
      await fista(space, problem, copyInto(space, labelFactors, trial), options.steps);
      await keepIfBetter(trial);
    });
  }

  private objective(labelFactors: Matrix): Promise<number> {
    const { space, gram, norms, options } = this;
    return space.scopeAsync(async () => {
      const [products, square] = [
        space.doubleMatrix(labelFactors.rows, gram.rows),
        space.doubleMatrix(gram.rows, gram.rows),
      ];
      await gemm(space, labelFactors, gram, products);
      await gemm(space, labelFactors, addScaled(space, products, this.targets, -2), square, { transposeA: true });
      space.kernels.groupNorms(labelFactors, this.groups, norms);
      const penalty = options.groupSparsity * space.kernels.sum(norms.cells, norms.cells.length);
      return traceOf(this.labelGram) + traceOf(square) + options.regularization * traceOf(gram) + penalty;
    });
  }

  /** tall · (square + ridge · I)⁻¹. It spoils `square`. */
  private async divide(tall: AnyMatrix, square: DoubleMatrix, ridge: number): Promise<DoubleMatrix> {
    if (!(await invertSymmetric(this.space, addToDiagonal(square, ridge))))
      throw new LowrankError(
        'NOT_POSITIVE_DEFINITE',
        'grople could not embed the labels. Raise regularization or lower rank.',
      );
    const result = this.space.doubleMatrix(tall.rows, tall.columns);
    await gemm(this.space, tall, square, result);
    return result;
  }
}
