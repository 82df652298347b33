// The part of `auto` that answers `predict`: bpmf, made as much lighter as memory demands.
import { MEMORY_LIMIT_BYTES } from '../../../bindings/heap.js';
import type { Observations } from '../../data/observations.js';
import { resolveOptions } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Part } from '../../serving/state.js';
import { estimateMemory } from '../../training/memory.js';
import type { Method } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { bpmf } from '../bpmf/index.js';
import { sgd } from '../sgd/index.js';
import { THREADS_PLANNED_FOR } from './candidates.js';

interface Plan {
  readonly method: Method;
  readonly options: OptionValues;
}

/** Best first. */
const PLANS: readonly Plan[] = [
  { method: bpmf, options: {} },
  { method: bpmf, options: { timeTerms: false } },
  { method: bpmf, options: { timeTerms: false, rank: 15, patternRank: 16 } },
  { method: bpmf, options: { timeTerms: false, rank: 7, patternRank: 8 } },
  { method: bpmf, options: { timeTerms: false, rank: 3, patternRank: 0 } },
  { method: sgd, options: { rank: 32 } },
  { method: sgd, options: { rank: 8 } },
];

/** The best plan that fits. If none does it is the lightest, whose refusal then says what would. */
export function planRatings(data: Observations, given: OptionValues): Plan & { isLightened: boolean } {
  const plans = PLANS.map(({ method, options }) => ({
    method,
    options: resolveOptions(method.options, { ...options, ...given }, data),
  }));
  const plan = plans.find(
    ({ method, options }) => estimateMemory(method, data, options, THREADS_PLANNED_FOR) <= MEMORY_LIMIT_BYTES,
  );
  return { ...(plan ?? plans[plans.length - 1]), isLightened: plan !== plans[0] };
}

export function trainRater(run: TrainingRun, data: Observations, given: OptionValues): Promise<Part> {
  const { method, options, isLightened } = planRatings(data, given);
  const without = data.matrix.times && !options.timeTerms ? ' and without time terms' : '';
  const reason = isLightened ? `${without}, because nothing larger fits in memory` : '';
  run.notes.add(
    `Chose ${method.id} for ratings, with rank ${options.rank} and ${options.iterations} iterations${reason}.`,
  );
  return run.trainPart(method, data, options);
}
