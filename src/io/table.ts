// Any file as a stream of records with line numbers. Every reader is built on this.
import { badOption } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { meetBadRow, type BadRows } from './bad-rows.js';
import { isEmpty } from './cells/numbers.js';
import { columnsNamed, plainName, type Role } from './column-names.js';
import { openBinary } from './formats/binary.js';
import { decodeDelimited } from './formats/delimited.js';
import { decodeJson } from './formats/json.js';
import { decodeMatrixMarket } from './formats/matrix-market.js';
import { PlainLine } from './formats/plain-line.js';
import { SAMPLE_SIZE, type Batch, type Decoded, type Decoding } from './formats/records.js';
import { reshaped } from './formats/reshape.js';
import { isComment } from './formats/splitter.js';
import { findStart, usedWidth } from './header.js';
import type { ColumnChoice, FileOptions, Format } from './options.js';
import { ambiguous, badFile, flag } from './refusals.js';
import { ByteSource, type Input } from './source/input.js';
import { atLeast, peek } from './source/streams.js';
import { TextSource } from './source/text.js';

/** How a file was read. */
export interface FileReport {
  /** Such as "comma-separated text" or "Parquet". */
  format: string;
  /** Absent for Parquet and workbooks. */
  encoding?: string;
  gzipped: boolean;
  header: boolean;
  /** Whatever was skipped, assumed or converted, in sentences. */
  notes: string[];
}

interface Origin {
  readonly source: ByteSource;
  readonly text?: TextSource;
  readonly decoded: Decoded;
}

const NAMES_TO_LIST = 12;

const sampleIn = (head: Batch[]): string[][] => head.flatMap((batch) => batch.records).slice(0, SAMPLE_SIZE);

function startsWith(cells: string[], names: string[]): boolean {
  for (let at = 0; at < names.length; at++) if (cells[at] !== names[at]) return false;
  return true;
}

export class Table {
  /** The header, if there is one. */
  readonly names?: string[];
  /** The first records below the header. */
  readonly sample: string[][];
  readonly notes: string[] = [];
  readonly delimiter?: string;
  readonly layout?: 'wide' | 'long';
  readonly keyed?: boolean;
  /** Set by a reader that leaves rows out or diverts them, since only the rows kept raise the limit on unpacking. */
  countKept?: () => number;
  private readonly firstWidth: number;
  private readonly doubtful: boolean;
  /** Records still to pass before the first row: titles and the header. */
  private lead = 0;
  private strays = 0;
  private used?: number[];

  constructor(
    private readonly origin: Origin,
    head: Batch[],
    private readonly batches: AsyncIterable<Batch>,
    readonly options: FileOptions,
    readonly badRows?: BadRows,
  ) {
    const { names, delimiter, layout, keyed } = origin.decoded;
    const records = sampleIn(head);
    const start = names ? { skipped: 0, names, doubtful: false } : findStart(records, options.header);
    if (!names) this.lead = start.skipped + (start.names ? 1 : 0);
    if (start.skipped > 0)
      this.notes.push(
        `Skipped ${plural(start.skipped, 'line')} above the table, starting with ${quote(records[0][0])}.`,
      );
    this.names = start.names;
    this.delimiter = delimiter;
    this.layout = layout;
    this.keyed = keyed;
    this.doubtful = start.doubtful === true;
    this.sample = records.slice(this.lead);
    if (this.sample.length === 0)
      throw new LowrankError(
        'NO_ROWS',
        this.names?.length ? 'The file has a header but no rows.' : 'The file has no rows.',
      );
    this.firstWidth = names ? names.length : usedWidth(this.sample, this.names);
    this.names?.splice(this.firstWidth);
  }

  get width(): number {
    return this.names?.length ?? this.firstWidth;
  }

  get columns(): number[] {
    return Array.from({ length: this.width }, (_, column) => column);
  }

  /** Starts a sentence, as in "Line 7". */
  place(line: number): string {
    return `${this.origin.decoded.unit ?? 'Line'} ${line}`;
  }

  nameOf(column: number): string {
    return this.names?.[column] || `column ${column + 1}`;
  }

  /** Columns as a message shows them. Without a header, each comes with its first cell. */
  list(columns = this.columns): string {
    const show = (column: number): string =>
      this.names?.[column] ? quote(this.names[column]) : `${column + 1} (${quote(this.sample[0][column] ?? '')})`;
    return columns.slice(0, NAMES_TO_LIST).map(show).join(', ') + (columns.length > NAMES_TO_LIST ? ', …' : '');
  }

