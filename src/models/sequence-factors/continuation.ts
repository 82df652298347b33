// Going on from a part that was trained on the start of each history, as the default model does with its held-out rows.
import { paced } from '../../../bindings/work.js';
import type { Events } from '../../data/events.js';
import type { KeyMaker } from '../../data/keys.js';
import type { Observations } from '../../data/observations.js';
import { uploading } from '../../serving/parameters.js';
import type { Part } from '../../serving/state.js';
import type { Method, TrainingContext } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { sequenceFactors } from './index.js';
import type { SequenceOptions } from './options.js';
import type { SequenceParameters } from './parameters.js';
import { focusedSchedule, segmentsOf } from './schedule.js';
import { trainerFor } from './training.js';

/** The share of all positions that a pass draws, and the passes as a share of those of a fit. */
const OLD_SHARE = 0.2;
const PASS_SHARE = 0.75;

/** For each history, the positions before its last event in `earlier`. Either log may lack the oldest events. */
function knownPositions({ rows, offsets, indices, times }: Events, earlier: Events): Int32Array {
  return new Int32Array(rows).map((_, user) => {
    const last = earlier.offsets[user + 1] - 1;
    if (last < earlier.offsets[user]) return 0;
    let at = offsets[user + 1] - 1;
    while (at > offsets[user] && !(indices[at] === earlier.indices[last] && Object.is(times[at], earlier.times[last])))
      at--;
    return Math.max(0, at - offsets[user]);
  });
}

/**
 * Brings `part`, which was trained on `earlier`, up to all of `data`. Both have the same users and items. Each pass
 * takes the events that follow those of `earlier`, and a sample of the rest so that they are not forgotten.
 */
export async function continueSequenceFactors(
  run: TrainingRun,
  data: Observations,
  part: Part,
  earlier: Events,
): Promise<Part> {
  const known = knownPositions(data.events!, earlier);
  const method: Method = {
    ...sequenceFactors,
    async train(context) {
      const { space } = context;
      const key: KeyMaker = (purpose, sweep) => context.key(`continued ${purpose}`, sweep);
      const events = space.pattern(data.events!);
      const schedule = focusedSchedule(
        space,
        key,
        segmentsOf(space, events, known),
        segmentsOf(space, events),
        OLD_SHARE,
      );
      const parameters = (await paced(uploading(space, part.parameters), space.pacer)) as SequenceParameters;
      return trainerFor({ ...(context as TrainingContext<SequenceOptions>), key }, events, parameters, schedule);
    },
  };
  const options = { ...part.options, iterations: Math.ceil(PASS_SHARE * Number(part.options.iterations)) };
  const { parameters, curve } = await run.train(method, data, options, { stage: 'training' });
  return { ...part, parameters, curve };
}
