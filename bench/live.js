// What a server pays: for one row and the next list, and in the longest time that a call holds the event loop.
import { existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fit } from 'lowrank';
import { loadModel, saveModel } from 'lowrank/node';
import { generator } from '../test/support/planted.js';
import { startTable, timed } from './timing.js';

const GROUPS = 500;
const UPDATES = 500;
const RATED = ['sgd', 'als', 'bpmf'];

/** Ten rows for each user and about 33 for each item. Most of a user's items are of their group. */
function rowsOf(count, rated) {
  const { uniform, below } = generator(1);
  return Array.from({ length: count }, () => {
    const user = Math.floor((count / 10) * uniform() ** 1.5);
    const isLiked = uniform() < 0.7;
    const item =
      GROUPS * Math.floor(((0.03 * count) / GROUPS) * uniform() ** 3) + (isLiked ? user % GROUPS : below(GROUPS));
    return { user, item, value: rated ? 1 + below(3) + 2 * isLiked : undefined };
  });
}

const THREAD_TIMES = '/proc/thread-self/schedstat';

/** Milliseconds. On Linux they are this thread's CPU time, which other processes do not lengthen. */
const clock = existsSync(THREAD_TIMES)
  ? () => parseFloat(readFileSync(THREAD_TIMES, 'latin1')) / 1e6
  : () => performance.now();

async function longestGap(action) {
  let [longest, start] = [0, clock()];
  function look() {
    const now = clock();
    [longest, start] = [Math.max(longest, now - start), now];
  }
  const timer = setInterval(look, 1);
  const result = await action();
  look();
  clearInterval(timer);
  return { result, gap: `${longest.toFixed(0)} ms` };
}

/** One row in five has a new user, and one in seven a new item. */
async function trickle(start, rows) {
  let [model, updating, listing] = [start, 0, 0];
  for (const [at, old] of rows.entries()) {
    const row = { ...old, user: at % 5 ? old.user + 1 : `user ${at}`, item: at % 7 ? old.item : `item ${at}` };
    const update = await timed(() => model.update([row]));
    model = update.result;
    updating += update.cpuSeconds;
    listing += (await timed(() => model.recommend(row.user))).cpuSeconds;
  }
  return { model, means: [updating, listing].map((seconds) => `${((1000 * seconds) / UPDATES).toFixed(2)} ms`) };
}

export async function printLiveCosts(models, count) {
  console.log(
    `\nWith ${count.toLocaleString('en')} rows, on one thread. The last five columns are gaps of the event loop.\n`,
  );
  const printRow = startTable([
    'Model',
    'One row',
    'Next list',
    'Learning them',
    'fit',
    'saveModel',
    'loadModel',
    'First list',
    'update',
  ]);
  const folder = await mkdtemp(join(tmpdir(), 'lowrank-'));
  const path = join(folder, 'model.lowrank');
  for (const id of models) {
    const rows = rowsOf(count, RATED.includes(id));
    const fitted = await longestGap(() => fit(rows, { model: id, threads: 1 }));
    // Collecting garbage among millions of objects would hold the loop, whatever the library did.
    rows.length = UPDATES;
    const saved = await longestGap(() => saveModel(fitted.result, path));
    const loaded = await longestGap(() => loadModel(path));
    const first = await longestGap(() => loaded.result.recommend(1));
    const { model, means } = await trickle(loaded.result, rows);
    const learned = await longestGap(() => timed(() => model.update([], { defer: false, threads: 1 })));
    const gaps = [fitted, saved, loaded, first, learned].map(({ gap }) => gap);
    printRow([id, ...means, `${learned.result.cpuSeconds.toFixed(2)} s`, ...gaps]);
  }
  await rm(folder, { recursive: true });
}
