import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.ts';
import { saveModel } from '../../src/node.ts';
import { refuses } from '../support/assertions.js';
import { run } from '../support/command.js';
import { clicks, withTimes } from '../support/planted.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const write = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
const json = async (...words) => JSON.parse((await run(...words, '--json')).stdout.split('\n')[0]);
const bare = (list) => list.map(({ item, score }) => ({ item, score }));

const TITLES = {
  i1: 'Matrix, The (1999)',
  i2: 'Hamlet (1948)',
  i3: 'Hamlet (1996)',
  i4: 'Amélie (2001)',
  i5: 'i6',
  i7: 'E=mc2',
  i999: 'Not Out Yet',
};
const names = ['--names', write('titles.csv', Papa.unparse([['id', 'title'], ...Object.entries(TITLES)]))];
const path = join(folder, 'model');
const all = { count: 60, includeSeen: true };
const recommendAll = ['recommend', path, '--user', 'u1', '--count', '60', '--include-seen'];
let model;

test.before(async () => await saveModel((model = await fit(withTimes(clicks().train), { rank: 3 })), path));
test.after(() => rmSync(folder, { recursive: true }));

test('every list takes the shelf flags', async () => {
  const only = Array.from({ length: 40 }, (_, at) => at);
  for (const [words, prefix, list] of [
    [['recommend', path, '--user', 'u1'], 'i', (own) => model.recommend('u1', own)],
    [['trending', path], 'i', (own) => model.trending(own)],
    [['similar', path, '--item', 'i1'], 'i', (own) => model.similarItems('i1', own)],
    [['similar', path, '--user', 'u1'], 'u', (own) => model.similarUsers('u1', own)],
    [['together', path, '--item', 'i1', 'i4'], 'i', (own) => model.together(['i1', 'i4'], own)],
    [['users-for', path, '--item', 'i1'], 'u', (own) => model.usersFor('i1', own)],
  ]) {
    const ids = only.map((at) => prefix + at);
    const flags = ['--only', ...ids, '--exclude', ids[7], ids[10], '--boost', `${ids[20]}=50`, `${ids[13]}=0`];
    const boost = (id) => ({ [ids[20]]: 50, [ids[13]]: 0 })[id] ?? 1;
    const expected = list({ only: ids, exclude: [ids[7], ids[10]], boost, offset: 1, count: 30, diversity: 0.5 });
    assert.equal(await json(...words, flags, '--offset', '1', '--count', '30', '--diversity', '0.5'), expected);
    assert.match((await run(...words, '--offset', '10', '--csv')).stdout, /^place,.*\r?\n11,/);
  }
  assert.equal(await json('recommend', path, '--all', '--offset', '3'), {
    user: 'u0',
    items: model.recommend('u0', { offset: 3 }),
  });
});

test('ids and boosts come from files, and what is unknown is reported', async () => {
  const stock = write('stock.csv', '\ufeffitem,left\r\ni8,3\r\n\r\n"i9",1\r\nMatrix, The (1999)\r\ni10\r\n');
  const { stdout, stderr } = await run(recommendAll, '--only', stock, 'i11', names, '--json');
  assert.equal(bare(JSON.parse(stdout)), model.recommend('u1', { ...all, only: ['i1', 'i8', 'i9', 'i10', 'i11'] }));
  assert.match(stderr, /--only has 1 item that the model does not know, "item,left"/);
  assert.equal(await json(recommendAll, '--only', write('none.txt', '')), []);

  const boosts = write('boosts.csv', 'item,boost\ni8,30\n"Matrix, The (1999)",0.1\n');
  const boost = (id) => ({ i8: 30, i1: 0.1, i7: 9 })[id] ?? 1;
  const boosted = await json(recommendAll, '--boost', boosts, 'E=mc2=9', names);
  assert.equal(bare(boosted), model.recommend('u1', { ...all, boost }));

  await refuses(() => run(recommendAll, '--exclude', 'sold.txt'), 'BAD_FILE', /neither a file nor an id/);
  await refuses(() => run(recommendAll, '--boost', 'i1=-2'), 'BAD_OPTION', /ID=FACTOR/);
  await refuses(() => run(recommendAll, '--boost', write('bad.csv', 'i1,2\ni2,much')), 'BAD_FILE', /Line 2 is/);
});

test('titles stand for ids', async () => {
  const similar = (word) => json('similar', path, '--item', word, names);
  for (const [word, id] of Object.entries({
    'Matrix, The (1999)': 'i1',
    'the matrix': 'i1',
    'hamlet 1996': 'i3',
    AMELIE: 'i4',
    i6: 'i6',
  }))
    assert.equal(bare(await similar(word)), model.similarItems(id), word);
  await refuses(() => similar('Hamlet'), 'BAD_OPTION', /2 items: "Hamlet \(1948\)" \(id i2\), "Hamlet \(1996\)"/);
  await refuses(() => similar('Hamlet (2000)'), 'UNKNOWN_ITEM', /The nearest: "Hamlet \(1948\)"/);
  await refuses(
    () => similar('Matriks'),
    'UNKNOWN_ITEM',
    /"Matriks". The nearest: "Matrix, The \(1999\)" \(id i1\)\.$/,
  );

  const history = await json('recommend', path, '--history', 'Amelie', 'The Matrix@2024-03-01', 'i500', names);
  assert.equal(bare(history), model.recommend({ history: ['i4', { item: 'i1', time: '2024-03-01' }] }));
  assert.equal(await json('users-for', path, '--item', 'Amelie', names), model.usersFor('i4'));
  assert.is((await json('predict', path, '--user', 'u1', '--item', 'Amelie', names)).item, 'i4');
  const { stdout, stderr } = await run('together', path, '--item', 'Amelie', 'Not Out Yet', names, '--json');
  assert.equal(bare(JSON.parse(stdout)), model.together(['i4']));
  assert.match(stderr, /no item "i999", so it is left out/);
});

test.run();
