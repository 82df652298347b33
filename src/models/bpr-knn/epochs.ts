// LearnBPR's draws, in batches. Any two steps may touch one similarity, so they run on one thread.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { BprKnnOptions } from './options.js';

/** Few enough that the event loop gets its turns. */
const BATCH = 256;

/** Takes the steps for some triples, and returns their loss. */
export type Learn = (triples: Ints, count: number, rates: Struct<'KnnRates'>) => number;

export class Epochs {
  private readonly entryUsers: Ints;
  private readonly triples: Ints;

  constructor(
    private readonly space: Workspace,
    private readonly positives: Csr,
    private readonly options: BprKnnOptions,
    private readonly learn: Learn,
  ) {
    this.entryUsers = space.ints(positives.entries);
    space.kernels.expandRows(positives, this.entryUsers);
    this.triples = space.ints(3 * BATCH);
  }

  /** Draws a triple for each positive, and yields each batch's count and loss. */
  *run(key: number, iteration: number): Generator<{ count: number; loss: number }> {
    const { space, positives, options, entryUsers, triples } = this;
    const step = options.learningRate * (options.schedule === 'linear' ? 1 - iteration / options.iterations : 1);
    const shrink = (penalty: number): number => Math.min(1, step * penalty);
    const rates = space.struct('KnnRates', {
      step,
      positiveShrink: shrink(options.positiveRegularization),
      negativeShrink: shrink(options.negativeRegularization),
      historyShrink: shrink(options.regularization),
    });
    const keepsPositive = options.sampling === 'redraw-negative';
    for (let batch = 0, left = positives.entries; left > 0; batch++, left -= BATCH) {
      const wanted = Math.min(left, BATCH);
      const count = space.kernels.drawWholeTriples(positives, entryUsers, keepsPositive, key, batch, wanted, triples);
      yield { count, loss: this.learn(triples, count, rates) };
    }
  }
}
