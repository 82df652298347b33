import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { continueTimes, parseIsoTime, readTimes, YEAR } from '../../src/data/times.js';
import { fit } from '../../src/index.js';
import { allClose } from '../support/assertions.js';
import { tastes, withTimes } from '../support/planted.js';

const START = 1_700_000_000;
const log = Array.from({ length: 500 }, (_, at) => START + 3600 * at);
const [first, last] = [log[0], log.at(-1)];

test('reads milliseconds and finer units, also mixed with seconds, and says so', () => {
  for (const [unit, factor] of [
    ['milliseconds', 1e3],
    ['microseconds', 1e6],
    ['nanoseconds', 1e9],
  ]) {
    const given = Float64Array.from(log, (time, at) => (at % 3 ? time * factor : time));
    const { convert, notes } = readTimes(given);
    allClose(convert(given), log, 1e-12);
    assert.match(notes.join(), unit);
  }
  assert.equal(readTimes(Float64Array.from(log)).notes, []);
});

test('sets aside placeholders in the far future and past', () => {
  for (const stray of [0, 4_070_908_800, 253_402_214_400, START + 3 * YEAR, 1e300]) {
    const given = Float64Array.from([stray, ...log, stray]);
    const { range, convert, notes } = readTimes(given);
    assert.equal(range, { first, last }, String(stray));
    assert.equal([...convert(given)].map(String), ['NaN', ...log.map(String), 'NaN']);
    assert.match(notes.join(), /2 rows as having no time/);
  }
  assert.equal(readTimes(Float64Array.from([...log.keys(), 1e7])).range, { first: 0, last: 499 });
});

test('keeps the rows that follow a pause', () => {
  const resumed = log.slice(0, 50).map((time) => time + 2 * YEAR);
  assert.is(readTimes(Float64Array.from([...log, ...resumed])).range.last, resumed.at(-1));
  assert.is(readTimes(Float64Array.from([...log, last + YEAR / 2])).range.last, last + YEAR / 2);
});

test('a new row takes the latest time if it has none, or one far ahead', () => {
  const given = Float64Array.of(NaN, 1000 * (last + 60), last + 40 * YEAR, first);
  const { times, range, notes } = continueTimes(given, { first, last });
  assert.equal([[...times], range], [[last + 60, last + 60, last + 60, first], { first, last: last + 60 }]);
  assert.match(notes.join(), /1 new row dated far after/);
});

test('reads ISO text alike in every time zone', () => {
  const texts = [
    '2023-11-14T22:13:20Z',
    '2023-11-14 22:13:20',
    '2023-11-14T23:13:20.000+01:00',
    '2023-11-14 17:13:20-05',
  ];
  assert.equal(texts.map(parseIsoTime), [START, START, START, START]);
  assert.ok(['2023-02-31', '14/11/2023', '2023-11-14T25:00', 'noon'].map(parseIsoTime).every(Number.isNaN));
});

test('a fit on milliseconds answers as one on seconds', async () => {
  const rows = withTimes(tastes().train).map((row) => ({
    ...row,
    time: START + 86_400 * (row.time % 3) + (row.time % 500),
  }));
  const finer = rows.map((row) => ({ ...row, time: 1000 * row.time }));
  const [seconds, milliseconds] = await Promise.all(
    [rows, finer].map((own) => fit(own, { model: 'bpmf', iterations: 8 })),
  );
  assert.equal(milliseconds.predictMany(finer), seconds.predictMany(rows));
  assert.match(milliseconds.info.notes.join(), /milliseconds/);
});

test.run();
