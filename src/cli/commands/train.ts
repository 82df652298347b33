import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import type { Dataset } from '../../data/dataset.js';
import { SIDE_NAMES } from '../../data/observations.js';
import { saveModel } from '../../io/model-files.js';
import type { RatingsReport } from '../../io/ratings.js';
import { definitionOf } from '../../models/catalogue.js';
import type { FitOptions } from '../../models/fit.js';
import { fit } from '../../models/fit.js';
import { typicalOptions } from '../../serving/definition.js';
import type { OptionValues } from '../../serving/scorer.js';
import type { ModelInfo } from '../../serving/state.js';
import { isMetaMethod } from '../../training/meta-method.js';
import { cannotOmitUsers, needForUsers } from '../../training/without-users.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, inputFiles, readerOptions, readInputWithReport, type InputFlags } from '../input-flags.js';
import { describeRatings } from '../input-report.js';
import { addModelFlags, fitOptions } from '../model-flags.js';
import { printJson, remark } from '../output.js';
import { addPoolFlags, loadPool, poolOptions, type PoolFlags } from '../pool-flags.js';
import { withProgress } from '../progress.js';
import { saveWithoutUsers } from './publish.js';

type Flags = InputFlags & PoolFlags & { out: string; users: boolean; json?: boolean } & Record<string, unknown>;
type Trained = { info: ModelInfo; report: RatingsReport };

/** Refuses before training a model that could not be saved afterwards. */
function checkServesWithoutUsers(data: Dataset, { model = 'auto', ...given }: FitOptions): void {
  const method = definitionOf(model);
  if (isMetaMethod(method)) return;
  const sideData = SIDE_NAMES.filter((name) => data.contents.side[name] && method.uses?.[name]);
  const need = needForUsers(method, typicalOptions(method, given as OptionValues), data.feedback, sideData);
  if (need) throw cannotOmitUsers(method.id, need);
}

async function trainHere(file: string, flags: Flags, signal: AbortSignal): Promise<Trained> {
  const { data, report } = await readInputWithReport(file, flags, signal);
  if (!flags.users) checkServesWithoutUsers(data, fitOptions(flags));
  const model = await withProgress((onProgress) => fit(data, { ...fitOptions(flags), signal, onProgress }));
  if (flags.users) {
    await saveModel(model, flags.out);
    return { info: model.info, report };
  }
  const { threads, seconds } = model.info;
  const { info, added } = await saveWithoutUsers(model, flags.out);
  return { info: { ...info, notes: [...model.info.notes, ...added], threads, seconds }, report };
}

async function trainOnPool(file: string, flags: Flags, signal: AbortSignal): Promise<Trained> {
  if (inputFiles(file, flags).length > 1 || flags.sideOption || flags.text)
    throw new LowrankError('BAD_OPTION', 'No model that trains with --redis uses features or graphs. Leave them out.');
  const { createExecutor, fitToFile } = await loadPool();
  const options = {
    ...fitOptions(flags),
    executor: createExecutor(poolOptions(flags)),
    read: readerOptions(flags),
    users: flags.users,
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
    .option('--no-users', 'leave every user out of the file, which then serves visitors and lists of items')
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
      const users = flags.users ? `, ${plural(info.users, 'user')}` : '';
      const size = `${plural(info.rows, 'row')}${users} and ${plural(info.items, 'item')}`;
      remark(`Trained ${info.model} on ${size} in ${info.seconds!.toFixed(1)} s. Wrote ${flags.out}.`);
      if (flags.json) printJson({ out: flags.out, input: report, info });
    });
}
