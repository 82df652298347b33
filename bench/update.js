// `update` against a refit on MovieLens 1M, when the last 1% of the rows is scattered, or is all from new users.
// Quality is measured on the held-out rows of the users in that 1%. Name models as arguments to run only those.
import { dataset, evaluate, fit, split } from 'lowrank';
import { generator } from '../test/support/planted.js';
import { movieLens1m } from './data.js';
import { machine, startTable, timed } from './timing.js';

const MODELS = process.argv.length > 2 ? process.argv.slice(2) : ['sgd', 'als', 'ials', 'bpr', 'bpmf', 'auto'];
const { train, test } = split(await movieLens1m(), { share: 0.1, seed: 1 });
const [rows, held] = [[...train], [...test]];
const { uniform } = generator(1);
const arrivals = { scattered: rows.map(() => uniform() < 0.01), 'new users': rows.map(({ user }) => user % 100 === 0) };

console.log(`On ${machine}\n`);
const printRow = startTable(['Model', 'New rows', 'Update', 'Share of a refit', 'Metric', 'Updated', 'Refitted']);
for (const model of MODELS) {
  const refit = await timed(() => fit(rows, { model }));
  for (const [name, isLate] of Object.entries(arrivals)) {
    const late = rows.filter((_, at) => isLate[at]);
    const before = await fit(
      rows.filter((_, at) => !isLate[at]),
      { model },
    );
    const updates = [];
    for (let repeat = 0; repeat < 3; repeat++) updates.push(await timed(() => before.update(late)));
    const seconds = Math.min(...updates.map((update) => update.seconds));
    const touched = new Set(late.map(({ user }) => user));
    const theirs = dataset(
      held.filter(({ user }) => touched.has(user)),
      { feedback: 'explicit' },
    );
    const [updated, refitted] = [await evaluate(updates[0].result, theirs), await evaluate(refit.result, theirs)];
    for (const { task } of before.info.parts) {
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
