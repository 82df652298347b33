// Turns what a caller asks of a model into indices, refusing what makes no sense.
import { badOption, checkBoolean, checkInteger, checkKeys, checkNumber, isIterable, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { FeatureRow } from '../data/features.js';
import { checkId, type GivenId, type Id, type IdIndex } from '../data/ids.js';
import { keysFor, MAX_SEED } from '../data/keys.js';
import { checkTime, type Time } from '../data/rows.js';
import { inSeconds } from '../data/times.js';
import type { ListRequest } from './recommender.js';
import type { ModelState } from './state.js';
import { countOf, learnedAt, positionOf, type Ids, type Role } from './waiting.js';

export interface ListOptions {
  /** How many to return. The default is 10. */
  count?: number;
  /** Never return these. */
  exclude?: Iterable<GivenId>;
  /** Return none but these. */
  only?: Iterable<GivenId>;
}

/** In a list of users, the ids are users'. */
export interface ShelfOptions extends ListOptions {
  /** Return only what passes. It is asked lazily, best first, and at most once for each id. */
  filter?: (id: Id) => boolean;
  /** Above 1 lifts and below 1 lowers, whatever the sign of the score. It is asked once for every id. */
  boost?: (id: Id) => number;
  /** From 0 to 1: how far to prefer entries unlike those above them. The first entry stays. */
  diversity?: number;
  /** How many to skip, for a later page. */
  offset?: number;
}

export interface TogetherOptions extends ShelfOptions {
  /** Throw on an unknown item, instead of leaving it out. */
  strict?: boolean;
}

export interface UsersForOptions extends ShelfOptions {
  /** Also return the users who have the item. */
  includeSeen?: boolean;
}

export interface FactorListOptions extends ListOptions {
  /** Leave out the items that fewer users have, whose factors are mostly noise. The default is 0. */
  minUsers?: number;
}

export interface PredictOptions {
  /** When the rating is given, for models with time terms. */
  time?: Time;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
}

export interface IntervalOptions extends PredictOptions {
  /** The share of ratings that the interval should hold. The default is 0.9. */
  level?: number;
}

export interface RecommendOptions extends ShelfOptions {
  /** The moment to recommend for, where the lists follow trends. By default it is the end of the log. */
  time?: Time;
  /** Also return items that the user already has, such as repeat purchases. */
  includeSeen?: boolean;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
  /** Move items by chance, and uncertain ones most. 1 or true changes about a sixth of a top ten. */
  explore?: number | boolean;
  /** Chooses the draw for `explore`. The default is the model's seed; vary it to vary the list. */
  seed?: number;
}

export interface TrendingOptions extends ShelfOptions {
  /** The seconds in which a use loses half its weight. The default is 1/32 of the log's span. */
  halfLife?: number;
  /** Count only the uses up to this moment. By default it is the end of the log. */
  time?: Time;
}

export interface UpdateOptions {
  /** Adds these items, or replaces their features. The columns are those of the fit. */
  itemFeatures?: Iterable<FeatureRow<GivenId>>;
  /** The same for users who have no rows. */
  userFeatures?: Iterable<FeatureRow<GivenId>>;
  /**
   * Whether the rows wait to be learned. By default a few rows do, on a large model. With false, those that already
   * wait are learned too, and `rows` may be empty.
   */
  defer?: boolean;
  threads?: number;
  signal?: AbortSignal;
}

export interface Removal {
  users?: Iterable<GivenId>;
  items?: Iterable<GivenId>;
  /** Each takes out all that the user did with the item. */
  rows?: Iterable<{ user: GivenId; item: GivenId }>;
}

export interface SaveOptions {
  /** With false, the file holds nothing of any user, and serves only visitors and lists of items. */
  users?: boolean;
}

export const LIST_OPTIONS = ['count', 'exclude', 'only'];
export const SHELF_OPTIONS = [...LIST_OPTIONS, 'filter', 'boost', 'diversity', 'offset'];

export function flag(options: object, name: string): boolean {
  const value = (options as Record<string, unknown>)[name];
  return value !== undefined && checkBoolean(name, value);
}

export function requireUsers({ data }: ModelState, action: string): void {
  if (data.totals)
    throw new LowrankError('UNSUPPORTED', `This model was saved without its users. Use the full model for ${action}.`);
}

export function keepsUsers(options: SaveOptions): boolean {
  checkKeys(options, ['users'], 'save');
  return options.users === undefined || flag(options, 'users');
}

/** The id's position, as `positionOf` gives it. An unknown id is −1, or with `strict` an error. */
export function locate(ids: Ids, role: Role, id: unknown, strict: boolean, place = 'The query'): number {
  const position = positionOf(ids, role, checkId(id, role, place));
  if (position >= 0 || !strict) return position;
  throw new LowrankError(role === 'user' ? 'UNKNOWN_USER' : 'UNKNOWN_ITEM', `The model has no ${role} ${quote(id)}.`);
}

/** The position that a scorer takes. */
export const locateItem = (ids: Ids, id: unknown, strict: boolean, place?: string): number =>
  learnedAt(ids, 'item', locate(ids, 'item', id, strict, place));

/** Seconds, or NaN for no time. A model without a `timeRange` took its rows' times as they came, and so its queries'. */
export function readTime({ timeRange }: ModelState, time: unknown, place = 'The query'): number {
  const given = checkTime(time, () => place);
  return timeRange ? inSeconds(given) : given;
}

/** The last `only` of each index. Lists of stock are long and seldom change, and comparing is far cheaper than looking up. */
const lastOnly = new WeakMap<IdIndex, { ids: unknown[]; positions: number[] }>();

export function readListOptions(
  options: ListOptions,
  known: Ids,
  role: Role,
  strict: boolean,
): { count: number; excluded?: Int32Array } {
  const { count = 10, exclude, only } = options;
  if (count !== Infinity && !(Number.isInteger(count) && count >= 0))
    throw badOption('count', 'a whole number, zero or more', count);
  if (exclude === undefined && only === undefined) return { count };

  const index = known[`${role}s`];
  const excluded = new Int32Array(countOf(known, role)).fill(only === undefined ? 0 : 1);
  for (const [name, ids, mark] of [
    ['only', only, 0],
    ['exclude', exclude, 1],
  ] as const) {
    if (ids === undefined) continue;
    if (!isIterable(ids)) throw badOption(name, `a list of ${role} ids`, ids);
    const place = `An entry of ${name}`;
    const last = (name === 'only' && lastOnly.get(index)) || { ids: [], positions: [] };
    if (name === 'only') lastOnly.set(index, last);
    let at = 0;
    for (const id of ids) {
      // Models that share an index may differ in the ids that wait.
      if (last.ids[at] !== id || !(last.positions[at] >= 0 && last.positions[at] < index.size)) {
        last.positions[at] = locate(known, role, id, strict, place);
        last.ids[at] = id;
      }
      const position = last.positions[at++];
      if (position >= 0) excluded[position] = mark;
    }
  }
  return { count, excluded };
}

export function readListRequest(state: ModelState, options: RecommendOptions, owner: string): ListRequest {
  checkKeys(options, [...SHELF_OPTIONS, 'time', 'includeSeen', 'strict', 'explore', 'seed'], owner);
  const { explore = 0, seed = state.seed } = options;
  const strength = typeof explore === 'boolean' ? Number(explore) : checkNumber('explore', explore, 0, 1000);
  checkInteger('seed', seed, 0, MAX_SEED);
  return {
    ...readListOptions(options, state, 'item', flag(options, 'strict')),
    time: readTime(state, options.time),
    includeSeen: flag(options, 'includeSeen'),
    exploration: strength > 0 ? { strength, key: keysFor(seed)('explore') } : undefined,
  };
}

/** Rows to predict, as positions. A user may be one who waits. */
export function readCells(
  state: ModelState,
  rows: unknown,
  strict: boolean,
): { users: Int32Array; items: Int32Array; times: Float64Array } {
  if (!isIterable(rows)) throw new LowrankError('BAD_INPUT', `Expected rows of { user, item }, not ${quote(rows)}.`);
  const all = Array.isArray(rows) ? rows : [...rows];
  const [users, items, times] = [new Int32Array(all.length), new Int32Array(all.length), new Float64Array(all.length)];
  for (let at = 0; at < all.length; at++) {
    const row: unknown = all[at];
    const place = `Row ${at + 1}`;
    if (!isRecord(row)) throw new LowrankError('BAD_INPUT', `${place} is ${quote(row)}, not { user, item }.`);
    users[at] = locate(state, 'user', row.user, strict, place);
    items[at] = locateItem(state, row.item, strict, place);
    times[at] = readTime(state, row.time, place);
  }
  return { users, items, times };
}
