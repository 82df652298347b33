// Variational Bayesian latent factor models, on standardised ratings:
//
//   r_ij ~ N(a_i·b_j + l_ij, τ²),  a_ik ~ N(0, 1),  b_jk ~ N(0, 1/rank)
//   l_ij = 0 (plain),  q_i + p_j (biased),  or  x_i·α + y_j·β (features),  with N(0, 1) on every q, p, α and β
//
// Those variances are the paper's; `learnPriors` estimates all but b's. a and b are `Side.factors`, the two halves of l
// are `Side.term`, and 1/τ² is `noisePrecision`. docs/reproductions.md lists our departures.
import type { Doubles } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { type ValuesOf } from '../../serving/options.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { unitsOf } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { Ascent, Side } from '../common/variational/ascent.js';
import { featureTerm, freeBiases, noTerm, type LinearTerm } from '../common/variational/linear-terms.js';
import { isDescribed, populations, type Population } from '../common/variational/population.js';
import { diagonalPrior } from '../common/variational/priors.js';
import {
  ascentMemory,
  ascentTrainer,
  ascentWork,
  HELD_SWEEPS,
  idleFactorNotes,
  LOSS,
} from '../common/variational/training.js';
import { foldInChanges } from '../common/variational/update.js';
import { vbLfmServing, type vbLfmOptions } from './serving.js';

const STARTING_VARIANCE = 0.01;

export async function startVbLfm(
  { space, data, options, key }: TrainingContext<ValuesOf<typeof vbLfmOptions>>,
  units: Doubles,
): Promise<Ascent> {
  const { rank, variant } = options;
  const [users, items] = populations(space, data, units, variant === 'features' ? data.side : {});
  if (variant === 'features' && ![users, items].some(isDescribed)) {
    throw new LowrankError(
      'MISSING_DATA',
      'The variant "features" of vb-lfm needs userFeatures or itemFeatures. Pass them to dataset.',
    );
  }
  const termOf = async (population: Population): Promise<LinearTerm> =>
    isDescribed(population)
      ? featureTerm(space, population)
      : (variant === 'biased' ? freeBiases : noTerm)(space, population);
  const side = async (population: Population, precision: number, deviation: number): Promise<Side> =>
    new Side(
      space,
      population,
      diagonalPrior(space, rank, precision),
      await termOf(population),
      await randomFactors(space, key('factors'), population.counts, rank, deviation),
      STARTING_VARIANCE,
    );
  // Users are solved first, so only the items need a random start.
  const userSide = await side(users, options.regularization, 0);
  const itemSide = await side(items, Math.max(rank, 1), 1 / Math.sqrt(rank));
  return new Ascent(space, userSide, itemSide, 1 / options.noiseVariance);
}

export const vbLfm = defineMethod({
  ...vbLfmServing,
  title: 'Variational Bayesian latent factor model',
  citation:
    'Weng, Wu and Hong, "Bayesian Inference via Variational Approximation for Collaborative Filtering", Neural Processing Letters, 2018',
  loss: LOSS,
  uses: { userFeatures: 'optional', itemFeatures: 'optional' },
  memory: (data: DataShape & Partial<Observations>, { rank, variant }, threads) =>
    ascentMemory(data, (variant === 'features' && data.side) || {}, rank, threads),
  work: (data, options) => ascentWork(data, options.variant === 'features' ? data.side : {}, options, 1),

  async train(context) {
    const { space, data, options, note } = context;
    if (options.variant !== 'features' && Object.keys(data.side).length > 0)
      note(`Ignored ${Object.keys(data.side).join(', ')}, which vb-lfm uses only in the variant "features".`);
    const units = unitsOf(space, data);
    if (!options.subtractMean) units.write([0]);
    const ascent = await startVbLfm(context, units);
    const sides = [ascent.users, ascent.items];
    // As in the paper, the linear terms start from a fit of their own.
    for (const side of sides) await ascent.updateLinearTerm(side);
    return ascentTrainer(space, ascent, units, {
      ...options,
      async sweep(iteration) {
        for (const side of sides) await ascent.updateFactors(side);
        for (const side of sides) await ascent.updateLinearTerm(side);
        if (!options.learnPriors || iteration < HELD_SWEEPS) return;
        // The items' prior stays, since it only sets the scale of the factors.
        ascent.users.prior.updatePrecision(ascent.users.factors);
        for (const { term } of sides) term.updatePrior?.();
      },
    });
  },

  findings: (parameters) => idleFactorNotes('vb-lfm', parameters),
  update: foldInChanges,
});
