// Each stage's λ.
import type { TrainingContext } from '../../training/method.js';
import { HoldOutTrial } from '../../training/trial.js';
import { cumulativeShares, uploadLevels, type Levels } from '../common/levels.js';
import type { Options } from './options.js';
import { Stages } from './stages.js';

/** Each stage counts its own errors, and the outer stages make few. */
const LEAST_HELD = 100;
/** Rising, since each trial starts from the last, and factors that a strong penalty removed are slow to return. */
const MULTIPLES = [0.5, 0.63, 0.8, 1, 1.25, 1.6];

const sweepsPerMultiple = ({ iterations }: Options): number => Math.ceil(iterations / 2);

export const trialSweeps = (options: Options): number => MULTIPLES.length * sweepsPerMultiple(options);

interface StageChoice {
  /** The value of the level just below the stage's boundary. */
  readonly level: number;
  readonly multiple: number;
}

/** For each stage, the multiple of its penalty with the least zero-one error on held-out rows. */
function chooseMultiples(
  context: TrainingContext<Options>,
  { levels }: Levels,
  centres: number[],
): Promise<StageChoice[] | undefined> {
  const { space, options, key } = context;
  const trial = new HoldOutTrial(context, { subject: 'the penalties', key: key('penalties'), least: LEAST_HELD });
  return trial.choose(async () => {
    const [kept, held] = [trial.kept, trial.held].map((rows) => uploadLevels(space, rows, levels));
    const stages = await new Stages(space, kept, centres.length, options.rank).start(key);
    const [users, items] = [stages.users.factors.whole, stages.items.factors.whole];
    const [penalties, errors] = [space.floats(stages.count), space.ints(stages.count)];
    const sweeps = sweepsPerMultiple(options);
    const report = trial.progress(trialSweeps(options));
    const best = centres.map(() => ({ multiple: 1, wrong: Infinity }));
    for (const multiple of MULTIPLES) {
      penalties.write(centres.map((centre) => multiple * centre));
      for (let sweep = 0; sweep < sweeps; sweep++) await report((await stages.sweep(penalties)) / kept.entries);
      space.kernels.countStageErrors(held, users, items, options.cutoff, stages.count, errors);
      errors.read().forEach((wrong, stage) => {
        if (wrong <= best[stage].wrong) best[stage] = { multiple, wrong };
      });
    }
    return best.map(({ multiple }, stage) => ({ level: levels.view()[stage], multiple }));
  });
}

async function validated(context: TrainingContext<Options>, scale: Levels, centres: number[]): Promise<number[]> {
  const choices = await chooseMultiples(context, scale, centres);
  if (!choices) {
    context.note('hmf has too few rows to validate its penalties, and used the adaptive ones.');
    return centres;
  }
  // The refit after validation may have levels that only the held-out rows had. Their stages follow the one below.
  return centres.map((centre, stage) => {
    const choice = choices.filter(({ level }) => level <= scale.levels.view()[stage]).at(-1) ?? choices.at(0);
    return (choice?.multiple ?? 1) * centre;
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
