// Rows without ids, returns, markers for "not rated" and bad rows.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { rowsBetween } from '../../src/data/blocks.js';
import { Folder } from '../../src/distributed/disk/folder.js';
import { Spool } from '../../src/distributed/disk/spool.js';
import { loadPairs } from '../../src/io/pairs.js';
import { loadRatingsInto } from '../../src/io/ratings.js';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';
import { linesOf, reads } from '../support/reading.js';

const reportOf = async (contents, options) => (await parseRatings(contents, options)).report;
const notesOf = async (...given) => (await reportOf(...given)).notes.join('\n');

test('rows with no user or item are left out and counted, and leave no id behind', async () => {
  const text = 'user,item\na,x\n,lost\nnull,lost\nGuest,lost\nghost,\\N\nb,x\nc,y';
  const { data } = await reads(text, 'a x; b x; c y', {
    note: /3 rows with no user, the first at line 3.\n.*1 row with no item/,
  });
  assert.equal([data.userCount, data.itemCount], [3, 2]);
  await reads(',10,4\n1,11,3\n2,10,5', '1 11 3; 2 10 5', { note: /the first at line 1/ });
  assert.is([...(await loadPairs({ contents: text }, {})).pairs].length, 3);
});

test('a column that is mostly empty must be confirmed', async () => {
  const text = 'user,item\na,x\n,y\n,z';
  await refuses(() => parseRatings(text), 'BAD_ID', /2 rows with no user.*"user".*--user-column.*--skip-bad-rows/);
  await reads(text, 'a x', { skipBadRows: true });
  await refuses(() => parseRatings('user,item,event\na,,view', { skipBadRows: true }), 'BAD_ID', /--item-column/);
});

test('a customer 0 with many orders is pointed out', async () => {
  const orders = (customer) => `order_id,customer_id,sku\n${linesOf(12, (at) => `${at},${customer(at)},x`)}`;
  assert.match(await notesOf(orders((at) => (at % 2) * at)), /"0".*guests/);
  assert.not.match(await notesOf(orders((at) => at % 3)), /guests/);
});

const RETURNS = `customer,sku,quantity,date
a,x,2,2024-01-01
a,x,-3,2024-01-03
a,x,2,2024-01-02
a,x,5,2024-01-04
a,y,1,2024-01-01
b,z,1,2024-01-01
b,z,-4,2024-01-02
c,y,-1,2024-01-01`;

test('a return cancels the latest purchases before it', async () => {
  const { data, report } = await reads(RETURNS, 'a x 1; a x 5; a y 1', {
    note: /3 returns.*2 rows came to nothing.*1 return met no purchase/,
  });
  assert.is([...data][0].time, Date.UTC(2024, 0, 1) / 1000);
  assert.equal([report.users, report.items, report.rows, report.feedback], [1, 2, 3, 'implicit']);
  assert.equal((await reportOf(RETURNS, { feedback: 'implicit' })).rows, 3);
  assert.equal((await reportOf(RETURNS, { feedback: 'explicit' })).rows, 8);
});

test('a refund cancels a purchase and not a view', async () => {
  const log = 'user,item,event\na,x,purchase\na,x,view\na,x,refund\nb,x,purchase';
  assert.equal(
    [...(await parseRatings(log)).data].map(({ event }) => event),
    ['view', 'purchase'],
  );
  assert.is((await reportOf(log, { events: { purchase: 5, view: 1, refund: -5 } })).rows, 4);
  assert.is((await reportOf('user,item,event\na,x,borrow\na,x,return')).rows, 2);
});

test('a few negative values do not turn counts into ratings, nor are dislikes returns', async () => {
  const file = (value) => linesOf(60, (at) => `u${at % 10},i${at % 13},${value(at)}`);
  const count = (at) => [1, 1, 2, 1, 1, 1, 6][at % 7];
  for (const negatives of [1, 6]) {
    const { feedback, rows } = await reportOf(file((at) => (at < negatives ? -1 : count(at))));
    assert.equal([feedback, rows], ['implicit', 60 - negatives]);
  }
  for (const rating of [(at) => (at % 6 ? 1 : -1), (at) => (at % 5) - 2]) {
    const { feedback, rows } = await reportOf(file(rating));
    assert.equal([feedback, rows], ['explicit', 60]);
  }
});

