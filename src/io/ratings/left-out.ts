// Counts the rows that are left out for one reason.
import { plural } from '../../base/wording.js';
import type { CellSource } from '../cells/source.js';

export class LeftOut {
  count = 0;
  private firstLine = 0;

  /** `reason` follows "3 rows". */
  constructor(
    private readonly table: CellSource,
    private readonly reason: string,
  ) {}

  add(line: number): void {
    if (this.count++ === 0) this.firstLine = line;
  }

  describe(noun = 'row'): string {
    return `${plural(this.count, noun)} ${this.reason}, the first at ${this.table.place(this.firstLine).toLowerCase()}`;
  }

  notes(noun?: string): string[] {
    return this.count > 0 ? [`Left out ${this.describe(noun)}.`] : [];
  }
}
