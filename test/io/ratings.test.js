import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';

const ROWS = [
  ['007', 'Café €', 4.5],
  ['007', '9223372036854775807', 2],
  ['7', 'Café €', 1],
  ['9223372036854775806', 'Up', 3.5],
];
const table = (header, format) => [header, ...ROWS.map(format)].filter(Boolean).join('\n') + '\n';
const CLEAN = table('user,item,rating', (row) => row.join(','));
const objects = ROWS.map(([user, item, rating]) => ({ user, item, rating }));
const column = (at) => ROWS.map((row) => row[at]);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const rowsOf = async (contents, options) => [...(await parseRatings(contents, options)).data].map(Object.values);
const valuesOf = async (...given) => (await rowsOf(...given)).map((row) => row[2]);
const reportOf = async (contents, options) => (await parseRatings(contents, options)).report;

async function* byteByByte(contents) {
  for (const byte of Buffer.from(contents)) yield Uint8Array.of(byte);
}

const FORMS = {
  'plain CSV': CLEAN,
  'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
  'bare carriage returns': CLEAN.replaceAll('\n', '\r'),
  'UTF-16': utf16(`\ufeff${CLEAN}`),
  'unmarked big-endian UTF-16': utf16(CLEAN).swap16(),
  'Windows-1252': Buffer.from(CLEAN.replaceAll('€', '\x80'), 'latin1'),
  'decimal commas': CLEAN.replaceAll(',', ';').replaceAll('.', ','),
  'decimal commas and no header': table('', (row) => row.join(';').replace('.', ',')),
  'a title, comments and blank rows': `Ratings, by user\n# exported today\n\n${CLEAN},,\n# end\n`,
  'a header that comes again': CLEAN.replace('7,Café €,1', 'user,item,rating\n$&'),
  'padded, quoted and reordered cells': table('Stars, SKU, Customer ID', (row) =>
    row
      .toReversed()
      .map((cell) => ` "${cell}" `)
      .join(','),
  ),
  'extra columns': table(
    ',userId,review,movie_id,rating,',
    ([user, item, value], at) => `${at},${user},"a,\n""b""",${item},${value},`,
  ),
  "R's row numbers": table('"user" "item" "rating"', (row, at) =>
    [at + 1, ...row].map((cell) => `"${cell}"`).join(' '),
  ),
  'unknown names': table('who\twhat\thow much', (row) => row.join('\t')),
  'double colons': table('', (row) => row.join('::')),
  gzip: gzipSync(CLEAN),
  'JSON Lines with bare long integers': objects
    .map((row) => JSON.stringify(row).replace(/"(\d{19})"/, '$1'))
    .join('\n'),
  'a JSON array': JSON.stringify(objects, null, 2),
  'JSON arrays': JSON.stringify(ROWS),
  'wrapped JSON': JSON.stringify({ version: 1, ratings: objects }),
  'nested JSON': JSON.stringify(ROWS.map(([id, sku, stars]) => ({ user: { id }, product: { sku }, stars }))),
  'JSON columns': JSON.stringify({ users: column(0), items: column(1), values: column(2) }),
  'a wide table': 'user,Café €,9223372036854775807,Up\n007,4.5,2,\n7,1,,NA\n9223372036854775806,,,3.5\n',
  Parquet: parquetWriteBuffer({
    columnData: ['user', 'item', 'rating'].map((name, at) => ({
      name,
      data: column(at),
      type: at < 2 ? 'STRING' : 'DOUBLE',
    })),
    rowGroupSize: 3,
  }),
};

for (const [name, contents] of Object.entries(FORMS)) {
  test(`${name} gives the clean rows, whole or a byte at a time`, async () => {
    assert.equal(await rowsOf(contents), ROWS);
    assert.equal(await rowsOf(byteByByte(contents)), ROWS);
  });
}

test('blobs and web streams are read', async () => {
  assert.equal(await rowsOf(new Blob([CLEAN])), ROWS);
  assert.equal(await rowsOf(new Blob([gzipSync(CLEAN)]).stream()), ROWS);
});