test('rows on disk are netted and left out as those in memory are', async () => {
  const folder = new Folder();
  const [contents, options] = [
    `${RETURNS}\n,x,1,2024-01-01\nd,x,many,\na,x,7,2023-01-01`,
    { skipBadRows: true, duplicates: 'last' },
  ];
  try {
    const rows = new Spool(folder, new Pacer());
    const { data, report } = await loadRatingsInto({ rows, index: (own) => rows.index(own) }, { contents }, options);
    assert.equal(report, await reportOf(contents, options));
    assert.equal([...rowsBetween(data.read('implicit').data.matrix, 0, 1).values], [5, 1]);
  } finally {
    folder.close();
  }
});

const rated = (header, value) => `${header}${linesOf(60, (at) => `u${at % 11},i${at % 7},${value(at)}`)}`;

test('−1 and a mass of zeros below the scale get a note, and missing leaves them out', async () => {
  for (const header of ['user,item,rating\n', '']) {
    for (const marker of [-1, 0]) {
      const text = rated(header, (at) => (at % 5 < 2 ? marker : 1 + (at % 13 > 9 ? 9 : at % 13)));
      assert.match(await notesOf(text), `--missing ${marker}`);
      const { rows, scale, emptyValues, notes } = await reportOf(text, { missing: marker });
      assert.equal([rows, scale, emptyValues], [36, { min: 1, max: 10 }, 24]);
      assert.not.match(notes.join(), /--missing/);
    }
  }
  for (const value of [(at) => at % 6, (at) => (at % 3) - 1, (at) => (at % 21) - 10, (at) => 40 + at])
    assert.not.match(await notesOf(rated('user,item,rating\n', value)), /missing/);
});

test('many nines far from the scale are refused until missing says what they are', async () => {
  for (const marker of [99, 999, -99]) {
    const text = rated('', (at) => (at % 10 ? 1 + (at % 5) : marker));
    await refuses(() => parseRatings(text), 'AMBIGUOUS_FILE', new RegExp(`--missing ${marker} `));
    assert.equal((await reportOf(text, { missing: [0, marker] })).scale, { min: 1, max: 5 });
    assert.is((await reportOf(text, { missing: [] })).rows, 60);
  }
  await refuses(() => parseRatings('a,b,1', { missing: '99' }), 'BAD_OPTION', /missing/);
});

test("Jester's rows start with a count, which is no joke", async () => {
  const text = '2,-7.5,99,0\n1,99,99,4.25\n2,99,8.5,-1';
  await refuses(() => parseRatings(text, { layout: 'wide' }), 'AMBIGUOUS_FILE', /--missing 99/);
  await reads(text, '1 1 -7.5; 1 3 0; 2 3 4.25; 3 2 8.5; 3 3 -1', { layout: 'wide', missing: 99 });
});

test('skipBadRows counts every kind of bad row, names the first, and keeps nothing of them', async () => {
  const good = linesOf(1500, (at) => `${at % 9},${at % 11},3,1700000000`);
  const bad = ['1,1,great,5', 'g,h,3,soon', 'g,9.2E+18,3,5', 'g,h', 'g,h,3,5,6', 'g,"h"h",3,5'];
  for (const line of bad) {
    const text = `user,item,rating,time\n${good}\n${line}`;
    assert.match(await parseRatings(text).catch(String), /Line 1502.*--skip-bad-rows/);
  }
  const { data, report } = await parseRatings(`user,item,rating,time\n${good}\n${bad.join('\n')}`, {
    skipBadRows: true,
  });
  assert.equal([data.rowCount, data.userCount, data.itemCount], [1500, 9, 11]);
  assert.match(report.notes.join(), /Skipped 6 bad rows.*Line 1502.*"great"/);
  await refuses(() => parseRatings('a,b,great', { skipBadRows: true }), 'BAD_VALUE', /Line 1/);
});

test('a skipped row does not hand its doubtful cells to the next', async () => {
  const text = 'user;item;plays;date\na;9.2E+18;1,250;03/04/2024\nb;y;7;2024-01-01\nc;z;2,5;25/04/2024';
  const { data } = await reads(text, 'b y 7; c z 2.5', { skipBadRows: true });
  assert.is([...data][0].time, Date.UTC(2024, 0, 1) / 1000);
});

test('a line of JSON that was cut short can be skipped', () =>
  reads('{"user":1,"item":2}\n{"user":1,"it\n[3]\n{"user":2,"item":3}', '1 2; 2 3', {
    skipBadRows: true,
    note: /2 bad rows.*Line 2/,
  }));

test.run();
