// What the co-clustering kernels share. A lane is one (user cluster, item cluster) block, or in a model mixture one
// regression of a block. A node is a user or an item, in one time slice. A part that a variant lacks has no rows.
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix } from '../../memory';

export const GAUSSIAN = 0;
export const BINOMIAL = 1;

// The rows of `BlockModel.hiding`. An unrated cell adds constant − precision · (x − centre)² / 2 to the
// log-likelihood, where x is its imputed value, or its block's mean if it is integrated out.
export const HIDING_CONSTANT = 0;
export const HIDING_PRECISION = 1;
export const HIDING_CENTRE = 2;
/** From here on, a row for each level: the log of the chance that such a value is seen. */
export const HIDING_LEVELS = 3;

/** The users or the items. */
@unmanaged
export class BlockSide {
  /** By the other side's nodes. */
  ratings!: Csr;
  /** Where each entry is among the users' entries. */
  origins!: Ints;
  /** Every row starts with the constant 1. */
  features!: Csr;
  /** Where this side's features start among a regression's columns, and among a cell's switches. */
  firstColumn: i32 = 0;
  firstSwitch: i32 = 0;
  slices!: Ints;
  sliceStarts!: Ints;
  /** Nodes × lanes: the membership in the lane's cluster, this side's part of η, and that part's variance. */
  shares!: Matrix;
  parts!: Matrix;
  linearVariances!: Matrix;
  /** Sums over nodes of share · feature for each feature, then of share · part and share · part². */
  totals!: Matrix;
  factors!: Matrix;
  /** E uuᵀ, packed. */
  moments!: Matrix;
  /** For a node with imputed features, the covariance of all its entries, as a square that starts here. */
  covarianceStarts!: Ints;
  covariances!: Floats;

  @inline isImputed(node: i32): bool {
    return this.covarianceStarts[node + 1] > this.covarianceStarts[node];
  }
}

@unmanaged
export class BlockModel {
  /** Gaussian, binomial or else Poisson. */
  family: i32 = 0;
  trials: f32 = 0;
  /** Added to every η. */
  origin: f32 = 0;
  /** Regressions in a block. Each has a run of lanes. */
  regressions: i32 = 0;
  /** Features of both sides. */
  columns: i32 = 0;
  /** Whether sums span the unrated cells too. */
  imputes: i32 = 0;
  /** A row for each slice and column. */
  coefficients!: Matrix;
  /** A row for each slice and pair of columns. */
  coefficientCovariances!: Matrix;
  precisions!: Floats;
  logNormalizers!: Floats;
  /** Each regression's weight in its block. */
  chances!: Floats;
  logChances!: Floats;
  /** The dot of two packed matrices, weighted by these, is the trace of their product. */
  traceWeights!: Floats;
  hiding!: Matrix;
  /** Level 0 is at `lowest`, and there are `levelsPerUnit` more for each unit above it. */
  lowest: f32 = 0;
  levelsPerUnit: f32 = 0;
  /** A row for each column: the chance that its switch is on. Then a row for each of log chance, and of log(1 − chance). */
  switchRates!: Matrix;
  switches!: Floats;
  switchesPerCell: i32 = 0;

  @inline get lanes(): i32 {
    return this.coefficients.stride;
  }

  /** The row of a side's first feature, for one of its nodes. */
  @inline firstRow(side: BlockSide, node: i32): i32 {
    return side.slices[node] * this.columns + side.firstColumn;
  }
}

export class LaneSums {
  @inline static add(sums: Floats, lane: i32, a: v128, b: v128): void {
    sums.setLanes(lane, Lanes.addProduct(sums.lanes(lane), a, b));
  }

  @inline static addDoubles(sums: Doubles, lane: i32, amounts: v128): void {
    sums.setLanes(lane, f64x2.add(sums.lanes(lane), Lanes.lowDoubles(amounts)));
    sums.setLanes(lane + 2, f64x2.add(sums.lanes(lane + 2), Lanes.highDoubles(amounts)));
  }

  /** sums += factor · a · b. */
  static addProducts(sums: Doubles, a: Floats, b: Floats, factor: f32, lanes: i32): void {
    const factors = f32x4.splat(factor);
    for (let lane = 0; lane < lanes; lane += 4)
      LaneSums.addDoubles(sums, lane, f32x4.mul(f32x4.mul(factors, a.lanes(lane)), b.lanes(lane)));
  }
}
