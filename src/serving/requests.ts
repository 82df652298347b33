// Turns what a caller asks of a model into indices, refusing what makes no sense.
import { badOption, checkBoolean, checkInteger, checkKeys, checkNumber, isIterable, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { FeatureEncoder, type FeatureValue } from '../data/features.js';
import { checkId, type Id, type IdIndex } from '../data/ids.js';
import { singleRow } from '../data/interactions.js';
import { keysFor, MAX_SEED } from '../data/keys.js';
import { checkTime, checkValue } from '../data/rows.js';
import type { ListRequest } from './recommender.js';
import type { Visitor } from './scorer.js';
import type { ModelState } from './state.js';

/** A user's id, or a visitor described by what they did and who they are. */
export type Who =
  | Id
  | {
      /** An item without a value counts once, or on a rating scale as the top rating. */
      history?: Iterable<Id | { item: Id; value?: number }>;
      features?: Record<string, FeatureValue>;
    };

export interface ListOptions {
  /** How many to return. The default is 10. */
  count?: number;
  /** Never return these. */
  exclude?: Iterable<Id>;
  /** Return none but these. */
  only?: Iterable<Id>;
}

export interface FactorListOptions extends ListOptions {
  /** Leave out the items that fewer users have, whose factors are mostly noise. The default is 0. */
  minUsers?: number;
}

export interface PredictOptions {
  /** When the rating is given, for models with time terms. A number is in Unix seconds. */
  time?: number | Date;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
}

export interface IntervalOptions extends PredictOptions {
  /** The share of ratings that the interval should hold. The default is 0.9. */
  level?: number;
}

export interface RecommendOptions extends ListOptions {
  /** Also return items that the user already has. */
  includeSeen?: boolean;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
  /** Rank by a random draw around each score, so that uncertain items get a chance. 1 or true is the model's own uncertainty. */
  explore?: number | boolean;
  /** Chooses the draw for `explore`. The default is the model's seed; vary it to vary the list. */
  seed?: number;
}

export interface UpdateOptions {
  threads?: number;
  signal?: AbortSignal;
}

export const LIST_OPTIONS = ['count', 'exclude', 'only'];

export function flag(options: object, name: string): boolean {
  const value = (options as Record<string, unknown>)[name];
  return value !== undefined && checkBoolean(name, value);
}

/** The id's position. An unknown id is −1, or with `strict` an error. */
export function locate(
  index: IdIndex,
  id: unknown,
  role: 'user' | 'item',
  strict: boolean,
  place = 'The query',
): number {
  const position = index.find(checkId(id, role, place));
  if (position >= 0 || !strict) return position;
  throw new LowrankError(role === 'user' ? 'UNKNOWN_USER' : 'UNKNOWN_ITEM', `The model has no ${role} ${quote(id)}.`);
}

export function readListOptions(
  options: ListOptions,
  index: IdIndex,
  role: 'user' | 'item',
  strict: boolean,
): { count: number; excluded?: Int32Array } {
  const { count = 10, exclude, only } = options;
  if (count !== Infinity && !(Number.isInteger(count) && count >= 0))
    throw badOption('count', 'a whole number, zero or more', count);
  if (exclude === undefined && only === undefined) return { count };

  const excluded = new Int32Array(index.size).fill(only === undefined ? 0 : 1);
  for (const [name, ids, mark] of [
    ['only', only, 0],
    ['exclude', exclude, 1],
  ] as const) {
    if (ids === undefined) continue;
    if (!isIterable(ids)) throw badOption(name, `a list of ${role} ids`, ids);
    for (const id of ids) {
      const position = locate(index, id, role, strict, `An entry of ${name}`);
      if (position >= 0) excluded[position] = mark;
    }
  }
  return { count, excluded };
}

export function readListRequest(state: ModelState, options: RecommendOptions, owner: string): ListRequest {
  checkKeys(options, [...LIST_OPTIONS, 'includeSeen', 'strict', 'explore', 'seed'], owner);
  const { explore = 0, seed = state.seed } = options;
  const strength = typeof explore === 'boolean' ? Number(explore) : checkNumber('explore', explore, 0, 1000);
  checkInteger('seed', seed, 0, MAX_SEED);
  return {
    ...readListOptions(options, state.items, 'item', flag(options, 'strict')),
    includeSeen: flag(options, 'includeSeen'),
    exploration: strength > 0 ? { strength, key: keysFor(seed)('explore') } : undefined,
  };
}

/** Rows to predict, as positions. */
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
    users[at] = locate(state.users, row.user, 'user', strict, place);
    items[at] = locate(state.items, row.item, 'item', strict, place);
    times[at] = checkTime(row.time, () => place);
  }
  return { users, items, times };
}

function readHistory({ items, data }: ModelState, history: unknown, strict: boolean): Map<number, number> {
  if (!isIterable(history)) throw badOption('history', 'a list of item ids or { item, value }', history);
  const counted = data.feedback === 'implicit';
  const cells = new Map<number, number>();
  let position = 0;
  for (const entry of history) {
    const place = `Entry ${++position} of the history`;
    const { item, value: given } = isRecord(entry) ? entry : { item: entry, value: undefined };
    const column = locate(items, item, 'item', strict, place);
    const value = checkValue(given ?? (counted ? 1 : data.values.max), () => place);
    if (counted && value < 0)
      throw new LowrankError('BAD_VALUE', `${place} has the count ${value}, which is negative.`);
    if (column < 0 || (counted && value === 0)) continue;
    cells.set(column, counted ? value + (cells.get(column) ?? 0) : value);
  }
  return cells;
}

const encoders = new WeakMap<object, FeatureEncoder>();

/** A user's position, −1 for someone of whom the model knows nothing, or a visitor. */
export function readWho(state: ModelState, who: Who, strict: boolean): number | Visitor {
  if (typeof who !== 'object' || who === null || Array.isArray(who)) return locate(state.users, who, 'user', strict);
  checkKeys(who, ['history', 'features'], 'a visitor');
  const history = singleRow(readHistory(state, who.history ?? [], strict), state.items.size);
  if (who.features !== undefined && !isRecord(who.features)) throw badOption('features', 'an object', who.features);
  const columns = state.userFeatureColumns;
  if (!who.features || !columns) return history.indices.length > 0 ? { history } : -1;
  if (!encoders.has(columns)) encoders.set(columns, new FeatureEncoder(columns));
  return { history, features: encoders.get(columns)!.encode(who.features, 'the visitor') };
}
