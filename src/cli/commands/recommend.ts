import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import type { Id } from '../../data/ids.js';
import { loadModel } from '../../io/model-files.js';
import type { Model, ScoredItem } from '../../serving/model.js';
import type { RecommendOptions } from '../../serving/requests.js';
import { addListingFlags, streamJsonLines, streamRows, type ListingFlags } from '../listing.js';
import {
  addNamesFlags,
  namedItems,
  placedRows,
  printItems,
  readNaming,
  type NamesFlags,
  type Naming,
} from '../names.js';
import { remark } from '../output.js';
import { addShelfFlags, readShelfFlags, type ShelfFlags } from '../shelf-flags.js';
import { parseTime, TIME_HELP } from '../times.js';
import { addWhoFlags, readWhoFlags, type WhoFlags } from '../who-flags.js';

interface Flags extends ListingFlags, NamesFlags, ShelfFlags, WhoFlags {
  all?: boolean;
  includeSeen?: boolean;
  time?: number;
}

function recommendAll(
  model: Model,
  options: RecommendOptions,
  naming: Naming,
  flags: Flags,
  signal: AbortSignal,
): Promise<void> {
  async function* each<Line>(lines: (user: Id, list: ScoredItem[]) => Line[]): AsyncIterable<Line> {
    for await (const { user, items } of model.recommendAll(options)) {
      signal.throwIfAborted();
      yield* lines(user, items);
    }
  }
  if (flags.json)
    return streamJsonLines(
      each((user, list) => [{ user, items: namedItems(list, naming) }]),
      signal,
    );
  const rows = each((user, list) => placedRows(list, naming, flags.offset).map((row) => [String(user), ...row]));
  return streamRows(['user', 'place', ...naming.header, 'score'], rows, flags, signal);
}

export function addRecommend(program: Command, signal: AbortSignal): void {
  const command = program
    .command('recommend')
    .description('list the best unseen items for a user, or for everyone')
    .argument('<model>', 'a model file');
  addWhoFlags(command, 'whom to recommend to', 'recommend to a visitor who liked these items')
    .option('--all', 'recommend to every user, as a stream')
    .option('--include-seen', 'also list items that the user has')
    .option('--time <time>', `the moment to recommend for, ${TIME_HELP}`, parseTime);
  addListingFlags(addNamesFlags(addShelfFlags(command)), 'print JSON; with --all, a line for each user')
    .addHelpText(
      'after',
      `
Examples:
  lowrank recommend model.lowrank --user ana --count 5 --names movies.csv
  lowrank recommend model.lowrank --user ana --history tea milk --include-seen
  lowrank recommend model.lowrank --user ana --only in-stock.txt --boost tea=2 --diversity 0.5
  lowrank recommend model.lowrank --all --csv > lists.csv`,
    )
    .action(async (path: string, flags: Flags) => {
      const { user, history, all, includeSeen, time } = flags;
      if (user === undefined && !history && !all)
        throw new LowrankError('BAD_OPTION', 'Say whom to recommend to, with --user ID, --history IDS or --all.');
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      const options = { ...(await readShelfFlags(flags, naming, signal)), includeSeen, time };
      if (time !== undefined && !model.internals.state.timeRange)
        remark('The model knows no times, so --time changes nothing.');
      if (all) return recommendAll(model, options, naming, flags, signal);
      const fallback = model.info.answers.includes('trending') ? 'the items for a newcomer' : 'the most popular items';
      const list = model.recommend(readWhoFlags(model, flags, fallback, naming.idOf), options);
      return printItems(list, naming, flags, signal);
    });
}
