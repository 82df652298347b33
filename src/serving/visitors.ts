// Turns the `who` of a query into a user's position or a visitor.
import { badOption, checkKeys, isIterable, isPromise, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import type { Events } from '../data/events.js';
import type { Embedding } from '../data/feature-vectors.js';
import { FeatureEncoder, type FeatureValue } from '../data/features.js';
import { scaleOf, type Scale } from '../data/feedback.js';
import type { GivenId } from '../data/ids.js';
import { singleRow, type Interactions } from '../data/interactions.js';
import { checkValue, ratingOf, type Row } from '../data/rows.js';
import type { Histories } from './histories.js';
import { locate, readTime } from './requests.js';
import type { Visitor } from './scorer.js';
import { isRevised, type ModelState } from './state.js';

/** A user's id, or someone described by what they did and who they are. */
export type Who =
  | GivenId
  | {
      /** A user whose own rows come before the history. */
      user?: GivenId;
      /**
       * Oldest first, unless the entries have times. An item without a value counts once, or on a rating scale as the
       * top rating.
       */
      history?: Iterable<GivenId | Omit<Row<GivenId>, 'user'>>;
      features?: Record<string, FeatureValue | Embedding>;
    };

interface Entry {
  readonly item: number;
  readonly value: number;
  readonly time: number;
}

/** A value this many times the usual one swamps the rest of a history in single precision. */
const FARTHEST = 1e4;

/** What the values of a history are clipped to. */
function allowedValues(state: ModelState): Scale {
  const { feedback, values } = state.data;
  if (feedback === 'implicit') return { min: 0, max: Math.max(values.max, FARTHEST * values.mean) };
  if (isRevised(state) && values.min < values.max) return scaleOf(values);
  const reach = FARTHEST * (values.deviation || 1);
  return { min: values.min - reach, max: values.max + reach };
}

/** The entries with known items, oldest first. One without a time stays behind the entry before it. */
function readHistory(state: ModelState, history: unknown, strict: boolean): Entry[] {
  if (!isIterable(history)) throw badOption('history', 'a list of item ids or { item, value }', history);
  const { items, data, timeRange } = state;
  const counted = data.feedback === 'implicit';
  const { min, max } = allowedValues(state);
  const entries: (Entry & { sortTime: number })[] = [];
  let [position, sortTime] = [0, -Number.MAX_VALUE];
  for (const entry of history) {
    const place = `Entry ${++position} of the history`;
    const given: Record<string, unknown> = isRecord(entry) ? entry : { item: entry };
    const item = locate(items, given.item, 'item', strict, place);
    const value = checkValue(given.value ?? ratingOf(given) ?? (counted ? 1 : scaleOf(data.values).max), () => place);
    if (counted && value < 0)
      throw new LowrankError('BAD_VALUE', `${place} has the count ${value}, which is negative.`);
    const time = timeRange ? readTime(state, given.time, place) : NaN;
    if (!Number.isNaN(time)) sortTime = time;
    if (item >= 0 && !(counted && value === 0))
      entries.push({ item, value: Math.min(Math.max(value, min), max), time, sortTime });
  }
  return entries.sort((a, b) => a.sortTime - b.sortTime);
}

function entriesOf({ indices, values, times }: Interactions): Entry[] {
  return Array.from(indices, (item, at) => ({ item, value: values[at], time: times?.[at] ?? NaN }));
}

function asEvents(entries: readonly Entry[], columns: number): Events {
  return {
    rows: 1,
    columns,
    offsets: Int32Array.of(0, entries.length),
    indices: Int32Array.from(entries, ({ item }) => item),
    values: Float32Array.from(entries, ({ value }) => value),
    times: Float64Array.from(entries, ({ time }) => time),
  };
}

const encoders = new WeakMap<object, FeatureEncoder>();

function encodeFeatures({ userFeatureColumns: columns }: ModelState, features: unknown): Visitor['features'] {
  if (features !== undefined && !isRecord(features)) throw badOption('features', 'an object', features);
  if (!features || !columns) return undefined;
  if (!encoders.has(columns)) encoders.set(columns, new FeatureEncoder(columns));
  return encoders.get(columns)!.encode(features, 'the visitor');
}

/** A user's position, −1 for someone of whom the model knows nothing, or a visitor. */
export function readWho(state: ModelState, histories: Histories, who: Who, strict: boolean): number | Visitor {
  if (typeof who !== 'object' || who === null || Array.isArray(who)) return locate(state.users, who, 'user', strict);
  if (isPromise(who))
    throw new LowrankError('BAD_INPUT', 'Expected a user id or a visitor, not a promise. Await it first.');
  checkKeys(who, ['user', 'history', 'features'], 'a visitor');
  const user = who.user === undefined || who.user === null ? -1 : locate(state.users, who.user, 'user', strict);
  const added = readHistory(state, who.history ?? [], strict);
  const features = encodeFeatures(state, who.features);
  if (added.length === 0 && (user >= 0 || !features)) return user;

  const own = entriesOf(histories.of([user]));
  const cells = new Map<number, number>();
  const isSummed = state.data.feedback === 'implicit';
  for (const { item, value } of [...own, ...added]) cells.set(item, value + (isSummed ? (cells.get(item) ?? 0) : 0));
  const earlier = entriesOf(histories.eventsOf([user]));
  const { size } = state.items;
  return { history: singleRow(cells, size), events: asEvents([...earlier, ...added], size), features };
}
