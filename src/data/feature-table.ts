// Reads a caller's feature table: for a fit, which learns its encoding, or for an update, which has one.
import type { SparseRows } from '../../bindings/arrays.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { badOption, isIterable, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { describeColumns } from './feature-columns.js';
import { ContentEncoder } from './feature-content.js';
import { FeatureEncoder, type FeatureColumn, type FeatureRow, type Features } from './features.js';
import { checkId, type IdIndex } from './ids.js';
import { offsetsOf } from './interactions.js';

export const FEATURE_TABLES = ['userFeatures', 'itemFeatures'] as const;
export type FeatureTable = (typeof FEATURE_TABLES)[number];

/** Collects the rows of a sparse matrix in rising order. Embeddings make too many entries for plain arrays. */
class RowStack {
  private readonly counts: Int32Array;
  private indices = new Int32Array(1024);
  private values = new Float32Array(1024);
  private entries = 0;

  constructor(
    rows: number,
    private readonly columns: number,
  ) {
    this.counts = new Int32Array(rows);
  }

  add(row: number, cells: ReadonlyMap<number, number>): void {
    const [begin, end] = [this.entries, this.entries + cells.size];
    if (end > this.indices.length) {
      const [indices, values] = [new Int32Array(2 * end), new Float32Array(2 * end)];
      indices.set(this.indices);
      values.set(this.values);
      [this.indices, this.values] = [indices, values];
    }
    this.indices.set([...cells.keys()], begin);
    this.indices.subarray(begin, end).sort();
    for (let entry = begin; entry < end; entry++) this.values[entry] = cells.get(this.indices[entry])!;
    this.counts[row] = cells.size;
    this.entries = end;
  }

  finish(): SparseRows {
    const { counts, columns, entries } = this;
    const [indices, values] = [this.indices.slice(0, entries), this.values.slice(0, entries)];
    return { rows: counts.length, columns, offsets: offsetsOf(counts), indices, values };
  }
}

/** Checks a table's rows and adds their ids to `index`. */
export function listFeatureRows(input: unknown, table: FeatureTable, index: IdIndex): FeatureRow[] {
  if (!isIterable(input))
    throw new LowrankError('BAD_INPUT', `${table} must be a list of { id, …columns }, not ${quote(input)}.`);
  const rows = [...input] as FeatureRow[];
  const described = new Set<number>();
  return rows.map((row, at) => {
    const place = `Row ${at + 1} of ${table}`;
    if (!isRecord(row)) throw new LowrankError('BAD_INPUT', `${place} is ${quote(row)}, not { id, …columns }.`);
    const id = checkId(row.id, 'entity', place);
    const entity = index.add(id);
    if (described.has(entity)) throw new LowrankError('DUPLICATE_ROW', `${place} repeats the id ${quote(row.id)}.`);
    described.add(entity);
    return id === row.id ? row : { ...row, id };
  });
}

/** `index` must by now hold every id. */
export function encodeTable(
  rows: readonly FeatureRow[],
  table: FeatureTable,
  index: IdIndex,
  columns: readonly FeatureColumn[],
): Features {
  const encoder = new FeatureEncoder(columns);
  const contents = table === 'itemFeatures' ? new ContentEncoder(columns) : undefined;
  const matrix = new RowStack(index.size, encoder.width);
  const content = contents && new RowStack(index.size, contents.width);
  const entities = rows.map(({ id }) => index.find(id));
  withWorkspace((space) => {
    const cellsOf = encoder.in(space);
    for (const at of [...rows.keys()].sort((a, b) => entities[a] - entities[b])) {
      const cells = cellsOf(rows[at], `row ${at + 1} of ${table}`, contents?.onVector);
      matrix.add(entities[at], cells);
      content?.add(entities[at], contents!.contentOf(cells));
    }
  });
  return { columns, matrix: matrix.finish(), ...(content && { content: content.finish() }) };
}

/** Checks a table and adds its ids to `index`. Call the result once every id is known. */
export function readFeatures(
  input: unknown,
  table: FeatureTable,
  index: IdIndex,
  text?: readonly string[],
): () => Features {
  const rows = listFeatureRows(input, table, index);
  const columns = describeColumns(rows, { table, hasContent: table === 'itemFeatures', text });
  return () => encodeTable(rows, table, index, columns);
}

export function checkTextOption(text: unknown): readonly string[] | undefined {
  if (text === undefined || (Array.isArray(text) && text.every((name) => typeof name === 'string'))) return text;
  throw badOption('text', 'a list of the names of feature columns', text);
}

type Tables = Partial<Record<FeatureTable, Features>>;

const textColumnsOf = (features?: Features): string[] =>
  (features?.columns ?? []).filter(({ kind }) => kind === 'text').map(({ name }) => name);

export function checkTextFound(tables: Tables, text: readonly string[] = []): void {
  const found = FEATURE_TABLES.flatMap((table) => textColumnsOf(tables[table]));
  const missing = text.find((name) => !found.includes(name));
  if (missing !== undefined)
    throw new LowrankError(
      'BAD_OPTION',
      `The option text lists ${quote(missing)}, but no row of features has that column.`,
    );
}

/** For `info.notes`. */
export const describeTextColumns = (tables: Tables): string[] =>
  FEATURE_TABLES.filter((table) => textColumnsOf(tables[table]).length > 0).map(
    (table) => `Read ${textColumnsOf(tables[table]).map(quote).join(', ')} of ${table} as free text.`,
  );
