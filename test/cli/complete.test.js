import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { above, close, refuses } from '../support/assertions.js';
import { run } from '../support/command.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const [input, out, sd] = ['in.csv', 'out.csv', 'sd.csv'].map((name) => join(folder, name));
test.after(() => rmSync(folder, { recursive: true }));

function completing(contents, ...flags) {
  writeFileSync(input, contents);
  return run('complete', input, '--iterations', '20', flags);
}

/** `template` has a ¤ in each hole. The output must be that text with a number in each, which are returned. */
async function fills(template, { hole = '', number = '-?\\d+(?:\\.\\d+)?', encoding = 'utf8', flags = [] } = {}) {
  await completing(Buffer.from(template.replaceAll('¤', hole), encoding), '--out', out, ...flags);
  const pattern = template.replace(/[^\w¤]/g, '\\$&').replaceAll('¤', `(${number})`);
  const written = readFileSync(out, encoding);
  const match = new RegExp(`^${pattern}$`).exec(written);
  assert.ok(match, JSON.stringify(written));
  return match.slice(1);
}

const people = Array.from({ length: 40 }, (_, at) => [
  `p${at}`,
  20 + at,
  30_000 + 1000 * at,
  (1.5 + at / 100).toFixed(2),
]);
const table = ['name,age,income,height', ...people, 'ana,50,¤,1.80', 'bo,¤,35000,1.55', ''].join('\n');

test('fills columns of different units, and writes their deviations', async () => {
  const [income, age] = await fills(table, { flags: ['--sd', sd] });
  close(Number(income), 60_000, 2500);
  close(Number(age), 25, 2.5);
  const lines = readFileSync(sd, 'utf8').split('\n');
  assert.equal(lines.slice(0, 2), ['name,age,income,height', 'p0,0,0,0']);
  above(Number(lines[41].split(',')[2]), 100 * Number(lines[42].split(',')[1]));
});

test('changes nothing but the empty cells', async () => {
  await fills('\ufeffSurvey\r\n# by hand\r\n"who", a ,b\r\n"x, ""y""\nz",1.50,¤\r\n\r\n% up,"2.0", 1e1\r\nw,¤,+3', {
    hole: 'NA',
  });
  await fills('5,¤,¤\n¤,¤,¤\n2,7,1\n');
  await fills('a,b,\n1,¤,\n2,3,\n');
  await fills('  1.5   ¤  \n  2.5   4\n', { hole: 'NaN' });
  await fills('"a"\t"b"\n"1"\t4\t¤\n"2"\t¤\t5\n"3"\t1\t2\n');
  await fills('sep=;\nOrt;a;b\nKöln;1,5;¤\nGraz;1.200,25;3,1\nWien;2;4\n', {
    number: '-?\\d+,\\d+',
    encoding: 'latin1',
  });
  await fills('a,b\n"1,5",¤\n"2,5","3,5"\n1,2\n', { number: '"-?\\d+,\\d+"' });
  await fills('\ufeff名\ta\tb\n甲\t1\t¤\n乙\t2\t3\n', { encoding: 'utf16le' });
  await fills('a,town,b\n1,Rome,¤\n2,,3\n', { flags: ['--labels', 'town'] });
});

test('reads and writes gzip', async () => {
  await completing(gzipSync('a,b\n1,\n2,3\n'), '--out', `${out}.gz`);
  assert.match(String(gunzipSync(readFileSync(`${out}.gz`))), /^a,b\n1,[\d.]+\n2,3\n$/);
});

test('prints CSV or JSON, and does not take ids for numbers', async () => {
  const contents = 'id,a,b\n10,1,\n20,2,3\n';
  assert.match((await completing(contents)).stdout, /^id,a,b\n10,1,[\d.]+\n20,2,3\n$/);
  const { columns, rows, info } = JSON.parse((await completing(contents, '--json')).stdout);
  assert.equal([columns, rows[1], info.model], [['a', 'b'], { labels: ['20'], values: [2, 3], sd: [0, 0] }, 'bpmf']);
  above(rows[0].sd[1], 0);
});

test('labels stay text in a spreadsheet, unless they must be exact', async () => {
  const contents = 'id,=1+1,b\n007,-1,2\n"@x",2,3\n2024-01-31,3,4\na;=1,4,5\n';
  assert.is((await completing(contents)).stdout, `id,'=1+1,b\n'007,-1,2\n"'@x",2,3\n2024-01-31,3,4\n"a;=1",4,5\n`);
  assert.is((await completing(contents, '--exact-ids')).stdout, contents);
});

test('a header of numbers must be declared', async () => {
  const years = 'land,2019,2020\nPeru,4,¤\nChad,5,6\n';
  await refuses(() => fills(years), 'AMBIGUOUS_FILE', /Line 1 counts up from "2019".*--header/);
  close(Number((await fills(years, { flags: ['--header'] }))[0]), 5, 3);
  await fills('1,2,3\n2,4,¤\n3,¤,9\n');
});

test('refuses what it might misread, and writes nothing', async () => {
  rmSync(out, { force: true });
  for (const [contents, code, pattern, ...flags] of [
    ['n,a,b\n"x\ny",1,2\nz,12kg,\nw,3,4\n', 'BAD_VALUE', /in\.csv: Line 4 has the value "12kg"/],
    ['a,b\n1,yes\n2,\n', 'BAD_VALUE', /Line 2 has "yes".*--labels/],
    ['1,oops,3\n4,5,\n', 'AMBIGUOUS_FILE', /Line 1 has "oops"/],
    ['a,b,c\n1,2,3\n4,5\n6,7,8\n', 'BAD_FILE', /Line 3 has 2 cells where the table has 3: "4,5"/],
    ['a;b\n1,234;\n5;6\n', 'AMBIGUOUS_FILE', /--decimal/],
    ['[{"a":1}]', 'BAD_FILE', /Only delimited text/],
    ['a,b\nx,y\n', 'NO_ROWS', /no column of numbers/],
    ['a,b\n1,\n2,3\n', 'BAD_OPTION', /--labels must be/, '--labels', 'c'],
    ['a,b\n1,\n2,3\n', 'BAD_OPTION', /same file/, '--sd', out],
    ['a,b\n1,\n2,3\n', 'UNSUPPORTED', /als gives no standard/, '--model', 'als', '--sd', sd],
  ])
    await refuses(() => completing(contents, '--out', out, ...flags), code, pattern);
  assert.not(existsSync(out));
});

test.run();
