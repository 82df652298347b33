// Most lines need no unquoting or trimming, and most of their cells are whole numbers. Reading those in place, with
// no string or array for each, is what makes large files fast.

const [QUOTE, ZERO] = [...'"0'].map((character) => character.charCodeAt(0));
const LONGEST_LINE = 10_000;
const MOST_DIGITS = 15;

const isVisibleAscii = (code: number): boolean => code > 32 && code < 127;

export class PlainLine {
  /** Each cell's value if it is a whole number with no leading zero, and otherwise −1. */
  readonly wholes: Float64Array;
  private readonly starts: Int32Array;
  private readonly delimiter: number;
  private text = '';

  constructor(
    delimiter: string,
    private readonly width: number,
  ) {
    this.delimiter = delimiter.charCodeAt(0);
    this.wholes = new Float64Array(width);
    this.starts = new Int32Array(width + 1);
  }

  /** False unless the line has exactly `width` cells, none of them quoted, padded or empty. */
  scan(text: string): boolean {
    const { delimiter, width, wholes, starts } = this;
    if (text.length > LONGEST_LINE) return false;
    this.text = text;
    let column = 0;
    let whole = 0;
    for (let at = 0; at <= text.length; at++) {
      const code = at < text.length ? text.charCodeAt(at) : delimiter;
      if (code !== delimiter) {
        if (code === QUOTE) return false;
        whole = whole >= 0 && code >= ZERO && code < ZERO + 10 ? 10 * whole + code - ZERO : -1;
        continue;
      }
      const start = starts[column];
      if (column === width || at === start) return false;
      const first = text.charCodeAt(start);
      if (whole < 0 && !(isVisibleAscii(first) && isVisibleAscii(text.charCodeAt(at - 1)))) return false;
      wholes[column] = first === ZERO || at - start > MOST_DIGITS ? -1 : whole;
      starts[++column] = at + 1;
      whole = 0;
    }
    return column === width;
  }

  /** A record that has only these cells. */
  cells(columns: readonly number[]): string[] {
    const cells = new Array<string>(this.width);
    for (const column of columns) cells[column] = this.cell(column);
    return cells;
  }

  cell(column: number): string {
    return this.text.slice(this.starts[column], this.starts[column + 1] - 1);
  }
}
