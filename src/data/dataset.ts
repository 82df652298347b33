import { atOnce, type Work } from '../../bindings/work.js';
import { checkChoice, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { checkEventWeights } from './event-types.js';
import { eventsWithin, groupByBasket, orderingEvents, type Events } from './events.js';
import { checkTextFound, checkTextOption, readFeatures } from './feature-table.js';
import type { FeatureRow } from './features.js';
import { FEEDBACKS, shortestDecimal, type Feedback } from './feedback.js';
import { readGraph, type Edge } from './graph.js';
import type { GivenId } from './ids.js';
import type { Contents, IndexedRows, Reading } from './indexed.js';
import {
  filterEntries,
  MERGE_RULES,
  SMALLEST_COUNT,
  sorting,
  unlabelled,
  type Interactions,
  type MergeRule,
} from './interactions.js';
import { SIDE_NAMES, type SideData } from './observations.js';
import { collectRows, hasValue, kindOf, typeNumberOf, type GivenRows, type Row, type RowCollector } from './rows.js';
import { checkScale, clipRows } from './scale.js';
import { readingTimes, type TimeReading } from './times.js';
import { indexInMemory } from './typed-rows.js';

export interface DatasetOptions {
  userFeatures?: Iterable<FeatureRow<GivenId>>;
  itemFeatures?: Iterable<FeatureRow<GivenId>>;
  /** The feature columns that are free text. By default, those whose values mostly differ and have several words. */
  text?: readonly string[];
  userGraph?: Iterable<Edge<GivenId>>;
  itemGraph?: Iterable<Edge<GivenId>>;
  /** What to do with a repeated user and item. By default the latest rating stands and counts are summed. */
  duplicates?: MergeRule | 'error';
  /** Whether the values are ratings or counts. By default it is inferred. */
  feedback?: Feedback;
  /** The lowest and highest rating, where the rows do not show them. Values outside are clipped. */
  scale?: readonly [low: number, high: number];
  /** The weight of each type of event, where a negative one is a dislike. By default they go by well-known names. */
  events?: Readonly<Record<string, number>>;
}

/** @internal */
export type DatasetContents = Contents<Interactions>;

/** Rows that have been checked and indexed, ready for any number of fits. Make one with `dataset`. */
export class Dataset implements Iterable<Row & { time?: number }> {
  /** Whether the values are ratings (explicit) or counts of use (implicit). */
  readonly feedback: Feedback;
  /** @internal */
  readonly contents: DatasetContents;
  /** @internal */
  readonly indexed: IndexedRows<Interactions>;
  readonly #events = new Map<Feedback, Events>();
  #timeReading?: TimeReading;

  /** @internal */
  constructor(contents: DatasetContents, indexed = indexInMemory(contents)) {
    this.contents = contents;
    this.indexed = indexed;
    this.feedback = indexed.feedback;
  }

  /** Rows as given, before repeats are merged. */
  get rowCount(): number {
    return this.contents.sorted.values.length;
  }

  get userCount(): number {
    return this.contents.users.size;
  }

  get itemCount(): number {
    return this.contents.items.size;
  }

  /** @internal */
  get hasValues(): boolean {
    return this.indexed.hasValues;
  }

  /** The rows, grouped by user. */
  *[Symbol.iterator](): Iterator<Row & { time?: number }> {
    const { users, items, sorted, eventTypes = [], basketIds = [] } = this.contents;
    const decimals = new Map<number, number>();
    for (let user = 0; user < sorted.rows; user++) {
      for (let entry = sorted.offsets[user]; entry < sorted.offsets[user + 1]; entry++) {
        const row: Row & { time?: number } = { user: users.ids[user], item: items.ids[sorted.indices[entry]] };
        const value = sorted.values[entry];
        const kind = sorted.kinds?.[entry] ?? kindOf(-1, this.hasValues);
        if (hasValue(kind))
          row.value = Number.isInteger(value) ? value : (decimals.get(value) ?? shortestDecimal(value));
        if (hasValue(kind) && decimals.size < 1024) decimals.set(value, row.value!);
        if (sorted.times && !Number.isNaN(sorted.times[entry])) row.time = sorted.times[entry];
        if (typeNumberOf(kind) >= 0) row.event = eventTypes[typeNumberOf(kind)];
        if (sorted.baskets?.[entry]) row.basket = basketIds[sorted.baskets[entry] - 1];
        yield row;
      }
    }
  }

  /** @internal The rows read as ratings or as counts. */
  read(feedback: Feedback): Reading<Interactions> {
    return this.indexed.read(feedback);
  }

  /** @internal What the times mean. */
  get timeReading(): TimeReading {
    return atOnce(this.readingTimes());
  }

  /** @internal The rows behind `read(feedback)`, in order of time and with repeats. */
  events(feedback: Feedback): Events {
    return atOnce(this.orderingEvents(feedback));
  }

  /** @internal `timeReading`, with pauses. */
  *readingTimes(): Work<TimeReading> {
    return (this.#timeReading ??= yield* readingTimes(this.contents.sorted.times ?? new Float64Array()));
  }

  /** @internal `events`, with pauses. */
  *orderingEvents(feedback: Feedback): Work<Events> {
    if (!this.#events.has(feedback)) {
      const [rows, { convert }] = [unlabelled(this.#rowsBehind(feedback)), yield* this.readingTimes()];
      this.#events.set(feedback, yield* orderingEvents({ ...rows, times: rows.times && convert(rows.times) }));
    }
    return this.#events.get(feedback)!;
  }

  /** @internal The same rows, grouped as `groupByBasket` says. Undefined if none names a basket. */
  baskets(feedback: Feedback): Events | undefined {
    return this.contents.sorted.baskets && groupByBasket(this.#rowsBehind(feedback));
  }

  #rowsBehind(feedback: Feedback): Interactions {
    const { rows, clippedTo, data } = this.read(feedback);
    if (feedback === 'explicit') return clippedTo ? clipRows(rows, clippedTo) : rows;
    if (this.indexed.summary.min >= SMALLEST_COUNT) return rows;
    return eventsWithin(filterEntries(rows, SMALLEST_COUNT, Infinity), data.matrix);
  }
}

/** @internal `times` takes the place of the times that were collected. */
export function sortCollected(rows: RowCollector, times = rows.timeColumn): Work<Interactions> {
  const { count } = rows;
  const triples = {
    rows: rows.userColumn.subarray(0, count),
    columns: rows.itemColumn.subarray(0, count),
    values: rows.valueColumn.subarray(0, count),
    times: times?.subarray(0, count),
    kinds: rows.isTyped ? rows.kindColumn!.subarray(0, count) : undefined,
    baskets: rows.basketColumn?.subarray(0, count),
  };
  return sorting(triples, rows.users.size, rows.items.size);
}

/** @internal The options that say what the values mean. Only ratings have a scale. */
export function checkMeaning(
  options: Pick<DatasetOptions, 'feedback' | 'scale' | 'events'>,
): Pick<DatasetContents, 'feedback' | 'scale' | 'eventWeights'> {
  const feedback = options.feedback === undefined ? undefined : checkChoice('feedback', options.feedback, FEEDBACKS);
  const scale = checkScale(options.scale);
  if (scale && feedback === 'implicit')
    throw new LowrankError('BAD_OPTION', 'A scale is for ratings, so feedback cannot be "implicit".');
  const eventWeights = checkEventWeights(options.events);
  return {
    ...(feedback && { feedback }),
    ...(scale && { feedback: 'explicit', scale }),
    ...(eventWeights && { eventWeights }),
  };
}

/** @internal What collecting found out, wherever the rows went. */
export const factsOf = (
  rows: RowCollector,
): Pick<DatasetContents, 'users' | 'items' | 'valueless' | 'namedRatings' | 'notes'> => ({
  users: rows.users,
  items: rows.items,
  valueless: { count: rows.valueless, first: rows.firstBare },
  namedRatings: rows.namedRatings,
  notes: rows.notes(),
});

/** @internal For readers that fill a collector themselves. */
export const contentsOf = (rows: RowCollector, options?: DatasetOptions): DatasetContents =>
  atOnce(indexing(rows, options));

/** @internal */
export function* indexing(rows: RowCollector, options: DatasetOptions = {}): Work<DatasetContents> {
  checkKeys(options, [...SIDE_NAMES, 'text', 'duplicates', 'feedback', 'scale', 'events'], 'dataset');
  const duplicates =
    options.duplicates === undefined
      ? undefined
      : checkChoice('duplicates', options.duplicates, [...MERGE_RULES, 'error']);
  const meaning = checkMeaning(options);
  const text = checkTextOption(options.text);
  const { users, items } = rows;

  // Side data may name users and items that have no rows, so all of it is read before any matrix is sized.
  const builders = SIDE_NAMES.filter((name) => options[name] !== undefined).map((name) => {
    const [input, index] = [options[name], name.startsWith('user') ? users : items];
    const isGraph = name === 'userGraph' || name === 'itemGraph';
    return [name, isGraph ? readGraph(input, name, index) : readFeatures(input, name, index, text)] as const;
  });
  const side: SideData = Object.fromEntries(builders.map(([name, build]) => [name, build()]));
  checkTextFound(side, text);
  const labels = { eventTypes: rows.types.ids as string[], basketIds: rows.baskets.ids };
  return { ...factsOf(rows), ...labels, sorted: yield* sortCollected(rows), side, duplicates, ...meaning };
}

/** Checks and indexes rows, with optional features and graphs. */
export function dataset(rows: GivenRows, options: DatasetOptions = {}): Dataset {
  // Adding side data to the training side of a split must not change the horizon that a fit chooses.
  const cutBy = rows instanceof Dataset ? rows.contents.cutBy : undefined;
  return new Dataset({ ...contentsOf(atOnce(collectRows(rows)), options), cutBy });
}
