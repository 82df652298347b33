// `update` against a refit on MovieLens 1M, when the last 1% of the rows is scattered, or is all from new users, or
// all for new items. Quality is measured on the held-out rows of the users in that 1%, or on those of the new items.
// So few newcomers are not enough to judge by, so five such batches are added in turn, and the time is that of one.
// Then live.js times single rows and the gaps of the event loop, on --rows generated rows. --live runs only that.
// Name models as arguments to run only those.
import { parseArgs } from 'node:util';
import { dataset, evaluate, fit, split } from 'lowrank';
import { generator } from '../test/support/planted.js';
import { movieLens1m } from './data.js';
import { printLiveCosts } from './live.js';
import { machine, startTable, timed } from './timing.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { live: { type: 'boolean' }, rows: { type: 'string', default: '1e6' } },
});
const MODELS = positionals.length > 0 ? positionals : ['sgd', 'als', 'ials', 'bpr', 'bpmf', 'auto'];

async function printBatches() {
  const { train, test } = split(await movieLens1m(), { share: 0.1, seed: 1 });
  const [rows, held] = [[...train], [...test]];
  const { uniform } = generator(1);
  const BATCHES = 5;
  /** For each row, the batch in which it arrives, or −1. */
  const arrivals = {
    scattered: rows.map(() => (uniform() < 0.01 ? 0 : -1)),
    'new users': rows.map(({ user }) => (user % 100 < BATCHES ? user % 100 : -1)),
    'new items': rows.map(({ item }) => (item % 100 < BATCHES ? item % 100 : -1)),
  };

  const printRow = startTable(['Model', 'New rows', 'Update', 'Share of a refit', 'Metric', 'Updated', 'Refitted']);
  for (const model of MODELS) {
    const refit = await timed(() => fit(rows, { model }));
    for (const [name, batchOf] of Object.entries(arrivals)) {
      const batch = (number) => rows.filter((_, at) => batchOf[at] === number);
      const batches = Array.from({ length: BATCHES }, (_, number) => batch(number)).filter(({ length }) => length > 0);
      let current = await fit(batch(-1), { model });
      let seconds = 0;
      for (const late of batches) {
        // The first run also compiles the code.
        await current.update(late);
        const update = await timed(() => current.update(late));
        current = update.result;
        seconds += update.seconds / batches.length;
      }
      const role = name === 'new items' ? 'item' : 'user';
      const touched = new Set(batches.flat().map((row) => row[role]));
      const theirs = dataset(
        held.filter((row) => touched.has(row[role])),
        { feedback: 'explicit' },
      );
      const [updated, refitted] = [await evaluate(current, theirs), await evaluate(refit.result, theirs)];
      for (const { task } of current.info.parts) {
        const metric = task === 'rating' ? 'rmse' : 'ndcg';
        printRow([
          model,
          name,
          `${(1000 * seconds).toFixed(0)} ms`,
          `${((100 * seconds) / refit.seconds).toFixed(1)}%`,
          metric,
          updated[metric].toFixed(4),
          refitted[metric].toFixed(4),
        ]);
      }
    }
  }
}

console.log(`On ${machine}\n`);
if (!flags.live) await printBatches();
await printLiveCosts(MODELS, Number(flags.rows));
