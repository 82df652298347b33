import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readRatings } from '../../src/node.js';
import { parseEdges, parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';

const root = mkdtempSync(join(tmpdir(), 'lowrank-'));
test.after(() => rmSync(root, { recursive: true }));

const parquet = (columns, more) =>
  new Uint8Array(
    parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })), ...more }),
  );

async function idsOf(element, data) {
  const schema = [{ name: 'root', num_children: 2 }, ...['from', 'to'].map((name) => ({ name, ...element }))];
  for (const column of schema.slice(1)) column.repetition_type = 'REQUIRED';
  return (await parseEdges(parquet({ from: data, to: data }, { schema }))).edges.map(({ from }) => from);
}

function folderOf(files) {
  const folder = mkdtempSync(join(root, 'table-'));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

test('binary ids never merge, and unmarked text stays text', async () => {
  const bytes = (...ids) => ids.map((id) => new Uint8Array(Buffer.from(id)));
  assert.equal(await idsOf({ type: 'BYTE_ARRAY' }, bytes([0xfe], [0xff], '\\xff', [0, 1], 'é', 'é ')), [
    '\\xfe',
    '\\xff',
    '\\x5c786666',
    '\\x0001',
    'é',
    'é ',
  ]);
  assert.equal(await idsOf({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: 2 }, bytes('ab', [255, 0])), [
    '\\x6162',
    '\\xff00',
  ]);
  assert.equal(await idsOf({ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, bytes([0xe8], [0xe9])), ['\\xe8', '\\xe9']);
});

test('decimal and unsigned ids keep every digit', async () => {
  const decimal = { converted_type: 'DECIMAL', precision: 38, scale: 9 };
  const long = 12345678901234567891n;
  for (const type of [{ type: 'BYTE_ARRAY' }, { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16 }])
    assert.equal(await idsOf({ ...type, ...decimal }, [long * 10n ** 9n, long, -50n, 0n]), [
      '12345678901234567891',
      '12345678901.234567891',
      '-0.00000005',
      '0',
    ]);
  assert.equal(await idsOf({ type: 'INT64', converted_type: 'UINT_64' }, [long]), [String(long)]);
});

test('floating-point ids are read as far as they are exact, and such values always', async () => {
  for (const [type, limit] of Object.entries({ DOUBLE: 2 ** 53, FLOAT: 2 ** 24 })) {
    assert.equal(await idsOf({ type }, [limit - 1]), [String(limit - 1)]);
    for (const id of [limit, -limit]) await refuses(() => idsOf({ type }, [1, id]), 'BAD_ID', /Row 2.*lost its digits/);
  }
  const columnData = [
    ...['user', 'item'].map((name) => ({ name, data: ['a'] })),
    { name: 'plays', data: [2 ** 25], type: 'FLOAT' },
    { name: 'timestamp', data: [1.7e18], type: 'DOUBLE' },
  ];
  const [{ value, time }] = (await parseRatings(parquetWriteBuffer({ columnData }))).data;
  assert.equal([value, time], [2 ** 25, 1.7e9]);
});

test('a column that cannot be decoded is a fault only if it is used', async () => {
  const column = (cell) => Array.from({ length: 2500 }, (_, row) => cell(row));
  const columns = { user: column((row) => `u${row}`), item: column((row) => `i${row % 7}`), remark: column(String) };
  for (const group of [0, 2]) {
    const file = parquet(columns, { rowGroupSize: 1100 });
    const { data_page_offset: start } = parquetMetadata(file.buffer).row_groups[group].columns[2].meta_data;
    file.fill(0xff, Number(start), Number(start) + 30);
    const { data } = await parseRatings(file, { valueColumn: 'none' });
    assert.equal(
      Array.from(data, ({ user, item }) => user + item),
      column((row) => `u${row}i${row % 7}`),
    );
    await refuses(() => parseRatings(file, { itemColumn: 'remark' }), 'BAD_FILE', /column "remark" cannot be read/);
  }
});

test('a page cannot unpack past its declared size', () => {
  // A frame of one block that repeats a byte 65,536 times.
  const ZSTD = () => Buffer.from('28b52ffd003803000841', 'hex');
  const file = parquet({ user: ['a'], item: ['b'] }, { codec: 'ZSTD', compressors: { ZSTD } });
  return refuses(() => parseRatings(file), 'BAD_FILE', /longer than its header says/);
});

test('a folder is read in the order of its parts, with columns from the names of its folders', async () => {
  const folder = folderOf({
    _SUCCESS: '',
    '_temporary/0/part-0.parquet': parquet({ user: ['no'], rating: [1] }),
    'empty.parquet': parquet({ other: [] }),
    'item=a%2Fb/.part-2.parquet.crc': 'crc',
    'item=a%2Fb/part-10.parquet': parquet({ rating: [2.5], user: ['ben'] }),
    'item=a%2Fb/part-2.parquet': parquet({ user: ['ana'], rating: [4] }),
    'item=c/000000000000': parquet({ user: ['cy'], rating: [5] }),
  });
  const { data, report } = await readRatings(folder);
  assert.equal(
    Array.from(data, ({ user, item, value }) => `${user} ${item} ${value}`),
    ['ana a/b 4', 'ben a/b 2.5', 'cy c 5'],
  );
  assert.is(report.format, 'Parquet in 4 parts');
});

test('a folder that is not one whole table is refused, naming the file', async () => {
  const first = parquet({ user: ['a'], item: ['x'] });
  const refusals = [
    ['b', parquet({ user: ['b'], item: ['x'], rating: [1] }), /"b" has the column "rating", and "a" has not/],
    ['b', parquet({ user: ['b'] }), /"a" has the column "item", and "b" has not/],
    ['b', parquet({ user: [7], item: ['x'] }), /"a" has text or bytes in "user", and "b" has numbers/],
    ['b', first.subarray(0, -9), /Parquet file "b" cannot be read/],
    ['b.csv', 'user,item\n', /"b.csv" is not one/],
    ['_delta_log/0.json', '{}', /Delta.*deleted rows/],
  ];
  for (const [name, contents, reason] of refusals)
    await refuses(() => readRatings(folderOf({ a: first, [name]: contents })), 'BAD_FILE', reason);
  await refuses(() => readRatings(folderOf({ _SUCCESS: '' })), 'BAD_FILE', /holds no Parquet files/);
});

test.run();
