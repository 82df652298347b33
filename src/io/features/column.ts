// Works out what one column of a feature table holds, and reads it. Each guess leaves a note.
import { LowrankError } from '../../base/errors.js';
import { plural, quote } from '../../base/wording.js';
import { looksLikeText } from '../../data/feature-columns.js';
import type { FeatureColumn, FeatureValue } from '../../data/features.js';
import { isEmpty, looksNumeric } from '../cells/numbers.js';
import { looksLikeDate } from '../cells/times.js';
import { isCodeName } from '../column-names.js';
import { LIST } from '../formats/records.js';
import { shareOf } from '../header.js';
import { flag } from '../refusals.js';
import type { Table } from '../table.js';
import { kindOfMeasure, looksLikeAmount, withoutSigns, withoutStrays } from './amounts.js';
import { holdsIdentifiers, isIdentifierName } from './identifiers.js';
import { convert, isMostlyUnique, isUseless, kindOf, type Kind } from './kinds.js';
import {
  entriesOf,
  firstSeparator,
  guessSeparator,
  holdsEmbeddings,
  isList,
  parseEntry,
  separatorFinding,
  type Separator,
} from './lists.js';

export type Value = FeatureValue | number[];

/** What the caller has said of a column. */
export interface Request {
  /** It is used even if it looks useless. */
  readonly isWanted: boolean;
  readonly kind?: 'category' | 'list' | 'text';
  readonly mayBeText: boolean;
  /** The column of the model that the rows will be added to. A few new rows may not look like it, so it decides. */
  readonly trained?: FeatureColumn;
}

/** The cells, rewritten so that they can be taken at face value. */
interface Reading {
  readonly kind: Kind;
  readonly cells: string[];
  readonly notes?: string[];
}

/** Lists are looked for in this many cells. */
const SAMPLE_SIZE = 1000;
const AS_LABELS = `To read it as it is, list it in ${flag('categories')}.`;

/** Links and codes divide into words too, but have no spaces. Nor have some scripts, which lie outside ASCII. */
function isFreeText(kind: Kind, filled: string[]): boolean {
  const hasStrayBars = kind === 'list' && shareOf(filled, isList) < 0.5 && isMostlyUnique(kind, filled);
  if (kind !== 'category' && !hasStrayBars) return false;
  return shareOf(filled, (cell) => /[^!-~]/.test(cell)) > 0.5 && looksLikeText(filled);
}

export class ColumnReader {
  private readonly name: string;
  /** As a note shows it. */
  private readonly shown: string;
  private readonly filled: string[];
  private readonly sample: string[];

  constructor(
    private readonly table: Table,
    private readonly column: number,
    private readonly cells: string[],
    private readonly lines: number[],
  ) {
    this.name = table.nameOf(column);
    this.shown = table.names?.[column] ? quote(this.name) : this.name;
    this.filled = cells.filter((cell) => !isEmpty(cell));
    const step = Math.ceil(this.filled.length / SAMPLE_SIZE);
    this.sample = this.filled.filter((_, at) => at % step === 0);
  }

  /** Undefined for a column that is of no use. `ids` has each row's id. */
  read(request: Request, ids: string[]): { kind: Kind; values: Value[] } | undefined {
    const { table, column, cells, lines, filled } = this;
    const isNeeded = request.isWanted || request.trained !== undefined || /category|list/.test(request.kind ?? '');
    if (!isNeeded && filled.length === 0) return undefined;
    const filledIds = ids.filter((_, row) => !isEmpty(cells[row]));
    const isIdentifier = !request.kind && !request.trained && holdsIdentifiers(this.name, filled, filledIds);
    if (isIdentifier && !isNeeded) {
      table.notes.push(`Left out ${this.shown}, which holds identifiers. To use it, list it in ${flag('categories')}.`);
      return undefined;
    }
    const reading = request.trained
      ? this.asTrained(request.trained)
      : this.asAsked(isIdentifier ? 'category' : request.kind, request);
    const { kind } = reading;
    if (
      !isNeeded &&
      isUseless(
        table,
        column,
        kind,
        reading.cells.filter((cell) => !isEmpty(cell)),
      )
    )
      return undefined;
    table.notes.push(...(reading.notes ?? []));
    return {
      kind,
      values:
        kind === 'embedding' ? this.embeddings(request.trained) : convert(table, column, kind, reading.cells, lines),
    };
  }

