import { Option, type Command } from 'commander';
import { extname } from 'node:path';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import type { Edge } from '../../data/graph.js';
import type { Id } from '../../data/ids.js';
import { replaceFile } from '../../io/files.js';
import { loadModel } from '../../io/model-files.js';
import type { Factors } from '../../serving/factors.js';
import type { Model } from '../../serving/model.js';
import { requireUsers } from '../../serving/requests.js';
import { csvWriter, EXACT_IDS_FLAG, type Cell } from '../csv.js';
import { checkDestination } from '../destination.js';
import { compact, inBatches, send } from '../listing.js';
import { npyHeader } from '../npy.js';
import { jsonLine, remark } from '../output.js';

const FORMATS = ['csv', 'npy', 'jsonl'] as const;
type Format = (typeof FORMATS)[number];

interface Flags {
  out?: string;
  format?: Format;
  json?: boolean;
  users?: boolean;
  biases?: boolean;
  graph?: 'user' | 'item';
  exactIds?: boolean;
}

interface Vectors {
  readonly role: 'user' | 'item';
  readonly ids: Id[];
  readonly width: number;
  readonly values: Float32Array;
}

/** With biases, a user's vector ends in (bias, 1) and an item's in (1, bias), so that their dot is the whole score. */
function chooseVectors(factors: Factors, { users, biases }: Flags): Vectors {
  const { rank, offset, userBiases, itemBiases } = factors;
  const role = users ? 'user' : 'item';
  const [ids, own] = [factors[`${role}s`], factors[`${role}Factors`]];
  if (!biases) {
    if (rank === 0) throw new LowrankError('UNSUPPORTED', 'This model has only biases. Export them with --biases.');
    if (itemBiases.some((bias) => bias !== 0))
      remark('These factors leave out the biases. With --biases, dot products are the scores of the model.');
    return { role, ids, width: rank, values: own };
  }
  const width = rank + 2;
  const values = new Float32Array(ids.length * width);
  ids.forEach((_, row) => {
    values.set(own.subarray(row * rank, (row + 1) * rank), row * width);
    values.set(users ? [offset + userBiases[row], 1] : [1, itemBiases[row]], row * width + rank);
  });
  return { role, ids, width, values };
}

function chooseFormat({ format, json, out, graph }: Flags): Format {
  const extension = extname(out ?? '')
    .slice(1)
    .toLowerCase();
  const chosen = json ? 'jsonl' : (format ?? (extension ? FORMATS.find((known) => known === extension) : 'csv'));
  if (!chosen)
    throw new LowrankError('BAD_OPTION', '--out must end in .csv, .npy or .jsonl, unless --format says which it is.');
  if (chosen === 'npy' && graph) throw new LowrankError('BAD_OPTION', 'A graph is written as csv or jsonl, not npy.');
  if (chosen === 'npy' && out === undefined)
    throw new LowrankError('BAD_OPTION', 'The npy format is two files, of vectors and of ids, so it needs --out.');
  return chosen;
}

/** What to write as text: each row as CSV cells, or as a record for JSON Lines. */
interface Sheet {
  readonly contents: string;
  readonly header: string[];
  readonly rows: Iterable<number>;
  cells(row: number): Cell[];
  record(row: number): unknown;
}

function vectorSheet({ role, ids, width, values }: Vectors): Sheet {
  const vector = (row: number): Cell[] => Array.from(values.subarray(row * width, (row + 1) * width), compact);
  return {
    contents: `${plural(ids.length, `${role} vector`)} of ${plural(width, 'number')}`,
    header: [role, ...Array.from({ length: width }, (_, at) => `f${at + 1}`)],
    rows: ids.keys(),
    cells: (row) => [String(ids[row]), ...vector(row)],
    record: (row) => ({ id: ids[row], vector: vector(row) }),
  };
}

function edgeSheet(model: Model, role: 'user' | 'item'): Sheet {
  const edges: Edge[] | undefined = model.graphs()[`${role}Graph`];
  if (!edges)
    throw new LowrankError(
      'MISSING_DATA',
      `This model has no ${role} graph. Train it with --${role}-graph or --${role}-features.`,
    );
  return {
    contents: plural(edges.length, `${role} edge`),
    header: ['from', 'to', 'weight'],
    rows: edges.keys(),
    cells: (row) => [String(edges[row].from), String(edges[row].to), edges[row].weight!],
    record: (row) => edges[row],
  };
}

async function* asText(sheet: Sheet, format: Format, flags: Flags, signal: AbortSignal): AsyncIterable<string> {
  const csv = csvWriter(flags.exactIds, flags.out === undefined && process.stdout.isTTY);
  if (format === 'csv') yield csv([sheet.header]);
  for await (const rows of inBatches(sheet.rows, signal))
    yield format === 'csv'
      ? csv(rows.map(sheet.cells))
      : rows.map((row) => `${jsonLine(sheet.record(row))}\n`).join('');
}

async function writeNpy({ ids, width, values }: Vectors, [matrixFile, idsFile]: string[]): Promise<void> {
  await replaceFile(matrixFile, [
    npyHeader(ids.length, width),
    new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
  ]);
  await replaceFile(idsFile, `${jsonLine(ids)}\n`);
}

export function addExport(program: Command, signal: AbortSignal): void {
  program
    .command('export')
    .description("write a model's item or user vectors, for a vector database, or its pruned graph")
    .argument('<model>', 'a model file')
    .option('--out <file>', 'a .csv, .jsonl or .npy file; NAME.npy gets its ids in NAME.ids.json (default: print CSV)')
    .addOption(new Option('--format <format>', 'instead of the ending of --out').choices(FORMATS))
    .addOption(
      new Option('--json', 'the same as --format jsonl: a line of { id, vector } for each').conflicts('format'),
    )
    .option('--users', 'the users instead of the items')
    .option('--biases', 'add two columns, so that the dot product of a user and an item is their score')
    .addOption(
      new Option('--graph <side>', 'the edges that gpmf kept, instead of vectors')
        .choices(['user', 'item'])
        .conflicts(['users', 'biases']),
    )
    .option(...EXACT_IDS_FLAG)
    .addHelpText('after', '\nExample:\n  lowrank export model.lowrank --biases --out items.npy')
    .action(async (path: string, flags: Flags) => {
      const format = chooseFormat(flags);
      const { out } = flags;
      const files = out === undefined ? [] : format === 'npy' ? [out, `${out.replace(/\.npy$/i, '')}.ids.json`] : [out];
      for (const file of files) await checkDestination('--out', file, [path]);
      const model = await loadModel(path);
      if (flags.users || flags.graph === 'user') requireUsers(model.internals.state, 'an export of users');
      const vectors = flags.graph ? undefined : chooseVectors(model.factors(), flags);
      const sheet = vectors ? vectorSheet(vectors) : edgeSheet(model, flags.graph!);
      if (out === undefined) {
        for await (const text of asText(sheet, format, flags, signal)) await send(text, signal);
        return;
      }
      if (vectors && format === 'npy') await writeNpy(vectors, files);
      else await replaceFile(out, asText(sheet, format, flags, signal));
      remark(`Wrote ${sheet.contents} to ${files.join(' and ')}.`);
    });
}
