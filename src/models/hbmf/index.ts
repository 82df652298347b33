// Hierarchical Bayesian matrix factorisation with side information, by variational inference on standardised ratings:
//
//   x_ij ~ N(u_i·v_j + a₀·f_i + b₀·g_j, 1/ρ)
//   u_i ~ N(m₀ + Aᵀf_i, (γΛ)⁻¹),  Λ ~ Wishart(W₀, ν₀),  a_k ~ N(0, T⁻¹),  a₀ ~ N(0, T₀⁻¹)      and the same for items
//
// u is `Side.factors`, a₀ is `Side.term`, m₀, A and Λ are `Side.prior`, T is `Regression.precisions` and ρ is
// `noisePrecision`. docs/reproductions.md lists our departures.
import type { Doubles } from '../../../bindings/arrays.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { type ValuesOf } from '../../serving/options.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { unitsOf } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { Ascent, Side } from '../common/variational/ascent.js';
import { featureTerm, noTerm } from '../common/variational/linear-terms.js';
import { isDescribed, populations, type Population } from '../common/variational/population.js';
import { Hierarchy } from '../common/variational/priors.js';
import {
  ascentMemory,
  ascentTrainer,
  ascentWork,
  HELD_SWEEPS,
  idleFactorNotes,
  LOSS,
} from '../common/variational/training.js';
import { foldInChanges } from '../common/variational/update.js';
import { hbmfOptions, hbmfServing } from './serving.js';

const STARTING_DEVIATION = 0.3;
const STARTING_VARIANCE = 0.01;

export async function startHbmf(
  { space, data, options, key }: TrainingContext<ValuesOf<typeof hbmfOptions>>,
  units: Doubles,
): Promise<Ascent<Side<Hierarchy>>> {
  const { rank } = options;
  const settings = { rank, scale: options.regularization, isotropic: options.variant === 'isotropic' };
  const side = async (population: Population, name: string): Promise<Side<Hierarchy>> =>
    new Side(
      space,
      population,
      await Hierarchy.start(space, population, settings),
      isDescribed(population) ? await featureTerm(space, population) : noTerm(space, population),
      await randomFactors(space, key(`${name} factors`), population.counts, rank, STARTING_DEVIATION),
      STARTING_VARIANCE,
    );
  const [users, items] = populations(space, data, units, data.side);
  return new Ascent(space, await side(users, 'user'), await side(items, 'item'), 1);
}

export const hbmf = defineMethod({
  ...hbmfServing,
  title: 'Hierarchical Bayesian matrix factorisation with side information',
  citation: 'Park, Kim and Choi, "Hierarchical Bayesian Matrix Factorization with Side Information", IJCAI 2013',
  loss: LOSS,
  uses: { userFeatures: 'optional', itemFeatures: 'optional' },
  memory: (data: DataShape & Partial<Observations>, { rank }, threads) =>
    ascentMemory(data, data.side ?? {}, rank, threads),
  work: (data, options) => ascentWork(data, data.side, options, options.rank + 1),

  async train(context) {
    const { space, data, options, note } = context;
    if (options.variant === 'isotropic' && options.regularization !== hbmfOptions.regularization.default)
      note('Ignored regularization, because the variant "isotropic" of hbmf has no Wishart prior.');
    const units = unitsOf(space, data);
    const ascent = await startHbmf(context, units);
    return ascentTrainer(space, ascent, units, {
      tolerance: options.tolerance,
      learnNoise: true,
      async sweep(iteration) {
        for (const side of [ascent.users, ascent.items]) {
          const { prior, term, factors } = side;
          await ascent.updateFactors(side);
          await prior.updateCoefficients(factors);
          prior.updateCentre(factors);
          await ascent.updateLinearTerm(side);
          if (iteration < HELD_SWEEPS) continue;
          prior.updatePrecision(factors);
          prior.regression?.updatePrecisions();
          term.updatePrior?.();
        }
      },
    });
  },

  findings: (parameters) => idleFactorNotes('hbmf', parameters),
  update: foldInChanges,
});
