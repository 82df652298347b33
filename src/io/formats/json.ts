// JSON and JSON Lines as records.
import { isRecord } from '../../base/checks.js';
import { quote } from '../../base/wording.js';
import { meetBadRow, type BadRows } from '../bad-rows.js';
import { isListName, rankColumns } from '../column-names.js';
import type { FileOptions } from '../options.js';
import { badFile } from '../refusals.js';
import { atLeast, peek } from '../source/streams.js';
import { splitLines } from '../source/text.js';
import { unwrap, type Document } from './json-documents.js';
import { JsonScanner, type JsonValue } from './json-values.js';
import { toCell, type Batch, type Decoded, type Decoding } from './records.js';

/** MongoDB wraps ids, dates and numbers, as in { "$oid": … }. */
const isWrapper = (key: string): boolean => key[0] === '$' && /^\$(oid|date|number|uuid|binary|timestamp)/.test(key);

/** Whether a record names its user and item itself. An order's "app_id" is where it was made. */
function isWholeRow(record: Document): boolean {
  const own = Object.keys(record).filter((key) => typeof record[key] !== 'object' && key !== 'app_id');
  return rankColumns(own, 'user').length > 0 && rankColumns(own, 'item').length > 0;
}

/** Gives each key a column as it is met. Nested keys are joined, as in "user.id". */
class Keys {
  readonly names: string[] = [];
  private readonly columns = new Map<string, number>();
  /** For each key that has held a list of objects, whether those are rows. */
  private readonly holdsRows = new Map<string, boolean>();
  /** The first list of items in the record being read, such as the lines of an order. */
  private list?: { name: string; elements: Document[] };

  constructor(private readonly unnests = false) {}

  /** One row, or one for each element of the record's list of items. */
  rowsOf(start: string[], record: Document): string[][] {
    const cells = this.fill(start, record);
    const { list } = this;
    const rows = list ? list.elements.map((element) => this.fill(cells.slice(), element, list.name)) : [cells];
    this.list = undefined;
    return rows;
  }

  private fill(cells: string[], object: Document, parent = ''): string[] {
    for (const key in object) {
      const name = parent === '' ? key : isWrapper(key) ? parent : `${parent}.${key}`;
      const value = object[key];
      if (isRecord(value)) this.fill(cells, value, name);
      else if (this.unnests && Array.isArray(value) && this.takeList(object, key, name)) continue;
      else {
        if (!this.columns.has(name)) this.columns.set(name, this.names.push(name) - 1);
        cells[this.columns.get(name)!] = toCell(value);
      }
    }
    return cells;
  }

  /** An empty list is no column either, since the rows of other records may come from its like. */
  private takeList(record: Document, key: string, name: string): boolean {
    const elements = record[key] as unknown[];
    if (this.list || !elements.every(isRecord)) return false;
    if (!this.holdsRows.has(name)) this.holdsRows.set(name, isListName(key) && !isWholeRow(record));
    if (!this.holdsRows.get(name)) return false;
    // Segment gives one product as the event's properties, and several as a list of the same keys.
    const isLikeParent = name === 'properties.products' && elements.every((element) => 'product_id' in element);
    if (elements.length > 0) this.list = { name: isLikeParent ? 'properties' : name, elements };
    return true;
  }
}

async function* scanAll(text: AsyncIterable<string>, scanner: JsonScanner): AsyncIterable<JsonValue[]> {
  for await (const piece of text) yield scanner.scan(piece);
  scanner.finish();
}

/** Each line by itself, so that one which was cut short does not swallow the next. */
async function* scanLines(text: AsyncIterable<string>, badRows: BadRows): AsyncIterable<JsonValue[]> {
  for await (const { first, texts } of splitLines(text)) {
    yield texts.flatMap((line, at) => {
      try {
        const scanner = new JsonScanner(false, first + at);
        const values = scanner.scan(line);
        scanner.finish();
        return values;
      } catch (error) {
        badRows.meet(error, first + at);
        return [];
      }
    });
  }
}

async function* numbered(rows: unknown[]): AsyncIterable<JsonValue[]> {
  for (let start = 0; start < rows.length; start += 1024)
    yield rows.slice(start, start + 1024).map((value, at) => ({ value, line: start + at + 1 }));
}

async function* toBatches(
  values: AsyncIterable<JsonValue[]>,
  rowsOf: (value: JsonValue) => string[][],
): AsyncIterable<Batch> {
  for await (const piece of values) {
    const batch: Batch = { records: [], lines: [] };
    for (const value of piece) {
      for (const cells of rowsOf(value)) {
        batch.records.push(cells);
        batch.lines.push(value.line);
      }
    }
    yield batch;
  }
}

export async function decodeJson(
  text: AsyncIterable<string>,
  _: FileOptions,
  { badRows, unnests }: Decoding,
): Promise<Decoded> {
  const opening = await peek(
    text,
    atLeast(badRows?.isSkipping ? 100_000 : 2, (piece) => piece.replace(/\s/g, '').length + piece.length / 1e6),
  );
  const start = opening.head.join('');
  const hasOuterArray = /^\s*\[\s*[[\]{]/.test(start);
  const byLine = badRows?.isSkipping && !hasOuterArray && /^\s*[[{].*[\]}][ \t]*\n\s*\S/.test(start);
  const { head, all } = await peek(
    byLine ? scanLines(opening.all, badRows) : scanAll(opening.all, new JsonScanner(hasOuterArray)),
    atLeast(2, (piece) => piece.length),
  );
  const [first, second] = head.flat();
  const whole = !hasOuterArray && !second && isRecord(first?.value) ? unwrap(first.value, unnests) : undefined;
  const values = whole ? numbered(whole.rows) : all;
  const form = { description: hasOuterArray || whole ? 'JSON' : 'JSON Lines', unit: whole && 'Record' };
  const keys = new Keys(unnests);

  if (whole?.keyName) {
    keys.names.push(whole.keyName);
    const rowsOf = ({ value }: JsonValue): string[][] => {
      const [id, record] = value as [string, Document];
      return keys.rowsOf([id], record);
    };
    return { ...form, names: keys.names, keyed: true, layout: whole.layout, batches: toBatches(values, rowsOf) };
  }
  const ofArrays = Array.isArray(whole ? whole.rows[0] : first?.value);
  const rowsOf = ({ value, line }: JsonValue): string[][] => {
    if (ofArrays && Array.isArray(value)) return [value.map(toCell)];
    if (!ofArrays && isRecord(value)) return keys.rowsOf([], value);
    meetBadRow(badRows, badFile(`${form.unit ?? 'Line'} ${line} is ${quote(value)}, unlike the rows before it.`), line);
    return [];
  };
  return {
    ...form,
    names: ofArrays ? whole?.names : keys.names,
    keyed: !ofArrays,
    batches: toBatches(values, rowsOf),
  };
}
