import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import type { Id } from '../../data/ids.js';
import type { Row } from '../../data/rows.js';
import { loadModel } from '../../io/model-files.js';
import { loadPairs } from '../../io/pairs.js';
import { withSource } from '../../io/source/node-input.js';
import type { Model } from '../../serving/model.js';
import type { Cell } from '../csv.js';
import { addInputFlags, readerOptions, type InputFlags } from '../input-flags.js';
import { addListingFlags, inBatches, streamJsonLines, streamRows, type ListingFlags } from '../listing.js';
import { parseNumber } from '../model-flags.js';
import { addNamesFlags, readNaming, type NamesFlags, type Naming } from '../names.js';
import { remark } from '../output.js';

interface Flags extends ListingFlags, NamesFlags, InputFlags {
  user?: string;
  item?: string[];
  interval?: number;
}

interface Prediction {
  user: Id;
  item: Id;
  prediction: number;
  low?: number;
  high?: number;
}

async function readPairs(
  file: string | undefined,
  flags: Flags,
  naming: Naming,
  signal: AbortSignal,
): Promise<Iterable<Row>> {
  const { user, item: items } = flags;
  if (file !== undefined && user === undefined && !items) {
    const { pairs, report } = await withSource(file, (input) => loadPairs(input, { ...readerOptions(flags), signal }));
    report.notes.forEach(remark);
    return pairs;
  }
  if (file === undefined && user !== undefined && items)
    return items.map((item) => ({ user, item: naming.idOf(item) }));
  throw new LowrankError('BAD_OPTION', 'Give either a file of users and items, or both --user and --item.');
}

async function* predictAll(
  model: Model,
  pairs: Iterable<Row>,
  level: number | undefined,
  signal: AbortSignal,
): AsyncIterable<Prediction> {
  let cold = 0;
  for await (const batch of inBatches(pairs, signal)) {
    const scores = model.predictMany(batch);
    for (const [at, { user, item, time }] of batch.entries()) {
      if (!model.hasUser(user) || !model.hasItem(item)) cold++;
      const range = level === undefined ? undefined : model.interval(user, item, { level, time });
      yield { user, item, prediction: scores[at], ...(range && { low: range.low, high: range.high }) };
    }
  }
  if (cold > 0)
    remark(
      `The model does not know the user or the item in ${plural(cold, 'row')}, so those answers fall back on averages.`,
    );
}

export function addPredict(program: Command, signal: AbortSignal): void {
  const command = program
    .command('predict')
    .description('predict ratings, or scores from a ranking model')
    .argument('<model>', 'a model file')
    .argument('[file]', 'rows of user and item')
    .option('--user <id>', 'instead of a file, one user')
    .option('--item <ids...>', 'and one or more items')
    .option('--interval <level>', 'add the range that holds the rating with this chance, such as 0.9', parseNumber);
  addInputFlags(addListingFlags(addNamesFlags(command), 'print a line of JSON for each prediction'), {
    sideFiles: false,
  })
    .addHelpText(
      'after',
      `
Examples:
  lowrank predict model.lowrank --user ana --item Alien Heat
  lowrank predict model.lowrank pairs.csv --csv > predictions.csv`,
    )
    .action(async (path: string, file: string | undefined, flags: Flags) => {
      const model = await loadModel(path);
      const naming = await readNaming(flags, 'item', model, signal);
      const pairs = await readPairs(file, flags, naming, signal);
      const bounds = flags.interval === undefined ? [] : (['low', 'high'] as const);
      async function* each<Line>(line: (answer: Prediction) => Line): AsyncIterable<Line> {
        for await (const answer of predictAll(model, pairs, flags.interval, signal)) yield line(answer);
      }
      if (flags.json)
        return streamJsonLines(
          each((answer) => ({ ...answer, ...naming.field(answer.item) })),
          signal,
        );
      const rows = each((answer): Cell[] => [
        String(answer.user),
        ...naming.cells(answer.item),
        answer.prediction,
        ...bounds.map((bound) => answer[bound]!),
      ]);
      return streamRows(['user', ...naming.header, 'prediction', ...bounds], rows, flags, signal);
    });
}
