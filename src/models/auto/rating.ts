// The part of `auto` that answers `predict`: bpmf, made as much lighter as memory demands.
import { MEMORY_LIMIT_BYTES } from '../../../bindings/heap.js';
import type { Observations } from '../../data/observations.js';
import { resolveOptions, within } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { Part } from '../../serving/state.js';
import { estimateMemory } from '../../training/memory.js';
import type { Method } from '../../training/method.js';
import type { TrainingRun } from '../../training/run.js';
import { bpmf } from '../bpmf/index.js';
import { sgd } from '../sgd/index.js';
import { THREADS_PLANNED_FOR } from './candidates.js';
import type { Effort } from './effort.js';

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

/** How an effort departs from the defaults of bpmf. */
function optionsFor(data: Observations, effort: Effort): OptionValues {
  const usual = resolveOptions(bpmf.options, {}, data);
  const [rank, iterations, patternRank] = [usual.rank, usual.iterations, usual.patternRank].map(Number);
  if (effort === 'normal') return {};
  if (effort === 'quick')
    return {
      rank: Math.min(rank, Math.max(15, (rank - 1) / 2)),
      iterations: within(Math.round(iterations / 2.5), 16, 36),
      patternRank: Math.min(patternRank, 32),
    };
  // Where there are many ratings, more factors gain most. Elsewhere a longer chain does.
  const [wider, longer] = rank > 15 ? [rank + 16, 2.25] : [rank, 4];
  const mostPattern = Math.floor(Math.min(data.users, data.items) / 8);
  return {
    rank: wider,
    iterations: Math.round(longer * iterations),
    patternRank: Math.min(2 * patternRank, mostPattern),
  };
}

/** The best plan that fits. If none does it is the lightest, whose refusal then says what would. */
export function planRatings(
  data: Observations,
  given: OptionValues,
  effort: Effort = 'normal',
): Plan & { isLightened: boolean } {
  const plans = [{ method: bpmf, options: optionsFor(data, effort) }, ...PLANS].map(({ method, options }) => ({
    method,
    options: resolveOptions(method.options, { ...options, ...given }, data),
  }));
  const plan = plans.find(
    ({ method, options }) => estimateMemory(method, data, options, THREADS_PLANNED_FOR) <= MEMORY_LIMIT_BYTES,
  );
  return { ...(plan ?? plans[plans.length - 1]), isLightened: plan !== plans[0] };
}

export function trainRater(run: TrainingRun, data: Observations, given: OptionValues, effort: Effort): Promise<Part> {
  const { method, options, isLightened } = planRatings(data, given, effort);
  const without = data.matrix.times && !options.timeTerms ? ' and without time terms' : '';
  const reason = isLightened ? `${without}, because nothing larger fits in memory` : '';
  run.notes.add(
    `Chose ${method.id} for ratings, with rank ${options.rank} and ${options.tolerance ? 'up to ' : ''}${options.iterations} iterations${reason}.`,
  );
  return run.trainPart(method, data, options);
}
