import type { Command } from 'commander';
import { replaceFile } from '../../io/files.js';
import { loadModel } from '../../io/model-files.js';
import { load } from '../../models/fit.js';
import type { Model } from '../../serving/model.js';
import type { ModelInfo } from '../../serving/state.js';
import { checkDestination } from '../destination.js';
import { printJson, remark } from '../output.js';

/** Gives the info of the file, and the notes that the model does not have. */
export async function saveWithoutUsers(model: Model, path: string): Promise<{ info: ModelInfo; added: string[] }> {
  const bytes = model.save({ users: false });
  const { info } = await load(bytes);
  await replaceFile(path, bytes);
  return { info, added: info.notes.filter((note) => !model.info.notes.includes(note)) };
}

export function addPublish(program: Command): void {
  program
    .command('publish')
    .description('copy a model without its users, to serve visitors and lists of items from a public file')
    .argument('<model>', 'a model file')
    .requiredOption('--out <model>', 'where to write the copy')
    .option('--json', "print the copy's info as JSON")
    .addHelpText('after', '\nExample:\n  lowrank publish model.lowrank --out public/model.lowrank')
    .action(async (path: string, flags: { out: string; json?: boolean }) => {
      await checkDestination('--out', flags.out, [path]);
      const { info, added } = await saveWithoutUsers(await loadModel(path), flags.out);
      added.forEach(remark);
      remark(`Wrote ${flags.out}.`);
      if (flags.json) printJson(info);
    });
}
