// Flags for reading labelled rows and for `fitLabels`.
import { Option, type Command } from 'commander';
import { plural } from '../../base/wording.js';
import type { Expectation, LabelsOptions } from '../../io/labels/columns.js';
import { readLabelsFor } from '../../io/labels/read.js';
import { FILE_OPTIONS } from '../../io/options.js';
import type { LabelData } from '../../multilabel/data.js';
import type { FitLabelsOptions } from '../../multilabel/fit.js';
import { DEFAULT_LABEL_MODEL, labelMethods } from '../../multilabel/methods.js';
import type { LabelModel } from '../../multilabel/model.js';
import { addTextFlags, readerOptions, type InputFlags } from '../input-flags.js';
import { describeFile, ignored } from '../input-report.js';
import { flagName, optionsHelp, parseBoolean, parseNumber } from '../model-flags.js';
import { remark } from '../output.js';

export type Flags = Record<string, unknown> & { json?: boolean };

const OWN_OPTIONS = new Map(labelMethods.flatMap(({ options }) => Object.entries(options)));

export const FILE_HELP = 'CSV or ARFF, with a row for each thing to label; - for standard input';
export const THRESHOLD_FLAG = [
  '--threshold <score>',
  'predict the labels that score above this (default: 0)',
  parseNumber,
] as const;

export function addReadingFlags(command: Command): Command {
  const list = (text: string): string[] => text.split(',');
  command
    .option('--labels <columns>', 'names or positions of the label columns (default: one named labels or tags)', list)
    .option('--label-count <n>', 'instead, the last n columns are the labels', parseNumber)
    .option('--label-file <xml>', "instead, Mulan's list of labels (default: the one beside an ARFF file)")
    .option('--id-column <column>', 'a column that names the rows')
    .option('--ignore <columns>', 'columns that are not features', list)
    .option('--format <format>', 'arff, delimited, json or parquet (default: worked out)');
  return addTextFlags(command);
}

export function addMethodFlags(command: Command): Command {
  command
    .option('--model <id>', `${labelMethods.map(({ id }) => id).join(' or ')} (default: ${DEFAULT_LABEL_MODEL})`)
    .option('--seed <n>', 'one seed gives one model (default: 0)')
    .option('--threads <n>', 'default: one for each core where that pays');
  for (const [name, { type }] of OWN_OPTIONS)
    command.addOption(new Option(`${flagName(name)} ${type === 'boolean' ? '[value]' : '<value>'}`).hideHelp());
  return command.addHelpText('after', () => labelMethods.map(optionsHelp).join('\n'));
}

/** The options for `fitLabels` among a command's parsed flags. */
export function methodOptions(flags: Flags): FitLabelsOptions {
  const given = ['model', 'seed', 'threads', ...OWN_OPTIONS.keys()].filter((name) => flags[name] !== undefined);
  const parse = (text: unknown): unknown => (typeof text === 'string' ? parseBoolean(parseNumber(text)) : text);
  return Object.fromEntries(given.map((name) => [name, parse(flags[name])]));
}

export interface Input {
  readonly data: LabelData;
  readonly ids?: string[];
  readonly report: object;
}

/** Reads a file, as `model` expects it if there is one, and says on standard error how. */
export async function readRows(
  file: string,
  flags: Flags,
  signal: AbortSignal,
  model?: LabelModel,
  needsLabels = true,
): Promise<Input> {
  const text = readerOptions(flags as InputFlags);
  const { labels, labelCount, labelFile, idColumn, ignore } = flags as LabelsOptions;
  const general = Object.fromEntries(FILE_OPTIONS.map((name) => [name, text[name]]));
  const expected: Expectation | undefined = model && { ...model.info, needsLabels };
  if (file === '-' && process.stdin.isTTY) remark('Reading from the keyboard. End with Ctrl-D.');
  const result = await readLabelsFor(
    file,
    { ...general, labels, labelCount, labelFile, idColumn, ignore, signal },
    expected,
  );
  const { data, report } = result;
  const roles = `${plural(report.featureColumns.length, 'feature')}${needsLabels ? ` and ${plural(data.labelNames.length, 'label')}` : ''}`;
  describeFile(file, plural(data.features.length, 'row'), report, [
    `${roles}.${ignored(report.ignoredColumns)}`,
  ]).forEach(remark);
  if (!model || model.info.columns) return result;
  // A model trained on arrays takes the columns in their order.
  const features = data.features.map((row) =>
    report.featureColumns.map((name) => (name in row ? row[name] : 0) as number),
  );
  return { ...result, data: { ...data, features } };
}
