import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, streamRows, type ListingFlags } from '../listing.js';
import { printJson, remark } from '../output.js';
import { addWhoFlags, readWhoFlags, type WhoFlags } from '../who-flags.js';

interface Flags extends ListingFlags, WhoFlags {
  item: string;
}

export function addDistribution(program: Command, signal: AbortSignal): void {
  const command = program
    .command('distribution')
    .description('show the chance of each rating that a user may give an item')
    .argument('<model>', 'a model file')
    .requiredOption('--item <id>', 'the item to rate');
  addListingFlags(addWhoFlags(command, 'who rates it', 'or a visitor who liked these items'), 'print JSON')
    .addHelpText('after', '\nExample:\n  lowrank distribution model.lowrank --user ana --item Alien')
    .action(async (path: string, flags: Flags) => {
      const { user, history, item } = flags;
      if (user === undefined && !history)
        throw new LowrankError('BAD_OPTION', 'Say who rates the item, with --user ID or --history IDS.');
      const model = await loadModel(path);
      const levels = model.distribution(readWhoFlags(model, flags, 'the chances for an average user'), item);
      if (!model.hasItem(item)) remark(`The model has no item ${quote(item)}, so these are the chances for any item.`);
      if (flags.json) return printJson(levels);
      const rows = levels.map(({ value, probability }) => [value, probability]);
      return streamRows(['rating', 'probability'], rows, flags, signal);
    });
}
