// Nonnegative latent factors by the alternating direction method. Over the observed ratings it minimises
//
//   ½ Σ (r_ui − x_u·y_i)²   subject to   X = P,  Y = Q,  P ≥ 0,  Q ≥ 0
//
// one factor at a time, with a penalty of λ for each rating on X − P and Y − Q. It predicts with P and Q.
// Nothing shrinks the factors, so stopping early is what keeps them from fitting noise.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { plural } from '../../base/wording.js';
import { holdOut } from '../../data/interactions.js';
import { withEntries } from '../../data/observations.js';
import { productSync } from '../../linalg/columns.js';
import { runSweeps } from '../../training/loop.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type Method, type Trainer, type TrainingContext } from '../../training/method.js';
import { validatorFor } from '../../training/validation.js';
import { trainingError } from '../common/training-error.js';
import { Ensemble } from './ensemble.js';
import type { options, Options } from './options.js';
import { refuseNegative, unitOf, uploadScaled } from './scale.js';
import type { Parameters } from './scorer.js';
import { anlfServing } from './serving.js';

/** At λ = 1. Progress slows in proportion to λ. */
const PATIENCE = 10;
/** Fewer held rows than this say nothing about when to stop. */
const LEAST_TRIAL_ROWS = 20;
const SWEEPS_WITHOUT_TRIAL = 30;

/** The sweep at which a fit on the other rows best predicts those held out. */
async function chooseSweeps(context: TrainingContext<Options>): Promise<number> {
  const { space, data, options, key, note } = context;
  if (options.trialShare === 0) return options.iterations;
  const { kept, held } = holdOut(data.matrix, options.trialShare, key('trial'));
  if (held.values.length < LEAST_TRIAL_ROWS) return Math.min(options.iterations, SWEEPS_WITHOUT_TRIAL);
  const training = withEntries(data, kept);
  const patience = PATIENCE * Math.max(1, options.regularization);
  const trial = await space.scopeAsync(() =>
    runSweeps(
      anlf,
      { ...context, data: training, options: { ...options, trialShare: 0 } },
      { sweeps: options.iterations, validator: validatorFor('rating', training, held), patience, onSweep() {} },
    ),
  );
  // The full fit will most likely diverge too, and the loop then reports it.
  if ('divergedAt' in trial) return options.iterations;
  const { iteration, validation } = trial.kept;
  note(
    `anlf chose ${plural(iteration, 'iteration')}, which gave RMSE ${validation!.toPrecision(4)} on ${plural(held.values.length, 'held-out row')}.`,
  );
  return iteration;
}

/** The mean of the rows, weighted by their numbers of ratings. Rows without any become that mean. */
function fillWithMean(space: Workspace, factors: Matrix, counts: Int32Array, entries: number): Floats {
  const shares = space.matrix(1, counts.length).write(Float32Array.from(counts, (count) => count / entries));
  const mean = productSync(space, shares, factors).cells.part(0, factors.columns);
  counts.forEach((count, row) => {
    if (count === 0) factors.row(row).set(mean.view());
  });
  return mean;
}

async function train(context: TrainingContext<Options>): Promise<Trainer<Parameters>> {
  const { space, data, options, key } = context;
  refuseNegative(data.values.min, 'the ratings');
  const planned = await chooseSweeps(context);
  const unit = unitOf(data.values);
  const ratings = uploadScaled(space, data.matrix, unit);
  const ensemble = new Ensemble(space, ratings, options, key);
  const { users, items } = ensemble;
  let sweeps = 0;

  return {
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

export const anlf: Method<'anlf', typeof options> = defineMethod({
  ...anlfServing,
  title: 'Nonnegative factors by the alternating direction method',
  citation:
    'Luo, Zhou, Li, You, Xia and Zhu, "A Nonnegative Latent Factor Model for Large-Scale Sparse Matrices in Recommender Systems via Alternating Direction Method", IEEE TNNLS 2016',
  loss: 'training RMSE',
  memory: (data, { rank, members, trialShare }) =>
    (3 + trialShare) * sparseBytes(data) + (4 * members + 1) * entityBytes(data, rank) + entityBytes(data, 12),
  train,
});
