import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { spreadsheetWouldChange } from '../../src/cli/csv.ts';
import { streamJsonLines } from '../../src/cli/listing.ts';
import { createProgram } from '../../src/cli/program.ts';
import { evaluate, fit, models, split } from '../../src/index.ts';
import { loadModel, readEdges, readRatings, saveModel } from '../../src/node.ts';
import { allClose, below, close, refuses } from '../support/assertions.js';
import { capturing, run } from '../support/command.js';
import { tastes } from '../support/planted.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const at = (name) => join(folder, name);
const { signal } = new AbortController();

function write(name, rows) {
  writeFileSync(at(name), Papa.unparse(rows));
  return at(name);
}

const jsonLines = async (...words) =>
  (await run(...words, '--json')).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const json = async (...words) => (await jsonLines(...words))[0];
const csv = async (...words) => Papa.parse((await run(...words)).stdout.trim(), { delimiter: ',' }).data;

const AWKWARD = ['007', '1234567890123456789', '=1+1', 'a,"b"', '\u001b[31mred'];
const rows = tastes({ users: 30, items: 24 });
const [train, held] = [write('train.csv', rows.train), write('test.csv', rows.test)];
const names = write(
  'names.csv',
  Array.from({ length: 24 }, (_, item) => ({ id: `i${item}`, title: `Film ${item}` })),
);
const [saved, awkward] = [at('model'), at('awkward')];
const small = ['--model', 'als', '--rank', '3'];
let model;

test.before(async () => {
  model = await fit(rows.train, { model: 'als', rank: 3 });
  await saveModel(model, saved);
  const odd = AWKWARD.flatMap((item, user) => [
    { user, item },
    { user: '0042', item },
  ]);
  await saveModel(await fit(odd, { model: 'ials', rank: 2 }), awkward);
});
test.after(() => rmSync(folder, { recursive: true }));

test('every command has --json, and help with an example of itself', async () => {
  const leaves = (command) => (command.commands.length > 0 ? command.commands.flatMap(leaves) : [command]);
  const path = (command) => (command.parent ? `${path(command.parent)} ${command.name()}` : command.name());
  for (const command of leaves(createProgram(signal))) {
    const { stdout } = await capturing(() => command.outputHelp());
    assert.match(stdout, new RegExp(`Examples?:\n  ${path(command)} `));
    assert.match(stdout, '--json');
  }
});

test('recommend, for a user, a visitor and everyone', async () => {
  assert.equal(await json('recommend', saved, '--user', 'u1'), model.recommend('u1'));
  assert.equal(await json('recommend', saved, '--history', 'i1', 'i4'), model.recommend({ history: ['i1', 'i4'] }));
  const all = await jsonLines('recommend', saved, '--all', '--count', '2');
  assert.equal([all.length, all[7]], [30, { user: 'u7', items: model.recommend('u7', { count: 2 }) }]);
  const table = await csv('recommend', saved, '--all', '--count', '2', '--csv');
  assert.equal([table.length, table[0]], [61, ['user', 'place', 'item', 'score']]);
  assert.equal([...table[2].slice(0, 3), Math.fround(table[2][3])], ['u0', '2', ...Object.values(all[0].items[1])]);
  await refuses(() => run('recommend', saved), 'BAD_OPTION', /--user ID, --history IDS or --all/);
});

test('factors lists the top items of each, with titles', async () => {
  const lists = model.topItemsByFactor({ count: 2, minUsers: 10 });
  const words = ['factors', saved, '--count', '2', '--min-users', '10'];
  assert.equal(await json(...words), lists);
  const { item } = lists[2][1];
  const title = `Film ${item.slice(1)}`;
  assert.equal((await csv(...words, '--names', names, '--csv')).at(-1).slice(0, 4), ['3', '2', item, title]);
  assert.match((await run(...words, '--names', names)).stdout, title);
});

test('similar, with titles in place of ids for people and beside them for programs', async () => {
  const [{ item, score }] = model.similarItems('i3');
  const words = ['similar', saved, '--item', 'i3', '--count', '1', '--names', names];
  const name = `Film ${item.slice(1)}`;
  assert.equal(await json(words), [{ item, name, score }]);
  assert.match((await run(words)).stdout, new RegExp(`\n +1  ${name} +[\\d.]+\n$`));
  assert.equal(await json('similar', saved, '--user', 'u3'), model.similarUsers('u3'));
  assert.match((await run('similar', saved, '--user', 'u3', '--names', names)).stderr, 'No user of the model is in');
  await refuses(() => run('similar', saved, '--item', 'nothing'), 'UNKNOWN_ITEM', /"nothing"/);
});

test('predict answers every row of a file in order, with or without a rating', async () => {
  const pairs = write('pairs.csv', [
    { user: 'u1', item: 'i2', rating: '' },
    { user: 'new', item: 'i2', rating: 3 },
    { user: 'u1', item: 'i2', rating: 4 },
  ]);
  const expected = ['u1', 'new', 'u1'].map((user) => ({ user, item: 'i2', prediction: model.predict(user, 'i2') }));
  assert.equal(await jsonLines('predict', saved, pairs), expected);
  assert.equal(await json('predict', saved, '--user', 'u1', '--item', 'i2'), expected[0]);
  assert.match((await run('predict', saved, pairs)).stderr, 'does not know the user or the item in 1 row');
  await refuses(() => run('predict', saved, '--user', 'u1'), 'BAD_OPTION', /both --user and --item/);
});

