import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { models } from '../../dist/node/index.js';
import { below } from '../support/assertions.js';
import { browserScript } from '../support/bundles.js';

for (const [entry, budget] of Object.entries({ index: 380_000, serve: 80_000 }))
  test(`${entry}.js stays within its budget`, () => below(gzipSync(browserScript(entry)).length, budget, 'gzipped'));

test("serve.js leaves out the options' help, and has no code that would show it", () => {
  const [index, serve] = ['index', 'serve'].map(browserScript);
  const { kernel, regularization } = models.find(({ id }) => id === 'kpmf').options;
  for (const text of [kernel.description, regularization.default.rule, 'default.rule']) {
    assert.ok(index.includes(text), text);
    assert.not(serve.includes(text), text);
  }
});

test('serve.js leaves out the rules of defaults, and methods that nothing calls', () => {
  const [index, serve] = ['index', 'serve'].map(browserScript);
  for (const text of ['resolve:', 'search:', 'startWorker(', 'threadsUsed(']) {
    assert.ok(index.includes(text), text);
    assert.not(serve.includes(text), text);
  }
});

test('serve.cjs holds no trainer and no workers', () => {
  const trains = /\bsweep\(|defineMethod|TrainingRun|WorkerPool/;
  const read = (file) => readFileSync(`dist/node/${file}`, 'utf8');
  assert.ok(readdirSync('dist/node').some((file) => trains.test(read(file))));
  assert.not(trains.test(read('serve.cjs')));
});

test('no browser file evaluates strings or imports from outside', () => {
  for (const file of readdirSync('dist/browser'))
    assert.not(
      /\beval\(|\bFunction\(|(from|import\(?)"(?!\.\/)[\w@]/.test(readFileSync(`dist/browser/${file}`, 'utf8')),
      file,
    );
});

test('only lowrank/bullmq loads BullMQ', () => {
  const reaches = (file) => {
    const code = readFileSync(`dist/node/${file}`, 'utf8');
    const chunks = [...code.matchAll(/(?:from |(?:^|= )require\()["']\.\/(.+?)["']/gm)].map(([, chunk]) => chunk);
    return /["'](bullmq|ioredis)["']/.test(code) || chunks.some(reaches);
  };
  const entries = readdirSync('dist/node').filter((file) => !file.startsWith('chunk-'));
  assert.equal(entries.filter(reaches), ['bullmq.cjs', 'bullmq.js', 'worker-thread.js']);
});

test('import and require give the same objects, and the entries the same LowrankError', async () => {
  const require = createRequire(import.meta.url);
  for (const entry of ['', '/node', '/serve', '/parse', '/kernels', '/bullmq']) {
    const [imported, required] = [await import(`lowrank${entry}`), require(`lowrank${entry}`)];
    assert.equal(Object.keys(imported), Object.keys(required).sort());
    for (const name of Object.keys(imported)) assert.is(imported[name], required[name], name);
  }
  assert.is(require('lowrank/serve').LowrankError, require('lowrank').LowrankError);
});

test('no module exports a variable, since other chunks would not see it change', () => {
  const paths = ['src', 'bindings'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
  );
  assert.equal(
    paths.filter((path) => path.endsWith('.ts') && /^export (let|var) /m.test(readFileSync(path, 'utf8'))),
    [],
  );
});

test.run();
