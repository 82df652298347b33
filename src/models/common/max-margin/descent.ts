// Nonlinear conjugate gradients (Polak and Ribière) on loss + λ/2 ‖factors‖², moving all the given factors at once.
import type { Csr, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { rowCounts } from '../../../linalg/algebra.js';
import { addScaled, copyInto } from '../../../linalg/elementwise.js';
import type { Steps } from '../../../linalg/steps.js';
import { within } from '../../../serving/options.js';

/** About what one rating adds to the curvature of its row. It only shapes the steps. */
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

/** The gradients and `heading` are in units that even out heavy and light rows; `move` is in the factors' own. */
interface Moving extends Block {
  readonly units: Floats;
  readonly gradient: Matrix;
  readonly previous: Matrix;
  readonly heading: Matrix;
  readonly move: Matrix;
}

type MatrixName = 'factors' | 'gradient' | 'previous' | 'heading';

export class Descent {
  /** The objective where the factors stand. */
  value = NaN;
  private readonly blocks: Moving[];
  private length = 1;
  private steepness = 0;

  constructor(
    private readonly space: Workspace,
    blocks: Block[],
    private readonly loss: () => Steps<number>,
    private readonly penalty: number,
  ) {
    this.blocks = blocks.map((block) => {
      const blank = (): Matrix => space.matrix(block.factors.rows, block.factors.columns);
      const counts = rowCounts(block.pattern.offsets.read());
      const units = Float32Array.from(counts, (count) => 1 / Math.sqrt(penalty + CURVATURE_PER_RATING * (count + 1)));
      return {
        ...block,
        units: space.floats(units),
        gradient: blank(),
        previous: blank(),
        heading: blank(),
        move: blank(),
      };
    });
  }

  /** Takes one step, which never climbs, and returns the share of the objective that it removed. */
  *advance(): Steps<number> {
    if (Number.isNaN(this.value)) this.value = yield* this.measure();
    const before = this.value;
    const slope = yield* this.turn();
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
  private *turn(): Steps<number> {
    const { space, blocks } = this;
    for (const { factors, gradient, previous, units, unpenalized, differentiate } of blocks) {
      copyInto(space, gradient, previous);
      yield* differentiate(gradient);
      space.kernels.scaleRows(addScaled(space, gradient, factors, unpenalized ? 0 : this.penalty), units);
    }
    const steepness = this.dot('gradient', 'gradient');
    const along = this.dot('gradient', 'heading');
    let keep = this.steepness > 0 ? Math.max(0, (steepness - this.dot('gradient', 'previous')) / this.steepness) : 0;
    if (keep * along >= steepness / 2) keep = 0;
    this.steepness = steepness;
    for (const { gradient, heading, move, units } of blocks)
      space.kernels.scaleRows(copyInto(space, addScaled(space, heading, gradient, -1, keep), move), units);
    return keep * along - steepness;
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
      const bend = reached - this.value - slope * length;
      const ratio = bend > 0 ? within((-slope * length) / (2 * bend), 0.1, 3) : 3;
      if (reached < this.value && (trial > 0 || Math.abs(ratio - 1) < NEAR)) {
        [this.value, this.length] = [reached, length];
        return;
      }
      length *= reached < this.value ? ratio : Math.min(ratio, 0.5);
    }
    yield* goTo(0);
    this.steepness = 0;
  }
}