test('evaluate takes a model, two files, one file or folds', async () => {
  const expected = await evaluate(model, rows.test);
  assert.equal(await json('evaluate', saved, held), expected);
  assert.equal(await json('evaluate', train, held, small), expected);
  const { rmse, baselines } = expected;
  assert.match(
    (await run('evaluate', saved, held)).stdout,
    new RegExp(`RMSE +${rmse.toFixed(4)} +${baselines.biases.rmse.toFixed(4)}`),
  );
  const parts = split((await readRatings(train)).data, { by: 'user', count: 2, seed: 3 });
  assert.equal(
    await json('evaluate', train, small, '--split', 'user', '--per-user', '2', '--seed', '3', '--count', '5'),
    await evaluate(await fit(parts.train, { model: 'als', rank: 3, seed: 3 }), parts.test, { count: 5 }),
  );
  assert.is((await json('evaluate', train, small, '--folds', '2')).folds.length, 2);
  await refuses(() => run('evaluate', saved), 'BAD_OPTION', /is a model/);
  await refuses(() => run('evaluate', saved, held, '--rank', '2'), 'BAD_OPTION', /--rank does not apply/);
});

test('compare writes one page, in which the name of the file stays text', async () => {
  const file = write("a&b 'c'.csv", rows.train);
  const { results } = await json(
    'compare',
    file,
    '--models',
    'als rank=3, sgd learning-rate=0.05',
    '--report',
    at('page.html'),
  );
  assert.equal(results.map(({ name }) => name).sort(), ['als rank=3', 'biases', 'popular', 'sgd learningRate=0.05']);
  const page = readFileSync(at('page.html'), 'utf8');
  assert.match(page, '<h1>a&#38;b &#39;c&#39;.csv</h1>');
  for (const { ndcg } of results) assert.match(page, `<span>${ndcg.toFixed(4)}</span>`);
  const kinds = [...page.matchAll(/data-chart="[^"]*?(points|curve|bands)/g)].map(([, kind]) => kind);
  assert.equal(kinds, ['points', 'points', 'curve', 'curve', 'curve', 'bands', 'bands']);
  assert.not.match(page, /\s(src|href)=/);
  await refuses(() => run('compare', file, '--report', file), 'BAD_OPTION', /would be overwritten/);
  const { stdout } = await run('compare', train, '--feedback', 'implicit', '--models', 'als');
  assert.match(stdout, /popular \(baseline\).*\n\ndid not run +reason\nals +als predicts ratings/);
});

test('tune prints flags that train the model that it wrote', async () => {
  const { stdout } = await run('tune', train, '--trials', '4', '--search', 'rank=1:4', '--out', at('tuned'));
  await run('train', train, '--out', at('again'), /Train with: (.*)/.exec(stdout)[1].split(' '));
  assert.equal(readFileSync(at('tuned')), readFileSync(at('again')));
  await refuses(() => run('tune', train, '--search', 'rank'), 'BAD_OPTION', /like rank=8:64/);
});

test('update writes a model that knows the new rows', async () => {
  const fresh = [
    { user: 'zoe', item: 'i1', value: 1 },
    { user: 'zoe', item: 'new', value: 1 },
  ];
  assert.is((await json('update', saved, write('new.csv', fresh), '--out', at('updated'))).users, 31);
  assert.equal((await loadModel(at('updated'))).recommend('zoe'), (await model.update(fresh)).recommend('zoe'));
});

test('info and models', async () => {
  assert.equal((await json('info', saved)).options, model.info.options);
  assert.match((await run('info', saved)).stdout, /ratings from 1 to 5[^]*als --rank 3 /);
  assert.equal(await json('models'), models);
  assert.is((await run('models')).stdout.trim().split('\n').length, models.length + 1);
  assert.match((await run('models', 'sgd')).stdout, '--learning-rate');
});

test('export gives the same vectors in each format, whose dot products are the scores', async () => {
  const [users, items] = [
    await jsonLines('export', saved, '--biases', '--users'),
    await jsonLines('export', saved, '--biases'),
  ];
  const dot = users[2].vector.reduce((sum, value, k) => sum + value * items[5].vector[k], 0);
  close(dot, model.recommend(users[2].id, { only: [items[5].id], includeSeen: true })[0].score, 1e-5);
  await run('export', saved, '--biases', '--out', at('items.npy'));
  const bytes = readFileSync(at('items.npy'));
  const start = 10 + bytes.readUInt16LE(8);
  assert.is(start % 64, 0);
  assert.match(bytes.toString('latin1', 1, start), /^NUMPY.*'<f4'.*\(24, 5\), } *\n$/s);
  allClose(
    new Float32Array(Uint8Array.from(bytes.subarray(start)).buffer),
    items.flatMap(({ vector }) => vector),
    1e-6,
  );
  assert.equal(
    JSON.parse(readFileSync(at('items.ids.json'))),
    items.map(({ id }) => id),
  );
  await run('export', saved, '--out', at('items.csv'));
  assert.is(readFileSync(at('items.csv'), 'utf8').split('\n')[1], [items[0].id, ...items[0].vector.slice(0, 3)].join());
  await refuses(() => run('export', saved, '--out', at('items.xlsx')), 'BAD_OPTION', /must end in/);
});

