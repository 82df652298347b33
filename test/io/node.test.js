import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readRatings } from '../../src/node.js';
import { failure, refuses } from '../support/assertions.js';

const CLEAN = 'user,item,rating\nana,Up,4\nana,Jaws,2\nben,Up,5\n';
const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const train = ['--import', 'tsx', 'src/cli/main.ts', 'train', '-', '--model', 'biases', '--out', join(folder, 'model')];

function write(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

test.after(() => rmSync(folder, { recursive: true }));

test('a file is known by its contents, whatever its name', async () => {
  const members = Buffer.concat([gzipSync(CLEAN), gzipSync('cy,Up,1\n')]);
  assert.is((await readRatings(write('a.json', members))).data.rowCount, 4);
  const columnData = ['user', 'item'].map((name) => ({ name, data: ['a', 'b'], type: 'STRING' }));
  const packed = parquetWriteBuffer({ columnData, codec: 'GZIP', compressors: { GZIP: gzipSync } });
  assert.is((await readRatings(write('b.csv', new Uint8Array(packed)))).data.rowCount, 2);
});

test('refusals name the file', async () => {
  await refuses(() => readRatings(join(folder, 'absent')), 'BAD_FILE', /absent: there is no such file/);
  await refuses(() => readRatings(folder), 'BAD_FILE', /is a folder.*"a.json" is not/);
  await refuses(() => readRatings(write('bad.csv', `${CLEAN}a,b,c`)), 'BAD_VALUE', /bad\.csv: Line 5/);
  await refuses(() => readRatings(write('cut.gz', gzipSync(CLEAN).subarray(0, -9))), 'BAD_FILE', /cut short/);
});

test('ten gigabytes of gzip with no line break are refused from their start', () => {
  const bomb = Buffer.concat(Array(10_000).fill(gzipSync(Buffer.alloc(1 << 20, 'x'))));
  return refuses(() => readRatings(write('bomb.gz', bomb)), 'TOO_LARGE', /Line 1/);
});

test('a signal ends the wait for a silent stream', async () => {
  const controller = new AbortController();
  const reading = readRatings(new PassThrough(), { signal: controller.signal });
  setImmediate(() => controller.abort('enough'));
  assert.is(await failure(() => reading), 'enough');
});

test('train reads standard input and side files, and says how', () => {
  const side = [
    '--item-features',
    write('items.csv', 'year,key\n2009,Up\n1982,Tron\n'),
    '--side-option',
    'item-features.id-column=key',
  ];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...train, ...side, '--json'], {
    input: CLEAN,
    encoding: 'utf8',
  });
  assert.is(status, 0, stderr);
  assert.match(stderr, /Read 3 rows, 2 users and 2 items from standard input/);
  assert.match(stderr, /ratings from 2 to 5, because the column is named "rating"/);
  const { input, info } = JSON.parse(stdout);
  assert.equal([input.items, info.items], [2, 3]);
});

test('Ctrl-C ends a wait on standard input', async () => {
  const child = spawn(process.execPath, [...train, '--user-graph', write('graph.txt', '1 2\n')]);
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  assert.equal(await once(child, 'exit'), [130, null]);
});

test.run();
