// Nonlinear conjugate gradients (Polak and Ribière) on loss + λ/2 ‖factors‖², moving all the given factors at once.
import type { Csr, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { rowCounts } from '../../../linalg/algebra.js';
import { addScaled, copyInto } from '../../../linalg/elementwise.js';
import type { Steps } from '../../../linalg/steps.js';
import { within } from '../../../serving/options.js';

/** About what one rating adds to the curvature of its row. Only the preconditioner uses it. */
const CURVATURE_PER_RATING = 0.25;
const MOST_TRIALS = 20;
/** A trial this near to the line's estimated minimum is not worth another. */
const NEAR = 0.3;

export interface Block {
  readonly factors: Matrix;
  /** A row of entries for each row of factors. */
  readonly pattern: Csr;
  /** Whether the penalty leaves these values alone. */
  readonly unpenalized?: boolean;
  /** Writes the loss's gradient at the point last measured. */
  differentiate(gradient: Matrix): Steps;
}

/**
 * `scales` is a diagonal preconditioner, which evens out rows with many and with few ratings. The gradients and
 * `direction` are in the scaled space, and `move` is `direction` in the factors' own.
 */
interface BlockState extends Block {
  readonly scales: Floats;
  readonly gradient: Matrix;
  readonly previous: Matrix;
  readonly direction: Matrix;
  readonly move: Matrix;
}

type MatrixName = 'factors' | 'gradient' | 'previous' | 'direction';

export class Descent {
  /** The objective where the factors stand. */
  value = NaN;
  private readonly blocks: BlockState[];
  private length = 1;
  private gradientSquare = 0;

  constructor(
    private readonly space: Workspace,
    blocks: Block[],
    private readonly loss: () => Steps<number>,
    private readonly penalty: number,
  ) {
    this.blocks = blocks.map((block) => {
      const blank = (): Matrix => space.matrix(block.factors.rows, block.factors.columns);
      const counts = rowCounts(block.pattern.offsets.read());
      const scales = Float32Array.from(counts, (count) => 1 / Math.sqrt(penalty + CURVATURE_PER_RATING * (count + 1)));
      return {
        ...block,
        scales: space.floats(scales),
        gradient: blank(),
        previous: blank(),
        direction: blank(),
        move: blank(),
      };
    });
  }

  /** Takes one step, which never climbs, and returns the share of the objective that it removed. */
  *advance(): Steps<number> {
    if (Number.isNaN(this.value)) this.value = yield* this.measure();
    const before = this.value;
    const slope = yield* this.chooseDirection();
    if (slope < 0) yield* this.search(slope);
    return before > 0 ? 1 - this.value / before : 0;
  }

  private dot(a: MatrixName, b: MatrixName, blocks = this.blocks): number {
    const { kernels } = this.space;
    return blocks.reduce((sum, own) => sum + kernels.dot(own[a].cells, own[b].cells, own[a].cells.length), 0);
  }

  private *measure(): Steps<number> {
    const penalized = this.blocks.filter(({ unpenalized }) => !unpenalized);
    return (yield* this.loss()) + (this.penalty / 2) * this.dot('factors', 'factors', penalized);
  }

  /** Chooses the next direction, and returns the slope along it. */
  private *chooseDirection(): Steps<number> {
    const { space, blocks } = this;
    for (const { factors, gradient, previous, scales, unpenalized, differentiate } of blocks) {
      copyInto(space, gradient, previous);
      yield* differentiate(gradient);
      space.kernels.scaleRows(addScaled(space, gradient, factors, unpenalized ? 0 : this.penalty), scales);
    }
    const gradientSquare = this.dot('gradient', 'gradient');
    const along = this.dot('gradient', 'direction');
    let beta =
      this.gradientSquare > 0
        ? Math.max(0, (gradientSquare - this.dot('gradient', 'previous')) / this.gradientSquare)
        : 0;
    if (beta * along >= gradientSquare / 2) beta = 0;
    this.gradientSquare = gradientSquare;
    for (const { gradient, direction, move, scales } of blocks)
      space.kernels.scaleRows(copyInto(space, addScaled(space, direction, gradient, -1, beta), move), scales);
    return beta * along - gradientSquare;
  }

  /** Tries the last length, then the minimum of the parabola through that trial, and so on until one descends. */
  private *search(slope: number): Steps {
    let at = 0;
    const goTo = (length: number): Steps<number> => {
      for (const { factors, move } of this.blocks) {
        addScaled(this.space, factors, move, length - at);
        this.space.kernels.flushTiny(0, factors.rows, factors);
      }
      at = length;
      return this.measure();
    };
    for (let trial = 0, length = this.length; trial < MOST_TRIALS; trial++) {
      const reached = yield* goTo(length);
      const curvature = reached - this.value - slope * length;
      const ratio = curvature > 0 ? within((-slope * length) / (2 * curvature), 0.1, 3) : 3;
      if (reached < this.value && (trial > 0 || Math.abs(ratio - 1) < NEAR)) {
        [this.value, this.length] = [reached, length];
        return;
      }
      length *= reached < this.value ? ratio : Math.min(ratio, 0.5);
    }
    yield* goTo(0);
    this.gradientSquare = 0;
  }
}