  private asAsked(kind: Request['kind'], { mayBeText }: Request): Reading {
    const { cells, name, filled, sample } = this;
    if (kind === 'text') return { kind, cells };
    if (kind === 'category') return { kind: kindOf(name, filled, true), cells };
    if (kind === 'list') return this.split(sample.some(isList) ? undefined : firstSeparator(sample));
    return this.guess(mayBeText);
  }

  private asTrained(trained: FeatureColumn): Reading {
    const { cells, name, filled, sample } = this;
    if (trained.kind === 'text' || trained.kind === 'embedding') return { kind: trained.kind, cells };
    if (trained.kind === 'category') {
      const separator = separatorFinding(trained.levels, sample);
      return separator ? this.split(separator) : { kind: kindOf(name, filled, true), cells };
    }
    const kind = trained.kind === 'number' && filled.some(looksLikeDate) ? 'date' : 'number';
    // A column with no number in it is the wrong column, and `convert` refuses it.
    const reading = kind === 'date' || filled.some(looksLikeAmount) ? this.measure(kind) : undefined;
    if (trained.kind === 'flag') return this.asFlags(reading ?? { kind: kindOf(name, filled, false), cells });
    return reading ?? { kind, cells };
  }

  private guess(mayBeText: boolean): Reading {
    const { cells, name, shown, filled, sample } = this;
    const face = kindOf(name, filled, isIdentifierName(name));
    if (face === 'flag') return { kind: face, cells };
    if (holdsEmbeddings(name, sample))
      return { kind: 'embedding', cells, notes: [`Read the lists of numbers in ${shown} as embeddings. ${AS_LABELS}`] };
    const isCode = isCodeName(name) || isIdentifierName(name);
    const isText = mayBeText && !isCode && isFreeText(face, filled);
    const separator = face === 'list' ? undefined : guessSeparator(name, sample, isText);
    if (separator) {
      const list = this.split(separator);
      if (
        !isMostlyUnique(
          'list',
          list.cells.filter((cell) => cell !== ''),
        )
      )
        return { ...list, notes: [`Read ${shown} as lists ${separator.name}. ${AS_LABELS}`] };
    }
    const measure =
      face === 'list' || isCode || filled.some((cell) => /^0\d+$/.test(cell)) ? undefined : kindOfMeasure(filled);
    if (measure) return this.asFlags(this.measure(measure));
    if (isText)
      return {
        kind: 'text',
        cells,
        notes: [`Took ${shown} for free text, since its cells have several words and mostly differ.`],
      };
    if (face === 'list' || face === 'category') return { kind: face, cells };
    const word = filled.find((cell) => !looksNumeric(cell) && !looksLikeDate(cell));
    const note = `Read ${shown} as labels, since too many of its cells are not ${face}s, such as ${quote(word)}.`;
    return { kind: 'category', cells, notes: [note] };
  }

  private split(separator?: Separator): Reading {
    const rewrite = (cell: string): string =>
      isEmpty(cell) ? '' : !separator || isList(cell) ? cell : LIST + separator.split(cell).join(LIST);
    return { kind: 'list', cells: this.cells.map(rewrite) };
  }

  private measure(kind: 'number' | 'date'): Reading {
    const bare = withoutSigns(this.cells, this.shown);
    const { cells, notes } = withoutStrays(bare.cells, kind, this.shown, (row) => this.table.place(this.lines[row]));
    return { kind, cells, notes: [...bare.notes, ...notes] };
  }

  /** Without its strays, a column may be all zeros and ones. */
  private asFlags(reading: Reading): Reading {
    return reading.cells.every((cell) => isEmpty(cell) || cell === '0' || cell === '1')
      ? { ...reading, kind: 'flag' }
      : reading;
  }

  private embeddings(trained?: FeatureColumn): (number[] | null)[] {
    let length = trained?.kind === 'embedding' ? trained.mean.length : undefined;
    return this.cells.map((cell, row) => {
      const entries = entriesOf(cell);
      if (entries.length === 0) return null;
      const numbers = entries.map(parseEntry);
      const wrong = entries[numbers.findIndex((number) => !Number.isFinite(number))];
      length ??= numbers.length;
      if (wrong === undefined && numbers.length === length) return numbers;
      const fault =
        wrong === undefined
          ? `${plural(numbers.length, 'number')} where others have ${length}`
          : `${quote(wrong)}, which is not a finite number`;
      throw new LowrankError(
        'BAD_VALUE',
        `${this.table.place(this.lines[row])} has an embedding in ${this.shown} with ${fault}. To read the column as labels, list it in ${flag('lists')}.`,
      );
    });
  }
}