test('Parquet keeps 64-bit ids and timestamps', async () => {
  const columnData = [
    { name: 'user_id', data: [9223372036854775807n], type: 'INT64' },
    { name: 'item_id', data: [3], type: 'INT32' },
    { name: 'timestamp', data: [new Date(1_700_000_000_000)], type: 'TIMESTAMP' },
  ];
  assert.equal(await rowsOf(parquetWriteBuffer({ columnData })), [['9223372036854775807', '3', 1_700_000_000]]);
  await refuses(() => parseRatings(parquetWriteBuffer({ columnData }).slice(0, -9)), 'BAD_FILE', /Parquet/);
});

test('JSON may be keyed by user', async () => {
  assert.equal(await rowsOf('{"ana":{"Up":4},"ben":{"Jaws":2}}'), [
    ['ana', 'Up', 4],
    ['ben', 'Jaws', 2],
  ]);
  assert.equal(await rowsOf('{"ana":["Up","Jaws"]}'), [
    ['ana', 'Up'],
    ['ana', 'Jaws'],
  ]);
});

test('Matrix Market is mirrored, read down its columns, and held to its declared size', async () => {
  const market = (kind, body) => `%%MatrixMarket matrix ${kind}\n% remark\n${body}`;
  assert.equal(await rowsOf(market('coordinate real symmetric', '2 2 1\n2 1 3.5')), [
    ['2', '1', 3.5],
    ['1', '2', 3.5],
  ]);
  assert.equal(await valuesOf(market('array real general', '2 2\n1\n2\n3\n4')), [1, 3, 2, 4]);
  await refuses(
    () => parseRatings(market('coordinate pattern general', '2 2 2\n1 1')),
    'BAD_FILE',
    /declares 2 values/,
  );
  await refuses(() => parseRatings(market('coordinate pattern general', '2 2 1\n3 1')), 'BAD_FILE', /Line 4/);
});

test('a wide table may have a row for each item, and its zeros need a meaning', async () => {
  assert.equal(await rowsOf('movie,ana,ben\nUp,,4\nJaws,2,\n'), [
    ['ben', 'Up', 4],
    ['ana', 'Jaws', 2],
  ]);
  const filled = 'user,a,b,c,d\nana,0,4,0,5\nben,3,0,0,0\n';
  await refuses(() => parseRatings(filled), 'AMBIGUOUS_FILE', /--zeros/);
  assert.equal(await valuesOf(filled, { zeros: 'missing' }), [4, 5, 3]);
  assert.is((await reportOf(filled.replace(/[3-5]/g, '1'))).feedback, 'implicit');
});

test('times are read in every usual form', async () => {
  const forms = [
    '1700000000',
    '1700000000000',
    '1700000000000000000',
    '2023-11-14T22:13:20Z',
    '2023-11-14 23:13:20+01:00',
    '14.11.2023 22:13:20',
    '"11/14/2023, 10:13:20 PM"',
    '"Tue, 14 Nov 2023 22:13:20 GMT"',
    '20231114221320',
  ];
  for (const time of forms)
    assert.equal(await rowsOf(`user,item,rating,time\na,b,3,${time}`), [['a', 'b', 3, 1_700_000_000]], time);
  assert.equal(await rowsOf('a\tb\t1700000000'), [['a', 'b', 1_700_000_000]]);
  assert.is((await reportOf('a\tb\t1700000000')).columns.time, 'column 3');
  await refuses(() => parseRatings('user,item,date\na,b,2023-02-30'), 'BAD_VALUE', /Line 2.*2023-02-30/);
});

test('a row far below settles the order of dates, or else an option must', async () => {
  const doubtful = `user,item,date\n${'a,b,03/04/2024\n'.repeat(3000)}`;
  assert.is((await valuesOf(`${doubtful}c,d,25/04/2024`))[0], Date.UTC(2024, 3, 3) / 1000);
  assert.is((await valuesOf(doubtful, { dateOrder: 'mdy' }))[0], Date.UTC(2024, 2, 4) / 1000);
  await refuses(() => parseRatings(doubtful), 'AMBIGUOUS_FILE', /Line 2.*03\/04\/2024.*--date-order/);
  await refuses(() => parseRatings(`${doubtful}c,d,25/04/2024\ne,f,04/25/2024`), 'BAD_VALUE', /Line 3003/);
});