test('export writes a pruned graph that training reads back', async () => {
  const friends = Array.from({ length: 60 }, (_, at) => ({
    from: `u${at % 30}`,
    to: `u${(at + (at < 30 ? 1 : 3)) % 30}`,
    weight: 0.1,
  }));
  const graph = write('friends.csv', [...friends, { from: '007', to: 'u1', weight: 2 }]);
  await run(
    'train',
    train,
    '--model',
    'gpmf',
    '--regularization',
    '1',
    '--user-graph',
    graph,
    '--out',
    at('gpmf.lowrank'),
  );
  const { userGraph } = (await loadModel(at('gpmf.lowrank'))).graphs();
  below(userGraph.length, friends.length);
  assert.ok(userGraph.some(({ to }) => to === '007'));
  for (const [name, ...flags] of [['kept.jsonl'], ['kept.csv', '--exact-ids']]) {
    await run('export', at('gpmf.lowrank'), '--graph', 'user', '--out', at(name), flags);
    assert.equal((await readEdges(at(name))).edges, userGraph);
  }
  await run('train', train, '--model', 'grals', '--user-graph', at('kept.jsonl'), '--out', at('grals.lowrank'));
  assert.ok((await loadModel(at('grals.lowrank'))).hasUser('007'));
  await refuses(() => run('export', at('gpmf.lowrank'), '--graph', 'item'), 'MISSING_DATA', /no item graph/);
  await refuses(() => run('export', saved, '--graph', 'user'), 'UNSUPPORTED', /Train gpmf/);
  await refuses(() => run('export', saved, '--graph', 'user', '--out', at('a.npy')), 'BAD_OPTION', /not npy/);
});

test('ids stay text in a spreadsheet and in a terminal, and exact for programs', async () => {
  const ids = async (...flags) => (await csv('export', awkward, flags)).slice(1).map(([id]) => id);
  assert.equal(await ids(), ["'007", "'1234567890123456789", "'=1+1", ...AWKWARD.slice(3)]);
  assert.equal(await ids('--exact-ids'), AWKWARD);
  assert.equal(
    (await jsonLines('export', awkward)).map(({ id }) => id),
    AWKWARD,
  );
  const words = ['recommend', awkward, '--all', '--include-seen'];
  assert.ok((await csv(words, '--csv')).some(([user]) => user === "'0042"));
  const { stdout } = await run(words);
  assert.ok(stdout.includes('\\u001b[31mred') && !stdout.includes('\u001b'));
  for (const id of ['1e5', '1.50', '3/4', '2024-01-31', 'MAR1', '-5', '@a', ' 7', "'x", 'TRUE', '123456789012'])
    assert.ok(spreadsheetWouldChange(id), id);
  for (const id of ['0', '42', 'u7', 'e5', 'May', 'Toy Story (1995)', 'B00004'])
    assert.not.ok(spreadsheetWouldChange(id), id);
});

test('a stream waits for a slow reader', async () => {
  let made = 0;
  function* records() {
    while (made < 100_000) yield made++;
  }
  const controller = new AbortController();
  await capturing(async (printed) => {
    const done = streamJsonLines(records(), controller.signal).catch(() => 'aborted');
    for (let turn = 0; turn < 50; turn++) await nextTurn();
    const before = printed.stdout.length;
    process.stdout.emit('drain');
    for (let turn = 0; turn < 50; turn++) await nextTurn();
    assert.ok(before > 0 && printed.stdout.length > before);
    below(made, 5000);
    controller.abort();
    assert.is(await done, 'aborted');
  }, false);
});

test('a closed pipe and Ctrl-C end a long stream cleanly', async () => {
  const many = Array.from({ length: 3000 }, (_, user) => ({ user, item: user % 500 }));
  await saveModel(await fit(many, { model: 'popular' }), at('wide'));
  const end = async (stop) => {
    const child = spawn(process.execPath, [
      '--import',
      'tsx',
      'src/cli/main.ts',
      'recommend',
      at('wide'),
      '--all',
      '--count',
      '400',
    ]);
    const errors = child.stderr.toArray();
    const exited = once(child, 'exit');
    await once(child.stdout, 'readable');
    stop(child);
    return [(await exited)[0], (await errors).join('')];
  };
  assert.equal(await end((child) => child.stdout.destroy()), [0, '']);
  // Windows has no signal to send.
  if (process.platform !== 'win32')
    assert.equal(await end((child) => child.kill('SIGINT')), [130, 'lowrank: interrupted.\n']);
});

test.run();
