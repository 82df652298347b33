// How well lists predict what people do next: `npm run bench:future -- [SET ...]`. The sets are the keys of LOGS and
// SEQUENCES, and `cost`. Every item is ranked, and every model has its default options.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { evaluate, fit, split } from 'lowrank';
import { mean } from '../test/support/planted.js';
import { dataPath, ratings } from './data.js';
import { generatedLog } from './generated.js';
import { machine, startTable, timed } from './timing.js';

const COUNT = 10;
const LOGS = { 'online-retail': laterItems, grocery: laterItems, yoochoose: nextClicks };
/** HR@10 / NDCG@10 under the strict protocol, as published. They were not rerun. */
const SEQUENCES = {
  beauty: 'BSARec 0.1008 / 0.0611; SASRec with sampled softmax 0.0921 / 0.0531',
  lastfm: 'BSARec 0.0807 / 0.0435',
  'ml-1m': 'HSTU-large + MoL 0.3412 / 0.1979; LRURec 0.3264 / 0.1930; SASRec 0.3181 / 0.1902',
};
const COST_ROWS = [200_000, 2_000_000];

const figure = (value) => value?.toFixed(4) ?? '';
const itemsOf = (list) => list.map(({ item }) => item);

function byUser(rows) {
  const histories = new Map();
  for (const row of rows) (histories.get(row.user) ?? histories.set(row.user, []).get(row.user)).push(row);
  return histories;
}

/** Each question has one right answer, its `target`. One that the model does not know is a miss. */
async function ask(questions, listFor) {
  const { result: places, seconds } = await timed(() =>
    questions.map(({ who, target }) => listFor(who).indexOf(target)),
  );
  return {
    hitRate: mean(places.map((place) => Number(place >= 0))),
    ndcg: mean(places.map((place) => (place < 0 ? 0 : 1 / Math.log2(place + 2)))),
    milliseconds: (1000 * seconds) / questions.length,
  };
}

const listsOf = (model, includeSeen) => (who) => itemsOf(model.recommend(who, { count: COUNT, includeSeen }));

/** One list for each returning user, judged on all that they do after the cut. */
async function laterItems(models, test, includeSeen) {
  const rows = [...test].filter(({ user }) => models[0].hasUser(user));
  const results = [];
  for (const model of models) results.push(await evaluate(model, rows, { count: COUNT, includeSeen }));
  const [{ seenRows, rankedUsers, baselines }] = results;
  if (includeSeen && seenRows === 0) return undefined;
  const users = [...byUser(rows).keys()].map((who) => ({ who }));
  return {
    cases: `${rankedUsers} users`,
    scores: [...results.map(({ ndcg }) => ndcg), baselines['own-items']?.ndcg],
    milliseconds: (await ask(users, listsOf(models[0], includeSeen))).milliseconds,
  };
}

/** The visitor's own items, most clicked first, and then the rest. Popularity settles ties. */
function ownItems(popular) {
  const best = itemsOf(popular.recommend({}, { count: 2 * COUNT }));
  return ({ history }) => {
    const uses = (item) => history.filter((entry) => entry.item === item).length;
    const own = itemsOf(popular.recommend({}, { only: itemsOf(history), count: Infinity }));
    return [...new Set([...own.sort((a, b) => uses(b) - uses(a)), ...best])].slice(0, COUNT);
  };
}

/** A list after each click of the visits that start after the cut, judged on the click that follows. */
async function nextClicks(models, test, includeSeen, train) {
  const questions = [...byUser(test)]
    .filter(([user]) => !models[0].hasUser(user))
    .flatMap(([, rows]) => {
      const clicks = rows.sort((a, b) => a.time - b.time).map(({ item, time }) => ({ item, time }));
      return clicks.slice(1).map(({ item }, at) => ({ who: { history: clicks.slice(0, at + 1) }, target: item }));
    })
    .filter(({ who, target }) => includeSeen || !itemsOf(who.history).includes(target));
  const lists = models.map((model) => listsOf(model, includeSeen));
  if (includeSeen) lists.push(ownItems(await fit(train, { model: 'popular' })));
  const results = [];
  for (const listFor of lists) results.push(await ask(questions, listFor));
  return {
    cases: `${questions.length} clicks`,
    scores: [0, 1, 2, 3].map((at) => results[at]?.ndcg),
    milliseconds: results[0].milliseconds,
  };
}

