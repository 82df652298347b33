import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import type { Id } from '../../data/ids.js';
import { loadModel } from '../../io/model-files.js';
import type { Model, ScoredItem } from '../../serving/model.js';
import type { RecommendOptions } from '../../serving/requests.js';
import { addListingFlags, streamJsonLines, streamRows, type ListingFlags } from '../listing.js';
import { parseNumber } from '../model-flags.js';
import { addNamesFlags, namedItems, placedRows, readNaming, type NamesFlags, type Naming } from '../names.js';
import { printJson } from '../output.js';
import { addWhoFlags, remarkOnStrangers, type WhoFlags } from '../who-flags.js';

interface Flags extends ListingFlags, NamesFlags, WhoFlags {
  all?: boolean;
  count?: number;
  includeSeen?: boolean;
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
  const rows = each((user, list) => placedRows(list, naming).map((row) => [String(user), ...row]));
  return streamRows(['user', 'place', ...naming.header, 'score'], rows, flags, signal);
}

export function addRecommend(program: Command, signal: AbortSignal): void {
  const command = program
    .command('recommend')
    .description('list the best unseen items for a user, or for everyone')
    .argument('<model>', 'a model file');
  addWhoFlags(command, 'whom to recommend to', 'recommend to a visitor who liked these items')
    .option('--all', 'recommend to every user, as a stream')
    .option('--count <n>', 'how many items (default: 10)', parseNumber)
    .option('--include-seen', 'also list items that the user has');
  addListingFlags(addNamesFlags(command), 'print JSON; with --all, a line for each user')
    .addHelpText(
      'after',
      `
Examples:
  lowrank recommend model.lowrank --user ana --count 5 --names movies.csv
  lowrank recommend model.lowrank --all --csv > lists.csv`,
    )
    .action(async (path: string, flags: Flags) => {
      const { user, history, all, count, includeSeen } = flags;
      if (user === undefined && !history && !all)
        throw new LowrankError('BAD_OPTION', 'Say whom to recommend to, with --user ID, --history IDS or --all.');
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      if (all) return recommendAll(model, { count, includeSeen }, naming, flags, signal);
      const list = model.recommend(user ?? { history }, { count, includeSeen });
      remarkOnStrangers(model, flags, 'the most popular items');
      if (flags.json) return printJson(namedItems(list, naming));
      return streamRows(['place', ...naming.header, 'score'], placedRows(list, naming), flags, signal);
    });
}