  /** The cells of a column in the sample, less the empty ones. */
  sampleOf(column: number): string[] {
    return this.sample.map((cells) => cells[column] ?? '').filter((cell) => !isEmpty(cell));
  }

  /** The column that the caller chose with `option`. */
  find(choice: ColumnChoice, option: string): number {
    const names = this.names ?? [];
    if (typeof choice === 'string') {
      const exact = this.columns.filter((at) => names[at] === choice);
      const named =
        exact.length > 0 ? exact : this.columns.filter((at) => names[at] && plainName(names[at]) === plainName(choice));
      if (named.length > 1)
        throw ambiguous(`Several columns are named ${quote(choice)}. Give ${flag(option)} a position instead.`);
      if (named.length === 1) return named[0];
    }
    const position = Number(choice);
    if (Number.isInteger(position) && position >= 1 && position <= this.width) return position - 1;
    throw badOption(option, `a position from 1 to ${this.width} or one of the columns ${this.list()}`, choice);
  }

  /** The one column not yet `taken` whose name suits `role`, if any. */
  findNamed(role: Role, option: string, taken: readonly (number | undefined)[] = []): number | undefined {
    const columns = columnsNamed(
      (this.names ?? []).map((name, at) => (taken.includes(at) ? '' : name)),
      role,
    );
    if (columns.length <= 1) return columns[0];
    throw ambiguous(`The ${role} could be in any of the columns ${this.list(columns)}. Choose with ${flag(option)}.`);
  }

  /** For readers to whom a header read as a row would look like any other. */
  requireSureHeader(): void {
    if (!this.doubtful) return;
    const first = this.sample[0].slice(0, NAMES_TO_LIST).map(quote).join(', ');
    throw ambiguous(`The first row, ${first}, may be a header. Say which with --header or ${flag('header', false)}.`);
  }

  /** Promises that only these columns of the rows will be looked at, so that a format may leave the others blank. */
  useOnly(columns: readonly (number | undefined)[]): void {
    this.used = [...new Set(columns)].filter((column) => column !== undefined);
  }

  /**
   * The rows, in batches, once. Memory stays bounded however long the file is.
   * A row of delimited text must reach the first `needed` columns.
   */
  async *read(needed = this.width): AsyncIterable<Batch> {
    this.origin.decoded.use?.(this.used ?? this.columns);
    let rows = 0;
    for await (const batch of this.batches) {
      yield this.rowsOf(batch, needed);
      rows += batch.records.length;
      this.origin.source.cells = (this.countKept?.() ?? rows) * this.firstWidth;
    }
    if (this.strays > 0)
      this.notes.push(`Skipped ${plural(this.strays, 'line')} holding a comment or the header again.`);
  }

  async forEach(needed: number, visit: (cells: string[], line: number) => void): Promise<void> {
    for await (const { records, lines } of this.read(needed)) records.forEach((cells, at) => visit(cells, lines[at]));
  }

  /** Sends the rows that need no care to `visit` instead of through `read`. The order of rows is kept. */
  divertPlainRows(visit: (row: PlainLine, line: number) => void): void {
    const { delimiter, names } = this;
    if (delimiter?.length !== 1 || delimiter === ' ') return;
    const row = new PlainLine(delimiter, this.firstWidth);
    const mayBeStray = (text: string): boolean =>
      row.wholes[0] < 0 && (text[0] === '#' || text[0] === '%' || row.cell(0) === names?.[0]);
    // A header that starts with a number could not be told from a row here.
    if (/^\d+$/.test(names?.[0] ?? '')) return;
    this.origin.decoded.divert?.((texts, firstLine) => {
      let at = 0;
      for (; at < texts.length && row.scan(texts[at]) && !mayBeStray(texts[at]); at++) visit(row, firstLine + at);
      return at;
    });
  }

  /** Complete once the rows have been read. */
  report(): FileReport {
    const { source, text, decoded } = this.origin;
    const notes = [...(decoded.notes ?? []), ...this.notes];
    notes.push(...(this.badRows?.notes() ?? []));
    if (text?.guessed)
      notes.push(
        `The text is not UTF-8, so it was read as Windows-1252. Name another encoding with ${flag('encoding')}.`,
      );
    return {
      format: decoded.description,
      encoding: text?.encoding,
      gzipped: source.gzipped,
      header: decoded.hasHeader ?? !!this.names,
      notes,
    };
  }

