import { Option, type Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, streamRows, type ListingFlags } from '../listing.js';
import { parseNumber } from '../model-flags.js';
import { addNamesFlags, readNaming, type NamesFlags } from '../names.js';
import { printJson } from '../output.js';

interface Flags extends ListingFlags, NamesFlags {
  item?: string;
  user?: string;
  count?: number;
}

export function addSimilar(program: Command, signal: AbortSignal): void {
  const command = program
    .command('similar')
    .description('list the items most like an item, or the users most like a user')
    .argument('<model>', 'a model file')
    .addOption(new Option('--item <id>', 'the item to match').conflicts('user'))
    .option('--user <id>', 'the user to match')
    .option('--count <n>', 'how many (default: 10)', parseNumber);
  addListingFlags(addNamesFlags(command), 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank similar model.lowrank --item 260 --names movies.csv')
    .action(async (path: string, flags: Flags) => {
      const { item, user, count } = flags;
      if (item === undefined && user === undefined)
        throw new LowrankError('BAD_OPTION', 'Say what to match, with --item ID or --user ID.');
      const role = item === undefined ? 'user' : 'item';
      const model = await loadModel(path);
      const naming = await readNaming(flags, role, model, signal);
      const list =
        item === undefined
          ? model.similarUsers(user!, { count }).map(({ user: id, score }) => ({ id, score }))
          : model.similarItems(item, { count }).map(({ item: id, score }) => ({ id, score }));
      if (flags.json) return printJson(list.map(({ id, score }) => ({ [role]: id, ...naming.field(id), score })));
      const rows = list.map(({ id, score }, place) => [place + 1, ...naming.cells(id), score]);
      return streamRows(['place', ...naming.header, 'similarity'], rows, flags, signal);
    });
}
