// Weka's ARFF, dense or sparse, in which Mulan publishes its data sets.
import { badOption } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { plural, quote } from '../../base/wording.js';
import type { FeatureValue } from '../../data/features.js';
import { checkValue } from '../../data/rows.js';
import { truthOf } from '../cells/numbers.js';
import { isMostlyUnique } from '../features/kinds.js';
import { badFile } from '../refusals.js';
import { ByteSource, type Input } from '../source/input.js';
import { splitLines, TextSource } from '../source/text.js';
import type { FileReport } from '../table.js';
import type { ColumnSource, LabelsOptions } from './columns.js';

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const ATTRIBUTE = new RegExp(String.raw`^@attribute\s+(${QUOTED}|[^\s{]+)\s*(.*)$`, 'i');
const PIECE = new RegExp(String.raw`${QUOTED}|[^,'"%]+|.`, 'g');
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function unquote(text: string): string {
  if (text.length < 2 || !`'"`.includes(text[0]) || text.at(-1) !== text[0]) return text;
  return text.slice(1, -1).replace(/\\(.)/g, (_, escaped: string) => ESCAPES[escaped] ?? escaped);
}

/** Splits at the commas outside quotation marks, and drops a closing comment. */
function splitFields(text: string): string[] {
  if (!/['"%]/.test(text)) return text.split(',').map((field) => field.trim());
  const fields = [''];
  for (const [piece] of text.matchAll(PIECE)) {
    if (piece === '%') break;
    if (piece === ',') fields.push('');
    else fields[fields.length - 1] += piece;
  }
  return fields.map((field) => field.trim());
}

/** The fields of a list in braces. */
function splitList(text: string, line: number): string[] {
  const fields = splitFields(text.slice(1));
  const last = fields.pop()!;
  if (!last.endsWith('}')) throw badFile(`Line ${line} does not end with its closing brace.`);
  return [...fields, last.slice(0, -1).trim()].filter((field) => field !== '');
}

const flagValue = (text: string): number | undefined => (text === '0' || text === '1' ? Number(text) : truthOf(text));

class Attribute {
  readonly kind: 'number' | 'flag' | 'category' | 'date';
  /** What a sparse row means by leaving it out: zero, or the first level. Only other cells are kept. */
  readonly blank: string;
  readonly cells = new Map<number, string>();
  private readonly levels?: Set<string>;

  constructor(
    readonly name: string,
    type: string,
    line: number,
  ) {
    const levels = type.startsWith('{') ? splitList(type, line).map(unquote) : undefined;
    if (levels) this.kind = levels.every((level) => flagValue(level) !== undefined) ? 'flag' : 'category';
    else if (/^(numeric|real|integer)\b/i.test(type)) this.kind = 'number';
    else if (/^(string|date)\b/i.test(type)) this.kind = /^s/i.test(type) ? 'category' : 'date';
    else throw badFile(`Line ${line} gives ${quote(name)} the type ${quote(type)}, which lowrank does not read.`);
    this.levels = levels && new Set(levels);
    this.blank = levels?.[0] ?? (this.kind === 'number' ? '0' : '?');
  }

  add(row: number, field: string, line: number): void {
    const text = unquote(field);
    if (text === this.blank) return;
    if (text !== '?' && !(this.levels?.has(text) ?? (this.kind !== 'number' || NUMBER.test(text)))) {
      const expected = this.levels ? 'one of its declared values' : 'a number';
      throw new LowrankError(
        'BAD_VALUE',
        `Line ${line} has ${quote(text)} for ${quote(this.name)}, which is not ${expected}.`,
      );
    }
    this.cells.set(row, text);
  }

  texts(rows: number): string[] {
    return Array.from({ length: rows }, (_, row) => this.cells.get(row) ?? this.blank);
  }
}

function readRow(attributes: Attribute[], text: string, row: number, line: number): void {
  if (!text.startsWith('{')) {
    const fields = splitFields(text);
    if (fields.length !== attributes.length)
      throw badFile(
        `Line ${line} has ${plural(fields.length, 'value')} for ${plural(attributes.length, 'attribute')}.`,
      );
    return fields.forEach((field, column) => attributes[column].add(row, field, line));
  }
  const seen = new Set<Attribute>();
  for (const field of splitList(text, line)) {
    const [, index, value] = /^(\d+)\s+(.+)$/.exec(field) ?? [];
    const attribute = attributes[Number(index)];
    if (!attribute || seen.has(attribute))
      throw badFile(
        `Line ${line} has ${quote(field)}, which is not a new index below ${attributes.length} and a value.`,
      );
    seen.add(attribute);
    attribute.add(row, value, line);
  }
}

function asColumns(attributes: Attribute[], lines: number[], report: FileReport): ColumnSource {
  const [names, rows] = [attributes.map(({ name }) => name), lines.length];
  const place = (row: number): string => `Line ${lines[row]}`;
  return {
    names,
    rows,
    place,
    report: () => report,
    texts: (column) => attributes[column].texts(rows),
    find(choice, option) {
      const column = names.includes(choice as string) ? names.indexOf(choice as string) : Number(choice) - 1;
      if (attributes[column]) return column;
      throw badOption(option, `the name of an attribute, or a position from 1 to ${names.length}`, choice);
    },
    features(column, expected) {
      const attribute = attributes[column];
      const kind = expected === 'category' ? expected : attribute.kind;
      if (kind === 'date') return undefined;
      if (kind === 'category' && !expected && isMostlyUnique(kind, attribute.texts(rows))) return undefined;
      const valueOf = (text: string, row: number): FeatureValue => {
        if (text === '?' || kind === 'category') return text === '?' ? null : text;
        return kind === 'flag' ? flagValue(text) : checkValue(Number(text), () => place(row));
      };
      const cells = valueOf(attribute.blank, 0) === 0 ? attribute.cells : attribute.texts(rows).entries();
      return Array.from(cells, ([row, text]) => [row, valueOf(text, row)] as const).filter(([, value]) => value !== 0);
    },
  };
}

export async function arffColumns(input: Input, { encoding, signal }: LabelsOptions): Promise<ColumnSource> {
  const source = new ByteSource(input, signal);
  try {
    const { start, bytes } = await source.open();
    const decoded = new TextSource(start, source.wasText ? 'utf-8' : encoding);
    const [attributes, lines]: [Attribute[], number[]] = [[], []];
    let inData = false;
    for await (const { first, texts } of splitLines(decoded.read(bytes))) {
      for (const [at, raw] of texts.entries()) {
        const [text, line] = [raw.trim(), first + at];
        if (text === '' || text[0] === '%') continue;
        const declared = !inData && ATTRIBUTE.exec(text);
        if (inData) readRow(attributes, text, lines.push(line) - 1, line);
        else if (declared) attributes.push(new Attribute(unquote(declared[1]), declared[2], line));
        else if (/^@data\b/i.test(text)) inData = true;
        else if (!/^@relation\b/i.test(text))
          throw badFile(`Line ${line} is ${quote(text)}, where ARFF has @relation, @attribute or @data.`);
      }
    }
    if (lines.length === 0) throw new LowrankError('NO_ROWS', 'The file has no rows below @data.');
    const report = { format: 'ARFF', encoding: decoded.encoding, gzipped: source.gzipped, header: true, notes: [] };
    return asColumns(attributes, lines, report);
  } finally {
    source.close();
  }
}
