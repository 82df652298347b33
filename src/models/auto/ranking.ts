// The part of `auto` that answers `recommend`: an order-free blend, and on rows with times a mixer over it.
import { LowrankError } from '../../base/errors.js';
import { timeRangeOf } from '../../data/events.js';
import type { Observations } from '../../data/observations.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Part } from '../../serving/state.js';
import type { TrainingRun } from '../../training/run.js';
import { recentPopular } from '../recent-popular/index.js';
import { BlendFits } from './blend/fits.js';
import { blendOptions } from './blend/members.js';
import { candidatesFor, profileOf } from './candidates.js';
import { chooseMembers } from './choice.js';
import type { Effort } from './effort.js';
import { chooseHorizon, tiedShare, wantsPresent, type Horizon } from './horizon.js';
import { planMixer } from './mixer/plan.js';
import { trainMixer } from './mixer/training.js';

const NOTABLE_TIES = 0.05;

const PURPOSES: Record<Horizon, string> = {
  later: 'the coming period',
  next: 'the next event',
  any: 'any missing row, regardless of time',
};

/** The horizon that was asked for, or else the one that suits the rows. It says which. */
function settleHorizon(run: TrainingRun, data: Observations, asked?: Horizon): Horizon {
  if (!data.events || !timeRangeOf(data.events)) {
    if (!asked || asked === 'any') return 'any';
    throw new LowrankError(
      'MISSING_DATA',
      `The horizon "${asked}" needs rows with a time. A position in the history will do.`,
    );
  }
  if (asked) return asked;
  const { horizon, reason } = chooseHorizon(data);
  run.notes.add(`Chose the horizon "${horizon}", so lists predict ${PURPOSES[horizon]}, because ${reason}.`);
  return horizon;
}

export async function trainRanker(
  run: TrainingRun,
  data: Observations,
  factorOptions: OptionValues,
  effort: Effort,
  asked?: Horizon,
): Promise<Part> {
  await run.pacer.pause();
  const horizon = settleHorizon(run, data, asked);
  await run.pacer.pause();
  const candidates = candidatesFor(data, profileOf(data), factorOptions, (text) => run.notes.add(text), effort);
  const plan = horizon === 'any' ? undefined : await planMixer(run, data, candidates, horizon, effort);
  // The trials never see the events that the mixer learns from, so its sources can go on from them.
  const { members, trials } = await chooseMembers(
    run,
    { ...(plan?.heldOut.kept ?? data), events: undefined },
    candidates,
    effort,
  );
  if (data.events && timeRangeOf(data.events))
    members.push({ method: recentPopular, options: { halfLife: 0 }, weight: 0 });
  const fits = new BlendFits(run, blendOptions(members), trials, factorOptions.iterations === undefined);
  if (horizon === 'any') return fits.final(data);
  const tied = tiedShare(data.events!);
  if (tied >= NOTABLE_TIES)
    run.notes.add(
      `${Math.round(100 * tied)}% of the steps in histories join rows with the same time. Their order is unknown, and was drawn by lot.`,
    );
  const part = await trainMixer(run, data, fits, horizon, plan);
  return !asked && wantsPresent(data) ? { ...part, options: { ...part.options, now: 'end-of-log' } } : part;
}
