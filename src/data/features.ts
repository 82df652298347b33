// Feature tables as numbers: numeric columns standardised, strings one-hot, string arrays multi-hot.
import type { SparseRows } from '../../bindings/arrays.js';
import { isIterable, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { checkId, type Id, type IdIndex } from './ids.js';
import { singleRow, sortTriples } from './interactions.js';
import { checkValue } from './rows.js';

export type FeatureValue = number | boolean | string | readonly string[] | null | undefined;

export interface FeatureRow<Key = Id> {
  id: Key;
  [column: string]: FeatureValue | Key;
}

/** How one of the caller's columns becomes numbers. It is plain data, so model files can hold it. */
export type FeatureColumn =
  | { name: string; kind: 'number'; mean: number; deviation: number }
  | { name: string; kind: 'flag' }
  | { name: string; kind: 'category'; levels: string[] };

export interface Features {
  readonly columns: readonly FeatureColumn[];
  /** Entities × encoded columns. A missing value is zero, which for a number is its mean. */
  readonly matrix: SparseRows;
}

function kindOf(value: FeatureValue, place: string): FeatureColumn['kind'] {
  if (typeof value === 'boolean') return 'flag';
  if (typeof value === 'string' || (Array.isArray(value) && value.every((level) => typeof level === 'string')))
    return 'category';
  if (typeof value !== 'number') {
    throw new LowrankError(
      'BAD_VALUE',
      `${place} is ${quote(value)}; features are numbers, booleans, strings or arrays of strings.`,
    );
  }
  checkValue(value, () => place);
  return 'number';
}

const presentCells = (row: Record<string, unknown>): [string, FeatureValue][] =>
  Object.entries(row as Record<string, FeatureValue>).filter(
    ([name, value]) => name !== 'id' && value !== null && value !== undefined,
  );

function checkKind(expected: FeatureColumn['kind'], value: FeatureValue, place: string): void {
  if (kindOf(value, place) === expected) return;
  const others = { number: 'numbers', flag: 'booleans', category: 'strings' }[expected];
  throw new LowrankError('BAD_VALUE', `${place} is ${quote(value)}, but that column holds ${others}.`);
}

function describeColumns(rows: readonly FeatureRow[], table: string): FeatureColumn[] {
  const seen = new Map<string, { kind: FeatureColumn['kind']; values: FeatureValue[] }>();
  rows.forEach((row, index) => {
    for (const [name, value] of presentCells(row)) {
      const place = `Column ${quote(name)} in row ${index + 1} of ${table}`;
      if (!seen.has(name)) seen.set(name, { kind: kindOf(value, place), values: [] });
      checkKind(seen.get(name)!.kind, value, place);
      seen.get(name)!.values.push(value);
    }
  });
  return Array.from(seen, ([name, { kind, values }]) => {
    if (kind === 'flag') return { name, kind };
    if (kind === 'category') return { name, kind, levels: [...new Set((values as (string | string[])[]).flat())] };
    const numbers = values as number[];
    const mean = numbers.reduce((sum, value) => sum + value, 0) / numbers.length;
    const variance = numbers.reduce((sum, value) => sum + (value - mean) * (value - mean), 0) / numbers.length;
    return { name, kind, mean, deviation: numbers.every((value) => value === numbers[0]) ? 1 : Math.sqrt(variance) };
  });
}

/** Applies a table's encoding to one row. Columns and levels that the table never had are left out. */
export class FeatureEncoder {
  readonly width: number;
  private readonly slots = new Map<string, { column: FeatureColumn; first: number; levels: Map<string, number> }>();

  constructor(columns: readonly FeatureColumn[]) {
    let first = 0;
    for (const column of columns) {
      const levels = new Map(column.kind === 'category' ? column.levels.map((level, index) => [level, index]) : []);
      this.slots.set(column.name, { column, first, levels });
      first += column.kind === 'category' ? levels.size : 1;
    }
    this.width = first;
  }

  cells(row: Record<string, unknown>, owner: string): Map<number, number> {
    const cells = new Map<number, number>();
    for (const [name, value] of presentCells(row)) {
      const slot = this.slots.get(name);
      if (!slot) continue;
      const { column, first, levels } = slot;
      checkKind(column.kind, value, `The feature ${quote(name)} of ${owner}`);
      if (column.kind === 'number') cells.set(first, ((value as number) - column.mean) / column.deviation);
      else if (value === true) cells.set(first, 1);
      else
        for (const level of [value].flat())
          if (levels.has(level as string)) cells.set(first + levels.get(level as string)!, 1);
    }
    return cells;
  }

  encode(row: Record<string, unknown>, owner: string): SparseRows {
    return singleRow(this.cells(row, owner), this.width);
  }
}

/** Checks a table and adds its ids to `index`. Call the result once every id is known. */
export function readFeatures(input: unknown, table: string, index: IdIndex): () => Features {
  if (!isIterable(input))
    throw new LowrankError('BAD_INPUT', `${table} must be a list of { id, …columns }, not ${quote(input)}.`);
  const rows = [...input] as FeatureRow[];
  const described = new Set<number>();
  rows.forEach((row, at) => {
    const place = `Row ${at + 1} of ${table}`;
    if (!isRecord(row)) throw new LowrankError('BAD_INPUT', `${place} is ${quote(row)}, not { id, …columns }.`);
    const entity = index.add(checkId(row.id, 'entity', place));
    if (described.has(entity)) throw new LowrankError('DUPLICATE_ROW', `${place} repeats the id ${quote(row.id)}.`);
    described.add(entity);
  });
  const columns = describeColumns(rows, table);

  return () => {
    const encoder = new FeatureEncoder(columns);
    const [entities, slots, values]: number[][] = [[], [], []];
    for (const row of rows) {
      const entity = index.find(row.id);
      for (const [slot, value] of encoder.cells(row, table)) {
        entities.push(entity);
        slots.push(slot);
        values.push(value);
      }
    }
    const triples = {
      rows: Int32Array.from(entities),
      columns: Int32Array.from(slots),
      values: Float32Array.from(values),
    };
    return { columns, matrix: sortTriples(triples, index.size, encoder.width) };
  };
}
