import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { saveModel } from '../../io/model-files.js';
import type { RatingsReport } from '../../io/ratings.js';
import { fit } from '../../models/fit.js';
import type { ModelInfo } from '../../serving/state.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, inputFiles, readerOptions, readInputWithReport, type InputFlags } from '../input-flags.js';
import { describeRatings } from '../input-report.js';
import { addModelFlags, fitOptions } from '../model-flags.js';
import { printJson, remark } from '../output.js';
import { addPoolFlags, loadPool, poolOptions, type PoolFlags } from '../pool-flags.js';
import { withProgress } from '../progress.js';

type Flags = InputFlags & PoolFlags & { out: string; json?: boolean } & Record<string, unknown>;
type Trained = { info: ModelInfo; report: RatingsReport };

async function trainHere(file: string, flags: Flags, signal: AbortSignal): Promise<Trained> {
  const { data, report } = await readInputWithReport(file, flags, signal);
  const model = await withProgress((onProgress) => fit(data, { ...fitOptions(flags), signal, onProgress }));
  await saveModel(model, flags.out);
  return { info: model.info, report };
}

async function trainOnPool(file: string, flags: Flags, signal: AbortSignal): Promise<Trained> {
  if (inputFiles(file, flags).length > 1 || flags.sideOption)
    throw new LowrankError('BAD_OPTION', 'No model that trains with --redis uses features or graphs. Leave them out.');
  const { createExecutor, fitToFile } = await loadPool();
  const options = {
    ...fitOptions(flags),
    executor: createExecutor(poolOptions(flags)),
    read: readerOptions(flags),
    signal,
  };
  let report!: RatingsReport;
  const onRead = (read: RatingsReport): void => describeRatings(file, (report = read)).forEach(remark);
  const info = await withProgress((onProgress) => fitToFile(file, flags.out, { ...options, onRead, onProgress }));
  return { info, report };
}

export function addTrain(program: Command, signal: AbortSignal): void {
  const command = program
    .command('train')
    .description('train a model on a ratings file')
    .argument('<file>', 'rows of user, item and optionally a rating or count; - for standard input')
    .requiredOption('--out <model>', 'where to write the model')
    .option('--json', 'print how the file was read and what was trained, as JSON');
  addModelFlags(addInputFlags(addPoolFlags(command, 'train als, ials or langseth-nielsen in shards')))
    .addHelpText('after', '\nExample:\n  lowrank train ratings.csv --out model.lowrank --model ials --rank 32')
    .action(async (file: string, flags: Flags) => {
      await checkDestination('--out', flags.out, inputFiles(file, flags));
      const { info, report } = await (flags.redis === undefined ? trainHere : trainOnPool)(file, flags, signal);
      // The report has already said how the rows were read.
      info.notes
        .filter((note) => !report.notes.includes(note) && !note.endsWith(`because ${report.feedbackReason}.`))
        .forEach(remark);
      const size = `${plural(info.rows, 'row')}, ${plural(info.users, 'user')} and ${plural(info.items, 'item')}`;
      remark(`Trained ${info.model} on ${size} in ${info.seconds!.toFixed(1)} s. Wrote ${flags.out}.`);
      if (flags.json) printJson({ out: flags.out, input: report, info });
    });
}
