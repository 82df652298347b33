import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadModel } from '../../src/node.ts';
import { refuses } from '../support/assertions.js';
import { run } from '../support/command.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const write = (name, rows) => (writeFileSync(join(folder, name), Papa.unparse(rows)), join(folder, name));
const many = (length, make) => Array.from({ length }, (_, at) => make(at));

const ratings = write(
  'ratings.csv',
  many(240, (at) => ({ user: `u${at >> 3}`, item: `i${(at * 7) % 30}`, rating: 1 + (at % 5) })),
);
const items = write(
  'items.csv',
  many(30, (at) => ({
    id: `i${at}`,
    about: `A ${at % 2 ? 'light tent' : 'gas stove'} of series ${at}`,
    link: `https://shop.example/items/${at}`,
    slug: `slug${at}`,
    size: ['S', 'M', '10'][at % 3],
    weight: at,
  })),
);
const users = write(
  'users.csv',
  many(30, (at) => ({ id: `u${at}`, age: 20 + at })),
);
const [path, next] = [join(folder, 'model'), join(folder, 'next')];
const train = (...flags) =>
  run(
    'train',
    ratings,
    '--model',
    'bpmf',
    '--rank',
    '2',
    '--threads',
    '1',
    '--item-features',
    items,
    '--user-features',
    users,
    ...flags,
  );
let printed;

test.before(async () => void (printed = await train('--out', path)));
test.after(() => rmSync(folder, { recursive: true }));

test('free text is kept and links are not, unless --text says otherwise', async () => {
  assert.match(printed.stderr, /text = "about".*Not used: "link", "slug"/);
  assert.match(printed.stderr, 'Read "about" of itemFeatures as free text');
  const { stderr } = await train('--text', 'slug,size', '--out', next);
  assert.match(stderr, 'Not used: "about", "link"');
  assert.match(stderr, 'Read "slug", "size" of itemFeatures as free text');
  await refuses(() => train('--text', 'blurb', '--out', next), 'BAD_OPTION', /"blurb"/);
});

test('update reads features as the fit did, with or without rows', async () => {
  // Alone, these cells would be a list, a number and a flag.
  const itemFeatures = [{ id: 'new', about: 'tent | light', size: '10', weight: 1 }];
  const userFeatures = [{ id: 'zoe', age: 31 }];
  const tables = ['--item-features', write('new.csv', itemFeatures), '--user-features', write('zoe.csv', userFeatures)];
  const rows = [{ user: 'u1', item: 'new', rating: 5 }];
  const model = await loadModel(path);
  for (const added of [[], rows]) {
    await run('update', path, added.length > 0 ? [write('rows.csv', added)] : [], tables, '--out', next);
    const [own, expected] = [await loadModel(next), await model.update(added, { itemFeatures, userFeatures })];
    assert.ok(own.hasItem('new') && own.hasUser('zoe'));
    assert.is(own.predict('zoe', 'new'), expected.predict('zoe', 'new'));
  }
  await refuses(() => run('update', path, '--out', next), 'BAD_OPTION', /Say what to add/);
});

test.run();
