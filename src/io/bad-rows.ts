// Rows that cannot be read. They stop the reading, unless the caller asked to skip them.
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { flag } from './refusals.js';

const ROW_FAULTS = ['BAD_FILE', 'BAD_ID', 'BAD_VALUE'];

export class BadRows {
  private count = 0;
  private first?: { error: LowrankError; line: number };

  constructor(readonly isSkipping = false) {}

  /** Counts the row that `error` is about, or throws. */
  meet(error: unknown, line: number): void {
    if (!(error instanceof LowrankError) || !ROW_FAULTS.includes(error.code)) throw error;
    if (!this.isSkipping)
      throw new LowrankError(error.code, `${error.message} To leave such rows out, use ${flag('skipBadRows')}.`, {
        cause: error.cause,
      });
    this.count++;
    // Lines are split a batch ahead of their cells, so faults do not come in order.
    if (!this.first || line < this.first.line) this.first = { error, line };
  }

  /** For when no row is left. */
  throwFirst(): void {
    if (this.first) throw this.first.error;
  }

  notes(): string[] {
    return this.first ? [`Skipped ${plural(this.count, 'bad row')}. The first: ${this.first.error.message}`] : [];
  }
}

/** Readers without the option `skipBadRows` have no `badRows`, and refuse in the error's own words. */
export function meetBadRow(badRows: BadRows | undefined, error: unknown, line: number): void {
  if (!badRows) throw error;
  badRows.meet(error, line);
}
