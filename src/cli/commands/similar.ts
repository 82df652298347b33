import { Option, type Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, streamRows, type ListingFlags } from '../listing.js';
import { addNamesFlags, readNaming, type NamesFlags } from '../names.js';
import { printJson } from '../output.js';
import { addShelfFlags, readShelfFlags, type ShelfFlags } from '../shelf-flags.js';

interface Flags extends ListingFlags, NamesFlags, ShelfFlags {
  item?: string;
  user?: string;
}

export function addSimilar(program: Command, signal: AbortSignal): void {
  const command = program
    .command('similar')
    .description('list the items most like an item, or the users most like a user')
    .argument('<model>', 'a model file')
    .addOption(new Option('--item <id>', 'the item to match').conflicts('user'))
    .option('--user <id>', 'the user to match');
  addListingFlags(addNamesFlags(addShelfFlags(command, 'entries')), 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank similar model.lowrank --item 260 --names movies.csv')
    .action(async (path: string, flags: Flags) => {
      const { item, user, offset = 0 } = flags;
      if (item === undefined && user === undefined)
        throw new LowrankError('BAD_OPTION', 'Say what to match, with --item ID or --user ID.');
      const role = item === undefined ? 'user' : 'item';
      const model = await loadModel(path);
      const naming = await readNaming(flags, role, model, signal);
      const options = await readShelfFlags(flags, naming, signal);
      const list =
        item === undefined
          ? model.similarUsers(naming.idOf(user!), options).map(({ user: id, score }) => ({ id, score }))
          : model.similarItems(naming.idOf(item), options).map(({ item: id, score }) => ({ id, score }));
      if (flags.json) return printJson(list.map(({ id, score }) => ({ [role]: id, ...naming.field(id), score })));
      const rows = list.map(({ id, score }, place) => [offset + place + 1, ...naming.cells(id), score]);
      return streamRows(['place', ...naming.header, 'similarity'], rows, flags, signal);
    });
}
