import type { FileOptions } from '../options.js';

/** What the readers of cells need of the table that they read from. */
export interface CellSource {
  readonly options: FileOptions;
  readonly delimiter?: string;
  readonly notes: string[];
  place(line: number): string;
  nameOf(column: number): string;
  list(columns: number[]): string;
  sampleOf(column: number): string[];
}
