// The flags that narrow, reorder and page a list.
import type { Command } from 'commander';
import { statSync } from 'node:fs';
import { badOption } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { ByteSource } from '../io/source/input.js';
import { sourceName, withSource } from '../io/source/node-input.js';
import { TextSource } from '../io/source/text.js';
import type { ShelfOptions } from '../serving/requests.js';
import { parseNumber } from './model-flags.js';
import type { Naming } from './names.js';
import { remark } from './output.js';

export interface ShelfFlags {
  count?: number;
  offset?: number;
  diversity?: number;
  only?: string[];
  exclude?: string[];
  boost?: string[];
}

/** `listed` is what the list holds, in the plural. */
export function addShelfFlags(command: Command, listed = 'items'): Command {
  return command
    .option('--count <n>', `how many ${listed} (default: 10)`, parseNumber)
    .option('--offset <n>', 'skip this many, for a later page', parseNumber)
    .option('--only <ids...>', 'list none but these: ids, or files with one on each line')
    .option('--exclude <ids...>', 'never list these: likewise')
    .option('--boost <pairs...>', 'ID=FACTOR, or files of id,factor lines; above 1 lifts, below 1 lowers')
    .option('--diversity <share>', `from 0 to 1: how far to prefer ${listed} unlike those above`, parseNumber);
}

function isFile(word: string): boolean {
  try {
    return word === '-' || !statSync(word).isDirectory();
  } catch {
    return false;
  }
}

/** The lines that are not blank, with their numbers. */
function readLines(path: string, signal: AbortSignal): Promise<{ text: string; line: number }[]> {
  return withSource(path, async (input) => {
    const { start, bytes } = await new ByteSource(input, signal).open();
    let all = '';
    for await (const piece of new TextSource(start).read(bytes)) all += piece;
    return all
      .split(/\r\n?|\n/)
      .map((text, at) => ({ text: text.trim(), line: at + 1 }))
      .filter(({ text }) => text !== '');
  });
}

const unquoted = (cell: string): string => (/^".*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell);

/** A line is an id or a title, or a row of a table that starts with an id. */
function idInLine(text: string, naming: Naming): string {
  const first = unquoted(/^("([^"]|"")*"|[^,;\t]*)/.exec(text)![0].trim());
  return naming.find(unquoted(text)) ?? (naming.isKnown(first) ? first : text);
}

function remarkOnUnknown(flag: string, ids: string[], naming: Naming): void {
  const unknown = ids.filter((id) => !naming.isKnown(id));
  if (unknown.length === 0) return;
  const which = unknown.length === 1 ? quote(unknown[0]) : `such as ${quote(unknown[0])}`;
  remark(`${flag} has ${plural(unknown.length, naming.role)} that the model does not know, ${which}.`);
}

/** A mistyped path would otherwise pass for an unknown id, and --exclude would exclude nothing. */
function refuseMissingFile(flag: string, word: string, naming: Naming): void {
  if (/\.(txt|csv|tsv|gz)$/i.test(word) && naming.find(word) === undefined)
    throw new LowrankError('BAD_FILE', `${flag} names ${quote(word)}, which is neither a file nor an id.`);
}

async function readIds(flag: string, words: string[], naming: Naming, signal: AbortSignal): Promise<string[]> {
  const groups: string[][] = [];
  for (const word of words) {
    if (naming.isKnown(word) || !isFile(word)) {
      refuseMissingFile(flag, word, naming);
      groups.push([naming.idOf(word)]);
    } else groups.push((await readLines(word, signal)).map(({ text }) => idInLine(text, naming)));
  }
  const ids = groups.flat();
  remarkOnUnknown(flag, ids, naming);
  return ids;
}

/** Divides at the last separator, since a title may hold others. */
function splitPair(text: string, separators: string): { word: string; factor: number } | undefined {
  const [, word, number] = new RegExp(`^(.+)[${separators}]([^${separators}]+)$`, 's').exec(text) ?? [];
  const factor = word === undefined ? NaN : parseNumber(unquoted(number.trim()));
  return Number.isFinite(factor) ? { word: word.trim(), factor: factor as number } : undefined;
}

async function readBoosts(words: string[], naming: Naming, signal: AbortSignal): Promise<Map<string, number>> {
  const boosts = new Map<string, number>();
  for (const word of words) {
    if (!isFile(word)) {
      const pair = splitPair(word, '=');
      if (!pair || pair.factor < 0) throw badOption('--boost', 'a file, or ID=FACTOR with a factor of 0 or more', word);
      boosts.set(naming.idOf(pair.word), pair.factor);
      continue;
    }
    for (const [at, { text, line }] of (await readLines(word, signal)).entries()) {
      const pair = splitPair(text, ',;\t=');
      if (pair && pair.factor >= 0) boosts.set(idInLine(pair.word, naming), pair.factor);
      // A first line without a number is a header.
      else if (pair || at > 0 || !/[,;\t]/.test(text)) {
        const problem = `Line ${line} is ${quote(text)}, not an id and a factor of 0 or more.`;
        throw new LowrankError('BAD_FILE', `${sourceName(word)}: ${problem}`);
      }
    }
  }
  remarkOnUnknown('--boost', [...boosts.keys()], naming);
  return boosts;
}

/** `naming` is of what the list holds. */
export async function readShelfFlags(flags: ShelfFlags, naming: Naming, signal: AbortSignal): Promise<ShelfOptions> {
  const { count, offset, diversity, only, exclude, boost } = flags;
  if ([only, exclude, boost].flat().filter((word) => word === '-').length > 1)
    throw new LowrankError('BAD_OPTION', 'Only one file can come from standard input.');
  const boosts = boost && (await readBoosts(boost, naming, signal));
  return {
    count,
    offset,
    diversity,
    only: only && (await readIds('--only', only, naming, signal)),
    exclude: exclude && (await readIds('--exclude', exclude, naming, signal)),
    boost: boosts && ((id) => boosts.get(String(id)) ?? 1),
  };
}
