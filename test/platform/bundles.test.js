import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { below } from '../support/assertions.js';
import { browserScript } from '../support/bundles.js';

const entries = readdirSync('dist/browser')
  .map((file) => file.replace('.js', ''))
  .filter((name) => name !== 'serve' && !name.startsWith('chunk-'));

for (const [names, budget] of [
  [entries, 300_000],
  [['serve'], 60_000],
]) {
  const script = browserScript(...names);
  test(`${names} stays within its budget`, () => below(gzipSync(script).length, budget, 'gzipped bytes'));
  test(`${names} evaluates no strings`, () => assert.not(/\beval\(|\bFunction\(/.test(script)));
}

test.run();
