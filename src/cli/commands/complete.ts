import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { formatCount, plural } from '../../base/wording.js';
import { chooseModel, defaultModel } from '../../completion/choice.js';
import { complete, type CompleteOptions, type Completion } from '../../completion/complete.js';
import { replaceFile } from '../../io/files.js';
import { checkFileOptions } from '../../io/options.js';
import { EXACT_IDS_FLAG } from '../csv.js';
import { checkDestination } from '../destination.js';
import { addTextFlags, readerOptions, type InputFlags } from '../input-flags.js';
import { describeFile } from '../input-report.js';
import { send } from '../listing.js';
import { addModelFlags, fitOptions } from '../model-flags.js';
import { jsonLine, printJson, remark } from '../output.js';
import { withProgress } from '../progress.js';
import { readSheet, rowsOf, type Sheet } from '../sheet/sheet.js';
import { deviationsFor, encoderFor, estimatesFor, sheetWriter, type Replacement } from '../sheet/writing.js';

type Flags = InputFlags & {
  model?: string;
  out?: string;
  sd?: string;
  labels?: string;
  smooth?: boolean;
  standardize?: boolean;
  exactIds?: boolean;
  json?: boolean;
};

async function checkDestinations(file: string, { out, sd }: Flags): Promise<void> {
  if (out !== undefined) await checkDestination('--out', out, [file]);
  if (sd !== undefined) await checkDestination('--sd', sd, [file]);
  if (out !== undefined && sd !== undefined && resolve(out) === resolve(sd))
    throw new LowrankError('BAD_OPTION', '--out and --sd name the same file.');
}

/** One JSON value, written a row at a time. */
async function sendJson(sheet: Sheet, { columns, values, sd, info }: Completion, signal: AbortSignal): Promise<void> {
  const { text, layout, positions, report } = sheet;
  const names = layout.names && positions.map((position) => layout.names![position]);
  await send(`${jsonLine({ input: report, info, columns: names }).slice(0, -1)},"rows":[`, signal);
  let start = 0;
  for await (const { fields } of rowsOf(text, layout)) {
    const [own, deviations] = [values, sd].map((cells) => cells && [...cells.subarray(start, start + columns)]);
    const labels = layout.labels.map((position) => text.cellOf(fields[position]));
    await send(`${start > 0 ? ',' : ''}${jsonLine({ labels, values: own, sd: deviations })}`, signal);
    start += columns;
  }
  await send(']}\n', signal);
}

async function writeResults(sheet: Sheet, result: Completion, flags: Flags, signal: AbortSignal): Promise<void> {
  const { out, sd, json } = flags;
  if (sd !== undefined && !result.sd)
    throw new LowrankError('UNSUPPORTED', `${result.info.model} gives no standard deviations. Use one such as bpmf.`);
  const [write, encode] = [sheetWriter(sheet, flags.exactIds), encoderFor(sheet)];
  async function* contents(path: string, replace: Replacement): AsyncIterable<Uint8Array> {
    for await (const piece of write(replace)) yield path.endsWith('.gz') ? gzipSync(encode(piece)) : encode(piece);
  }
  const estimates = estimatesFor(sheet, result.values);
  // Files come first, because a closed pipe ends the command.
  if (sd !== undefined) await replaceFile(sd, contents(sd, deviationsFor(result.sd!)));
  if (out !== undefined) await replaceFile(out, contents(out, estimates));
  const written = [out, sd].filter((path) => path !== undefined).join(' and ');
  remark(`Filled ${plural(sheet.missing, 'cell')} with ${result.info.model}.${written && ` Wrote ${written}.`}`);

  if (out !== undefined) {
    if (json) printJson({ out, sd, filled: sheet.missing, input: sheet.report, info: result.info });
  } else if (json) await sendJson(sheet, result, signal);
  else {
    const { isTTY } = process.stdout;
    for await (const piece of write(estimates, isTTY)) await send(isTTY ? piece : encode(piece), signal);
  }
}

export function addComplete(program: Command, signal: AbortSignal): void {
  const command = program
    .command('complete')
    .description('fill the empty cells of a table of numbers')
    .argument('<file>', 'CSV or other delimited text; - for standard input')
    .option('--out <file>', 'where to write the filled table (default: standard output)')
    .option('--sd <file>', 'also write a table of standard deviations, with 0 in the known cells')
    .option('--labels <columns>', 'names or positions of columns to copy and not use, or none (default: leading text)')
    .option('--smooth', 'neighbouring rows are alike, and so are neighbouring columns')
    .option('--standardize', 'give each column its own mean and scale (default: if they are far apart)')
    .option('--no-standardize', 'treat all columns as having one unit')
    .option(...EXACT_IDS_FLAG)
    .option('--json', 'print the rows as JSON, or with --out a summary');
  addModelFlags(addTextFlags(command), `${defaultModel(false)}, or with --smooth ${defaultModel(true)}`);
  command.options.find((option) => option.name() === 'feedback')!.hideHelp();
  command
    .addHelpText('after', '\nExample:\n  lowrank complete survey.csv --out filled.csv --sd deviations.csv')
    .action(async (file: string, flags: Flags) => {
      const { smooth = false, standardize, labels } = flags;
      const model = chooseModel(flags.model, smooth).id;
      const reading = { ...readerOptions(flags), signal };
      checkFileOptions(reading, [], 'complete');
      await checkDestinations(file, flags);
      if (file === '-' && process.stdin.isTTY) remark('Reading from the keyboard. End with Ctrl-D.');

      const sheet = await readSheet(file, { ...reading, labels });
      const { matrix, report } = sheet;
      const size = `${formatCount(matrix.rows)} × ${formatCount(matrix.columns)} cells`;
      describeFile(file, size, report, []).forEach(remark);
      const options = { ...fitOptions({ ...flags, model }), smooth, standardize, keepKnown: true, signal };
      const result = await withProgress((onProgress) =>
        complete(matrix, { ...options, onProgress } as CompleteOptions),
      );
      result.info.notes.forEach(remark);
      await writeResults(sheet, result, flags, signal);
    });
}
