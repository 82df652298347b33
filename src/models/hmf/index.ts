// Hierarchical matrix factorisation: an independent binary model for each step of the scale.
// A cell's level is the first stage that scores it below the cutoff, or else the highest.
import { padded } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { countLevels, findLevels, uploadLevels, type Levels } from '../common/levels.js';
import { describePenalties } from '../common/max-margin/penalty.js';
import { stagePenalties, trialSweeps } from './penalties.js';
import type { StageParameters } from './scorer.js';
import { hmfServing } from './serving.js';
import { Stages } from './stages.js';

/** The scale's two ends, each with the rows that are nearer to it. */
function halved(space: Workspace, { levels, levelCounts }: Levels): Levels {
  const ends = space.floats([levels.view()[0], levels.view()[levels.length - 1]]);
  const halves = space.floats(levels.read());
  space.kernels.snapToLevels(halves, halves.length, ends, 2);
  const counts = [0, 0];
  levelCounts.read().forEach((count, level) => (counts[halves.view()[level]] += count));
  return { levels: ends, levelCounts: space.ints(counts) };
}

export const hmf = defineMethod({
  ...hmfServing,
  title: 'Hierarchical maximum-margin factorisation',
  citation:
    'Kumar, Pujari, Sahu, Kagita and Padmanabhan, "Collaborative Filtering Using Multiple Binary Maximum Margin Matrix Factorizations", Information Sciences 2017',
  loss: 'penalised hinge loss for each row',
  memory(data, { variant, rank }, threads) {
    const stages = variant === 'binary' ? 1 : countLevels(data) - 1;
    const scratch = threads * (12 * Math.max(data.users, data.items) + 8 * rank);
    return 2 * sparseBytes(data) + (stages + 0.5) * entityBytes(data, 2 * padded(rank) + 4) + scratch;
  },
  work(data, options) {
    const { variant, rank, iterations, penalty } = options;
    const stages = variant === 'binary' ? 1 : countLevels(data) - 1;
    const sweeps = iterations + (penalty === 'validated' ? trialSweeps(options) : 0);
    return {
      seconds: 1e-9 * sweeps * stages * data.entries * (20 + 1.5 * rank),
      shorten: penalty === 'validated' ? 'Set penalty to "adaptive".' : 'Lower rank or iterations, or use pmmmf.',
    };
  },

  async train(context) {
    const { space, data, options, key, note } = context;
    let scale = findLevels(space, data.matrix, 'hmf');
    if (options.variant === 'binary' && scale.levels.length > 2) {
      scale = halved(space, scale);
      const { min, max } = data.values;
      note(`The binary form of hmf took ratings from ${(min + max) / 2} up as likes, and predicts ${min} or ${max}.`);
    }
    const penalties = space.floats(await stagePenalties(context, scale));
    const ratings = uploadLevels(space, data.matrix, scale.levels);
    const stages = await new Stages(space, ratings, penalties.length, options.rank).start(key);
    return {
      sweep: async () => (await stages.sweep(penalties)) / data.entries,
      parameters: (): StageParameters => ({
        ...scale,
        penalties,
        userFactors: stages.users.factors.joined(),
        itemFactors: stages.items.factors.joined(),
      }),
    };
  },

  findings({ penalties }) {
    const own = penalties as Float32Array;
    return own.length > 0 ? [`hmf used λ = ${describePenalties(own)}, from its lowest stage up.`] : [];
  },
});
