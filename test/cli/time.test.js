import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { describeCauses } from '../../examples/playground/recommend/causes.js';
import { demonstrate } from '../../src/cli/demo/demonstration.ts';
import { chooseSplit } from '../../src/cli/demo/split-choice.ts';
import { parseHalfLife } from '../../src/cli/times.ts';
import { readWhoFlags } from '../../src/cli/who-flags.ts';
import { describeCause } from '../../src/cli/wording.ts';
import { dataset, fit, split } from '../../src/index.ts';
import { loadModel, saveModel } from '../../src/node.ts';
import { refuses } from '../support/assertions.js';
import { capturing, run } from '../support/command.js';
import { after, AFTER_SHARE, before, orders } from '../support/shop.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const at = (name) => join(folder, name);
const write = (name, rows) => (writeFileSync(at(name), Papa.unparse(rows)), at(name));
const json = async (...words) => JSON.parse((await run(...words, '--json')).stdout.split('\n')[0]);
const items = async (...words) => (await json(...words)).map(({ item }) => item).join('');

/** The shop's times as days from 1 January 2024. */
const dated = (rows) => rows.map((row) => ({ ...row, time: 1_704_067_200 + 86_400 * row.time }));
const shop = write('shop.csv', dated([...before, ...after]));
const untimedRows = orders(20).map(({ user, item }) => ({ user, item }));
const untimed = write('untimed.csv', untimedRows);
const [trends, plain] = [at('trends'), at('plain')];
let neighbours;

test.before(async () => {
  await saveModel(await fit(dated(before), { model: 'recent-popular' }), trends);
  neighbours = await fit([...untimedRows, { user: 'u1', item: 'i1@5' }], { model: 'item-knn' });
  await saveModel(neighbours, plain);
});
test.after(() => rmSync(folder, { recursive: true }));

test('trending takes a half-life with a unit, and a moment', async () => {
  assert.is(await items('trending', trends), 'DCBA');
  assert.is(await items('trending', trends, '--half-life', '52w', '--count', '3'), 'ACB');
  assert.is(await items('trending', trends, '--time', '2024-01-10', '--count', '2'), 'BA');
  const expected = (await loadModel(trends)).trending({ halfLife: 7 * 86_400, time: 1_706_000_000 });
  assert.equal(await json('trending', trends, '--half-life', '7d', '--time', '1706000000'), expected);
  assert.match((await run('trending', trends, '--csv')).stdout, /^place,item,score\r?\n1,D,1\r?\n/);
  assert.equal(['90', '1e3', '45s', '30m', '1.5h', '2 d'].map(parseHalfLife), [90, 1000, 45, 1800, 5400, 172_800]);
  await refuses(() => run('trending', trends, '--half-life', '2x'), 'BAD_OPTION', /like 30m, 2h/);
  await refuses(() => run('trending', trends, '--time', 'noon'), 'BAD_OPTION', /--time must be a date/);
  await refuses(() => run('trending', plain), 'UNSUPPORTED', /does not know when/);
});

test('train and compare take the same units', async () => {
  await run('train', shop, '--model', 'recent-popular', '--half-life', '2h', '--out', at('hours'));
  assert.is((await loadModel(at('hours'))).info.options.halfLife, 7200);
  const { results } = await json('compare', shop, '--models', 'recent-popular half-life=1d');
  assert.ok(results.some(({ name }) => name === 'recent-popular halfLife=86400'));
});

test('recommend takes a moment, and says when the model cannot use it', async () => {
  const words = ['--include-seen', '--count', '2', '--time', '2024-01-10'];
  assert.is(await items('recommend', trends, '--user', 'p', words), 'BA');
  assert.is((await json('recommend', trends, '--all', words)).items[0].item, 'B');
  assert.match((await run('recommend', plain, '--user', 'u1', words)).stderr, '--time changes nothing');
});

test('--history follows the rows of --user, and may have times', async () => {
  assert.is(await items('recommend', trends, '--user', 'p', '--history', 'D'), 'C');
  assert.equal(
    await json('recommend', plain, '--user', 'u2', '--history', 'i9'),
    neighbours.recommend({ user: 'u2', history: ['i9'] }),
  );
  assert.match((await run('recommend', plain, '--user', 'x', '--history', 'i9')).stderr, 'only the history counts');
  let who;
  const history = ['i2@2024-01-01', 'i1@5', 'i1@5@7', 'ana@example.org'];
  const { stderr } = await capturing(() => (who = readWhoFlags(neighbours, { history }, '')));
  assert.equal(who.history, [
    { item: 'i2', time: 1_704_067_200 },
    { item: 'i1@5' },
    { item: 'i1@5', time: 7 },
    { item: 'ana@example.org' },
  ]);
  assert.match(stderr, /no item "ana@example.org"[^]*knows no times/);
});

