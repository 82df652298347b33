import type { Command } from 'commander';
import { plural } from '../../data/checks.js';
import { saveModel } from '../../io/model-files.js';
import { fit } from '../../models/fit.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, inputFiles, readInputWithReport, type InputFlags } from '../input-flags.js';
import { addModelFlags, fitOptions } from '../model-flags.js';
import { printJson, remark } from '../output.js';
import { withProgress } from '../progress.js';

export function addTrain(program: Command, signal: AbortSignal): void {
  const command = program
    .command('train')
    .description('train a model on a ratings file')
    .argument('<file>', 'rows of user, item and optionally a rating or count; - for standard input')
    .requiredOption('--out <model>', 'where to write the model')
    .option('--json', 'print how the file was read and what was trained, as JSON');
  addModelFlags(addInputFlags(command))
    .addHelpText('after', '\nExample:\n  lowrank train ratings.csv --out model.lowrank --model ials --rank 32')
    .action(async (file: string, flags: InputFlags & { out: string; json?: boolean }) => {
      await checkDestination('--out', flags.out, inputFiles(file, flags));
      const { data, report } = await readInputWithReport(file, flags, signal);
      const model = await withProgress((onProgress) => fit(data, { ...fitOptions(flags), signal, onProgress }));
      await saveModel(model, flags.out);
      const { info } = model;
      // The report has already said how the rows were read.
      info.notes
        .filter((note) => !report.notes.includes(note) && !note.endsWith(`because ${data.feedbackReason}.`))
        .forEach(remark);
      const size = `${plural(info.rows, 'row')}, ${plural(info.users, 'user')} and ${plural(info.items, 'item')}`;
      remark(`Trained ${info.model} on ${size} in ${info.seconds!.toFixed(1)} s. Wrote ${flags.out}.`);
      if (flags.json) printJson({ out: flags.out, input: report, info });
    });
}
