import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel, saveModel } from '../../src/node.ts';
import { refuses } from '../support/assertions.js';
import { run } from '../support/command.js';
import { tastes } from '../support/planted.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const at = (name) => join(folder, name);
const write = (name, rows) => (writeFileSync(at(name), Papa.unparse(rows)), at(name));
const { train } = tastes();
const ratings = write('ratings.csv', [...train, { user: 'u1', item: 'rare', value: 5 }]);
const ALS = ['--model', 'als', '--rank', '3', '--iterations', '2'];

test.before(() => run('train', ratings, ALS, '--out', at('whole')));
test.after(() => rmSync(folder, { recursive: true }));

test('train, publish and saveModel write one file without users, and the commands warn of rare items', async () => {
  for (const words of [
    ['train', ratings, ...ALS, '--no-users', '--out', at('trained')],
    ['publish', at('whole'), '--out', at('copied')],
  ])
    assert.match((await run(words)).stderr, /betray them: it has 1 item/);
  await saveModel(await loadModel(at('whole')), at('saved'), { users: false });
  for (const name of ['trained', 'copied']) assert.ok(readFileSync(at(name)).equals(readFileSync(at('saved'))), name);
  assert.is((await loadModel(at('saved'))).info.users, 0);
  await refuses(() => run('export', at('saved'), '--users'), 'UNSUPPORTED', /saved without its users/);
  await refuses(() => run('publish', at('whole'), '--out', at('whole')), 'BAD_OPTION', /overwritten/);
});

test('a model that needs its users is refused, and nothing is written', async () => {
  const words = ['train', ratings, '--model', 'llorma', '--no-users', '--out', at('refused')];
  await refuses(() => run(words), 'UNSUPPORTED', /anchors are users/);
  assert.not(existsSync(at('refused')));
});

test('remove takes ids and a file of rows', async () => {
  const rows = write('returns.csv', [{ user: train[0].user, item: train[0].item }]);
  const words = ['remove', at('whole'), '--users', 'u7', 'ghost', '--items', 'rare', '--rows', rows];
  assert.match((await run(words, '--out', at('less'))).stderr, /Removed 1 user, 1 item[^]*"ghost"/);
  const { info } = await loadModel(at('less'));
  assert.equal([info.users, info.items, info.rows], [89, 60, train.filter(({ user }) => user !== 'u7').length - 1]);
  await refuses(() => run('remove', at('whole'), '--out', at('less')), 'BAD_OPTION', /Say what to remove/);
});

test.run();
