// Which side data to smooth over, and how. Smoothing over neighbours who do not rate alike erases tastes, so `auto`
// tries first.
import { LowrankError } from '../../base/errors.js';
import { SIDE_NAMES, type SideData, type SideName } from '../../data/observations.js';
import { HoldOutTrial } from '../../training/trial.js';
import { validatorFor } from '../../training/validation.js';
import { undirected } from '../common/graph/adjacency.js';
import type { Options } from './options.js';
import { smoothScorer } from './scorer.js';
import type { Limits } from './targets.js';
import { smoothTrainer, type SmoothContext } from './trainer.js';
import { network, type Weighting } from './weights.js';

const GRAPHS: readonly SideName[] = ['userGraph', 'itemGraph'];
const FEATURES: readonly SideName[] = ['userFeatures', 'itemFeatures'];
/** Fewer held-out ratings than this cannot tell weightings apart. */
const LEAST_HELD = 30;
export const TRIAL_SWEEPS = 10;
/** A weighting that would take more than about a minute is not tried. */
export const TRIAL_LIMITS: Limits = { cells: 5e7, work: 1e11 };

type Trial = HoldOutTrial<SmoothContext['options']>;

const only = (side: SideData, names: readonly SideName[]): SideData =>
  Object.fromEntries(names.filter((name) => side[name]).map((name) => [name, side[name]]));

const namesIn = (side: SideData): SideName[] => SIDE_NAMES.filter((name) => side[name]);

/** The side data that a variant reads, with its graphs checked. */
export function sideFor({ data, note }: SmoothContext, variant: Options['variant']): SideData {
  const read = variant === 'network' ? GRAPHS : variant === 'covariate' ? FEATURES : SIDE_NAMES;
  const { userGraph, itemGraph, ...features } = only(data.side, read);
  if (variant === 'covariate' && namesIn(features).length === 0)
    throw new LowrankError('MISSING_DATA', 'The variant "covariate" of smooth-svd needs userFeatures or itemFeatures.');
  for (const name of namesIn(data.side))
    if (!read.includes(name)) note(`Ignored ${name}, which the variant "${variant}" does not use.`);
  return {
    ...features,
    userGraph: userGraph && network(undirected(userGraph, 'userGraph')),
    itemGraph: itemGraph && network(undirected(itemGraph, 'itemGraph')),
  };
}

/** Measures weightings on the held-out rows. One that is too large has an infinite error. */
function weightingErrors(
  context: SmoothContext,
  trial: Trial,
  fits: number,
): (weighting: Weighting) => Promise<number> {
  const validator = validatorFor('rating', trial.training, trial.held)!;
  const sweeps = Math.min(TRIAL_SWEEPS, context.options.iterations);
  const report = trial.progress(fits * sweeps);
  return (weighting) =>
    context.space.scopeAsync(async () => {
      try {
        const trainer = await smoothTrainer({ ...context, data: trial.training }, weighting, {}, TRIAL_LIMITS);
        for (let sweep = 0; sweep < sweeps; sweep++) await report(await trainer.sweep(sweep));
        const error = await trial.measure(validator, trainer, smoothScorer);
        return Number.isNaN(error) ? Infinity : error;
      } catch (error) {
        if (error instanceof LowrankError && error.code === 'TOO_LARGE') return Infinity;
        throw error;
      }
    });
}

/** Whether each rating is its own only target. */
export const isUnsmoothed = ({ side, topK }: Weighting): boolean =>
  !topK && !side.userFeatures && !side.itemFeatures && !side.userGraph?.values.length && !side.itemGraph?.values.length;

function describe({ side, topK }: Weighting): string {
  const names = namesIn(side);
  if (names.length === 0) return topK ? 'variant "top-k" without side data' : 'no smoothing';
  return `variant "${topK ? 'top-k' : 'combined'}" with ${names.join(', ')}`;
}

/** Starts from the graphs, drops or adds each kind of side data if that lowers the error, and then tries top-k. */
async function bestWeighting(
  context: SmoothContext,
  trial: Trial,
  side: SideData,
): Promise<{ best: Weighting; least: number }> {
  const errorOf = weightingErrors(context, trial, namesIn(side).length + 2);
  let best: Weighting = { side: only(side, GRAPHS), topK: false };
  let least = await errorOf(best);
  const consider = async (weighting: Weighting, whenUntried = false): Promise<void> => {
    const error = await errorOf(weighting);
    if (error < least || (whenUntried && least === Infinity)) [best, least] = [weighting, error];
  };
  for (const name of namesIn(only(side, GRAPHS)))
    await consider({ side: { ...best.side, [name]: undefined }, topK: false }, true);
  for (const name of namesIn(only(side, FEATURES)))
    await consider({ side: { ...best.side, [name]: side[name] }, topK: false });
  await consider({ side, topK: true });
  return { best, least };
}

export async function chooseWeighting(context: SmoothContext, side: SideData): Promise<Weighting> {
  const trial = new HoldOutTrial(context, {
    subject: 'the weighting',
    key: context.key('weighting'),
    least: LEAST_HELD,
  });
  const choice = await trial.choose(() => bestWeighting(context, trial, side));
  if (!choice) {
    context.note(`Too few rows to compare weightings, so used ${describe({ side, topK: false })}.`);
    return { side, topK: false };
  }
  const { best, least } = choice;
  const outcome =
    least < Infinity ? `a validation RMSE of ${least.toPrecision(4)}` : 'every weighting too large to try';
  context.note(`Chose ${describe(best)}, with ${outcome}.`);
  return best;
}
