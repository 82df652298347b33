// Features as numbers: numeric columns standardised, strings one-hot, string arrays multi-hot, and free text and
// embeddings as their leading directions. feature-table.ts fits this encoding to a table.
import type { Matrix, SparseRows } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import {
  directionsOf,
  project,
  termsOf,
  unit,
  type Embedding,
  type Terms,
  type VectorColumn,
} from './feature-vectors.js';
import type { Id } from './ids.js';
import { singleRow } from './interactions.js';
import { checkValue } from './rows.js';

export type FeatureValue = number | boolean | string | readonly string[] | null | undefined;

export interface FeatureRow<Key = Id> {
  id: Key;
  [column: string]: FeatureValue | Embedding | Key;
}

/**
 * How one of the caller's columns becomes numbers. It is plain data, so model files can hold it. In a table of items,
 * `weights` has the inverse document frequency of a flag, or of each level.
 */
export type FeatureColumn =
  | { name: string; kind: 'number'; mean: number; deviation: number }
  | { name: string; kind: 'flag'; weights?: number[] }
  | { name: string; kind: 'category'; levels: string[]; weights?: number[] }
  | VectorColumn;

export interface Features {
  readonly columns: readonly FeatureColumn[];
  /** Entities × encoded columns. A missing value is zero, which for a number is its mean. */
  readonly matrix: SparseRows;
  /** For items, the same features in full, as feature-content.ts describes. */
  readonly content?: SparseRows;
  /** In an update, the entities that the table names, in rising order. The other rows are empty. */
  readonly members?: Int32Array;
}

/** The directions that stand for a text or an embedding, which keeps the cost of every method small. */
export const ENCODED_DIRECTIONS = 32;

export const isVectorColumn = (column: FeatureColumn): column is VectorColumn =>
  column.kind === 'text' || column.kind === 'embedding';

export function widthOf(column: FeatureColumn): number {
  if (isVectorColumn(column)) return Math.min(directionsOf(column), ENCODED_DIRECTIONS);
  return column.kind === 'category' ? column.levels.length : 1;
}

export function contentWidthOf(column: FeatureColumn): number {
  if (column.kind === 'text') return column.tokens.length;
  return column.kind === 'embedding' ? directionsOf(column) : widthOf(column);
}

export const totalWidth = (columns: readonly FeatureColumn[] = [], width = widthOf): number =>
  columns.reduce((sum, column) => sum + width(column), 0);

/** A value alone cannot show that it is free text. */
export function kindOf(value: unknown, place: string): FeatureColumn['kind'] {
  if (typeof value === 'boolean') return 'flag';
  if (typeof value === 'string' || (Array.isArray(value) && value.every((level) => typeof level === 'string')))
    return 'category';
  if (value instanceof Float32Array || value instanceof Float64Array) return 'embedding';
  if (Array.isArray(value) && !value.some((entry) => typeof entry === 'string')) return 'embedding';
  if (typeof value !== 'number') {
    throw new LowrankError(
      'BAD_VALUE',
      `${place} is ${quote(value)}; features are numbers, booleans, strings, arrays of strings or arrays of numbers.`,
    );
  }
  checkValue(value, () => place);
  return 'number';
}

export const presentCells = (row: Record<string, unknown>): [string, unknown][] =>
  Object.entries(row).filter(([name, value]) => name !== 'id' && value !== null && value !== undefined);

/** `length` is that of an embedding. */
export function checkCell(expected: FeatureColumn['kind'], length: number, value: unknown, place: string): void {
  if (kindOf(value, place) !== (expected === 'text' ? 'category' : expected)) {
    const others = { number: 'numbers', flag: 'booleans', embedding: 'embeddings' }[expected as string] ?? 'strings';
    throw new LowrankError('BAD_VALUE', `${place} is ${quote(value)}, but that column holds ${others}.`);
  }
  if (expected !== 'embedding') return;
  const numbers = value as Embedding;
  if (numbers.length !== length)
    throw new LowrankError(
      'BAD_VALUE',
      `${place} has length ${numbers.length}, but that column holds embeddings of length ${length}.`,
    );
  const describe = (): string => place;
  for (const number of numbers) checkValue(number, describe);
}

/** An ordinary number in a column of very small ones lies more deviations out than single precision can hold. */
const bounded = (deviations: number): number => Math.max(-1e9, Math.min(deviations, 1e9));

/** Hears of each text and embedding in a row, with all of its terms and directions. */
export type OnVector = (column: VectorColumn, terms: Terms, directions: number[]) => void;

/** Applies a table's encoding to rows. Columns, levels and tokens that the table never had are left out. */
export class FeatureEncoder {
  readonly width: number;
  private readonly slots = new Map<string, { column: FeatureColumn; first: number; levels: Map<string, number> }>();

  constructor(private readonly columns: readonly FeatureColumn[]) {
    let first = 0;
    for (const column of columns) {
      const names = column.kind === 'category' ? column.levels : column.kind === 'text' ? column.tokens : [];
      this.slots.set(column.name, { column, first, levels: new Map(names.map((level, index) => [level, index])) });
      first += widthOf(column);
    }
    this.width = first;
  }

  /** A function from a row to its cells, which lasts as long as the caller's scope. */
  in(space: Workspace): (row: Record<string, unknown>, owner: string, onVector?: OnVector) => Map<number, number> {
    const bases = new Map<VectorColumn, Matrix>();
    for (const column of this.columns.filter(isVectorColumn)) {
      const basis = space.matrix(column.basis.length, directionsOf(column));
      column.basis.forEach((row, at) => basis.row(at).set(row));
      bases.set(column, basis);
    }
    return (row, owner, onVector) => {
      const cells = new Map<number, number>();
      for (const [name, value] of presentCells(row)) {
        const slot = this.slots.get(name);
        if (!slot) continue;
        const { column, first, levels } = slot;
        const length = column.kind === 'embedding' ? column.mean.length : 0;
        checkCell(column.kind, length, value, `The feature ${quote(name)} of ${owner}`);
        if (isVectorColumn(column))
          space.scope(() => {
            const terms = termsOf(space, column, levels, value);
            const directions = project(space, terms, bases.get(column)!);
            unit(directions.slice(0, ENCODED_DIRECTIONS)).forEach((share, at) => share && cells.set(first + at, share));
            onVector?.(column, terms, directions);
          });
        else if (column.kind === 'number')
          cells.set(first, bounded(((value as number) - column.mean) / column.deviation));
        else if (value === true) cells.set(first, 1);
        else
          for (const level of [value].flat())
            if (levels.has(level as string)) cells.set(first + levels.get(level as string)!, 1);
      }
      return cells;
    };
  }

  encode(row: Record<string, unknown>, owner: string): SparseRows {
    return withWorkspace((space) => singleRow(this.in(space)(row, owner), this.width));
  }
}