async function timeSplits(names) {
  console.log('\nNDCG@10 after training on the first 90% of rows by time\n');
  const rivals = ['Default', "`horizon: 'any'`", 'Recent popularity', 'Own items'];
  const printRow = startTable(['Log', 'Finding', 'Tested on', ...rivals, 'Fit, s', 'A list, ms']);
  for (const name of names) {
    const data = await ratings(`events/${name}.tsv.gz`, { valueColumn: 'none' });
    const { train, test } = split(data, { by: 'time', share: 0.1 });
    const { result: model, seconds } = await timed(() => fit(train));
    const models = [model, await fit(train, { horizon: 'any' }), await fit(train, { model: 'recent-popular' })];
    for (const includeSeen of [false, true]) {
      const result = await LOGS[name](models, test, includeSeen, train);
      if (!result) continue;
      const { cases, scores, milliseconds } = result;
      const finding = includeSeen ? 'Repeats too' : 'New items';
      printRow([name, finding, cases, ...scores.map(figure), seconds.toFixed(1), milliseconds.toFixed(2)]);
    }
  }
}

function readSequences(name) {
  const lines = gunzipSync(readFileSync(dataPath(`sequences/${name}.txt.gz`)))
    .toString()
    .trim()
    .split('\n');
  return lines.map((line) => line.trim().split(/\s+/)).map(([user, ...items]) => ({ user, items }));
}

/** Full trains on all but the last item. Strict, as the papers do, sees the one before it only in the query. */
async function leaveLastOut(names) {
  console.log('\nHR@10 / NDCG@10 on each user’s last item. Only Strict compares with the published figures\n');
  const printRow = startTable(['Set', 'Protocol', 'Default', 'Popular', 'Published', 'Fit, s', 'A list, ms']);
  const pair = ({ hitRate, ndcg }) => `${figure(hitRate)} / ${figure(ndcg)}`;
  for (const name of names) {
    const sequences = readSequences(name);
    for (const [protocol, withheld] of Object.entries({ Strict: 2, Full: 1 })) {
      const rows = sequences.flatMap(({ user, items }) =>
        items.slice(0, -withheld).map((item, time) => ({ user, item, time })),
      );
      const questions = sequences.map(({ user, items }) => ({
        who: { user, history: items.slice(-withheld, -1) },
        target: items.at(-1),
      }));
      const { result: model, seconds } = await timed(() => fit(rows));
      const ours = await ask(questions, listsOf(model));
      const popular = await ask(questions, listsOf(await fit(rows, { model: 'popular' })));
      const published = protocol === 'Strict' ? SEQUENCES[name] : '';
      printRow([
        name,
        protocol,
        pair(ours),
        pair(popular),
        published,
        seconds.toFixed(1),
        ours.milliseconds.toFixed(2),
      ]);
    }
  }
}

async function cost() {
  console.log('\nThe default model on generated logs\n');
  const printRow = startTable(['Rows', 'Users', 'Items', 'Ranks with', 'Fit, s', 'CPU, s']);
  // An untimed fit compiles the code, which would otherwise be charged to the smaller log.
  await fit(generatedLog(COST_ROWS[0] / 10));
  const fits = [];
  for (const length of COST_ROWS) {
    const log = generatedLog(length);
    const { result, seconds, cpuSeconds } = await timed(() => fit(log));
    const { users, items, parts } = result.info;
    printRow([length, users, items, parts[0].model, seconds.toFixed(1), cpuSeconds.toFixed(1)]);
    fits.push({ rows: length, seconds, cpuSeconds });
  }
  const ratio = (key) => (fits[1][key] / fits[0][key]).toFixed(1);
  console.log(
    `\n${ratio('rows')} times the rows took ${ratio('seconds')} times as long, and ${ratio('cpuSeconds')} times the CPU.`,
  );
}

const sections = [
  [timeSplits, Object.keys(LOGS)],
  [leaveLastOut, Object.keys(SEQUENCES)],
  [cost, ['cost']],
];
const [asked, known] = [process.argv.slice(2), sections.flatMap(([, names]) => names)];
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no set "${unknown}". Choose among ${known.join(', ')}.`);
  process.exit(1);
}
console.log(`On ${machine}`);
for (const [run, names] of sections) {
  const chosen = names.filter((name) => asked.length === 0 || asked.includes(name));
  if (chosen.length > 0) await run(chosen);
}
