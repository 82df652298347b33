// What the readers of labelled rows share: their options, and turning columns into rows.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { FeatureValue } from '../../data/features.js';
import type { LabelColumn } from '../../multilabel/features.js';
import type { ColumnChoice, FileOptions, Format } from '../options.js';
import { ambiguous, badFile, flag } from '../refusals.js';
import type { FileReport } from '../table.js';

export interface LabelsOptions extends Omit<FileOptions, 'format'> {
  /** A path that ends in .arff or .arff.gz is ARFF. */
  format?: Format | 'arff';
  /** The columns that hold labels: 0 or 1 for the label that the column names, or text such as "jazz|live". */
  labels?: ColumnChoice[];
  /** Instead, that the labels are this many columns at the end. */
  labelCount?: number;
  /** Instead, Mulan's XML list of the labels. One beside an ARFF file is found without this. */
  labelFile?: string;
  /** A column that names the rows, and is no feature. */
  idColumn?: ColumnChoice;
  /** Columns that are no features. */
  ignore?: ColumnChoice[];
}

export interface LabelsResult {
  data: { features: Record<string, FeatureValue>[]; labels: string[][]; labelNames: string[] };
  /** Present with `idColumn`. */
  ids?: string[];
  report: FileReport & { featureColumns: string[]; labelColumns: string[]; ignoredColumns: string[] };
}

/** What a trained model expects of a file. */
export interface Expectation {
  readonly columns?: readonly LabelColumn[];
  readonly labels: readonly string[];
  readonly needsLabels: boolean;
}

/** The cells of a column that are not zero, each with its row. */
export type Cells = Iterable<readonly [row: number, value: FeatureValue]>;

/** A file's columns, whatever its format. */
export interface ColumnSource {
  readonly names: readonly string[];
  readonly rows: number;
  find(choice: ColumnChoice, option: string): number;
  /** Undefined for a column that says nothing about other rows, unless a model expects it to be of some `kind`. */
  features(column: number, kind?: LabelColumn['kind']): Cells | undefined;
  texts(column: number): string[];
  /** Starts a sentence, as in "Line 7". */
  place(row: number): string;
  report(): FileReport;
}

const LABELS_NAME = /^(labels?|tags?)$/i;
const [YES, NO] = [/^(1|1\.0+|true|yes)$/i, /^(0|0\.0+|-1|false|no)$/i];

function findLabelColumns(
  source: ColumnSource,
  { labels, labelCount }: LabelsOptions,
  expected?: Expectation,
): number[] {
  const all = [...source.names.keys()];
  if (labels) return [...new Set(labels.map((choice) => source.find(choice, 'labels')))];
  if (labelCount !== undefined) {
    if (labelCount < all.length) return all.slice(-labelCount);
    throw badFile(
      `With ${flag('labelCount', String(labelCount))}, none of the ${all.length} columns is left as a feature.`,
    );
  }
  const free = all.filter((at) => !expected?.columns?.some(({ name }) => name === source.names[at]));
  const known = free.filter((at) => expected?.labels.includes(source.names[at]));
  const named = free.filter((at) => LABELS_NAME.test(source.names[at]));
  if (named.length === 1 && known.length !== expected?.labels.length) return named;
  if (known.length > 0 || expected?.needsLabels === false) return known;
  throw ambiguous(
    `Say which columns hold the labels, with ${flag('labels')}, ${flag('labelCount')} or ${flag('labelFile')}.`,
  );
}

function readLabelColumns(source: ColumnSource, columns: number[]): Omit<LabelsResult['data'], 'features'> {
  const labels = Array.from({ length: source.rows }, (): string[] => []);
  const names = new Set<string>();
  for (const column of columns) {
    const [name, texts] = [source.names[column], source.texts(column)];
    const isFlag = (text: string): boolean => YES.test(text) || NO.test(text);
    // In a column of flags, a stray word or "?" is a fault and not the name of a label.
    const flags = texts.filter((text) => text === '?' || isFlag(text)).length;
    const holdsFlags = !LABELS_NAME.test(name) && flags > 0 && 2 * flags >= texts.filter((text) => text !== '').length;
    if (holdsFlags) names.add(name);
    texts.forEach((text, row) => {
      if (holdsFlags && text !== '' && !isFlag(text))
        throw new LowrankError(
          'BAD_VALUE',
          `${source.place(row)} has ${quote(text)} for the label ${quote(name)}, which must be 0 or 1.`,
        );
      const own = holdsFlags ? (YES.test(text) ? [name] : []) : text.split('|').map((label) => label.trim());
      for (const label of own.filter((other) => other !== '')) {
        names.add(label);
        labels[row].push(label);
      }
    });
  }
  return { labels, labelNames: [...names] };
}

export function collectLabelled(source: ColumnSource, options: LabelsOptions, expected?: Expectation): LabelsResult {
  const { names, rows } = source;
  const labelColumns = findLabelColumns(source, options, expected);
  const id = options.idColumn === undefined ? undefined : source.find(options.idColumn, 'idColumn');
  const setAside = new Set([id, ...(options.ignore ?? []).map((choice) => source.find(choice, 'ignore'))]);
  const kinds = expected?.columns && new Map(expected.columns.map(({ name, kind }) => [name, kind]));

  // Without a prototype, a column may have any name.
  const features = Array.from({ length: rows }, (): Record<string, FeatureValue> => Object.create(null));
  const [used, ignoredColumns] = [new Set<string>(), [] as string[]];
  names.forEach((name, column) => {
    if (labelColumns.includes(column)) return;
    const cells = !setAside.has(column) && (kinds?.has(name) ?? true) && source.features(column, kinds?.get(name));
    if (!cells) return void ignoredColumns.push(name);
    if (used.has(name))
      throw ambiguous(
        `Several columns are named ${quote(name)}. Rename one, or give its position to ${flag('ignore')}.`,
      );
    used.add(name);
    for (const [row, value] of cells) features[row][name] = value;
  });
  const absent = expected?.columns?.find(({ name }) => !used.has(name));
  if (absent)
    throw new LowrankError(
      'MISSING_DATA',
      `The model needs the feature ${quote(absent.name)}, which is not among the columns.`,
    );

  const labelled = readLabelColumns(source, expected?.needsLabels === false ? [] : labelColumns);
  const roles = {
    featureColumns: [...used],
    labelColumns: labelColumns.map((column) => names[column]),
    ignoredColumns,
  };
  return {
    data: { features, ...labelled },
    ids: id === undefined ? undefined : source.texts(id),
    report: { ...source.report(), ...roles },
  };
}
