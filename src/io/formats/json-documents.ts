// The rows of a JSON file that is one object.
import { isRecord } from '../../base/checks.js';
import { quote } from '../../base/wording.js';
import { isEmpty, looksNumeric, truthOf } from '../cells/numbers.js';
import { countKnownNames, rankColumns } from '../column-names.js';
import { ambiguous, badFile } from '../refusals.js';
import { toCell } from './records.js';

export type Document = Record<string, unknown>;

/** With `keyName`, each row is a key and its record. */
export interface Unwrapped {
  rows: unknown[];
  names?: string[];
  keyName?: string;
  layout?: 'wide';
}

/** How many entries show what the others are like. */
const LOOKED_AT = 20;
/** A record with more keys than this may well be a user's ratings, by title. */
const MOST_FIELDS = 50;

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
const countsFromZero = (keys: readonly unknown[]): boolean => keys.every((key, at) => String(key) === String(at));
const hasRole = (record: Document, role: 'user' | 'item' | 'value' | 'basket'): boolean =>
  rankColumns(Object.keys(record).slice(0, MOST_FIELDS), role).length > 0;
const isRow = (value: unknown): boolean =>
  isRecord(value) && hasRole(value, 'item') && (hasRole(value, 'user') || hasRole(value, 'basket'));
const firstValues = (object: object): unknown[] => Object.values(object).slice(0, LOOKED_AT);
const holdsRows = (value: unknown): value is Document =>
  isRecord(value) && firstValues(value).length > 0 && firstValues(value).every(isRow);

/** Rows for `{ user: [{ item, rating }] }`, `{ user: { key: { item, rating } } }` and `{ user: { item: { rating } } }`. */
function rowsUnderOwners(entries: [string, object][]): Unwrapped | undefined {
  const inner = entries.slice(0, LOOKED_AT).flatMap(([, group]) => firstValues(group));
  if (inner.length === 0 || !inner.every(isRecord)) return undefined;
  const [namesUser, namesItem] = [hasRole(inner[0], 'user'), hasRole(inner[0], 'item')];
  const areLists = entries.some(([, group]) => Array.isArray(group));
  // Lists of whole rows are tables, such as "train" and "test", and one list under a name is no user's.
  if (areLists && (namesUser === namesItem || entries.length === 1)) return undefined;
  const rowOf = (owner: string, key: string, record: unknown): Document => ({
    ...(!namesUser && { user: owner }),
    ...(!namesItem && { item: namesUser ? owner : key }),
    ...(record as Document),
  });
  return { rows: entries.flatMap(([owner, group]) => Object.entries(group).map((entry) => rowOf(owner, ...entry))) };
}

/** Records keyed by row number or by a generated id, as pandas and Firebase write them, and other nested ratings. */
function unnest(document: Document): Unwrapped | undefined {
  if (holdsRows(document)) return { rows: Object.values(document) };
  const entries = Object.entries(document);
  const tables = entries.length > LOOKED_AT ? [] : entries.filter(([, value]) => holdsRows(value));
  if (tables.length === 1) return { rows: Object.values(tables[0][1] as Document) };
  if (entries.length === 0 || !entries.every(([, value]) => isNested(value))) return undefined;
  const groups = entries as [string, Document][];
  const keys = Object.keys(document);
  const isWrapped = keys.length === 1 && (keys[0] === 'data' || countKnownNames(keys) === 1);
  if (isWrapped && isRecord(groups[0][1]) && firstValues(groups[0][1]).every(isNested))
    return unwrap(groups[0][1], true);
  if (countKnownNames(keys) >= 2) return undefined;
  const owned = rowsUnderOwners(groups);
  if (owned || !groups.every(([, value]) => isRecord(value))) return owned;

  const records = firstValues(document) as Document[];
  const fields = Object.keys(records[0]);
  const areAlike = records.every((record) => String(Object.keys(record)) === String(fields));
  const isText = (value: unknown): boolean => typeof value === 'string' && /\p{L}/u.test(value) && !isEmpty(value);
  const cells = records.flatMap(firstValues);
  // pandas' default, with names that say nothing: a few columns, each keyed by row number.
  const areColumns = areAlike && keys.length <= 6 && fields.length > keys.length && countsFromZero(fields);
  if (areColumns && !keys.some(looksNumeric) && cells.some((cell) => isText(cell) || Number(cell) > 10))
    return columnsAsRows(groups);
  if (!areAlike || fields.length > MOST_FIELDS || fields.some(looksNumeric)) return undefined;
  const isNamed = hasRole(records[0], 'value') && (hasRole(records[0], 'user') || hasRole(records[0], 'item'));
  const areSerial = keys.slice(0, LOOKED_AT).every((key) => /^(\d+|[\w-]{16,})$/.test(key));
  const isWorded = cells.some((cell) => isText(cell) && truthOf(cell as string) === undefined);
  if (!isNamed && !isWorded && !(areSerial && fields.length >= 3 && fields.length <= 4)) return undefined;
  return { rows: entries, keyName: fields.length > 2 ? 'index' : 'id' };
}

function columnsAsRows(columns: [string, Document][]): Unwrapped {
  const keys = new Set(columns.flatMap(([, column]) => Object.keys(column)));
  const uneven = columns.find(([, column]) => Array.isArray(column) && column.length !== keys.size);
  if (uneven) throw badFile(`The JSON column ${quote(uneven[0])} is shorter than the others.`);
  return {
    rows: Array.from(keys, (key) => columns.map(([, column]) => column[key])),
    names: columns.map(([name]) => name),
  };
}

/** Undefined if the object is itself a row. `unnests` adds the forms that only ratings take. */
export function unwrap(document: Document, unnests = false): Unwrapped | undefined {
  const entries = Object.entries(document);
  const { columns, data, index } = document;
  if (Array.isArray(columns) && Array.isArray(data)) {
    const names = columns.map(toCell);
    // The index of a pivoted table holds its users.
    if (!unnests || !Array.isArray(index) || countKnownNames(names) >= 2) return { rows: data, names };
    return { rows: data.map((row, at) => [index[at], row].flat()), names: ['', ...names] };
  }
  const nested = unnests ? unnest(document) : undefined;
  if (nested) return nested;
  const lists = entries.filter(([, value]) => Array.isArray(value) && isNested(value[0]));
  if (lists.length > 1)
    throw ambiguous(
      `The JSON holds several lists of rows, such as ${quote(lists[0][0])} and ${quote(lists[1][0])}. Save one alone.`,
    );
  if (lists.length === 1) return { rows: lists[0][1] as unknown[] };

  const named = countKnownNames(Object.keys(document)) >= 2;
  if (!entries.every(([, value]) => isNested(value)))
    return named ? undefined : { rows: entries, names: ['id', 'name'] };
  const parts = entries as [string, Document][];
  if (named) return columnsAsRows(parts);
  if (parts.every(([, value]) => Array.isArray(value)))
    return {
      rows: parts.flatMap(([id, list]) => Object.values(list).map((other) => [id, other])),
      names: ['user', 'item'],
    };
  return { rows: entries, keyName: 'id', layout: 'wide' };
}
