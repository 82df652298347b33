import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import { LowrankError } from '../../../bindings/errors.js';
import { plural } from '../../data/checks.js';
import type { Id } from '../../data/ids.js';
import { replaceFile } from '../../io/files.js';
import { loadModel } from '../../io/model-files.js';
import type { Factors } from '../../serving/factors.js';
import { csvWriter, EXACT_IDS_FLAG } from '../csv.js';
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

function chooseFormat({ format, json, out }: Flags): Format {
  const extension = extname(out ?? '')
    .slice(1)
    .toLowerCase();
  const chosen = json ? 'jsonl' : (format ?? (extension ? FORMATS.find((known) => known === extension) : 'csv'));
  if (!chosen)
    throw new LowrankError('BAD_OPTION', '--out must end in .csv, .npy or .jsonl, unless --format says which it is.');
  if (chosen === 'npy' && out === undefined)
    throw new LowrankError('BAD_OPTION', 'The npy format is two files, of vectors and of ids, so it needs --out.');
  return chosen;
}

async function* asText(
  { role, ids, width, values }: Vectors,
  format: Format,
  flags: Flags,
  signal: AbortSignal,
): AsyncIterable<string> {
  const csv = csvWriter(flags.exactIds, flags.out === undefined && process.stdout.isTTY);
  const vector = (row: number): unknown[] => Array.from(values.subarray(row * width, (row + 1) * width), compact);
  if (format === 'csv') yield csv([[role, ...Array.from({ length: width }, (_, at) => `f${at + 1}`)]]);
  for await (const rows of inBatches(ids.keys(), signal)) {
    yield format === 'csv'
      ? csv(rows.map((row) => [String(ids[row]), ...(vector(row) as number[])]))
      : rows.map((row) => `${jsonLine({ id: ids[row], vector: vector(row) })}\n`).join('');
  }
}

export function addExport(program: Command, signal: AbortSignal): void {
  program
    .command('export')
    .description("write a model's item or user vectors, for a vector database")
    .argument('<model>', 'a model file')
    .option('--out <file>', 'a .csv, .jsonl or .npy file; NAME.npy gets its ids in NAME.ids.json (default: print CSV)')
    .addOption(new Option('--format <format>', 'instead of the ending of --out').choices(FORMATS))
    .addOption(
      new Option('--json', 'the same as --format jsonl: a line of { id, vector } for each').conflicts('format'),
    )
    .option('--users', 'the users instead of the items')
    .option('--biases', 'add two columns, so that the dot product of a user and an item is their score')
    .option(...EXACT_IDS_FLAG)
    .addHelpText('after', '\nExample:\n  lowrank export model.lowrank --biases --out items.npy')
    .action(async (path: string, flags: Flags) => {
      const format = chooseFormat(flags);
      const { out } = flags;
      const files = out === undefined ? [] : format === 'npy' ? [out, `${out.replace(/\.npy$/i, '')}.ids.json`] : [out];
      for (const file of files) await checkDestination('--out', file, [path]);
      const vectors = chooseVectors((await loadModel(path)).factors(), flags);
      const { role, ids, width, values } = vectors;
      if (out === undefined) {
        for await (const text of asText(vectors, format, flags, signal)) await send(text, signal);
        return;
      }
      if (format === 'npy') {
        await replaceFile(out, [
          npyHeader(ids.length, width),
          new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
        ]);
        await replaceFile(files[1], `${jsonLine(ids)}\n`);
      } else {
        await replaceFile(out, asText(vectors, format, flags, signal));
      }
      remark(`Wrote ${plural(ids.length, `${role} vector`)} of ${plural(width, 'number')} to ${files.join(' and ')}.`);
    });
}
