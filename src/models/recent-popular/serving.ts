import type { Csr, Doubles, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { defineServing } from '../../serving/definition.js';
import { number } from '../../serving/options.js';
import type { ListContext, Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { doubles, ensure, floats, sparse } from '../../serving/shapes.js';

export type ActivityParameters = {
  /** Items × slices of time: how many users had the item in each. */
  readonly activity: Csr;
  /** The first time, the width of a slice, and the last time. Slice s ends s widths after the first time. */
  readonly clock: Doubles;
  /** The scores at the end of the log, in a file without users, whose slices have been joined. */
  readonly latest?: Floats;
};

/** A fit cuts its log into this many slices. Updates add more, until there are twice as many and pairs are joined. */
export const SLICES = 2 ** 14;
const HALF_LIVES_IN_SPAN = 32;
/** Older uses all weigh 2⁻⁶⁰, which still orders the items that have no newer ones. */
const MOST_HALVINGS = 60;

/** The slice that holds a time. A time past the end of the log, or NaN, is in the last. */
export function sliceAt([origin, width, last]: Float64Array, time = NaN): number {
  return Math.max(0, Math.ceil(((time < last ? time : last) - origin) / width));
}

/** Adds to `counts` each item's uses up to `time`, halved for each `halfLife` of age. */
export function addDecayedCounts(
  space: Workspace,
  { activity, clock }: ActivityParameters,
  time: number | undefined,
  halfLife: number,
  counts: Floats,
): void {
  const [origin, width, last] = clock.view();
  const now = sliceAt(clock.view(), time);
  const halvings = Math.min(MOST_HALVINGS, width / (halfLife || (last - origin) / HALF_LIVES_IN_SPAN));
  space.scope(() => {
    const weights = space.floats(activity.columns);
    const logs = weights.view();
    for (let slice = 0; slice <= now; slice++)
      logs[slice] = -Math.LN2 * Math.min(MOST_HALVINGS, (now - slice) * halvings);
    space.kernels.applyExp(weights, now + 1);
    weights.view().fill(0, now + 1);
    space.kernels.addSparseProduct(activity, weights, counts);
  });
}

function scorer({ space, options, parameters }: ScoringContext<{ halfLife: number }, ActivityParameters>): Scorer {
  const { rows: items, columns: slices } = parameters.activity;
  function countsAt(time: number | undefined, halfLife: number): Floats {
    const counts = space.floats(items);
    addDecayedCounts(space, parameters, time, halfLife, counts);
    return counts;
  }
  const latest = parameters.latest ?? countsAt(NaN, options.halfLife);
  const counts = (time?: number, halfLife = NaN): Floats =>
    !halfLife && sliceAt(parameters.clock.view(), time) === slices - 1
      ? latest
      : countsAt(time, halfLife || options.halfLife);

  function batch(_: unknown, list?: ListContext): UserBatch {
    const own = counts(list?.time);
    return {
      scoreAll(scores) {
        for (let row = 0; row < scores.rows; row++) scores.row(row).set(own.view());
      },
      scoreEach: (picks, scores) => space.kernels.pickValues(own, picks, picks.length, scores),
    };
  }

  return {
    users: batch,
    visitor: batch,
    trending: (scores, time, halfLife) => void scores.write(counts(time, halfLife).view()),
    servesStrangers: true,
  };
}

export const recentPopularServing = defineServing({
  id: 'recent-popular',
  task: 'ranking',
  options: {
    halfLife: number({
      description: 'The seconds in which a use loses half its weight, or with 0, 1/32 of the log’s span',
      min: 0,
      max: 1e12,
      default: 0,
    }),
  },
  answers: ['trending'],
  needs: ['events'],
  shapes({ users, items, found }) {
    const clock = Float64Array.from(found.vector('clock'));
    const slices = sliceAt(clock) + 1;
    ensure(clock[1] > 0 && clock[2] >= clock[0] && slices <= 2 * SLICES + 1, 'clock is not valid');
    return { activity: sparse(items, slices), clock: doubles(3), latest: users === 0 && floats(items) };
  },
  scorer,
});