test('another row settles 1,234, or else an option must', async () => {
  const doubtful = 'user;item;plays\na;b;1,250\n';
  assert.equal(await valuesOf(`${doubtful}c;d;2,5`), [1.25, 2.5]);
  assert.equal(await valuesOf(`${doubtful}c;d;1,000,000`), [1250, 1e6]);
  assert.equal(await valuesOf(doubtful, { decimal: '.' }), [1250]);
  assert.equal(await valuesOf('a,b,1.250'), [1.25]);
  await refuses(() => parseRatings(doubtful), 'AMBIGUOUS_FILE', /Line 2.*--decimal/);
  await refuses(() => parseRatings('a\tb\t1.250\nc\td\t870'), 'AMBIGUOUS_FILE', /--decimal/);
});

test('the report tells what was decided and left out', async () => {
  const report = await reportOf('user,note,song,plays\na,x,b,2\na,x,b,3\nc,x,b,\nc,x,d,4\n');
  assert.equal(report.columns, { user: 'user', item: 'song', value: 'plays' });
  assert.equal(report.ignoredColumns, ['note']);
  assert.equal([report.rows, report.duplicatesMerged, report.emptyValues, report.scale], [3, 1, 1, { min: 2, max: 4 }]);
  assert.equal([report.feedback, report.feedbackReason], ['implicit', 'the column is named "plays"']);
  assert.match(report.notes.join(), /empty value, the first at line 4/);
  assert.is((await reportOf('user,song,plays\na,b,2', { feedback: 'explicit' })).feedback, 'explicit');
});

test('totals are no ratings, and ids that only look alike are pointed out', async () => {
  assert.equal(await valuesOf('user,a,b,Total\nana,,4,4\nben,2,1,3\nTotal,2,5,7'), [4, 1, 2]);
  assert.match((await reportOf('user,item\na,x y\nb,x\u00a0y')).notes[0], /count as two/);
});

test('Parquet may be packed with zstd, and hold ids as wide decimals', async () => {
  // A frame of one stored block.
  const stored = (page) =>
    Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, page.length, (page.length << 3) | 1, page.length >> 5, 0, ...page]);
  const decimal = {
    type: 'FIXED_LEN_BYTE_ARRAY',
    type_length: 16,
    converted_type: 'DECIMAL',
    precision: 38,
    scale: 0,
    repetition_type: 'REQUIRED',
  };
  const packed = parquetWriteBuffer({
    columnData: ['user', 'item'].map((name) => ({ name, data: [12345678901234567891n] })),
    schema: [
      { name: 'root', num_children: 2 },
      { name: 'user', ...decimal },
      { name: 'item', ...decimal },
    ],
    codec: 'ZSTD',
    compressors: { ZSTD: stored },
  });
  assert.equal(await rowsOf(packed), [['12345678901234567891', '12345678901234567891']]);
});

const repeated = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');

const DOUBTS = [
  ['user,track_id,artist_id\na,b,c', /--item-column/, { itemColumn: 'Artist ID' }, ['a', 'c']],
  ['user,item,rating,plays\na,b,4,9', /--value-column/, { valueColumn: 4 }, ['a', 'b', 9]],
  ['user,item,level\na,b,9', /--value-column/, { valueColumn: 'none' }, ['a', 'b']],
  ['user,Up,Jaws\na,4,2', /--layout/, { layout: 'wide' }, ['a', 'Up', 4]],
  ['0,a,b,4\n1,c,d,5', /--value-column/, { userColumn: 2, itemColumn: 3, valueColumn: 4 }, ['a', 'b', 4]],
  [
    repeated(60, (at) => `${at},${1 + (at % 5)},${100 + at}`),
    /--item-column/,
    { itemColumn: 3, valueColumn: 2 },
    ['0', '100', 1],
  ],
  [`who,what\n${repeated(30, (at) => `${'ab'[at % 2]},${'xyz'[at % 3]}`)}`, /--header/, { header: true }, ['a', 'x']],
];

for (const [contents, pattern, options, first] of DOUBTS) {
  test(`a file that starts ${contents.split('\n')[0]} stops until ${Object.keys(options)} is given`, async () => {
    await refuses(() => parseRatings(contents), 'AMBIGUOUS_FILE', pattern);
    assert.equal((await rowsOf(contents, options))[0], first);
  });
}

