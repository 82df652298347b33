// One side's prior, x ~ N(Aᵀf, Λ⁻¹), and its Gibbs step given the joint rows X.
import type { DoubleMatrix, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { crossProduct } from '../../linalg/algebra.js';
import { choleskySync, solveFactoredSync } from '../../linalg/cholesky.js';
import { productSync } from '../../linalg/columns.js';
import { addToDiagonal, copyInto, toDoubles, toFloats } from '../../linalg/elementwise.js';
import { gemmSync } from '../../linalg/products.js';
import { drawMatrixNormalSync, drawWishartSync } from '../../linalg/sampling.js';

const STARTING_PRECISION = 10;
const STARTING_PENALTY = 10;
/** Each feature's penalty λ has the prior Gamma(1, rate). */
const PENALTY_RATE = 0.01;

/** Ratings have a noise variance over this, in standard units. */
const PRECISE_VARIANCE = 0.25;
/** Added to each square that a variance is drawn from. Without it, exact data would outrun single precision. */
export const LEAST_VARIANCE = 1e-5;

/**
 * The sum of squares that a hyperprior adds to those observed. It is 1 on ratings. On precise data that would outweigh
 * the residuals and keep spare factors large enough to fit the noise, so there it follows the noise variance.
 */
export const hyperpriorScale = (noisePrecision: number): number => Math.min(1, 1 / (PRECISE_VARIANCE * noisePrecision));

export interface Regression {
  /** The Cholesky factor of H = FᵀF + diag(λ). */
  readonly factor: DoubleMatrix;
  /** Â = H⁻¹FᵀX. */
  readonly coefficients: DoubleMatrix;
}

/** Ridge regression on as many leading features as there are penalties, from FᵀF and FᵀX. */
export function regress(space: Workspace, gram: Matrix, cross: Matrix, penalties: ArrayLike<number>): Regression {
  const size = penalties.length;
  const factor = addToDiagonal(copyInto(space, gram, space.doubleMatrix(size, size)), penalties);
  const coefficients = copyInto(space, cross, space.doubleMatrix(size, cross.columns));
  if (choleskySync(space, factor)) solveFactoredSync(space, factor, coefficients);
  else coefficients.cells.fill(NaN);
  return { factor, coefficients };
}

export class RegressedPrior {
  /** Λ. */
  readonly precision: Matrix;
  /** A·Λ. An entity's features times this are the prior's part of the right-hand side of its normal equations. */
  readonly rhsMap: Matrix;
  /** λ for each feature. A feature that explains nothing gets a large one. */
  penalties: Float32Array;

  constructor(
    private readonly space: Workspace,
    private readonly features: Matrix,
    readonly gram: Matrix,
    private readonly rows: number,
    size: number,
  ) {
    this.precision = addToDiagonal(space.matrix(size, size), STARTING_PRECISION);
    this.rhsMap = space.matrix(features.columns, size);
    this.penalties = new Float32Array(features.columns).fill(STARTING_PENALTY);
  }

  async draw(joint: Matrix, key: KeyMaker, noisePrecision: number, holdPrecision: boolean): Promise<void> {
    const { space, features, precision } = this;
    const size = joint.columns;
    const cross = await crossProduct(space, features, joint, space.matrix(features.columns, size));
    const { factor, coefficients } = regress(space, this.gram, cross, this.penalties);

    if (!holdPrecision) {
      // EᵀE + Âᵀdiag(λ)Â = XᵀX − (FᵀX)ᵀÂ, so the residuals E are never formed.
      const scatter = toDoubles(space, await crossProduct(space, joint, joint, space.matrix(size, size)));
      gemmSync(space, cross, coefficients, scatter, { transposeA: true, factor: -1, accumulate: true });
      drawWishartSync(
        space,
        key('precision'),
        {
          degrees: size + this.rows,
          inverseScale: addToDiagonal(scatter, hyperpriorScale(noisePrecision) + LEAST_VARIANCE * this.rows),
        },
        precision,
      );
    }

    const columnFactor = toDoubles(space, precision);
    choleskySync(space, columnFactor);
    drawMatrixNormalSync(space, key('coefficients'), { rowFactor: factor, columnFactor }, coefficients);
    const drawn = toFloats(space, coefficients);
    copyInto(space, productSync(space, drawn, precision), this.rhsMap);

    const count = features.columns;
    const rates = space.floats(count);
    space.kernels.addRowDots(drawn, this.rhsMap, rates);
    space.kernels.shiftAndScale(rates, count, 2 * PENALTY_RATE, 0.5);
    space.kernels.fillGammaEach(key('penalties'), space.floats(count).fill(1 + size / 2), rates, rates, count);
    this.penalties = rates.read();
  }
}
