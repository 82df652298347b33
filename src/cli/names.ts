// --names: titles in place of ids for people, and beside them for programs.
import type { Command } from 'commander';
import type { Id } from '../data/ids.js';
import { readNames } from '../io/read.js';
import type { Model, ScoredItem } from '../serving/model.js';
import type { Cell } from './csv.js';
import { streamRows, type ListingFlags } from './listing.js';
import { printJson, remark } from './output.js';
import { Titles } from './titles.js';

export interface NamesFlags {
  names?: string;
  idColumn?: string;
  nameColumn?: string;
}

export function addNamesFlags(command: Command): Command {
  return command
    .option('--names <file>', 'a table of ids and titles, to show the titles and to take them for ids')
    .option('--id-column <column>', 'where that table has its ids (default: worked out)')
    .option('--name-column <column>', 'where it has its titles (default: worked out)');
}

export interface Naming {
  readonly role: 'user' | 'item';
  /** Whether the model has this id. */
  readonly isKnown: (id: string) => boolean;
  /** The id that a word is, or whose title it is, if any. */
  readonly find: (word: string) => string | undefined;
  /** The id for a word on the command line. An unknown title is refused. */
  readonly idOf: (word: string) => string;
  /** The columns that stand for an id in a table or CSV, and their cells. */
  readonly header: string[];
  cells(id: Id): string[];
  /** For JSON. */
  field(id: Id): { name?: string };
}

export async function readNaming(
  flags: NamesFlags & ListingFlags,
  role: 'user' | 'item',
  model: Model,
  signal: AbortSignal,
): Promise<Naming> {
  const isKnown = (id: string): boolean => (role === 'user' ? model.hasUser(id) : model.hasItem(id));
  if (flags.names === undefined) {
    const find = (word: string): string | undefined => (isKnown(word) ? word : undefined);
    return {
      role,
      isKnown,
      find,
      idOf: (word) => word,
      header: [role],
      cells: (id) => [String(id)],
      field: () => ({}),
    };
  }
  const { idColumn, nameColumn } = flags;
  const { names, report } = await readNames(flags.names, { of: `${role}s`, idColumn, nameColumn, signal });
  const nameOf = (id: Id): string | undefined => names.get(String(id));
  if (!model.internals.state[`${role}s`].ids.some(nameOf))
    remark(`No ${role} of the model is in ${report.idColumn} of ${flags.names}. Choose the ids with --id-column.`);
  const titles = new Titles(names, isKnown, role);
  return {
    role,
    isKnown,
    find: (word) => titles.find(word),
    idOf: (word) => titles.idOf(word),
    header: flags.csv ? [role, 'name'] : [role],
    cells: (id) => (flags.csv ? [String(id), nameOf(id) ?? ''] : [nameOf(id) ?? String(id)]),
    field: (id) => ({ name: nameOf(id) }),
  };
}

export const namedItems = (list: ScoredItem[], naming: Naming): object[] =>
  list.map(({ item, score }) => ({ item, ...naming.field(item), score }));

/** A row for each item: its place, id, name and score. */
export const placedRows = (list: ScoredItem[], naming: Naming, offset = 0): Cell[][] =>
  list.map(({ item, score }, place) => [offset + place + 1, ...naming.cells(item), score]);

export async function printItems(
  list: ScoredItem[],
  naming: Naming,
  flags: ListingFlags & { offset?: number },
  signal: AbortSignal,
): Promise<void> {
  if (flags.json) return printJson(namedItems(list, naming));
  return streamRows(['place', ...naming.header, 'score'], placedRows(list, naming, flags.offset), flags, signal);
}
