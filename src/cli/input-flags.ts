// Flags that say how to read a ratings file and the files beside it.
import { Option, type Command } from 'commander';
import { badOption } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Dataset, DatasetOptions } from '../data/dataset.js';
import { weightOf } from '../data/event-types.js';
import { SIDE_NAMES } from '../data/observations.js';
import { loadFeatures } from '../io/features.js';
import { DELIMITER_NAMES } from '../io/formats/delimited.js';
import { FILE_OPTIONS, FORMATS } from '../io/options.js';
import { loadRatings, RATINGS_OPTIONS, type RatingsOptions, type RatingsResult } from '../io/ratings.js';
import { readEdges, readRatings } from '../io/read.js';
import { withSource } from '../io/source/node-input.js';
import type { Model } from '../serving/model.js';
import { describeEdges, describeFeatures, describeRatings } from './input-report.js';
import { flagName, optionName, parseBoolean } from './model-flags.js';
import { remark } from './output.js';

type SideName = (typeof SIDE_NAMES)[number];

export type InputFlags = Omit<RatingsOptions, SideName | 'signal' | 'scale'> & { [Name in SideName]?: string } & {
  scale?: string | RatingsOptions['scale'];
  sideOption?: string[];
};

const READING_GROUP = 'Reading (worked out from the file unless given):';

const FLAGS = {
  '--user-features <file>': 'a table with a row for each user',
  '--item-features <file>': 'a table with a row for each item',
  '--text <columns>': 'the feature columns that are free text, such as title,description',
  '--user-graph <file>': 'a list of edges between users',
  '--item-graph <file>': 'a list of edges between items',
  '--duplicates <rule>': 'last, sum, mean or error (default: last rating, summed counts)',
  '--scale <low,high>': 'the lowest and highest rating, such as 1,5; values outside are clipped',
  '--user-column <column>': 'a name in the header, or a position from 1',
  '--item-column <column>': 'likewise',
  '--value-column <column>': 'likewise, or none to count each row once',
  '--time-column <column>': 'likewise, or none',
  '--event-column <column>': 'likewise, or none: what happened, such as view or purchase',
  '--basket-column <column>': 'likewise, or none: shared by rows that were bought together',
  '--events <weights>': 'such as view=1,purchase=5,dislike=-5 (default: by name)',
  '--layout <shape>': 'long, wide (a column for each item), baskets (a line each) or lists (a user, then items)',
  '--missing <values>': 'the values that mean "not rated", such as 99 or 0,-1, or none',
  '--skip-bad-rows': 'leave out and count the rows that cannot be read',
  '--zeros <meaning>': 'value or missing',
  '--format <format>': FORMATS.join(', '),
  '--sheet <sheet>': 'in an Excel workbook: a name, or a position from 1',
  '--delimiter <text>': 'such as ";", tab or space',
  '--header': 'the first row names the columns',
  '--no-header': 'the first row is data',
  '--no-quotes': 'quotation marks are ordinary text',
  '--decimal <mark>': '"." or ","',
  '--date-order <order>': 'dmy, mdy or ymd',
  '--encoding <name>': 'such as utf-8 or shift_jis',
};

function parseEvents(text: string): Record<string, number> {
  const entries = text.split(',').map((pair) => {
    const [, type, weight] = /^\s*(.*\S)\s*=\s*(\S+)\s*$/.exec(pair) ?? [];
    if (!Number.isFinite(Number(weight)))
      throw badOption('--events', 'a weight for each type, such as view=1,purchase=5,dislike=-5', text);
    return [type, Number(weight)] as const;
  });
  return Object.fromEntries(entries);
}

function parseMissing(text: string): number[] {
  const markers = text === 'none' ? [] : text.split(',').map((marker) => (marker.trim() === '' ? NaN : Number(marker)));
  if (markers.every(Number.isFinite)) return markers;
  throw badOption('--missing', 'the values that mean "not rated", such as 99 or 0,-1, or none', text);
}

const PARSERS: Record<string, (text: string) => unknown> = {
  missing: parseMissing,
  events: parseEvents,
  text: (text) => text.split(','),
};

/** With `sideFiles: 'features'`, the command takes tables for a model that already knows their columns. */
export function addInputFlags(
  command: Command,
  { sideFiles = true }: { sideFiles?: boolean | 'features' } = {},
): Command {
  const side = new Option('--side-option <setting>', 'for a side file, such as item-features.id-column=2; repeatable');
  side.argParser((setting: string, earlier: string[] = []) => [...earlier, setting]);
  for (const option of [...Object.entries(FLAGS).map(([flags, help]) => new Option(flags, help)), side]) {
    const name = option.name();
    if (sideFiles !== true && (sideFiles ? /graph|text/ : /features|graph|side|text/).test(name)) continue;
    if (name in PARSERS) option.argParser(PARSERS[name]);
    command.addOption(option.helpGroup(READING_GROUP));
  }
  return command;
}

/** Only the flags that describe delimited text. */
export function addTextFlags(command: Command): Command {
  for (const [flags, help] of Object.entries(FLAGS))
    if (/delimiter|header|quotes|decimal|encoding/.test(flags))
      command.addOption(new Option(flags, help).helpGroup(READING_GROUP));
  return command;
}

/** A tab is hard to type, so delimiters may go by name. */
function delimiterFor(text: string): string {
  return text === '\\t' ? '\t' : ([...DELIMITER_NAMES].find(([, name]) => name === text)?.[0] ?? text);
}

