import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { loadModel, saveModel } from '../../io/model-files.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, checkPipes, readRowsFor, type InputFlags } from '../input-flags.js';
import { parseNumber } from '../model-flags.js';
import { printJson, remark } from '../output.js';

type Flags = InputFlags & {
  users?: string[];
  items?: string[];
  rows?: string;
  out: string;
  threads?: number;
  json?: boolean;
};

export function addRemove(program: Command, signal: AbortSignal): void {
  const command = program
    .command('remove')
    .description('take users, items or rows out of a model')
    .argument('<model>', 'a model file')
    .option('--users <ids...>', 'users to remove, with their rows and their own parameters')
    .option('--items <ids...>', 'items to remove')
    .option('--rows <file>', 'rows of user and item to remove; - for standard input')
    .requiredOption('--out <model>', 'where to write the new model, which may be over the old one')
    .option('--threads <n>', 'default: one for each core where that pays', parseNumber)
    .option('--json', "print the new model's info as JSON");
  addInputFlags(command, { sideFiles: false })
    .addHelpText('after', '\nExample:\n  lowrank remove model.lowrank --users ana ben --out model.lowrank')
    .action(async (path: string, flags: Flags) => {
      const { users, items, rows: file, out, threads } = flags;
      if (!users && !items && file === undefined)
        throw new LowrankError('BAD_OPTION', 'Say what to remove, with --users, --items or --rows.');
      const files = file === undefined ? [] : [file];
      checkPipes(files);
      await checkDestination('--out', out, files);
      const old = await loadModel(path);
      const rows = file === undefined ? undefined : await readRowsFor(old, file, flags, signal);
      const model = await old.remove({ users, items, rows }, { threads, signal });
      await saveModel(model, out);
      model.info.notes.filter((note) => !old.info.notes.includes(note)).forEach(remark);
      remark(`Wrote ${out}.`);
      if (flags.json) printJson(model.info);
    });
}
