import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.js';
import * as node from '../../src/node.js';
import { refuses } from '../support/assertions.js';
import { run } from '../support/command.js';

const folder = fs.mkdtempSync(join(tmpdir(), 'lowrank-'));
const at = (name) => join(folder, name);
const rows = Array.from({ length: 300 }, (_, item) => ({ user: item % 3, item }));
const model = await fit(rows, { model: 'popular' });

test.after(() => fs.rmSync(folder, { recursive: true }));

test('every command refuses a path that cannot be written, before it looks at its input', async () => {
  fs.writeFileSync(at('plain'), '');
  fs.symlinkSync('absent/model', at('astray'));
  fs.symlinkSync('circle', at('circle'));
  const paths = {
    'new/': /it is a folder/,
    'plain/model': /not a folder/,
    'absent/model': /no such file/,
    astray: /no such file/,
    circle: /circle: its links/,
    ['n'.repeat(300)]: /too long/,
  };
  const absent = at('absent.csv');
  for (const [name, cause] of Object.entries(paths))
    await refuses(() => run('train', absent, '--out', at(name)), 'BAD_FILE', RegExp(`Cannot write.*${cause.source}`));
  for (const words of [
    ['train', absent, '--out'],
    ['tune', absent, '--model', 'als', '--out'],
    ['compare', absent, '--report'],
    ['update', absent, absent, '--out'],
    ['remove', absent, '--users', '1', '--out'],
    ['publish', absent, '--out'],
    ['export', absent, '--format', 'csv', '--out'],
    ['complete', absent, '--out'],
    ['complete', absent, '--sd'],
    ['labels', 'train', absent, '--out'],
  ])
    await refuses(() => run(words, ''), 'BAD_OPTION', RegExp(`^${words.at(-1)} is empty`));
  assert.equal(fs.readdirSync(folder).sort(), ['astray', 'circle', 'plain']);
});

test('overwriting keeps the mode, whatever the umask, and a link stays a link', async () => {
  fs.symlinkSync('first', at('link'));
  await node.saveModel(model, at('link'));
  fs.chmodSync(at('first'), 0o664);
  const umask = process.umask(0o077);
  await node.saveModel(model, pathToFileURL(at('link'))).finally(() => process.umask(umask));
  assert.ok(fs.lstatSync(at('link')).isSymbolicLink());
  assert.is(fs.statSync(at('first')).mode & 0o777, 0o664);
  assert.is((await node.loadModel(pathToFileURL(at('first')))).info.items, 300);
  await node.saveModel(model, at('模'.repeat(80)));
});

test('a disk that fills during the last write to standard output is a failure without a stack', async () => {
  await node.saveModel(model, at('model'));
  const command = `ulimit -f 1; exec "$0" --import tsx src/cli/main.ts recommend "$1" --user 1 --count 200 --json > "$2"`;
  const { status, stderr } = spawnSync('sh', ['-c', command, process.execPath, at('model'), at('list')], {
    encoding: 'utf8',
  });
  assert.is(stderr, 'lowrank: Cannot write standard output: it is larger than the system allows.\n');
  assert.is(status, 1);
});

test('every function of lowrank/node refuses arguments of the wrong type', async () => {
  const { saveModel, ...readers } = node;
  const wrong = [undefined, null, 0, '', 'a\0', {}, [at('model')], Symbol(), new URL('file:///a%2Fb')];
  for (const call of [...Object.values(readers), (path) => saveModel(model, path)]) {
    for (const path of wrong) await refuses(() => call(path), 'BAD_INPUT', /^Expected/);
    await refuses(() => call(Promise.resolve(at('model'))), 'BAD_INPUT', /Await it/);
  }
  await refuses(() => saveModel(Promise.resolve(model), at('m')), 'BAD_INPUT', /a model.*Await it/);
  await refuses(() => saveModel(at('m'), model), 'BAD_INPUT', /a model to save/);
  await refuses(() => node.loadModel(model.save()), 'BAD_INPUT', /not bytes/);
  await refuses(() => node.readRatings('user,item\na,b\n'), 'BAD_INPUT', /lowrank\/parse/);
  await refuses(() => node.readRatings(at('model'), Promise.resolve({})), 'BAD_INPUT', /options.*Await it/);
  await refuses(() => node.readEdges(at('model'), { toColumn: true }), 'BAD_OPTION', /toColumn.*not true/);
  await refuses(() => node.readFeatures(at('model'), { columns: [null] }), 'BAD_OPTION', /columns.*not null/);
});

test.run();