function parseScale(text: string): [number, number] {
  const ends = text.split(',').map((end) => (end.trim() === '' ? NaN : Number(end)));
  if (ends.length === 2 && ends[0] < ends[1]) return [ends[0], ends[1]];
  throw badOption('--scale', 'the lowest and the highest rating, such as 1,5', text);
}

function sideOptions(flags: InputFlags): Map<SideName, Record<string, unknown>> {
  const options = new Map(
    SIDE_NAMES.filter((name) => flags[name] !== undefined).map((name) => [name, {} as Record<string, unknown>]),
  );
  for (const setting of flags.sideOption ?? []) {
    const [, file, dashed, text] = /^([a-z-]+)\.([\w-]+)=(.*)$/s.exec(setting) ?? [];
    const own = [...options].find(([name]) => flagName(name) === `--${file}`)?.[1];
    if (!own)
      throw badOption('--side-option', 'like item-features.id-column=2, for a side file that is given', setting);
    const name = optionName(dashed);
    if (['columns', 'categories', 'lists'].includes(name)) own[name] = text.split(',');
    else if (name === 'header' || name === 'quotes') own[name] = parseBoolean(text);
    else own[name] = name === 'delimiter' ? delimiterFor(text) : text;
  }
  return options;
}

/** The readers name flags that, for a side file, are given through --side-option. */
function asSideRefusal(error: unknown, name: SideName): unknown {
  if (!(error instanceof LowrankError)) return error;
  const reword = (_: string, no: string | undefined, option: string, value = 'VALUE'): string =>
    `--side-option ${flagName(name).slice(2)}.${option}=${no ? 'false' : value}`;
  const message = error.message.replace(
    /(?:--header or )?--(no-)?([a-z-]+) (?:([^(]{1,30}) )?\(option [^)]+\)/g,
    reword,
  );
  return new LowrankError(error.code, message);
}

/** Given a `model`, feature columns are read as they were when it was trained. */
export async function readSideFiles(flags: InputFlags, signal: AbortSignal, model?: Model): Promise<DatasetOptions> {
  const { text } = flags;
  const side: DatasetOptions = { text };
  for (const [name, options] of sideOptions(flags)) {
    const file = flags[name]!;
    try {
      if (name === 'userGraph' || name === 'itemGraph') {
        const result = await readEdges(file, { ...options, signal });
        describeEdges(file, result).forEach(remark);
        side[name] = result.edges;
      } else {
        const of = name === 'userFeatures' ? 'users' : 'items';
        const trained = model?.internals.state[of === 'users' ? 'userFeatureColumns' : 'itemFeatureColumns'];
        const result = await withSource(file, (input) =>
          loadFeatures(input, { of, text, ...options, signal }, trained),
        );
        describeFeatures(file, result).forEach(remark);
        side[name] = result.features;
      }
    } catch (error) {
      throw asSideRefusal(error, name);
    }
  }
  return side;
}

/** The ratings file and every side file. */
export const inputFiles = (file: string | undefined, flags: InputFlags): string[] => [
  ...(file === undefined ? [] : [file]),
  ...SIDE_NAMES.flatMap((name) => flags[name] ?? []),
];

/** The flags that concern the ratings file itself, as options for a reader. */
export function readerOptions(flags: InputFlags): RatingsOptions {
  const options = Object.fromEntries([...FILE_OPTIONS, ...RATINGS_OPTIONS].map((name) => [name, flags[name]]));
  const scale = typeof flags.scale === 'string' ? parseScale(flags.scale) : flags.scale;
  // A model may have an option of this name too.
  const missing = Array.isArray(flags.missing) ? flags.missing : undefined;
  return { ...options, scale, missing, delimiter: flags.delimiter && delimiterFor(flags.delimiter) };
}

export function checkPipes(files: string[]): void {
  const piped = files.filter((path) => path === '-').length;
  if (piped > 1) throw new LowrankError('BAD_OPTION', 'Only one file can come from standard input.');
  if (piped === 1 && process.stdin.isTTY) remark('Reading from the keyboard. End with Ctrl-D.');
}

/** Rows to add to `model` or take out of it. It weighs events as its fit did, so --events may only agree. */
export async function readRowsFor(
  model: Model,
  file: string,
  flags: InputFlags,
  signal: AbortSignal,
): Promise<Dataset> {
  for (const [type, weight] of Object.entries(flags.events ?? {})) {
    const own = weightOf(type, model.internals.state.eventWeights) ?? 1;
    if (own !== weight)
      throw new LowrankError(
        'BAD_OPTION',
        `The model weighs ${quote(type)} as ${own}, not ${weight}. Leave out --events, or train again with it.`,
      );
  }
  const options = { ...readerOptions(flags), events: undefined, signal };
  const { data, report } = await withSource(file, (input) => loadRatings(input, options, { forModel: true }));
  describeRatings(file, report).forEach(remark);
  return data;
}

/** As `readInput`, for commands that pass the report on. */
export async function readInputWithReport(
  file: string,
  flags: InputFlags,
  signal: AbortSignal,
): Promise<RatingsResult> {
  checkPipes(inputFiles(file, flags));
  const result = await readRatings(file, { ...readerOptions(flags), ...(await readSideFiles(flags, signal)), signal });
  describeRatings(file, result.report).forEach(remark);
  return result;
}

/** Reads a ratings file with its side files, and says on standard error how each was read. */
export async function readInput(file: string, flags: InputFlags, signal: AbortSignal): Promise<Dataset> {
  return (await readInputWithReport(file, flags, signal)).data;
}
