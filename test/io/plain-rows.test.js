// Past its first thousand rows, a file's plain lines take a faster path. It must read what the general one does.
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';

const HEADER = 'user,item,rating,time';
const filler = Array.from({ length: 3000 }, (_, at) => `${at % 70},${at},${1 + (at % 5)},${1.6e9 + at}`);
// A quoted cell sends its line down the general path.
const quoted = (line) => line.replace(/^([^,"#]+),/, '"$1",');
const file = (lines) => `${[HEADER, ...filler, ...lines].join('\n')}\n`;

test('plain and quoted lines give the same rows and report', async () => {
  const id = fc.constantFrom(
    '7',
    '007',
    '0',
    '9007199254740993',
    '5000000',
    'ana',
    'Zoë',
    ' 7',
    '"a,b"',
    '7.0',
    'user',
  );
  const value = fc.constantFrom('4', '0', '3.5', '', 'NA', '-2', ' 1');
  const time = fc.constantFrom(
    '1700000000',
    '1700000000123',
    '',
    '2024-03-04',
    '2024-03-04T05:06:07.5Z',
    '2024-02-29 23:59:59',
  );
  const line = fc.oneof(
    { weight: 9, arbitrary: fc.tuple(id, id, value, time).map(String) },
    fc.constantFrom('', HEADER, '# a,b,c,d', ',,,'),
  );
  const property = fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 6 }), async (lines) => {
    const [plain, general] = [await parseRatings(file(lines)), await parseRatings(file(lines.map(quoted)))];
    assert.is(JSON.stringify([[...plain.data], plain.report]), JSON.stringify([[...general.data], general.report]));
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('ISO times are exact, and a bad line is named', async () => {
  const times = ['2024-03-04', '2024-03-04T05:06:07.5Z', '1999-12-28 23:59:59', '2024-03-04T05:06:07+02:00'];
  const { data } = await parseRatings(file(times.map((time, at) => `late,x${at},3,${time}`)));
  const expected = times.map((time) => Date.parse(time.replace(/ (.*)/, 'T$1Z')) / 1000);
  assert.equal(
    [...data].filter(({ user }) => user === 'late').map(({ time }) => time),
    expected,
  );
  await refuses(() => parseRatings(file(['1,2,great,5'])), 'BAD_VALUE', /Line 3002.*"great"/);
  await refuses(() => parseRatings(file(['1,2,3,2024-13-01'])), 'BAD_VALUE', /Line 3002/);
  await refuses(() => parseRatings(file(['1,2,3,4,5'])), 'BAD_FILE', /Line 3002 has 5 cells/);
});

test.run();
