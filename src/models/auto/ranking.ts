// The part of `auto` that answers `recommend`: an order-free blend, and on rows with times a mixer over it.
import { LowrankError } from '../../base/errors.js';
import { timeRangeOf } from '../../data/events.js';
import type { Observations } from '../../data/observations.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Part } from '../../serving/state.js';
import type { Progress, TrainingRun } from '../../training/run.js';
import { recentPopular } from '../recent-popular/index.js';
import { blend } from './blend/index.js';
import { blendOptions, membersOf, sweepsOf } from './blend/members.js';
import { chooseMembers } from './choice.js';
import { chooseHorizon, type Horizon } from './horizon.js';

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
  asked?: Horizon,
): Promise<Part> {
  settleHorizon(run, data, asked);
  const members = await chooseMembers(run, { ...data, events: undefined }, factorOptions);
  if (data.events && timeRangeOf(data.events))
    members.push({ method: recentPopular, options: { halfLife: 0 }, weight: 0 });
  return trainBlend(run, data, blendOptions(members), 'training');
}

async function trainBlend(
  run: TrainingRun,
  data: Observations,
  options: OptionValues,
  stage: Progress['stage'],
): Promise<Part> {
  const sweeps = Math.max(...membersOf(options).map(sweepsOf));
  const { parameters, curve } = await run.train(blend, data, options, { stage, sweeps });
  return { model: blend.id, task: 'ranking', options, parameters, curve };
}
