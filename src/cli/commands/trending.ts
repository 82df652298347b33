import type { Command } from 'commander';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, streamRows, type ListingFlags } from '../listing.js';
import { parseNumber } from '../model-flags.js';
import { addNamesFlags, namedItems, placedRows, readNaming, type NamesFlags } from '../names.js';
import { printJson } from '../output.js';
import { parseHalfLife, parseTime, TIME_HELP } from '../times.js';

interface Flags extends ListingFlags, NamesFlags {
  count?: number;
  halfLife?: number;
  time?: number;
}

export function addTrending(program: Command, signal: AbortSignal): void {
  const command = program
    .command('trending')
    .description('list the items that were used most of late')
    .argument('<model>', 'a model file, trained on rows with times')
    .option('--count <n>', 'how many items (default: 10)', parseNumber)
    .option(
      '--half-life <time>',
      'in which a use loses half its weight, such as 2h or 7d (default: 1/32 of the log’s span)',
      parseHalfLife,
    )
    .option('--time <time>', `count the uses up to this moment, ${TIME_HELP}`, parseTime);
  addListingFlags(addNamesFlags(command), 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank trending model.lowrank --half-life 2h --names products.csv')
    .action(async (path: string, flags: Flags) => {
      const { count, halfLife, time } = flags;
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      const list = model.trending({ count, halfLife, time });
      if (flags.json) return printJson(namedItems(list, naming));
      return streamRows(['place', ...naming.header, 'score'], placedRows(list, naming), flags, signal);
    });
}
