import type { Command } from 'commander';
import { quote } from '../../data/checks.js';
import { loadModel } from '../../io/model-files.js';
import { parseNumber } from '../model-flags.js';
import { printJson, printTable, remark } from '../output.js';

export function addRecommend(program: Command): void {
  program
    .command('recommend')
    .description('list the best unseen items for a user')
    .argument('<model>', 'a model file')
    .requiredOption('--user <id>', 'whom to recommend to')
    .option('--count <n>', 'how many items (default: 10)', parseNumber)
    .option('--json', 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  lowrank recommend model.lowrank --user ana --count 5')
    .action(async (path: string, { user, count, json }: { user: string; count?: number; json?: boolean }) => {
      const model = await loadModel(path);
      const list = model.recommend(user, { count });
      if (!model.hasUser(user)) remark(`The model has no user ${quote(user)}, so these are the most popular items.`);
      if (json) return printJson(list);
      printTable(
        ['#', 'item', 'score'],
        list.map(({ item, score }, place) => [place + 1, String(item), score]),
      );
    });
}
