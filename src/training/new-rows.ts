// A model's rows after an update, and how they differ from before.
import type { SparseRows } from '../../bindings/arrays.js';
import { type Work } from '../../bindings/work.js';
import type { EventWeights } from '../data/event-types.js';
import { eventsOutside, eventsWithin, mergeEvents, orderEvents } from '../data/events.js';
import { scaleOf, summarize, type Scale, type ValueSummary } from '../data/feedback.js';
import { filterEntries, joinRows, mergeRepeats, SMALLEST_COUNT, type Interactions } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { kindOf } from '../data/rows.js';
import { clipRows, describeClipped, holds, ratingRange, spanning } from '../data/scale.js';
import { settleRows, unlessEmpty, withoutTimes } from '../data/typed-rows.js';
import { ratingsOf, standIn, withStandIns } from '../data/unrated.js';
import type { Task } from '../serving/scorer.js';
import type { ModelState } from '../serving/state.js';
import { Changes } from './changes.js';

export interface Added {
  readonly data: Observations;
  /** For the part of each task. They differ only where ratings come with other events. */
  readonly changes: Record<Task, Changes>;
  /** The new rows behind the ranking part's changes, sorted, with repeats and baskets. */
  readonly rows: Interactions;
  readonly eventWeights?: EventWeights;
  readonly notes: readonly string[];
}

const withoutZeroCounts = ({ data }: ModelState, rows: Interactions): Interactions =>
  data.feedback === 'implicit' ? filterEntries(rows, SMALLEST_COUNT, Infinity) : rows;

/** Where repeats replace one another, the heaviest event stands, so that a view does not erase a purchase. */
function mergeFresh({ data, summedRepeats, eventWeights }: ModelState, sorted: Interactions): Interactions {
  if (summedRepeats || !eventWeights || data.feedback === 'explicit')
    return mergeRepeats(sorted, summedRepeats ? 'sum' : 'last');
  const fresh = mergeRepeats(sorted, 'max');
  return mergeRepeats(joinRows(eventsWithin(data.matrix, fresh), fresh), 'max');
}

function changesFrom(state: ModelState, before: SparseRows, sorted: Interactions): Work<Changes> {
  const fresh = withoutZeroCounts(state, mergeFresh(state, sorted));
  const events = eventsWithin(orderEvents(withoutZeroCounts(state, sorted)), fresh);
  return Changes.of(before, fresh, state.summedRepeats, events);
}

/** The mean and deviation stay, since the parameters are in those units. */
function withRange(values: ValueSummary, { min, max }: Scale): ValueSummary {
  const { scale } = values;
  return { ...values, min, max, ...(scale && { scale: { ...scale, ...spanning(scale, { min, max }) } }) };
}

interface AddedValues {
  readonly changes: Changes;
  readonly values: ValueSummary;
  readonly rows: Interactions;
  readonly notes: readonly string[];
}

/**
 * Brings in ratings, or counts. The range of the values widens to hold them, unless among all the ratings they are
 * outliers. It narrows again once an old rating that stretched it has been corrected or outnumbered.
 */
function* addValues(state: ModelState, sorted: Interactions): Work<AddedValues> {
  const { matrix, feedback, values } = ratingsOf(state.data);
  const changes = yield* changesFrom(state, matrix, sorted);
  const given = changes.fresh.values.length > 0 ? summarize(changes.fresh.values) : values;
  const claimed = spanning(values, given);
  const stated = values.scale?.stated ? scaleOf(values) : undefined;
  const range = feedback === 'implicit' ? claimed : (stated ?? ratingRange(changes.merged.values, claimed));
  if (holds(range, claimed)) return { changes, values: withRange(values, claimed), rows: sorted, notes: [] };

  const scale = spanning(range, values.scale ?? range);
  const [min, max] = [Math.max(claimed.min, scale.min), Math.min(claimed.max, scale.max)];
  const rows = clipRows(sorted, scale);
  return {
    changes: yield* changesFrom(state, clipRows(matrix, scale), rows),
    values: withRange(values, { min, max }),
    rows,
    notes: holds(scale, given) ? [] : [describeClipped(changes.fresh.values, given, scale, 'new rating')],
  };
}

/** Brings in the uses that come with ratings. A rating replaces a cell's uses, and no use replaces a rating. */
function* addUnrated(
  { data, eventWeights }: ModelState,
  rated: AddedValues,
  given: Interactions,
): Work<{ changes: Changes; rows: Interactions; unrated?: SparseRows }> {
  const { merged: ratings, fresh: freshRatings } = rated.changes;
  const uses = eventsOutside(given, ratings);
  if (!data.unrated && uses.values.length === 0) return rated;
  const rating = standIn(rated.values, eventWeights);
  const unrated = mergeRepeats(data.unrated ? joinRows(eventsOutside(data.unrated, ratings), uses) : uses, 'sum');
  const freshUses = withStandIns(eventsWithin(unrated, mergeRepeats(uses, 'sum')), rating);
  const fresh = joinRows({ ...eventsWithin(ratings, freshRatings), times: freshRatings.times }, freshUses);
  const rows = joinRows(rated.rows, withStandIns(uses, rating));
  const before = clipRows(data.matrix, scaleOf(rated.values));
  return {
    changes: yield* Changes.of(before, fresh, false, orderEvents(rows)),
    rows,
    unrated: unlessEmpty(withoutTimes(unrated)),
  };
}

/** `sorted` is sized for all users and items. `types` names the types in its `kinds`. */
export function* addRows(old: ModelState, sorted: Interactions, types: readonly string[]): Work<Added> {
  const { feedback, dislikes: earlier } = old.data;
  // Rows without types still bear on the model's unrated uses and dislikes.
  const kinds =
    sorted.kinds ?? ((earlier ?? old.data.unrated) && new Int32Array(sorted.values.length).fill(kindOf(-1, true)));
  const settled =
    kinds && settleRows({ ...sorted, kinds }, { feedback, types, eventWeights: old.eventWeights, dislikes: earlier });
  const state = { ...old, eventWeights: settled?.eventWeights ?? old.eventWeights };
  const valued = yield* addValues(state, settled ? settled[feedback === 'explicit' ? 'ratings' : 'uses'] : sorted);
  const listed =
    feedback === 'explicit' && settled
      ? yield* addUnrated(state, valued, settled.uses)
      : { ...valued, unrated: undefined };
  const { merged: matrix, events } = listed.changes;
  return {
    data: {
      users: matrix.rows,
      items: matrix.columns,
      entries: matrix.values.length,
      feedback,
      values: valued.values,
      matrix,
      side: {},
      events: old.data.events && (yield* mergeEvents(old.data.events, events)),
      unrated: listed.unrated,
      dislikes: settled?.dislikes,
    },
    changes: { rating: valued.changes, ranking: listed.changes },
    rows: listed.rows,
    eventWeights: state.eventWeights,
    notes: [...(settled?.notes ?? []), ...valued.notes],
  };
}
