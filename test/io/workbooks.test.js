import { Readable } from 'node:stream';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readFeatures, readRatings } from '../../src/node.js';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';
import { workbook, zip } from '../support/workbooks.js';

const stream = (bytes) => Readable.from([bytes]);
const read = (sheets, options) => readRatings(stream(workbook(sheets)), options);
const HEADER = ['Customer ID', 'StockCode', 'Quantity', 'InvoiceDate'];
const SALES = [HEADER, [17850, '85123A', 6, { days: 40513.35138888889 }], [999999999999999, 71053, 2, { days: 40514 }]];

test('a sheet gives its numeric ids and dates, wherever its table starts', async () => {
  const { data, report } = await read({ Sales: [[null, 'Sales in 2010'], [], ...SALES.map((row) => [null, ...row])] });
  assert.equal(
    Array.from(data, ({ user, item, value, time }) => [user, item, value, time]),
    [
      ['17850', '85123A', 6, Date.UTC(2010, 11, 1, 8, 26) / 1000],
      ['999999999999999', '71053', 2, Date.UTC(2010, 11, 2) / 1000],
    ],
  );
  assert.is(report.format, 'Excel workbook');
});

test('dates may count from 1904', async () => {
  const Items = [
    ['id', 'added'],
    [1, { days: 1.5 }],
  ];
  for (const date1904 of ['1', 'true']) {
    const { features } = await readFeatures(stream(workbook({ Items }, { date1904 })));
    assert.is(features[0].added, Date.UTC(1904, 0, 2, 12) / 1000);
  }
});

test('an id that Excel may have rounded is refused with its row', () =>
  refuses(() => read({ Sales: [...SALES, [], [1234567890123450, 'x', 1]] }), 'BAD_ID', /Row 5.*lost its digits/));

test('the one sheet with a table is read, and several need a choice', async () => {
  const { report } = await read({ About: [['Exported on Monday'], ['By Ana']], Sales: SALES, Empty: [] });
  assert.match(report.notes[0], /sheet "Sales", and not "About"\. .*--sheet/);
  const years = { 2010: SALES, 2011: SALES.slice(0, 2) };
  await refuses(() => read(years), 'AMBIGUOUS_FILE', /"2010", "2011".*--sheet/);
  assert.is((await readRatings(stream(workbook(years, { hidden: '2010' })))).report.rows, 1);
  for (const sheet of ['2011', 2, '2']) assert.is((await read(years, { sheet })).report.rows, 1);
  await refuses(() => read(years, { sheet: 'Sales' }), 'BAD_OPTION', /sheet.*"2010", "2011"/);
  await refuses(() => parseRatings('a,b\n', { sheet: 1 }), 'BAD_OPTION', /not an Excel workbook/);
});

test('a workbook cannot unpack without limit, whatever sizes it declares', async () => {
  const claiming = (size) => stream(workbook({ Sales: SALES }, { declared: () => size }));
  await refuses(() => readRatings(claiming(2 ** 24)), 'TOO_LARGE', /32 MiB plus 100 times its size/);
  await refuses(() => readRatings(claiming(10)), 'BAD_FILE', /too many bytes/);
  const cell = (column, row) => `<row r="${row}"><c r="${column}${row}"><v>1</v></c></row>`;
  const Sales = Array.from({ length: 3100 }, (_, at) => cell(at === 3099 ? 'XFD' : 'A', at + 1)).join('');
  await refuses(() => read({ Sales }), 'TOO_LARGE', /50,000,000 cells/);
});

test('other archives and workbooks are named', async () => {
  const refusals = [
    [zip({ 'ratings.csv': 'a,b\n' }), /zip archive, but not an Excel/],
    [workbook({ Sales: SALES }).subarray(0, -30), /cannot be read as an Excel workbook/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old Excel workbook \(\.xls\).*Save it as/],
  ];
  for (const [bytes, reason] of refusals) await refuses(() => readRatings(stream(bytes)), 'BAD_FILE', reason);
});

test.run();
