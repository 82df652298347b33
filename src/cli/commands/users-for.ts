import type { Command } from 'commander';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, streamRows, type ListingFlags } from '../listing.js';
import { addNamesFlags, readNaming, type NamesFlags } from '../names.js';
import { printJson } from '../output.js';
import { addShelfFlags, readShelfFlags, type ShelfFlags } from '../shelf-flags.js';

interface Flags extends ListingFlags, NamesFlags, ShelfFlags {
  item: string;
  includeSeen?: boolean;
}

export function addUsersFor(program: Command, signal: AbortSignal): void {
  const command = program
    .command('users-for')
    .description('list the users most drawn to an item that they do not have')
    .argument('<model>', 'a model file')
    .requiredOption('--item <id>', 'the item, or with --names its title')
    .option('--include-seen', 'also list users who have it');
  addListingFlags(addNamesFlags(addShelfFlags(command, 'users')), 'print the list as JSON')
    .addHelpText(
      'after',
      '\nExample:\n  lowrank users-for model.lowrank --item teapot --count 500 --exclude unsubscribed.txt --csv',
    )
    .action(async (path: string, flags: Flags) => {
      const { includeSeen, offset = 0 } = flags;
      const model = await loadModel(path);
      const item = (await readNaming(flags, 'item', model, signal)).idOf(flags.item);
      const options = await readShelfFlags(flags, await readNaming({}, 'user', model, signal), signal);
      const list = model.usersFor(item, { ...options, includeSeen });
      if (flags.json) return printJson(list);
      const rows = list.map(({ user, score }, place) => [offset + place + 1, String(user), score]);
      return streamRows(['place', 'user', 'score'], rows, flags, signal);
    });
}
