// Delimited text exactly as it was written. The readers trim cells and drop blank rows, so a file that must be
// written back takes its dialect from them and is then cut here, with nothing lost.
import { describeBytes } from '../../../bindings/heap.js';
import { LowrankError } from '../../base/errors.js';
import type { FileOptions } from '../../io/options.js';
import { badFile } from '../../io/refusals.js';
import { ByteSource, type Input } from '../../io/source/input.js';
import { TextSource } from '../../io/source/text.js';
import { withTable, type Table } from '../../io/table.js';

const MAX_BYTES = 256 * 2 ** 20;
const QUOTED = '[ \\u00a0]*=?"[^"]*(?:""[^"]*)*" *';
const WHOLLY_QUOTED = new RegExp(`^${QUOTED}$`);
const LINE_BREAK = /\r\n?|\n/g;

/** Joining `start` and each field with the gap after it gives the original text. */
export interface RawRecord {
  readonly line: number;
  readonly start: string;
  readonly fields: string[];
  /** Delimiters, and last the line break. */
  readonly gaps: string[];
}

export class SheetText {
  readonly delimiter: string;

  constructor(
    private readonly text: string,
    readonly encoding: string,
    readonly gzipped: boolean,
    /** What the readers made of the first lines. */
    readonly table: Table,
  ) {
    this.delimiter = table.delimiter!;
  }

  isQuoted(field: string): boolean {
    return field.includes('"') && this.table.options.quotes !== false && WHOLLY_QUOTED.test(field);
  }

  /** A field as the readers would give it. */
  cellOf(field: string): string {
    const inner = this.isQuoted(field) && field.slice(field.indexOf('"') + 1, field.lastIndexOf('"'));
    return (inner === false ? field : inner.replaceAll('""', '"')).trim();
  }

  *records(): Iterable<RawRecord> {
    const { text, delimiter } = this;
    const spaced = delimiter === ' ';
    const mark = spaced ? '[ \\t]' : delimiter.replace(/[^\w\s]/g, '\\$&');
    const ending = `${spaced ? '[ \\t]*' : ''}(?:\\r\\n?|\\n|\\x1a?$)`;
    const quoted = this.table.options.quotes === false ? '' : `${spaced ? QUOTED.slice(0, -2) : QUOTED}|`;
    const piece = new RegExp(`(${quoted}[^\\r\\n]*?)(?:(${ending})|(${mark}${spaced ? '+' : ''}))`, 'y');
    const opening = new RegExp(`\\ufeff?${spaced ? '[ \\t]*' : ''}`, 'y');
    for (let at = 0, line = 1; at < text.length; line++) {
      opening.lastIndex = at;
      const record: RawRecord = { line, start: opening.exec(text)![0], fields: [], gaps: [] };
      piece.lastIndex = opening.lastIndex;
      for (let ended = false; !ended;) {
        const [, field, end, gap] = piece.exec(text)!;
        record.fields.push(field);
        record.gaps.push(end ?? gap);
        if (field.includes('"')) line += field.match(LINE_BREAK)?.length ?? 0;
        ended = end !== undefined;
      }
      at = piece.lastIndex;
      yield record;
    }
  }
}

async function readBytes(source: ByteSource): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of (await source.open()).bytes) {
    pieces.push(piece);
    if ((size += piece.length) > MAX_BYTES)
      throw new LowrankError('TOO_LARGE', `The file runs past ${describeBytes(MAX_BYTES)}, which is the limit.`);
  }
  return Buffer.concat(pieces);
}

export async function readSheetText(input: Input, options: FileOptions): Promise<SheetText> {
  const source = new ByteSource(input, options.signal);
  const contents = await readBytes(source).finally(() => source.close());
  const table = await withTable({ contents }, { ...options, header: undefined }, async (opened) => opened);
  if (!table.delimiter) throw badFile(`The file is ${table.report().format}. Only delimited text can be completed.`);

  // The first byte that shows the encoding may come long after the first lines.
  const { start, bytes } = await new ByteSource({ contents }, options.signal).open();
  const checked = new TextSource(start, options.encoding);
  for await (const piece of checked.read(bytes)) void piece;
  const text = new TextDecoder(checked.encoding, { ignoreBOM: true }).decode(contents, { stream: true });
  return new SheetText(text, checked.encoding, source.gzipped, table);
}
