// LearnBPR's draws, some at a time.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { BprKnnOptions } from './options.js';

/** Few enough that the event loop gets its turns. */
const DRAWS = 256;

export interface Drawn {
  /** How many of `Epochs.triples` were drawn. */
  readonly count: number;
  readonly rates: Struct<'KnnRates'>;
}

export class Epochs {
  readonly triples: Ints;
  private readonly entryUsers: Ints;

  constructor(
    private readonly space: Workspace,
    private readonly positives: Csr,
    private readonly options: BprKnnOptions,
    private readonly draws = DRAWS,
  ) {
    this.entryUsers = space.ints(positives.entries);
    space.kernels.expandRows(positives, this.entryUsers);
    this.triples = space.ints(3 * draws);
  }

  /** Draws a triple for each positive. The caller takes the steps for some before the next are drawn. */
  *run(key: number, iteration: number): Generator<Drawn> {
    const { space, positives, options, entryUsers, triples, draws } = this;
    const step = options.learningRate * (options.schedule === 'linear' ? 1 - iteration / options.iterations : 1);
    const shrink = (penalty: number): number => Math.min(1, step * penalty);
    const rates = space.struct('KnnRates', {
      step,
      positiveShrink: shrink(options.positiveRegularization),
      negativeShrink: shrink(options.negativeRegularization),
      historyShrink: shrink(options.regularization),
    });
    const keepsPositive = options.sampling === 'redraw-negative';
    for (let batch = 0, left = positives.entries; left > 0; batch++, left -= draws) {
      const wanted = Math.min(left, draws);
      const count = space.kernels.drawWholeTriples(positives, entryUsers, keepsPositive, key, batch, wanted, triples);
      yield { count, rates };
    }
  }
}
