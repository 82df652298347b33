// An edge list: two ids in each row, and perhaps a weight.
import { plural } from '../base/wording.js';
import type { Edge } from '../data/graph.js';
import { readId } from './cells/ids.js';
import { looksNumeric, NumberReader } from './cells/numbers.js';
import { looksLikeTime } from './cells/times.js';
import { columnsNamed, isCodeName, isIndexName } from './column-names.js';
import { shareOf } from './header.js';
import { checkFileOptions, type ColumnChoice, type FileOptions } from './options.js';
import { ambiguous, badFile, flag } from './refusals.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport, type Table } from './table.js';

export interface EdgesOptions extends FileOptions {
  fromColumn?: ColumnChoice;
  toColumn?: ColumnChoice;
  /** With "none", every edge weighs 1. */
  weightColumn?: ColumnChoice;
}

export interface EdgesResult {
  edges: Edge[];
  report: FileReport & { columns: { from: string; to: string; weight?: string } };
}

function findColumns(table: Table, options: EdgesOptions): { from: number; to: number; weight?: number } {
  table.requireSureHeader();
  const pick = (
    option: 'fromColumn' | 'toColumn' | 'weightColumn',
    role: 'from' | 'to' | 'value',
  ): number | undefined =>
    options[option] === undefined ? table.findNamed(role, option) : table.find(options[option], option);
  const unweighted = options.weightColumn === 'none';
  const named = [
    pick('fromColumn', 'from'),
    pick('toColumn', 'to'),
    unweighted ? undefined : pick('weightColumn', 'value'),
  ];
  const { names } = table;
  const isAside = (name: string): boolean =>
    isIndexName(name) || /^id$/i.test(name) || columnsNamed([name], 'time').length > 0;
  const free = table.columns.filter(
    (column) => !named.includes(column) && !(names && table.width > 2 && isAside(names[column])),
  );
  const [from, to] = [named[0] ?? free.shift(), named[1] ?? free.shift()];
  if (from === undefined || to === undefined)
    throw badFile(`An edge needs two ids, but the file has only ${table.list()}.`);
  if (unweighted || named[2] !== undefined) return { from, to, weight: named[2] };
  const weights = free.filter(
    (column) =>
      !isCodeName(table.nameOf(column)) &&
      shareOf(table.sampleOf(column), (cell) => looksNumeric(cell) && !looksLikeTime(cell)) > 0.5,
  );
  if (weights.length <= 1) return { from, to, weight: weights[0] };
  throw ambiguous(
    `The weight could be in any of the columns ${table.list(weights)}. Choose one, or "none", with ${flag('weightColumn')}.`,
  );
}

async function collect(table: Table, options: EdgesOptions): Promise<EdgesResult> {
  const { from, to, weight } = findColumns(table, options);
  table.useOnly([from, to, weight]);
  const numbers = new NumberReader(table);
  const edges: Edge[] = [];
  const weights: number[] = [];
  await table.forEach(Math.max(from, to, weight ?? 0) + 1, (cells, line) => {
    if (weight !== undefined) weights.push(numbers.read(cells[weight] ?? '', line, edges.length));
    edges.push({ from: readId(cells[from], '"from"', table, line), to: readId(cells[to], '"to"', table, line) });
  });
  numbers.settle(weights);
  weights.forEach((value, at) => (edges[at].weight = Number.isNaN(value) ? 1 : value));
  const empty = weights.filter(Number.isNaN).length;
  if (empty > 0) table.notes.push(`Gave a weight of 1 to ${plural(empty, 'edge')} with none.`);
  const columns = {
    from: table.nameOf(from),
    to: table.nameOf(to),
    weight: weight === undefined ? undefined : table.nameOf(weight),
  };
  return { edges, report: { ...table.report(), columns } };
}

export async function loadEdges(input: Input, options: EdgesOptions): Promise<EdgesResult> {
  checkFileOptions(options, ['fromColumn', 'toColumn', 'weightColumn'], 'The edge reader');
  return withTable({ ...input, keepsRows: true }, options, (table) => collect(table, options));
}
