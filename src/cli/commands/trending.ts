import type { Command } from 'commander';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, type ListingFlags } from '../listing.js';
import { addNamesFlags, printItems, readNaming, type NamesFlags } from '../names.js';
import { addShelfFlags, readShelfFlags, type ShelfFlags } from '../shelf-flags.js';
import { parseHalfLife, parseTime, TIME_HELP } from '../times.js';

interface Flags extends ListingFlags, NamesFlags, ShelfFlags {
  halfLife?: number;
  time?: number;
}

export function addTrending(program: Command, signal: AbortSignal): void {
  const command = program
    .command('trending')
    .description('list the items that were used most of late')
    .argument('<model>', 'a model file, trained on rows with times')
    .option(
      '--half-life <time>',
      'in which a use loses half its weight, such as 2h or 7d (default: 1/32 of the log’s span)',
      parseHalfLife,
    )
    .option('--time <time>', `count the uses up to this moment, ${TIME_HELP}`, parseTime);
  addListingFlags(addNamesFlags(addShelfFlags(command)), 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank trending model.lowrank --half-life 2h --names products.csv')
    .action(async (path: string, flags: Flags) => {
      const { halfLife, time } = flags;
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      const list = model.trending({ ...(await readShelfFlags(flags, naming, signal)), halfLife, time });
      return printItems(list, naming, flags, signal);
    });
}
