// Each stage's λ.
import { holdOut } from '../../data/interactions.js';
import type { TrainingContext } from '../../training/method.js';
import { cumulativeShares, uploadLevels, type Levels } from '../common/levels.js';
import type { Options } from './options.js';
import { Stages } from './stages.js';

const HELD_SHARE = 0.1;
/** Fewer rows than this say too little. */
const LEAST_HELD = 100;
/** Rising, since each trial starts from the last, and factors that a strong penalty removed are slow to return. */
const MULTIPLES = [0.5, 0.63, 0.8, 1, 1.25, 1.6];

/** For each stage, the multiple of its penalty with the least zero-one error on held-out rows. */
async function validated(context: TrainingContext<Options>, { levels }: Levels, centres: number[]): Promise<number[]> {
  const { space, data, options, key, note } = context;
  const slice = holdOut(data.matrix, HELD_SHARE, key('penalties'));
  if (slice.held.values.length < LEAST_HELD) {
    note('hmf has too few rows to validate its penalties, and used the adaptive ones.');
    return centres;
  }
  return space.scopeAsync(async () => {
    const [kept, held] = [slice.kept, slice.held].map((rows) => uploadLevels(space, rows, levels));
    const stages = await new Stages(space, kept, centres.length, options.rank).start(key);
    const [users, items] = [stages.users.factors.whole, stages.items.factors.whole];
    const [penalties, errors] = [space.floats(stages.count), space.ints(stages.count)];
    const best = centres.map((penalty) => ({ penalty, wrong: Infinity }));
    for (const multiple of MULTIPLES) {
      penalties.write(centres.map((centre) => multiple * centre));
      for (let sweep = 0; sweep < options.iterations / 2; sweep++) await stages.sweep(penalties);
      space.kernels.countStageErrors(held, users, items, options.cutoff, stages.count, errors);
      errors.read().forEach((wrong, stage) => {
        if (wrong <= best[stage].wrong) best[stage] = { penalty: multiple * centres[stage], wrong };
      });
    }
    return best.map(({ penalty }) => penalty);
  });
}

export async function stagePenalties(context: TrainingContext<Options>, scale: Levels): Promise<number[]> {
  const { penalty, regularization } = context.options;
  const shares = cumulativeShares(scale.levelCounts).slice(0, -1);
  if (penalty === 'flat') return shares.map(() => regularization);
  // The penalty is scaled by the standard deviation of the stage's ±1 labels, since the noise in them is too.
  const adaptive = shares.map((share) => regularization * 2 * Math.sqrt(share * (1 - share)));
  return penalty === 'validated' ? validated(context, scale, adaptive) : adaptive;
}
