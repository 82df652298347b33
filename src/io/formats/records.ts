// What every format is decoded to: records of text cells, with their line numbers.
import type { BadRows } from '../bad-rows.js';

/** Starts a cell that held a list, and parts its elements. */
export const LIST = '\x1f';
/** How many records are looked at to work out a file's shape. */
export const SAMPLE_SIZE = 1000;

export interface Batch {
  /** Trimmed text. A record may lack cells. */
  readonly records: string[][];
  readonly lines: number[];
}

export interface Decoded {
  /** The format in words, such as "tab-separated text". */
  readonly description: string;
  readonly batches: AsyncIterable<Batch>;
  /** Column names, where the format keeps them apart from the records. JSON adds names as it meets them. */
  readonly names?: string[];
  readonly delimiter?: string;
  /** Has `take` see later lines before they are split. It returns how many it has dealt with, from the first on. */
  divert?(take: (texts: readonly string[], firstLine: number) => number): void;
  /** Says that later records need only these columns. Their other cells may be blank. */
  use?(columns: readonly number[]): void;
  readonly notes?: readonly string[];
  /** Cells are matched to columns by key, so any of them may be absent. */
  readonly keyed?: boolean;
  /** What the numbers in `lines` count, where it is not lines. */
  readonly unit?: string;
  /** The shape, where the format itself shows it. */
  readonly layout?: 'wide' | 'long';
  /** Set where `names` are not the file's own. */
  readonly hasHeader?: boolean;
}

/** Makes any number of rows from each record. */
export interface Reshaping {
  readonly names: string[];
  /** Whether the file itself has one. */
  readonly hasHeader: boolean;
  readonly notes: readonly string[];
  readonly rowsOf: (cells: string[], line: number) => string[][];
}

/** What a reader asks of the formats, beyond its caller's options. */
export interface Decoding {
  readonly badRows?: BadRows;
  /** Lines may have any number of cells. */
  readonly isRagged?: boolean;
  /** JSON that nests rows within records is read as those rows. */
  readonly unnests?: boolean;
  /** Sees the first records. */
  reshape?(records: string[][], decoded: Decoded): Reshaping | undefined;
}

/**
 * From `exactBelow` on, a format may have rounded two ids to one number. Such a number is written as spreadsheets write
 * it, which does for a value or a time and is refused as an id.
 */
export function numberCell(value: number, exactBelow: number): string {
  return Math.abs(value) < exactBelow ? String(value) : value.toExponential().replace(/\+(\d)$/, '+00$1');
}

/** A value from a typed format, as a cell. */
export function toCell(value: unknown): string {
  if (typeof value === 'string') return value.trim();
  if (value === null || value === undefined) return '';
  if (typeof value !== 'object') return String(value);
  if (value instanceof Date) return value.toJSON() ?? 'an invalid date';
  const elements = Array.isArray(value) ? value : [value];
  return LIST + elements.map((element) => (typeof element === 'object' ? '' : toCell(element))).join(LIST);
}
