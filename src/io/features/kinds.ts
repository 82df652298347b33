// The kinds of feature that a column's cells show at face value, and the cells as values of a kind.
import type { FeatureValue } from '../../data/features.js';
import { isEmpty, looksNumeric, NumberReader, truthOf } from '../cells/numbers.js';
import { looksLikeDate, TimeReader } from '../cells/times.js';
import { isCodeName, isIndexName } from '../column-names.js';
import { LIST } from '../formats/records.js';
import { shareOf } from '../header.js';
import { flag } from '../refusals.js';
import type { Table } from '../table.js';
import { elementsOf, isList } from './lists.js';

export type Kind = 'number' | 'date' | 'flag' | 'category' | 'list' | 'text' | 'embedding';

/** Below this many rows, even a true category may never repeat. */
const ROWS_TO_JUDGE = 20;

export function kindOf(name: string, filled: string[], isLabel: boolean): Kind {
  if (shareOf(filled, isList) > 0.01) return 'list';
  if (isLabel || isCodeName(name) || filled.some((cell) => /^0\d+$/.test(cell))) return 'category';
  if (filled.every((cell) => cell === '0' || cell === '1' || truthOf(cell) !== undefined)) return 'flag';
  return shareOf(filled, looksNumeric) > 0.7 ? 'number' : shareOf(filled, looksLikeDate) > 0.8 ? 'date' : 'category';
}

/** Titles, links and postcodes say nothing about any other row. */
export function isMostlyUnique(kind: Kind, filled: string[]): boolean {
  if (kind !== 'category' && kind !== 'list') return false;
  const labels = kind === 'list' ? filled.flatMap(elementsOf) : filled;
  return filled.length >= ROWS_TO_JUDGE && new Set(labels).size > labels.length / 2;
}

export function isUseless(table: Table, column: number, kind: Kind, filled: string[]): boolean {
  return filled.length === 0 || (table.names && isIndexName(table.names[column])) || isMostlyUnique(kind, filled);
}

/** `advice` ends the refusal of a cell that is not a number. */
export function convert(
  table: Table,
  column: number,
  kind: Kind,
  cells: string[],
  lines: number[],
  advice = ` To read ${table.list([column])} as labels, list it in ${flag('categories')}.`,
): FeatureValue[] {
  if (kind === 'number' || kind === 'date') {
    const reader = kind === 'date' ? new TimeReader(table, column, advice) : new NumberReader(table, advice);
    const numbers = cells.map((cell, row) => reader.read(cell, lines[row], row));
    reader.settle(numbers);
    return numbers.map((number) => (Number.isNaN(number) ? null : number));
  }
  if (kind === 'text') return cells.map((cell) => (cell[0] === LIST ? elementsOf(cell).join(' ') : cell) || null);
  // "NA" and "None" are fair labels, so only a blank is missing among them.
  if (kind !== 'flag')
    return cells.map((cell) => (cell === '' ? null : kind === 'list' || cell[0] === LIST ? elementsOf(cell) : cell));
  return cells.map((cell) => (isEmpty(cell) ? null : cell === '1' || truthOf(cell) === 1));
}
