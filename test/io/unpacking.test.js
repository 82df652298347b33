import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readNames, readRatings } from '../../src/node.js';
import { refuses } from '../support/assertions.js';

/** A gzip of `start`, and then of `filler` over and over, to about that many MiB. */
function packed(start, filler, mebibytes) {
  const member = gzipSync(filler.repeat(2 ** 20 / filler.length));
  return Readable.from([gzipSync(start), ...Array(mebibytes).fill(member)]);
}

const WIDE_ROW = `a,b${','.repeat(30)}${'x'.repeat(2014)}\n`;
const LIMIT = /more than 32 MiB plus 100 times its size/;

test('gzip that unpacks to no rows is refused from its start', async () => {
  await refuses(() => readRatings(packed('PAR1\0', '\0', 10_000)), 'TOO_LARGE', LIMIT);
  await refuses(() => readRatings(packed('user,item\na,b\n', `${' '.repeat(500)}\n`, 10_000)), 'TOO_LARGE', LIMIT);
  const guests = packed(`user,item${',note'.repeat(30)}\n${WIDE_ROW.repeat(1000)}`, WIDE_ROW.slice(1), 100);
  await refuses(() => readRatings(guests), 'TOO_LARGE', LIMIT);
});

test('lines are still counted through a long run of blank ones', () =>
  refuses(
    () => readRatings(Readable.from([`a,b,1${'\n'.repeat(2_100_000)}c,d,2\ne,f,1,1\n`])),
    'BAD_FILE',
    /Line 2100002 /,
  ));

test('rows may be as repetitive as they like, unless each is kept as an object', async () => {
  const rows = () => packed(`user,item${',note'.repeat(30)}\n`, WIDE_ROW, 48);
  assert.is((await readRatings(rows())).report.rows, 48 * 512);
  await refuses(() => readNames(rows(), { nameColumn: 2 }), 'TOO_LARGE', LIMIT);
});

test.run();
