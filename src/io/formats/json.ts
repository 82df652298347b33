// JSON and JSON Lines as records.
import { isRecord } from '../../base/checks.js';
import { quote } from '../../base/wording.js';
import { countKnownNames } from '../column-names.js';
import { ambiguous, badFile } from '../refusals.js';
import { atLeast, peek } from '../source/streams.js';
import { JsonScanner, type JsonValue } from './json-values.js';
import { toCell, type Batch, type Decoded } from './records.js';

type Document = Record<string, unknown>;
const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Gives each key a column as it is met. Nested keys are joined, as in "user.id". */
class Keys {
  readonly names: string[] = [];
  private readonly columns = new Map<string, number>();

  fill(cells: string[], object: Document, parent = ''): string[] {
    for (const key in object) {
      // MongoDB wraps ids and dates, as in { "$oid": … }.
      const name = parent === '' ? key : key[0] === '$' ? parent : `${parent}.${key}`;
      const value = object[key];
      if (isRecord(value)) this.fill(cells, value, name);
      else {
        if (!this.columns.has(name)) this.columns.set(name, this.names.push(name) - 1);
        cells[this.columns.get(name)!] = toCell(value);
      }
    }
    return cells;
  }
}

/** The rows of a file that is one object, or undefined if the object is itself a row. */
function unwrap(document: Document): { rows: unknown[]; names?: string[]; layout?: 'wide' } | undefined {
  const entries = Object.entries(document);
  const { columns, data } = document;
  if (Array.isArray(columns) && Array.isArray(data)) return { rows: data, names: columns.map(toCell) };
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
  if (named) {
    const keys = new Set(parts.flatMap(([, column]) => Object.keys(column)));
    const uneven = parts.find(([, column]) => Array.isArray(column) && column.length !== keys.size);
    if (uneven) throw badFile(`The JSON column ${quote(uneven[0])} is shorter than the others.`);
    return { rows: Array.from(keys, (key) => parts.map(([, column]) => column[key])), names: Object.keys(document) };
  }
  if (parts.every(([, value]) => Array.isArray(value)))
    return {
      rows: parts.flatMap(([id, list]) => Object.values(list).map((other) => [id, other])),
      names: ['user', 'item'],
    };
  return { rows: entries, layout: 'wide' };
}

async function* scanAll(text: AsyncIterable<string>, scanner: JsonScanner): AsyncIterable<JsonValue[]> {
  for await (const piece of text) yield scanner.scan(piece);
  scanner.finish();
}

async function* numbered(rows: unknown[]): AsyncIterable<JsonValue[]> {
  for (let start = 0; start < rows.length; start += 1024)
    yield rows.slice(start, start + 1024).map((value, at) => ({ value, line: start + at + 1 }));
}

async function* toBatches(
  values: AsyncIterable<JsonValue[]>,
  toCells: (row: JsonValue) => string[],
): AsyncIterable<Batch> {
  for await (const piece of values) yield { records: piece.map(toCells), lines: piece.map(({ line }) => line) };
}

export async function decodeJson(text: AsyncIterable<string>): Promise<Decoded> {
  const opening = await peek(
    text,
    atLeast(2, (piece) => piece.replace(/\s/g, '').length + piece.length / 1e6),
  );
  const hasOuterArray = /^\s*\[\s*[[\]{]/.test(opening.head.join(''));
  const { head, all } = await peek(
    scanAll(opening.all, new JsonScanner(hasOuterArray)),
    atLeast(2, (piece) => piece.length),
  );
  const [first, second] = head.flat();
  const whole = !hasOuterArray && !second && isRecord(first?.value) ? unwrap(first.value) : undefined;
  const values = whole ? numbered(whole.rows) : all;
  const form = { description: hasOuterArray || whole ? 'JSON' : 'JSON Lines', unit: whole && 'Record' };
  const keys = new Keys();

  if (whole?.layout) {
    keys.names.push('id');
    const toCells = ({ value }: JsonValue): string[] => {
      const [id, cells] = value as [string, Document];
      return keys.fill([id], cells);
    };
    return { ...form, names: keys.names, keyed: true, layout: 'wide', batches: toBatches(values, toCells) };
  }
  const ofArrays = Array.isArray(whole ? whole.rows[0] : first?.value);
  const toCells = ({ value, line }: JsonValue): string[] => {
    if (ofArrays && Array.isArray(value)) return value.map(toCell);
    if (!ofArrays && isRecord(value)) return keys.fill([], value);
    throw badFile(`${form.unit ?? 'Line'} ${line} is ${quote(value)}, unlike the rows before it.`);
  };
  return {
    ...form,
    names: ofArrays ? whole?.names : keys.names,
    keyed: !ofArrays,
    batches: toBatches(values, toCells),
  };
}
