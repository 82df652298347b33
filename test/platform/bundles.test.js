import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { models } from '../../dist/node/index.js';
import { below } from '../support/assertions.js';
import { browserScript } from '../support/bundles.js';

for (const [entry, budget] of Object.entries({ index: 350_000, serve: 80_000 }))
  test(`${entry}.js stays within its budget`, () => below(gzipSync(browserScript(entry)).length, budget, 'gzipped'));

test("serve.js leaves out the options' help, and has no code that would show it", () => {
  const [index, serve] = ['index', 'serve'].map(browserScript);
  const { kernel, regularization } = models.find(({ id }) => id === 'kpmf').options;
  for (const text of [kernel.description, regularization.default.rule, 'default.rule']) {
    assert.ok(index.includes(text), text);
    assert.not(serve.includes(text), text);
  }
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
    const chunks = [...code.matchAll(/(?:from|import) "\.\/(.+?)"/g)].map(([, chunk]) => chunk);
    return /"(bullmq|ioredis)"/.test(code) || chunks.some(reaches);
  };
  const entries = readdirSync('dist/node').filter((file) => !file.startsWith('chunk-'));
  assert.equal(entries.filter(reaches), ['bullmq.js', 'worker-thread.js']);
});

test.run();
