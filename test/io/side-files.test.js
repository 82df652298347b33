import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseEdges, parseFeatures, parseNames } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';

const films = Array.from(
  { length: 30 },
  (_, at) => `${at}::Film, ${at}::${at % 3 ? 'Drama' : 'Drama|War'}::${1990 + at}::${at % 2}`,
).join('\n');

test('each feature column gets its kind, and titles are free text', async () => {
  const { features, report } = await parseFeatures(films);
  assert.equal(features[0], {
    id: '0',
    'column 2': 'Film, 0',
    'column 3': ['Drama', 'War'],
    'column 4': 1990,
    'column 5': false,
  });
  assert.equal(report.columns[0], { name: 'column 2', kind: 'text' });
  const chosen = await parseFeatures(films, { columns: [4], categories: [4] });
  assert.equal(chosen.features[1], { id: '1', 'column 4': '1991' });
});

test('features keep codes as text, and read decimal commas, dates and gaps', async () => {
  const { features } = await parseFeatures('height;User ID;zip;joined\n1,8;007;02139;1970-01-02\n;8;10001;\n');
  assert.equal(features, [
    { id: '007', height: 1.8, zip: '02139', joined: 86400 },
    { id: '8', height: null, zip: '10001', joined: null },
  ]);
});

test('JSON features keep their lists', async () => {
  const { features } = await parseFeatures('[{"id":1,"tags":["a|b","c"],"new":true},{"id":2,"tags":[]}]');
  assert.equal(features, [
    { id: '1', tags: ['a|b', 'c'], new: true },
    { id: '2', tags: [], new: null },
  ]);
});

test('a repeated id gathers labels, but cannot have two numbers', async () => {
  assert.equal((await parseFeatures('id,tag\n1,a\n1,b\n')).features, [{ id: '1', tag: ['a', 'b'] }]);
  await refuses(() => parseFeatures('id,age\n1,20\n1,30\n'), 'DUPLICATE_ROW', /Line 3.*"age"/);
});

test('labels that are also column names make no header', async () => {
  const { features } = await parseFeatures('ana,nurse,poet\nben,student,artist\ncy,student,poet\n');
  assert.equal(
    features.map(({ id }) => id),
    ['ana', 'ben', 'cy'],
  );
});

test('names come from the title column', async () => {
  assert.is((await parseNames(films)).names.get('4'), 'Film, 4');
  const { names } = await parseNames('id\turl\tname\n1\thttp://a\t"Odd" Band\n2\thttp://b\tOther\n');
  assert.equal(
    [...names],
    [
      ['1', '"Odd" Band'],
      ['2', 'Other'],
    ],
  );
});

test('edges are read by name or by position', async () => {
  assert.equal((await parseEdges('weight,target,source\n0.5,b,a\n')).edges, [{ from: 'a', to: 'b', weight: 0.5 }]);
  assert.equal((await parseEdges('userID\tfriendID\n2\t07\n')).edges, [{ from: '2', to: '07' }]);
  assert.equal((await parseEdges('# A graph\n1 2 3\n')).edges, [{ from: '1', to: '2', weight: 3 }]);
  await refuses(() => parseEdges('1 2 3 4\n'), 'AMBIGUOUS_FILE', /weightColumn/);
});

test.run();
