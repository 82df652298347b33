// Langseth and Nielsen's latent model. structure.ts states it, and shard.ts and bound.ts hold the updates.
import type { Doubles } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { inOneMemory, type ShardableContext, type ShardableTrainer } from '../../training/sharding.js';
import { idleFactorNotes } from '../common/idle-factors.js';
import { momentScratchBytes, packedSize } from '../common/moments.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { standardizedStatistics } from '../common/statistics.js';
import type { GlobalState } from './bound.js';
import { Inference, updateRows, type Priors } from './inference.js';
import type { Options } from './options.js';
import { prunedStructure, prunes, widened } from './pruning.js';
import { type LangsethNielsenParameters } from './scorer.js';
import { crossValidation, greedyStructure } from './search.js';
import { langsethNielsenServing } from './serving.js';
import { rankOf, type Structure } from './structure.js';
import { work } from './work.js';

type Context = ShardableContext<Options>;

/** Turns a ridge penalty into a prior precision: the share of the ratings' variance that is usually noise. */
const USUAL_NOISE = 0.7;
/** The generalized variant starts from a mean-field fit, which may take this share of the iterations. */
const MEAN_FIELD_SHARE = 0.8;

function biasPriors({ space, data, options }: Context, units: Doubles): Priors['biases'] {
  if (options.biasPriors === 'unit') {
    const [offset, scale] = units.view();
    const middle = (data.values.min / 2 + data.values.max / 2 - offset) / scale;
    return { user: { biasMean: 0, biasPrecision: 1 }, item: { biasMean: middle, biasPrecision: 1 } };
  }
  const { user, item } = standardizedStatistics(space, data.matrix, units);
  return {
    user: { biasMean: 0, biasPrecision: user.biasPenalty / USUAL_NOISE },
    item: { biasMean: 0, biasPrecision: item.biasPenalty / USUAL_NOISE },
  };
}

async function chooseStructure(
  context: Context,
  units: Doubles,
  priors: Omit<Priors, 'structure'>,
): Promise<Structure> {
  const { structure, rank, userTraits, regularization } = context.options;
  if (structure === 'search') {
    const found = await greedyStructure(crossValidation(context.whole!(), units, priors), rank);
    context.note(
      `The structure search chose rank ${rankOf(found)}, userTraits ${found.userTraits} and regularization ${found.weightPrecision}.`,
    );
    return found;
  }
  if (userTraits > rank) {
    throw new LowrankError(
      'BAD_OPTION',
      `The option userTraits is ${userTraits}, but rank allows only ${plural(rank, 'factor')} in all.`,
    );
  }
  return { itemTraits: rank - userTraits, userTraits, weightPrecision: regularization };
}

/** The part of a structure that is trained. */
async function activeStructure(
  context: Context,
  full: Structure,
  start: (structure: Structure) => Promise<Inference>,
): Promise<Structure> {
  const { space, data, options, note } = context;
  if (!prunes(data, options)) return full;
  const active = await prunedStructure(full, (structure) =>
    space.scopeAsync(async () => (await start(structure)).settle(context)),
  );
  if (active !== full)
    note(
      `langseth-nielsen uses ${rankOf(active)} of its ${rankOf(full)} factors and leaves the rest at zero, since on so few rows they inflate the noise.`,
    );
  return active;
}

function parametersOf(
  space: Workspace,
  { structure, biases }: Priors,
  { beliefs, priors, generalized, globalState }: Inference,
  units: Doubles,
): LangsethNielsenParameters {
  const [user, item] = [beliefs.user, beliefs.item].map((own) =>
    widened(space, own, priors.structure, structure, generalized),
  );
  return {
    userFactors: user.means,
    itemFactors: item.means,
    userCovariances: user.covariances,
    itemCovariances: item.covariances,
    userBiases: user.biases,
    itemBiases: item.biases,
    userBiasVariances: user.biasVariances,
    itemBiasVariances: item.biasVariances,
    structure: space.doubles([structure.itemTraits, structure.userTraits, structure.weightPrecision]),
    userBiasPrior: space.doubles([biases.user.biasMean, biases.user.biasPrecision]),
    itemBiasPrior: space.doubles([biases.item.biasMean, biases.item.biasPrecision]),
    noisePrecision: space.doubles([globalState.noisePrecision]),
    units,
  };
}

async function train(
  context: Context,
): Promise<ShardableTrainer<LangsethNielsenParameters, { globalState: GlobalState; generalized: boolean }>> {
  const { space, data, options, key, arrange } = context;
  const units = unitsOf(space, data);
  const fixed = { biases: biasPriors(context, units), noiseRate: options.noiseRate };
  const priors = { ...fixed, structure: await chooseStructure(context, units, fixed) };
  const ratings = await arrange((rows) => uploadStandardized(space, rows, units), updateRows);
  const start = (structure: Structure): Promise<Inference> =>
    Inference.start(space, { ...fixed, structure }, ratings, key);
  const inference = await start(await activeStructure(context, priors.structure, start));
  const generalize = options.variant === 'generalized' ? inference.prepareToGeneralize() : undefined;
  const latestSwitch = Math.floor(MEAN_FIELD_SHARE * options.iterations);
  const inLastPhase = (): boolean => !generalize || inference.generalized;

  return {
    warmUp: generalize && latestSwitch,
    async sweep(iteration) {
      if (!inLastPhase() && (inference.globalState.converged || iteration >= latestSwitch)) generalize!();
      await inference.sweep();
      return -inference.globalState.bound / data.entries;
    },
    converged: () => inLastPhase() && inference.globalState.converged,
    parameters: () => parametersOf(space, priors, inference, units),
    state: () => ({
      sides: inference.beliefs,
      progress: { globalState: inference.globalState, generalized: inference.generalized },
    }),
    resume({ globalState, generalized }) {
      inference.globalState = globalState;
      if (generalized) generalize!();
    },
  };
}

export const langsethNielsen = defineMethod({
  ...langsethNielsenServing,
  title: 'Latent traits of users and items, by variational Bayes',
  citation:
    'Langseth and Nielsen, "Scalable Learning of Probabilistic Latent Models for Collaborative Filtering", Decision Support Systems 2015',
  loss: 'negative evidence bound per rating',

  memory(data, options, threads) {
    const { variant, rank } = options;
    const longestRow = Math.min(data.entries, Math.max(data.users, data.items));
    const meanField =
      2 * sparseBytes(data) +
      2 * entityBytes(data, rank) +
      entityBytes(data, 8) +
      20 * threads * longestRow +
      (prunes(data, options) ? 2 * entityBytes(data, variant === 'mean-field' ? rank : packedSize(rank)) : 0);
    if (variant === 'mean-field') return meanField;
    const blocks = 4 * entityBytes(data, packedSize(rank)) + 3 * entityBytes(data, rank);
    return meanField + blocks + 4 * data.entries + 3 * momentScratchBytes(rank, threads);
  },

  work,
  findings: (parameters) => idleFactorNotes('langseth-nielsen', parameters, 'its biases'),
  train: (context) => train(inOneMemory(context)),
  sharding: { train, step: updateRows, localOnly: { structure: 'search' } },
});