test('info and models show what a model answers', async () => {
  assert.match((await run('info', trends)).stdout, /\nanswers +predict, .*trending/);
  assert.not.match((await run('info', plain)).stdout, 'trending');
  assert.match((await run('models', 'recent-popular')).stdout, /\nanswers +predict, .*trending/);
  assert.match((await run('models')).stdout, /\nrecent-popular .* trending\n/);
});

const byTime = ['--split', 'time', '--test-share', String(AFTER_SHARE), '--include-seen', '--count', '3'];

test('evaluate, compare and tune show the baselines of a log with repeats', async () => {
  const table = /popular +recent-popular +own-items\n[^]*MRR@3 +0.4167 +0.7500 +0.7500\n/;
  const { stdout, stderr } = await run('evaluate', shop, '--model', 'popular', byTime);
  assert.match(stdout, table);
  assert.match(stderr, 'all items, seen or not');
  const files = [write('before.csv', dated(before)), write('after.csv', dated(after))];
  assert.match((await run('evaluate', files, '--model', 'popular', byTime.slice(4))).stdout, table);

  const board = await run('compare', shop, '--models', 'item-knn', byTime, '--report', at('page.html'));
  const page = readFileSync(at('page.html'), 'utf8');
  for (const name of ['recent-popular', 'own-items']) {
    assert.match(board.stdout, `${name} (baseline)`);
    assert.match(page, new RegExp(`background: #\\w+"></span>${name} <small>baseline`));
  }
  const tuned = await run('tune', shop, '--trials', '1', '--rank', '1', byTime);
  assert.match(tuned.stdout, /for popular, [\d.]+ for recent-popular and [\d.]+ for own-items\./);
});

test('the commands pass --horizon on', async () => {
  const needsTimes = /horizon "next" needs rows with a time/;
  for (const words of [['evaluate'], ['evaluate', '--folds', '2'], ['tune', '--model', 'auto', '--search', 'rank=1:2']])
    await refuses(() => run(words, untimed, '--horizon', 'next'), 'MISSING_DATA', needsTimes);
  assert.match((await run('compare', untimed, '--models', 'auto', '--horizon', 'next')).stdout, needsTimes);
});

test('evaluate says once that a split by time is the honest test, for two files too', async () => {
  const { train, test } = split(orders(20));
  const files = [write('train.csv', [...train]), write('test.csv', [...test])];
  for (const words of [[files[0], '--model', 'popular'], [files[0]], files]) {
    const { stderr } = await run('evaluate', words, '--threads', '1');
    assert.is(stderr.split('honest test').length, 2, stderr);
    assert.is(stderr.includes('Chose the horizon "any"'), !words.includes('popular'));
  }
});

test('a trend is worded as popular lately, and never as its own cause', () => {
  const [trend, cause] = [
    { item: 'tea', contribution: 3, reason: 'trend' },
    { item: 'milk', contribution: 2 },
  ];
  const explanations = [[trend], [trend, cause], [cause], []];
  assert.equal(explanations.map(describeCause), ['popular lately', 'popular lately', 'because of milk', '']);
  assert.equal(
    explanations.map((causes) => describeCauses(causes, String)),
    ['Popular lately', 'Because of milk, and popular lately', 'Because of milk', 'A change from what you chose'],
  );
});

test('the demonstration splits by time when it can, and otherwise says why not', () => {
  const rows = orders();
  const cases = [
    [rows, 'time', /^Split by time/],
    [untimedRows, 'random', /the rows have no times/],
    [rows.map((row, time) => ({ ...row, time })), 'random', /not dates/],
    [[...rows, untimedRows[0]], 'random', /some rows have no time/],
    [rows.map((row) => ({ ...row, time: rows[0].time })), 'random', /too few distinct times/],
    [orders(20), 'random', /only \d+ returning users/],
  ];
  for (const [own, kind, words] of cases) {
    const { train, description } = chooseSplit(dataset(own));
    assert.is(train.contents.cutBy, kind);
    assert.match(description, words);
  }
});

test('the demonstration shows the baselines for new items and for repeats', async () => {
  const { stdout } = await capturing(() =>
    demonstrate(write('orders.csv', orders()), {}, new AbortController().signal),
  );
  const [fresh, repeats] = stdout.split('With repeats too');
  assert.match(fresh, /Split by time[^]*NDCG@10.* popularity\n +[\d.]+ +recent popularity\nUsers/);
  assert.match(repeats, /recent popularity\n +[\d.]+ +the user’s own items\n[^]* why\n/);
});

test.run();
