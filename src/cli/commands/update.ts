import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { loadModel, saveModel } from '../../io/model-files.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, checkPipes, inputFiles, readRowsFor, readSideFiles, type InputFlags } from '../input-flags.js';
import { parseNumber } from '../model-flags.js';
import { printJson, remark } from '../output.js';

type Flags = InputFlags & { out: string; threads?: number; json?: boolean };

export function addUpdate(program: Command, signal: AbortSignal): void {
  const command = program
    .command('update')
    .description('add new users, items, ratings and features to a model')
    .argument('<model>', 'a model file')
    .argument('[file]', 'the new rows')
    .requiredOption('--out <model>', 'where to write the new model, which may be over the old one')
    .option('--threads <n>', 'default: one for each core where that pays', parseNumber)
    .option('--json', "print the new model's info as JSON");
  addInputFlags(command, { sideFiles: 'features' })
    .addHelpText(
      'after',
      `
Examples:
  lowrank update model.lowrank today.csv --out model.lowrank
  lowrank update model.lowrank --item-features arrivals.csv --out model.lowrank`,
    )
    .action(async (path: string, file: string | undefined, flags: Flags) => {
      const files = inputFiles(file, flags);
      if (files.length === 0)
        throw new LowrankError(
          'BAD_OPTION',
          'Say what to add, with a file of rows, --item-features or --user-features.',
        );
      checkPipes(files);
      await checkDestination('--out', flags.out, files);
      const old = await loadModel(path);
      const { userFeatures, itemFeatures } = await readSideFiles(flags, signal, old);
      const { feedback } = old.info;
      const rows = file === undefined ? [] : await readRowsFor(old, file, { ...flags, feedback }, signal);
      const model = await old.update(rows, {
        userFeatures,
        itemFeatures,
        threads: flags.threads,
        signal,
        defer: false,
      });
      await saveModel(model, flags.out);
      model.info.notes.filter((note) => !old.info.notes.includes(note)).forEach(remark);
      remark(`Wrote ${flags.out}.`);
      if (flags.json) printJson(model.info);
    });
}
