// Free text and embeddings as feature columns.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { tokenize } from '../../src/data/tokens.js';
import { dataset, fit, load, models, split } from '../../src/index.js';
import { above, allClose, close, refuses } from '../support/assertions.js';
import { described } from '../support/described.js';
import { groupOf, mean, tastes } from '../support/planted.js';

const ROWS = [{ user: 'u0', item: 'i0' }];
const tableOf = (values) => values.map((about, at) => ({ id: `i${at}`, about }));
const read = (values, options) =>
  dataset(ROWS, { itemFeatures: tableOf(values), ...options }).contents.side.itemFeatures;
const kindOf = (values, options) => read(values, options).columns[0].kind;

function denseRow({ columns, offsets, indices, values }, row) {
  const dense = Array(columns).fill(0);
  for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) dense[indices[entry]] = values[entry];
  return dense;
}

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const unit = (values) => values.map((value) => value / Math.sqrt(dot(values, values)));

test('tokens are words, or characters and pairs where words are not spaced', () => {
  const spelled = (text) => tokenize(text).join(' ');
  assert.is(spelled('Ｃafe\u0301, CAFÉ: ﬁne 4K!'), 'café café fine 4k');
  assert.is(spelled('Тёплая ПАЛАТКА ❤️'), 'тёплая палатка');
  assert.is(spelled('हिन्दी किताब'), 'हिन्दी किताब');
  assert.is(spelled('USB充电器。𠮷野'), 'usb 充 电 充电 器 电器 𠮷 野 𠮷野');
  assert.is(spelled('ｷﾞﾀｰ'), 'ギ タ ギタ ー ター');
  assert.is(spelled('텐트 น้ำ'), '텐 트 텐트 น ้ น้ ํ ้ํ า ํา');
});

test('a column is free text when its values differ and have several words', () => {
  const many = (make) => Array.from({ length: 30 }, (_, at) => make(at));
  assert.is(kindOf(many((at) => `A tent for ${at}`)), 'text');
  assert.is(kindOf(many((at) => `轻便防水帐篷${'一二三四五六'[at % 6]}${'甲乙丙丁戊'[at % 5]}`)), 'text');
  assert.is(kindOf(many((at) => `Home and garden ${at % 4}`)), 'category');
  assert.is(kindOf(many((at) => `https://example.com/a/b-${at}`)), 'category');
  assert.is(kindOf(many((at) => [`A tent for ${at}`])), 'category');
  assert.is(kindOf(['New York', 'San Jose', 'Los Angeles']), 'category');
});

test('the option text settles which columns are free text', async () => {
  assert.is(kindOf(['tent', 'tent', ['red tent']], { text: ['about'] }), 'text');
  assert.is(kindOf(['a red tent', 'a blue oven'], { text: [] }), 'category');
  await refuses(() => read(['tent'], { text: ['abuot'] }), 'BAD_OPTION', /"abuot"/);
  await refuses(() => read(['tent'], { text: 'about' }), 'BAD_OPTION', /a list/);
  await refuses(() => read([7], { text: ['about'] }), 'BAD_VALUE', /holds strings/);
});

test('the content of a text is its TF-IDF row, of length one', () => {
  const { columns, content } = read(['red red tent', 'red oven', 'red oven glove'], { text: ['about'] });
  assert.equal(columns[0].tokens, ['red', 'oven', 'tent', 'glove']);
  const idf = (count) => 1 + Math.log(4 / (1 + count));
  allClose(denseRow(content, 0), unit([(1 + Math.log(2)) * idf(3), 0, idf(1), 0]), 0.003);
  allClose(denseRow(content, 2), unit([idf(3), idf(2), 0, idf(1)]), 0.003);
});

test('the content of embeddings keeps their centred cosines, in few columns', () => {
  const vectors = described('embedding', 'i', 0, 40).map(({ vector }) => Array.from(vector));
  const centre = vectors[0].map((_, k) => mean(vectors.map((vector) => vector[k])));
  const [a, b] = [0, 3].map((row) => unit(vectors[row].map((value, k) => value - centre[k])));
  const { matrix, content } = read(vectors);
  close(dot(denseRow(content, 0), denseRow(content, 3)), dot(a, b), 0.003);
  assert.is(matrix.columns, 32);
  assert.is(read(described('embedding', 'i', 0, 140).map(({ vector }) => vector)).content.columns, 128);
});

