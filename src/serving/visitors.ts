// Turns the `who` of a query into a user's position or a visitor.
import type { SparseRows } from '../../bindings/arrays.js';
import { badOption, checkKeys, isIterable, isPromise, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { typeOf, weightOf } from '../data/event-types.js';
import type { Events } from '../data/events.js';
import type { Embedding } from '../data/feature-vectors.js';
import { FeatureEncoder, type FeatureValue } from '../data/features.js';
import { scaleOf, type Scale } from '../data/feedback.js';
import type { GivenId } from '../data/ids.js';
import { singleRow, type Interactions } from '../data/interactions.js';
import { checkValue, ratingOf, type Row } from '../data/rows.js';
import { standIn } from '../data/unrated.js';
import { entriesWithout } from './divided.js';
import type { Histories } from './histories.js';
import { locate, readTime } from './requests.js';
import type { Visitor } from './scorer.js';
import { isRevised, type ModelState } from './state.js';
import { idAt, learnedAt, waitingRowsOf, type WaitingRow } from './waiting.js';

/** A user's id, or someone described by what they did and who they are. */
export type Who =
  | GivenId
  | {
      /** A user whose own rows come before the history. */
      user?: GivenId;
      /**
       * Oldest first, unless the entries have times. An item without a value counts once, or on a rating scale as the
       * top rating, unless it has an event.
       */
      history?: Iterable<GivenId | Omit<Row<GivenId>, 'user' | 'basket'>>;
      features?: Record<string, FeatureValue | Embedding>;
    };

interface LoggedEvent {
  readonly item: number;
  readonly value: number;
  readonly time: number;
}

interface Entry extends LoggedEvent {
  /** That of its event: negative for a dislike, and infinite for a rating. */
  readonly weight: number;
}

const isRating = ({ weight }: Pick<Entry, 'weight'>): boolean => weight === Infinity;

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

/** A rating, or a count times the weight of its event. */
function readEntry(state: ModelState, given: Record<string, unknown>, place: string): Pick<Entry, 'value' | 'weight'> {
  const { feedback, values } = state.data;
  const type = isRevised(state) ? typeOf(given.event) : undefined;
  const stated = given.value ?? ratingOf(given);
  const { min, max } = allowedValues(state);
  const clip = (value: number): number => Math.min(Math.max(value, min), max);
  if (feedback === 'explicit' && (stated !== undefined || type === undefined))
    return { value: clip(checkValue(stated ?? scaleOf(values).max, () => place)), weight: Infinity };
  const count = checkValue(stated ?? 1, () => place);
  const weight = type === undefined ? 1 : (weightOf(type, state.eventWeights) ?? 1);
  if (weight < 0) return { value: -weight, weight };
  if (count < 0) throw new LowrankError('BAD_VALUE', `${place} has the count ${count}, which is negative.`);
  return { value: feedback === 'explicit' ? weight : clip(count * weight), weight };
}

/** The entries with known items, oldest first. One without a time stays behind the entry before it. */
function readHistory(state: ModelState, history: unknown, strict: boolean): Entry[] {
  if (!isIterable(history)) throw badOption('history', 'a list of item ids or { item, value }', history);
  const entries: (Entry & { sortTime: number })[] = [];
  let [position, sortTime] = [0, -Number.MAX_VALUE];
  for (const entry of history) {
    const place = `Entry ${++position} of the history`;
    const given: Record<string, unknown> = isRecord(entry) ? entry : { item: entry };
    const item = locate(state, 'item', given.item, strict, place);
    const { value, weight } = readEntry(state, given, place);
    const time = state.timeRange ? readTime(state, given.time, place) : NaN;
    if (!Number.isNaN(time)) sortTime = time;
    if (item >= 0 && (value > 0 || isRating({ weight }))) entries.push({ item, value, weight, time, sortTime });
  }
  return entries.sort((a, b) => a.sortTime - b.sortTime);
}

function entriesOf({ indices, values, times }: Interactions): LoggedEvent[] {
  return Array.from(indices, (item, at) => ({ item, value: values[at], time: times?.[at] ?? NaN }));
}

function asEvents(entries: readonly LoggedEvent[], columns: number): Events {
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

const mapOf = (row?: SparseRows): Map<number, number> =>
  new Map(Array.from(row?.indices ?? [], (item, at) => [item, row!.values[at]]));

/** A user's rows and then the added entries, combined by the rules of `settleEvents`. */
function visitorOf(
  state: ModelState,
  histories: Histories,
  user: number,
  added: Entry[],
  features?: SparseRows,
): Visitor {
  const { items: columns, feedback, values } = state.data;
  const cells = mapOf(histories.of([user]));
  const [unrated, dislikes] = [mapOf(histories.cellsOf(user, 'unrated')), mapOf(histories.cellsOf(user, 'dislikes'))];
  const rating = feedback === 'explicit' ? standIn(values, state.eventWeights) : undefined;
  const log = entriesOf(histories.eventsOf([user]));
  for (const entry of added) {
    const { item, value, weight } = entry;
    if (weight < 0) dislikes.set(item, value);
    else if (weight >= dislikes.get(item)!) dislikes.delete(item);
    if (weight < 0) continue;
    if (!rating) cells.set(item, value + (cells.get(item) ?? 0));
    else if (isRating(entry)) {
      cells.set(item, value);
      unrated.delete(item);
    } else if (unrated.has(item) || !cells.has(item)) {
      unrated.set(item, value + (unrated.get(item) ?? 0));
      cells.set(item, rating(unrated.get(item)!));
    } else continue;
    log.push(rating && !isRating(entry) ? { ...entry, value: rating(value) } : entry);
  }

  const visitor = {
    history: singleRow(cells, columns),
    events: asEvents(log, columns),
    features,
    dislikes: dislikes.size > 0 ? singleRow(dislikes, columns) : undefined,
  };
  if (rating && !added.some(isRating) && (user >= 0 || !features)) return { ...visitor, rater: user };
  if (unrated.size === 0) return visitor;
  const [history, events] = [entriesWithout(visitor.history, unrated), entriesWithout(visitor.events, unrated)];
  return { ...visitor, rater: { history, events, features } };
}

export const readWaitingRows = (state: ModelState, rows: readonly WaitingRow[]): Entry[] =>
  readHistory(
    state,
    rows.map((row) => ({ ...row, item: idAt(state, 'item', row.item) })),
    false,
  );

export interface Person {
  /** A user's position, −1 for someone of whom the model knows nothing, or a visitor. */
  readonly subject: number | Visitor;
  /** What they did that the model has not learned, with items that wait too. */
  readonly added: readonly Entry[];
}

/** The user at this position, or −1, with their waiting rows and then a `history`. */
export function personAt(
  state: ModelState,
  histories: Histories,
  position: number,
  history: readonly Entry[] = [],
  features?: SparseRows,
): Person {
  const added = readWaitingRows(state, waitingRowsOf(state, 'user', position)).concat(history);
  const [user, scored] = [learnedAt(state, 'user', position), added.filter(({ item }) => item < state.data.items)];
  const isPlain = scored.length === 0 && (user >= 0 || !features);
  return { subject: isPlain ? user : visitorOf(state, histories, user, scored, features), added };
}

export function readWho(state: ModelState, histories: Histories, who: Who, strict: boolean): Person {
  if (typeof who !== 'object' || who === null || Array.isArray(who))
    return personAt(state, histories, locate(state, 'user', who, strict));
  if (isPromise(who))
    throw new LowrankError('BAD_INPUT', 'Expected a user id or a visitor, not a promise. Await it first.');
  checkKeys(who, ['user', 'history', 'features'], 'a visitor');
  const user = who.user === undefined || who.user === null ? -1 : locate(state, 'user', who.user, strict);
  const history = readHistory(state, who.history ?? [], strict);
  return personAt(state, histories, user, history, encodeFeatures(state, who.features));
}