  /** Drops, in place, the records that are not rows. */
  private rowsOf(batch: Batch, needed: number): Batch {
    const { firstWidth: width, names, keyed, delimiter } = this;
    const { records, lines } = batch;
    const header = names === this.origin.decoded.names ? undefined : names;
    let kept = 0;
    for (let at = 0; at < records.length; at++) {
      const cells = records[at];
      if (this.lead > 0) this.lead--;
      else if ((delimiter && isComment(cells[0])) || (header && startsWith(cells, header))) this.strays++;
      else if (keyed || cells.length === width || this.checkWidth(cells, lines[at], needed)) {
        records[kept] = cells;
        lines[kept++] = lines[at];
      }
    }
    records.length = lines.length = kept;
    return batch;
  }

  /** Cells too many or too few would shift the columns, so those are bad rows. */
  private checkWidth(cells: string[], line: number, needed: number): boolean {
    const { firstWidth: width, delimiter } = this;
    if (cells.length >= needed && cells.every((cell, at) => at < width || cell === '')) return true;
    const advice =
      cells.length > width && delimiter ? ` A cell that holds ${quote(delimiter)} needs quotation marks.` : '';
    const lists =
      this.badRows && !this.names ? ` If each line lists items, use ${flag('layout', 'baskets or lists')}.` : '';
    const error = badFile(
      `${this.place(line)} has ${plural(cells.length, 'cell')} where the table has ${width}: ${quote(cells.join(delimiter ?? ','))}.${advice}${lists}`,
    );
    meetBadRow(this.badRows, error, line);
    return false;
  }
}

function findFormat(opening: string): Format {
  if (/^%%MatrixMarket/i.test(opening)) return 'matrix-market';
  if (/^\s*<(!doctype|html|\?xml)/i.test(opening)) throw badFile('The file is a web page or XML, not a table.');
  if (/^version https:\/\/git-lfs/.test(opening))
    throw badFile('The file is a Git LFS pointer. Run git lfs pull for its data.');
  // JSON below a stray first line must be refused as JSON, not split at its commas.
  if (/^\{\s*"[^"\n]*"\s*:/m.test(opening.slice(0, 1000))) return 'json';
  // A header in brackets or an id in braces is not JSON.
  return /^\s*(\{\s*(["'}]|$)|\[\s*([[\]{"]|-?[\d.]+\s*,|$))/.test(opening) ? 'json' : 'delimited';
}

async function decode(source: ByteSource, input: Input, options: FileOptions, decoding: Decoding): Promise<Origin> {
  const opened = await openBinary(source, input, options);
  if ('batches' in opened) return { source, decoded: opened };
  const { start, bytes } = opened;
  const text = new TextSource(start, source.wasText ? 'utf-8' : options.encoding);
  const { head, all } = await peek(
    text.read(bytes),
    atLeast(256, (piece) => piece.length),
  );
  const format = options.format ?? (options.delimiter ? 'delimited' : findFormat(head.join('')));
  const decoder = format === 'json' ? decodeJson : format === 'matrix-market' ? decodeMatrixMarket : decodeDelimited;
  return { source, text, decoded: await decoder(all, options, decoding) };
}

function peekSample({ batches }: Decoded): Promise<{ head: Batch[]; all: AsyncIterable<Batch> }> {
  // Very wide records count for more, so that the sample stays small.
  const weigh = ({ records }: Batch): number =>
    records.reduce((sum, cells) => sum + Math.max(1, Math.min(100, cells.length / 1000)), 0);
  return peek(batches, atLeast(SAMPLE_SIZE, weigh));
}

/** Opens `input` as a table for `use`, and closes it afterwards. */
export async function withTable<Result>(
  input: Input,
  options: FileOptions,
  use: (table: Table) => Promise<Result>,
  decoding: Decoding = {},
): Promise<Result> {
  options.signal?.throwIfAborted();
  const source = new ByteSource(input, options.signal);
  try {
    const origin = await decode(source, input, options, decoding);
    let { decoded } = origin;
    let { head, all } = await peekSample(decoded);
    const reshaping = decoding.reshape?.(sampleIn(head), decoded);
    if (reshaping) {
      decoded = reshaped({ ...decoded, batches: all }, reshaping);
      ({ head, all } = await peekSample(decoded));
    }
    return await use(new Table({ ...origin, decoded }, head, all, options, decoding.badRows));
  } finally {
    source.close();
  }
}
