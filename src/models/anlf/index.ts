// Nonnegative latent factors by the alternating direction method. Over the observed ratings it minimises
//
//   ½ Σ (r_ui − x_u·y_i)²   subject to   X = P,  Y = Q,  P ≥ 0,  Q ≥ 0
//
// one factor at a time, with a penalty of λ for each rating on X − P and Y − Q. It predicts with P and Q.
// Nothing shrinks the factors, so stopping early is what keeps them from fitting noise.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { plural } from '../../base/wording.js';
import { productSync } from '../../linalg/columns.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type Trainer, type TrainingContext } from '../../training/method.js';
import { HoldOutTrial } from '../../training/trial.js';
import { validatorFor } from '../../training/validation.js';
import { trainingError } from '../common/training-error.js';
import { Ensemble } from './ensemble.js';
import type { Options } from './options.js';
import { refuseNegative, unitOf, uploadScaled } from './scale.js';
import { anlfScorer, type Parameters } from './scorer.js';
import { anlfServing } from './serving.js';

/** At λ = 1. Progress slows in proportion to λ. */
const PATIENCE = 10;
const SWEEPS_WITHOUT_TRIAL = 30;
/** About where a trial stops, at λ = 1. */
const USUAL_SWEEPS = 60;

const patienceOf = ({ regularization }: Options): number => PATIENCE * Math.max(1, regularization);

/** The mean of the rows, weighted by their numbers of ratings. Rows without any become that mean. */
function fillWithMean(space: Workspace, factors: Matrix, counts: Int32Array, entries: number): Floats {
  const shares = space.matrix(1, counts.length).write(Float32Array.from(counts, (count) => count / entries));
  const mean = productSync(space, shares, factors).cells.part(0, factors.columns);
  counts.forEach((count, row) => {
    if (count === 0) factors.row(row).set(mean.view());
  });
  return mean;
}

function trainerFor({ space, data, options, key }: TrainingContext<Options>, planned: number): Trainer<Parameters> {
  const unit = unitOf(data.values);
  const ratings = uploadScaled(space, data.matrix, unit);
  const ensemble = new Ensemble(space, ratings, options, key);
  const { users, items } = ensemble;
  let sweeps = 0;

  return {
    // The error stays level for a while before the factors separate.
    warmUp: patienceOf(options),
    async sweep(iteration) {
      await ensemble.sweep(iteration);
      sweeps = iteration + 1;
      return space.scopeAsync(async () => {
        const [p, q] = [users, items].map((side) => ({
          factors: ensemble.factors(side),
          biases: space.floats(side.counts.length),
        }));
        space.kernels.shiftAndScale(p.factors.cells, p.factors.cells.length, 0, 1 / options.members);
        return unit * (await trainingError(space, ratings, p, q));
      });
    },
    converged: () => sweeps === planned,
    parameters() {
      const [userFactors, itemFactors] = [ensemble.factors(users), ensemble.factors(items)];
      return {
        userFactors,
        itemFactors,
        meanUser: fillWithMean(space, userFactors, users.counts, data.entries),
        meanItem: fillWithMean(space, itemFactors, items.counts, data.entries),
        units: space.doubles([0, unit / options.members]),
        sweeps: space.doubles([sweeps]),
      };
    },
  };
}

/** The sweep at which a fit on the other rows best predicts those held out. */
async function chooseSweeps(context: TrainingContext<Options>): Promise<number> {
  const { options, key, note } = context;
  // With the caller's validation, the training loop makes this very trial.
  if (options.trialShare === 0 || context.validation) return options.iterations;
  const trial = new HoldOutTrial(context, { subject: 'the iterations', key: key('trial'), share: options.trialShare });
  const best = await trial.choose(() => {
    const trainer = trainerFor({ ...context, data: trial.training }, options.iterations);
    const validator = validatorFor('rating', trial.training, trial.held)!;
    return trial.bestIteration(
      { most: options.iterations, patience: patienceOf(options), isBetter: validator.isBetter },
      async (iteration) => ({
        loss: await trainer.sweep(iteration),
        score: await trial.measure(validator, trainer, anlfScorer),
      }),
    );
  });
  if (!best) {
    const sweeps = Math.min(options.iterations, SWEEPS_WITHOUT_TRIAL);
    note(`anlf has too few rows to choose when to stop, and took ${plural(sweeps, 'iteration')}.`);
    return sweeps;
  }
  // The full fit will most likely diverge too, and the loop then reports it.
  if (best.diverged) return options.iterations;
  note(
    `anlf chose ${plural(best.iteration, 'iteration')}, which gave RMSE ${best.score.toPrecision(4)} on ${plural(trial.held.values.length, 'held-out row')}.`,
  );
  return best.iteration;
}

export const anlf = defineMethod({
  ...anlfServing,
  title: 'Nonnegative factors by the alternating direction method',
  citation:
    'Luo, Zhou, Li, You, Xia and Zhu, "A Nonnegative Latent Factor Model for Large-Scale Sparse Matrices in Recommender Systems via Alternating Direction Method", IEEE TNNLS 2016',
  loss: 'training RMSE',
  memory: (data, { rank, members, trialShare }) =>
    (3 + trialShare) * sparseBytes(data) + (4 * members + 1) * entityBytes(data, rank) + entityBytes(data, 12),
  work({ entries }, options) {
    const { rank, members, iterations, trialShare, regularization } = options;
    const chosen = Math.min(iterations, USUAL_SWEEPS * Math.max(1, regularization));
    const sweeps = trialShare === 0 ? iterations : chosen + Math.min(iterations, chosen + patienceOf(options));
    return { seconds: 2.6e-9 * sweeps * entries * rank * members, shorten: 'Lower rank, members or iterations.' };
  },
  async train(context) {
    refuseNegative(context.data.values.min, 'the ratings');
    return trainerFor(context, await chooseSweeps(context));
  },
});
