// The default's lists on large sparse catalogues, beside published results: `npm run bench:catalogues -- [SET ...]`.
// The set `generated` has a million users, 300,000 items and ten million rows, and runs only when it is named.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { dataset, fit } from 'lowrank';
import { generator, mean } from '../test/support/planted.js';
import { dataPath } from './data.js';
import { generatedSplit } from './generated.js';
import { machine, startTable, timed } from './timing.js';

const COUNT = 20;
const TIMED_LISTS = 500;
/** Recall@20 and NDCG@20 on these same splits, as their authors report them. They were not run again here. */
const PUBLISHED = {
  gowalla: 'ChebyCF 0.1941 / 0.1616, LightGCN 0.1830 / 0.1554, EASE 0.1765 / 0.1467',
  'amazon-cds': 'SimpleX 0.1763 / 0.1145',
  'amazon-electronics': 'SimpleX – / 0.0842',
};
const GENERATED = { users: 1e6, items: 300_000, rows: 1e7, loyalty: 0.7, testUsers: 2000 };

const { below } = generator(1);

function shuffled(list) {
  for (let at = list.length - 1; at > 0; at--) {
    const other = below(at + 1);
    [list[at], list[other]] = [list[other], list[at]];
  }
  return list;
}

/** Lines of a user and their items. Ids and order both hint at the test rows, so neither is kept. */
function publishedSplit(name) {
  const [train, test] = ['train', 'test'].map((part) =>
    String(gunzipSync(readFileSync(dataPath(`catalogues/${name}/${part}.txt.gz`))))
      .trim()
      .split('\n')
      .flatMap((line) => {
        const [user, ...items] = line.trim().split(/\s+/);
        return items.map((item) => ({ user, item }));
      }),
  );
  const rows = [...train, ...test];
  for (const role of ['user', 'item']) {
    const ids = new Map(shuffled([...new Set(rows.map((row) => row[role]))]).map((id, at) => [id, at]));
    for (const row of rows) row[role] = ids.get(row[role]);
  }
  return { train: shuffled(train), test };
}

function generatedClicks() {
  const { train, test } = generatedSplit(GENERATED);
  return { train: { users: train.users, items: train.items }, test };
}

const discounted = (hits) => hits.reduce((sum, hit, place) => sum + hit / Math.log2(place + 2), 0);

/** Every test user counts, and so does every test item, whether or not the model knows it. */
function scoreLists(model, test) {
  const wanted = new Map();
  for (const { user, item } of test) (wanted.get(user) ?? wanted.set(user, new Set()).get(user)).add(item);
  const scores = [...wanted].map(([user, items]) => {
    const list = model.recommend(model.hasUser(user) ? user : { history: [] }, { count: COUNT });
    const hits = list.map(({ item }) => Number(items.has(item)));
    const ideal = Array(Math.min(items.size, COUNT)).fill(1);
    return { recall: hits.filter(Boolean).length / items.size, ndcg: discounted(hits) / discounted(ideal) };
  });
  return ['recall', 'ndcg'].map((metric) => mean(scores.map((own) => own[metric])).toFixed(4));
}

async function millisecondsPerList(model, test) {
  const users = [...new Set(test.map(({ user }) => user))].filter((user) => model.hasUser(user));
  const sample = shuffled(users).slice(0, TIMED_LISTS);
  const { seconds } = await timed(() => sample.forEach((user) => model.recommend(user, { count: COUNT })));
  return (1000 * seconds) / sample.length;
}

const known = [...Object.keys(PUBLISHED), 'generated'];
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PUBLISHED);
const unknown = names.find((name) => !known.includes(name));
if (unknown) throw new Error(`"${unknown}" is none of ${known.join(', ')}.`);

console.log(`The default model, on ${machine}\n`);
const printRow = startTable(['Set', 'Users × items', 'Rows', 'Recall@20', 'NDCG@20', 'Published', 'Fit', 'One list']);
const remarks = [];
for (const name of names) {
  const { train, test } = name === 'generated' ? generatedClicks() : publishedSplit(name);
  const data = dataset(train);
  const { result: model, seconds, cpuSeconds } = await timed(() => fit(data, { seed: 1 }));
  const { users, items, rows, notes } = model.info;
  printRow([
    name,
    `${users.toLocaleString('en')} × ${items.toLocaleString('en')}`,
    rows.toLocaleString('en'),
    ...scoreLists(model, test),
    PUBLISHED[name] ?? '',
    `${seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU)`,
    `${(await millisecondsPerList(model, test)).toFixed(2)} ms`,
  ]);
  remarks.push(...notes.filter((note) => /^(Chose|Left out)/.test(note)).map((note) => `${name}: ${note}`));
}
console.log(`\nPeak memory of the process: ${(process.resourceUsage().maxRSS / 1e6).toFixed(2)} GB\n`);
console.log(remarks.join('\n'));
