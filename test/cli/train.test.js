import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load } from '../../src/index.js';
import { tastes } from '../support/planted.js';

const COMMAND = resolve('dist/node/cli.js');
const cwd = mkdtempSync(join(tmpdir(), 'lowrank-'));
const lowrank = (line) => spawnSync(process.execPath, [COMMAND, ...line.split(' ')], { cwd, encoding: 'utf8' });
const read = (name) => readFileSync(join(cwd, name));
const csv = `user,item,rating\n${tastes()
  .train.map(({ user, item, value }) => `${user},${item},${value}\n`)
  .join('')}`;
writeFileSync(join(cwd, 'ratings.csv'), csv);
test.after(() => rmSync(cwd, { recursive: true }));

test('trains with a model’s own flags, and recommends what the library does', async () => {
  const trained = lowrank(
    'train ratings.csv --out model --model sgd --seed 4 --rank 6 --learning-rate 0.1 --penalty count',
  );
  assert.equal([trained.status, trained.stdout], [0, ''], trained.stderr);
  assert.not(trained.stderr.includes('\x1b'), 'no progress bar outside a terminal');
  const model = await load(read('model'));
  assert.equal(
    [model.info.seed, model.info.options],
    [4, { rank: 6, iterations: 15, penalty: 'count', regularization: 0.08, learningRate: 0.1 }],
  );
  assert.equal(
    JSON.parse(lowrank('recommend model --user u3 --count 4 --json').stdout),
    model.recommend('u3', { count: 4 }),
  );
  assert.match(lowrank('recommend model --user nobody').stderr, /no user "nobody"/);
});

test('a refusal names its cause, has no stack and leaves files as they were', () => {
  writeFileSync(join(cwd, 'kept'), 'precious');
  writeFileSync(join(cwd, 'bad.csv'), `${csv}u1,i1,Infinity\n`);
  writeFileSync(join(cwd, 'empty.csv'), 'user,item,rating\n');
  const before = readdirSync(cwd);
  const refusals = {
    'train bad.csv --out kept': /Infinity/,
    'train empty.csv --out kept': /no rows/i,
    'train missing.csv --out kept': /missing.csv.*no such file/,
    'train ratings.csv --out kept --model als --rank 0': /rank must be a whole number/,
    'train ratings.csv --out kept --model als --learning-rate 1': /als has no option/,
    'train ratings.csv --out kept --rnak 3': /rnak/,
    'train ratings.csv --out nowhere/model': /Cannot write nowhere/,
    'train ratings.csv --out ratings.csv': /overwritten/,
    'recommend kept --user u1': /cut short/,
  };
  for (const [line, cause] of Object.entries(refusals)) {
    const { status, stderr } = lowrank(line);
    assert.is(status, 1, line);
    assert.match(stderr, cause, `${line}: ${stderr}`);
    assert.not.match(stderr, /\n\s+at /);
  }
  assert.equal([String(read('kept')), String(read('ratings.csv')), readdirSync(cwd)], ['precious', csv, before]);
});

test('shows progress on a terminal, and Ctrl-C leaves the old model', async () => {
  writeFileSync(join(cwd, 'kept'), 'precious');
  const terminal = ['--import', 'data:text/javascript,process.stderr.isTTY=true;process.stderr.columns=80'];
  const child = spawn(
    process.execPath,
    [...terminal, COMMAND, ...'train ratings.csv --out kept --model als --iterations 100000'.split(' ')],
    { cwd },
  );
  let shown = '';
  child.stderr.on('data', (text) => {
    shown += text;
    if (!child.killed && /training als .*\d+\/100000/.test(shown)) child.kill('SIGINT');
  });
  assert.equal(await once(child, 'close'), [130, null]);
  assert.match(shown, /interrupted/);
  assert.is(String(read('kept')), 'precious');
});

test.run();
