// Whether a mixer can be learned from these rows, and how large its sources are.
import { MEMORY_LIMIT_BYTES } from '../../../../bindings/heap.js';
import { paced } from '../../../../bindings/work.js';
import { plural } from '../../../base/wording.js';
import { timeRangeOf } from '../../../data/events.js';
import type { Observations } from '../../../data/observations.js';
import { resolveOptions } from '../../../serving/options.js';
import type { OptionValues } from '../../../serving/scorer.js';
import { estimateMemory } from '../../../training/memory.js';
import type { TrainingRun } from '../../../training/run.js';
import { sequenceFactors } from '../../sequence-factors/index.js';
import { transitions } from '../../transitions/index.js';
import { blendOptions } from '../blend/members.js';
import { THREADS_PLANNED_FOR, type Candidate } from '../candidates.js';
import type { Effort } from '../effort.js';
import { LEAST_USERS, type Horizon } from '../horizon.js';
import { prefixed } from '../prefixes.js';
import { holdOutEvents, MOST_USERS, type HeldOutEvents } from './hold-out.js';
import { mixer } from './index.js';

export interface MixerPlan {
  readonly heldOut: HeldOutEvents;
  /** The seconds that the kept events span. */
  readonly span: number;
  /** Both passes take the options that suit all rows, so that the networks read the same kind of source. */
  readonly transitionOptions: OptionValues;
  readonly sequenceOptions: OptionValues;
  /** Of the networks' optimiser. */
  readonly steps: number;
}

const BUDGETS: Record<Effort, { users: number; steps: number }> = {
  quick: { users: MOST_USERS / 4, steps: 100 },
  normal: { users: MOST_USERS, steps: 300 },
  thorough: { users: MOST_USERS, steps: 600 },
};

function sequenceOptionsFor(data: Observations, effort: Effort): OptionValues {
  const usual = resolveOptions(sequenceFactors.options, {}, data);
  const [rank, iterations, negatives] = [usual.rank, usual.iterations, usual.negatives].map(Number);
  if (effort === 'quick')
    return { ...usual, rank: rank / 2, iterations: Math.ceil(iterations / 2), negatives: negatives / 2 };
  return effort === 'thorough' ? { ...usual, rank: 128, iterations: 2 * iterations, negatives: 2 * negatives } : usual;
}

/** Undefined, with a note, if lists must ignore order. */
export async function planMixer(
  run: TrainingRun,
  data: Observations,
  candidates: readonly Candidate[],
  horizon: Horizon,
  effort: Effort,
): Promise<MixerPlan | undefined> {
  const transitionOptions = resolveOptions(transitions.options, {}, data);
  const sequenceOptions = sequenceOptionsFor(data, effort);
  const options = {
    ...blendOptions(candidates.map((candidate) => ({ ...candidate, weight: 1 }))),
    ...prefixed(transitions, transitionOptions),
    ...prefixed(sequenceFactors, sequenceOptions),
  };
  if (estimateMemory(mixer, data, options, THREADS_PLANNED_FOR) > MEMORY_LIMIT_BYTES) {
    run.notes.add('Lists ignore order, because the sources that read it would not fit in memory beside the blend.');
    return undefined;
  }
  const heldOut = await paced(holdOutEvents(data, horizon, run.settings.validation, BUDGETS[effort].users), run.pacer);
  const [users, range] = [heldOut.users.length, timeRangeOf(heldOut.kept.events!)];
  if (users < LEAST_USERS || !range) {
    run.notes.add(`Lists ignore order, because only ${plural(users, 'user')} had held-out events to learn it from.`);
    return undefined;
  }
  const { steps } = BUDGETS[effort];
  return { heldOut, span: range.last - range.first, transitionOptions, sequenceOptions, steps };
}
