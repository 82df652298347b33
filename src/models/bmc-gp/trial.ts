// Run to convergence, the model takes noise for signal. A trial on most of the rows shows when that begins.
import type { DoubleMatrix } from '../../../bindings/arrays.js';
import { holdOut } from '../../data/interactions.js';
import { copyInto } from '../../linalg/elementwise.js';
import type { TrainingContext } from '../../training/method.js';
import { centeredColumns, fitBaseline } from './centering.js';
import { supportedRank } from './factors.js';
import { Inference } from './inference.js';
import { MOST_FACTORS, type Options } from './options.js';

const HELD_SHARE = 0.1;
/** Fewer rows than this say too little. */
const LEAST_HELD = 20;
/** Iterations without a better error before a trial ends. GAMP's are shorter steps. */
const PATIENCE = { exact: 5, gamp: 20 };

export interface Plan {
  readonly iterations: number;
  readonly mostFactors: number;
  /** The mean squared error on held-out rows, in standardised units. */
  readonly heldError?: number;
}

export async function planTraining(context: TrainingContext<Options>, inverseScale: DoubleMatrix): Promise<Plan> {
  const { space, data, options, key } = context;
  const untried = { iterations: options.iterations, mostFactors: MOST_FACTORS };
  if (options.stopping === 'convergence') return untried;
  const slice = holdOut(data.matrix, HELD_SHARE, key('stopping'));
  if (slice.held.values.length < LEAST_HELD) return untried;

  return space.scopeAsync(async () => {
    const baseline = fitBaseline(space, data, slice.kept, options);
    const [kept, held] = [slice.kept, slice.held].map((rows) => centeredColumns(space, rows, baseline, options));
    const inference = new Inference(space, kept, inverseScale, options);
    const bestEstimate = space.matrix(kept.rows, kept.columns);
    let best = { iteration: 0, error: Infinity };
    for (let iteration = 1; iteration <= options.iterations && !inference.settled; iteration++) {
      await inference.advance();
      const error = space.kernels.errorAtEntries(held, inference.estimate);
      if (error < best.error) {
        best = { iteration, error };
        copyInto(space, inference.estimate, bestEstimate);
      } else if (iteration - best.iteration >= PATIENCE[options.variant]) break;
    }
    return {
      iterations: best.iteration,
      mostFactors: await supportedRank(space, bestEstimate, held, key('factors')),
      heldError: best.error / held.entries,
    };
  });
}
