import type { Command } from 'commander';
import { quote } from '../../base/wording.js';
import { loadModel } from '../../io/model-files.js';
import { addListingFlags, type ListingFlags } from '../listing.js';
import { addNamesFlags, printItems, readNaming, type NamesFlags } from '../names.js';
import { remark } from '../output.js';
import { addShelfFlags, readShelfFlags, type ShelfFlags } from '../shelf-flags.js';

interface Flags extends ListingFlags, NamesFlags, ShelfFlags {
  item: string[];
}

export function addTogether(program: Command, signal: AbortSignal): void {
  const command = program
    .command('together')
    .description('list what is bought or used together with some items')
    .argument('<model>', 'a model file')
    .requiredOption('--item <ids...>', 'an item, or all those in a cart');
  addListingFlags(addNamesFlags(addShelfFlags(command)), 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank together model.lowrank --item teapot cups --only in-stock.txt')
    .action(async (path: string, flags: Flags) => {
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      const items = flags.item.map(naming.idOf);
      const outcome = items.some(naming.isKnown) ? 'it is left out' : 'these are the most popular items';
      for (const item of items)
        if (!naming.isKnown(item)) remark(`The model has no item ${quote(item)}, so ${outcome}.`);
      return printItems(model.together(items, await readShelfFlags(flags, naming, signal)), naming, flags, signal);
    });
}