const FAULTS = {
  'a word for a value': ['user,item,rating\n"a\nb",c,1\n\nd,e,great', 'BAD_VALUE', /Line 5.*"great"/],
  'a word for the first value': ['1,2,great\n1,3,4\n2,3,5', 'BAD_VALUE', /Line 1.*"great"/],
  'a hexadecimal value': [`${CLEAN}a,b,0x10`, 'BAD_VALUE', /Line 6/],
  'a value too large': [`${CLEAN}a,b,1e99`, 'BAD_VALUE', /Line 6/],
  'an unquoted decimal comma': ['user,item,rating\na,b,4,5\nc,d,3,5', 'BAD_FILE', /Line 2 has 4 cells/],
  'a short row': [`${CLEAN}a,5`, 'BAD_FILE', /Line 6 has 2 cells/],
  'a remark above JSON': ['// rows\n{"user":1,"item":2}', 'BAD_FILE', /Line 1.*JSON/],
  'a rounded id': [`${CLEAN}9.22337E+18,b,5`, 'BAD_ID', /lost its digits/],
  'stray quotes': [`${CLEAN}a,"b,5\nc,12",4`, 'BAD_ID', /Line 6.*--no-quotes/],
  'an open quote': [`${CLEAN}a,"b,5\nc,d,4`, 'BAD_FILE', /Line 6.*never closed/],
  'a negative count': ['user,item,quantity\na,b,-1', 'AMBIGUOUS_FILE', /Line 2/],
  'two encodings': [Buffer.concat([Buffer.from(CLEAN), Buffer.from('é,b,1\n', 'latin1')]), 'AMBIGUOUS_FILE', /Line 6/],
  'cut gzip': [gzipSync(CLEAN).subarray(0, -12), 'BAD_FILE', /gzip/],
  'cut JSON': [JSON.stringify(objects).slice(0, -1), 'BAD_FILE', /cut short/],
  'broken JSON': ['{"user":1,"item":2}\n{"user":1,"item"}', 'BAD_FILE', /Line 2/],
  'a list for a user': ['{"user":[2,3],"item":1}', 'BAD_ID', /list/],
  'a late JSON key': [
    `${'{"user":1,"item":2}\n'.repeat(9000)}{"user":1,"item":3,"rating":4}`,
    'AMBIGUOUS_FILE',
    /"rating"/,
  ],
  'a workbook': [Buffer.from('PK\x03\x04rest'), 'BAD_FILE', /Excel/],
  'one column': ['a\nb\n', 'BAD_FILE', /--delimiter/],
  'only a header': ['user,item,rating\n', 'NO_ROWS', /header/],
  nothing: ['', 'NO_ROWS', /no rows/],
};

for (const [name, [contents, code, pattern]] of Object.entries(FAULTS))
  test(`${name} is refused by name`, () => refuses(() => parseRatings(contents), code, pattern));

test('an endless line, field or record is refused, and its stream closed', async () => {
  for (const [start, filler, pattern] of [
    ['', 'x', /Line 1.*4,000,000/],
    [`${CLEAN}a,"`, 'b,c,1\n', /Line 6.*1,000,000/],
    ['[{"user":"', 'x', /Line 1.*4,000,000/],
  ]) {
    let closed = false;
    const endless = new ReadableStream({
      start: (controller) => controller.enqueue(start),
      pull: (controller) => controller.enqueue(filler.repeat(10_000)),
      cancel: () => (closed = true),
    });
    await refuses(() => parseRatings(endless), 'TOO_LARGE', pattern);
    assert.ok(closed);
  }
});

test('options are checked', async () => {
  await refuses(() => parseRatings(CLEAN, { userColum: 1 }), 'UNKNOWN_OPTION', /userColumn/);
  await refuses(() => parseRatings(CLEAN, { userColumn: 'nobody' }), 'BAD_OPTION', /"user", "item", "rating"/);
  await refuses(() => parseRatings(CLEAN, { encoding: 'morse' }), 'BAD_OPTION', /encoding/);
  await refuses(() => parseRatings(7), 'BAD_INPUT', /text, bytes or stream/);
});

test.run();
