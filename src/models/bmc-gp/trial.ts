// Run to convergence, the model takes noise for signal. A trial on most of the rows shows when that begins.
import type { DoubleMatrix, Matrix } from '../../../bindings/arrays.js';
import { copyInto } from '../../linalg/elementwise.js';
import type { TrainingContext } from '../../training/method.js';
import { HoldOutTrial } from '../../training/trial.js';
import { centeredColumns, fitBaseline } from './centering.js';
import { supportedRank } from './factors.js';
import { Inference } from './inference.js';
import { MOST_FACTORS, type Options } from './options.js';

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
  const trial = new HoldOutTrial(context, {
    subject: 'the iterations, the rank and the intervals',
    key: key('stopping'),
  });
  const plan = await trial.choose(async () => {
    const baseline = fitBaseline(space, data, trial.kept, options);
    const [kept, held] = [trial.kept, trial.held].map((rows) => centeredColumns(space, rows, baseline, options));
    const [, deviation] = baseline.units.read();
    const errorOf = (estimate: Matrix): number => space.kernels.errorAtEntries(held, estimate) / held.entries;
    const inference = new Inference(space, kept, inverseScale, options);
    const bestEstimate = space.matrix(kept.rows, kept.columns);
    const best = await trial.bestIteration(
      { most: options.iterations, patience: PATIENCE[options.variant], isBetter: (score, than) => score < than },
      async () => {
        await inference.advance();
        const { noise, estimate, settled } = inference;
        return {
          loss: deviation * Math.sqrt(noise),
          score: deviation * Math.sqrt(errorOf(estimate)),
          converged: settled,
        };
      },
      () => copyInto(space, inference.estimate, bestEstimate),
    );
    return {
      iterations: best.iteration,
      mostFactors: await supportedRank(space, bestEstimate, held, key('factors')),
      heldError: errorOf(bestEstimate),
    };
  });
  return plan ?? untried;
}
