import type { Command } from 'commander';
import { loadModel, saveModel } from '../../io/model-files.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, readInput, type InputFlags } from '../input-flags.js';
import { parseNumber } from '../model-flags.js';
import { printJson, remark } from '../output.js';

type Flags = InputFlags & { out: string; threads?: number; json?: boolean };

export function addUpdate(program: Command, signal: AbortSignal): void {
  const command = program
    .command('update')
    .description('add new users, items and ratings to a model')
    .argument('<model>', 'a model file')
    .argument('<file>', 'the new rows')
    .requiredOption('--out <model>', 'where to write the new model, which may be over the old one')
    .option('--threads <n>', 'default: one for each core where that pays', parseNumber)
    .option('--json', "print the new model's info as JSON");
  addInputFlags(command, { sideFiles: false })
    .addHelpText('after', '\nExample:\n  lowrank update model.lowrank today.csv --out model.lowrank')
    .action(async (path: string, file: string, flags: Flags) => {
      await checkDestination('--out', flags.out, [file]);
      const old = await loadModel(path);
      const rows = await readInput(file, { ...flags, feedback: old.info.feedback }, signal);
      const model = await old.update(rows, { threads: flags.threads, signal });
      await saveModel(model, flags.out);
      model.info.notes.filter((note) => !old.info.notes.includes(note)).forEach(remark);
      remark(`Wrote ${flags.out}.`);
      if (flags.json) printJson(model.info);
    });
}
