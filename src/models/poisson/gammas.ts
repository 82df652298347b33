// The Gamma posteriors of one side, users or items, and their closed-form update.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { scaleColumns } from '../../linalg/columns.js';
import { step, synchronous, threaded, type Steps } from '../../linalg/steps.js';
import type { PoissonOptions } from './counts.js';

/** Starting values are Gamma with this shape, so they differ from their mean by about a seventh. */
const STARTING_SHAPE = 50;

export type Prior = Pick<PoissonOptions, 'priorShape' | 'priorRate'>;

const asGiven = <Result>(_: Workspace, steps: Steps<Result>): Steps<Result> => steps;

/** Carry out the steps of a method below, on every thread or on this one. */
export const run = threaded(asGiven);
export const runSync = synchronous(asGiven);

export class Gammas {
  /** exp E[ln ·], by which counts are shared among the factors. */
  readonly geometric: Matrix;
  /** Each factor's means, added up. */
  totals: Float64Array = new Float64Array(0);
  /** KL(posterior ‖ prior), over all rows. */
  divergence = 0;

  constructor(
    private readonly space: Workspace,
    readonly prior: Prior,
    readonly shapes: Matrix,
    readonly means: Matrix,
  ) {
    this.geometric = space.matrix(means.rows, means.columns);
  }

  static blank(space: Workspace, prior: Prior, rows: number, rank: number): Gammas {
    return new Gammas(space, prior, space.matrix(rows, rank), space.matrix(rows, rank));
  }

  /** The rates that would be best with `other` held still. They are the same for every row. */
  ratesGiven(other: Gammas): Float64Array {
    return other.totals.map((total) => this.prior.priorRate + total);
  }

  /** Starts near the prior, with enough noise to tell the factors apart. */
  *randomize(key: number): Steps {
    const { space, shapes, prior } = this;
    space.scope(() => {
      const draws = space.floats(shapes.rows * shapes.columns);
      space.kernels.fillGamma(key, STARTING_SHAPE, STARTING_SHAPE / prior.priorShape, draws, draws.length);
      shapes.write(draws.view());
    });
    yield* this.setRates(new Float64Array(shapes.columns).fill(prior.priorRate));
  }

  /** Call this whenever the shapes or the means have changed. */
  *refresh(): Steps {
    const { space, shapes, means, prior } = this;
    const mark = space.mark();
    const [divergences, totals] = [space.doubles(means.rows), space.doubles(means.stride)];
    const ranges = evenRanges(means.rows, 128);
    yield step('describeGammas', ranges, shapes, means, prior.priorShape, prior.priorRate, this.geometric, divergences);
    space.kernels.totalRows(means, totals);
    this.totals = totals.read(means.columns);
    this.divergence = space.kernels.sumDoubles(divergences, means.rows);
    space.release(mark);
  }

  *setRates(rates: Float64Array): Steps {
    this.means.cells.write(this.shapes.cells.view());
    scaleColumns(
      this.space,
      this.means,
      rates.map((rate) => 1 / rate),
    );
    yield* this.refresh();
  }

  /**
   * Writes the shapes that would be best with `other` held still. `counts` has a row for each of this side's.
   * Returns the evidence bound of both sides as they were, without its constant −Σ ln x!.
   */
  *allocate(counts: Csr, other: Gammas, shapes: Matrix): Steps<number> {
    const { space, geometric, prior } = this;
    const mark = space.mark();
    const [fits, scratch] = [space.doubles(counts.rows), space.scratch(space.kernels.allocateCountsScratch())];
    const ranges = balancedRanges(counts);
    yield step('allocateCounts', ranges, counts, geometric, other.geometric, prior.priorShape, shapes, fits, scratch);
    const fit = space.kernels.sumDoubles(fits, counts.rows);
    space.release(mark);
    const expected = this.totals.reduce((sum, total, k) => sum + total * other.totals[k], 0);
    return fit - expected - this.divergence - other.divergence;
  }

  /** One step of coordinate ascent. Returns the bound from before it. */
  *update(counts: Csr, other: Gammas): Steps<number> {
    const bound = yield* this.allocate(counts, other, this.shapes);
    yield* this.setRates(this.ratesGiven(other));
    return bound;
  }
}