test('a rare label counts for more in the content than a common one', () => {
  const { matrix, content } = read([['common', 'rare'], ['common'], ['common'], []]);
  assert.equal(denseRow(matrix, 0), [1, 1]);
  allClose(denseRow(content, 0), unit([1 + Math.log(5 / 4), 1 + Math.log(5 / 2)]), 0.003);
});

test('bad embeddings are refused with their place', async () => {
  await refuses(
    () =>
      read([
        [1, 2],
        [1, 2, 3],
      ]),
    'BAD_VALUE',
    /row 2 of itemFeatures has length 3.* length 2/,
  );
  await refuses(() => read([[], [1, 2]]), 'BAD_VALUE', /row 1 of itemFeatures/);
  await refuses(
    () =>
      read([
        [1, 2],
        [1, NaN],
      ]),
    'BAD_VALUE',
    /row 2 .*NaN.*finite/,
  );
  await refuses(() => read([Float32Array.of(Infinity)]), 'BAD_VALUE', /row 1 .*finite/);
  await refuses(
    () =>
      read([
        [1, 2],
        [1, null],
      ]),
    'BAD_VALUE',
    /row 2 .*null/,
  );
  await refuses(() => read([[1, 2], 'tent']), 'BAD_VALUE', /holds embeddings/);
});

test('columns that say nothing still train', async () => {
  const itemFeatures = Array.from({ length: 61 }, (_, at) => ({ id: `i${at}`, same: [0.1, 0.2], blank: '!' }));
  const data = dataset(tastes().train, { itemFeatures, text: ['blank'] });
  assert.is(data.contents.side.itemFeatures.content.values.length, 0);
  const model = await load((await fit(data, { iterations: 4 })).save());
  assert.is(model.recommend({ history: ['i60'] }).length, 10);
});

test('a split keeps each item’s content', () => {
  const data = dataset(tastes().train, { itemFeatures: described('english', 'i', 30, 63) });
  const sparse = dataset([{ user: 'x', item: 'lone', value: 1 }, ...data], {
    itemFeatures: described('english', 'i', 30, 63),
  });
  const rowOf = ({ contents: { side, items } }) => denseRow(side.itemFeatures.content, items.find('i61'));
  const parts = Object.values(split(sparse, { share: 0.5, seed: 1 })).filter((part) => part.contents);
  assert.ok(parts.some((part) => part.itemCount < sparse.itemCount));
  for (const part of parts) assert.equal(rowOf(part), rowOf(sparse));
});

const { train } = tastes({ users: 60, items: 45 });
const OPTIONS = { llorma: { distance: 'features' }, 'vb-lfm': { variant: 'features' } };

// auto has tests of its own.
for (const { id } of models.filter((model) => model.uses.userFeatures && model.id !== 'auto')) {
  test(`${id} reads text and embeddings, also of people without rows`, async () => {
    for (const [ofUsers, ofItems] of [
      ['japanese', 'embedding'],
      ['embedding', 'russian'],
    ]) {
      // vb-lfm learns only biases from features, so for it one group also rates everything higher.
      const lift = id === 'vb-lfm' ? 2 : 0;
      const rows = train.map((row) => ({ ...row, value: row.value + lift * Number(groupOf(row.user) === 0) }));
      const side = { userFeatures: described(ofUsers, 'u', 0, 62), itemFeatures: described(ofItems, 'i', 0, 45) };
      const model = await load((await fit(dataset(rows, side), { model: id, seed: 1, ...OPTIONS[id] })).save());
      assert.match(model.info.notes.join(), /Read "about" of \w+ as free text/);
      const visitors = described(ofUsers, 'u', 99, 101).map((features) => ({ features }));
      // llorma serves only visitors by their features, and smooth-svd only known users.
      const people = { llorma: [visitors], 'smooth-svd': [['u60', 'u61']] }[id] ?? [visitors, ['u60', 'u61']];
      const ofGroup = (who) => mean([0, 3, 6, 9, 12].map((item) => model.predict(who, `i${item}`)));
      for (const [fan, other] of people) above(ofGroup(fan) - ofGroup(other), 0.4, ofUsers);
    }
  });
}

test.run();
