import { parquetWriteBuffer } from 'hyparquet-writer';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit } from '../../src/index.js';
import { loadFeatures } from '../../src/io/features.js';
import { parseFeatures } from '../../src/parse.js';
import { allClose, refuses } from '../support/assertions.js';

const tsv = (name, cells) => [`id\tsize\t${name}`, ...cells.map((cell, at) => `${at}\t${at + 2}\t${cell}`)].join('\n');

/** One column's values, and the report's notes. */
async function read(name, cells, options = {}, trained = undefined) {
  const contents = tsv(name, cells);
  const { features, report } = await loadFeatures(
    { contents },
    { quotes: false, ...options },
    trained && [{ name, ...trained }],
  );
  return { values: features.map((row) => row[name]), notes: report.notes.join(' ') };
}

async function reads(name, cells, expected, note, ...more) {
  const { values, notes } = await read(name, cells, ...more);
  assert.equal(values, expected, `${name}: ${cells} became ${JSON.stringify(values)}`);
  assert.match(notes, note ?? /^$/, `${name}: ${cells} has the notes "${notes}"`);
}

const GENRES = [['drama', 'war'], ['comedy'], ['drama', 'comedy'], ['war']];

test('lists are split however they are written', async () => {
  const forms = [
    [(list) => list.join(', '), /split by commas.*categories/],
    [(list) => list.join(';'), /split by semicolons/],
    [(list) => list.join(' '), /split by spaces/],
    [(list) => JSON.stringify(list), /in brackets/],
    [(list) => `['${list.join("', '")}']`, /in brackets/],
    [(list) => `{${list}}`, /in brackets/],
    [(list) => JSON.stringify(list.map((name, id) => ({ id, name }))), /in brackets/],
  ];
  for (const [write, note] of forms) await reads('kind', GENRES.map(write), GENRES, note);
  await reads('tags', ['slow food, wine', 'NA', 'jazz'], [['slow food', 'wine'], null, ['jazz']], /commas/);
  await reads('kind', ['12,28,35', '28', '35,12'], [['12', '28', '35'], ['28'], ['35', '12']], /commas/);
});

test('labels with commas or spaces in them stay whole', async () => {
  for (const labels of [
    ['Austin, TX', 'Dallas, TX', 'Reno, NV', 'Austin, TX'],
    ['New York', 'New Jersey', 'Texas', 'North Dakota', 'South Dakota'],
  ])
    await reads('origin', labels, labels);
  const genres = ['Science Fiction', 'Comedy', 'Romantic Comedy', 'Film Noir'];
  await reads('genre', genres, genres);
});

test('the caller, or the model, settles what is a list', async () => {
  await reads('tags', ['a, b', 'b'], ['a, b', 'b'], undefined, { categories: ['tags'] });
  await reads('kind', ['a b', 'c'], [['a', 'b'], ['c']], undefined, { lists: ['kind'] });
  await reads('kind', ['a, c'], [['a', 'c']], undefined, {}, { kind: 'category', levels: ['a', 'b'] });
  await reads('tags', ['a, b'], ['a, b'], undefined, {}, { kind: 'category', levels: ['a, b', 'b'] });
});

test('prices lose their signs', async () => {
  await reads(
    'price',
    ['$4.5', '$1,299.00', '-$3', '($2)', 'Free'],
    [4.5, 1299, -3, -2, 0],
    /without "\$", and "free"/,
  );
  await reads('price', ['4,50 €', '1.299,00 €', ''], [4.5, 1299, null], /without "€"/);
  await reads('price', ['₹1,099', '₹399'], [1099, 399], /without "₹"/);
  await reads('price', ['USD 5', '7 EUR'], [5, 7], /signs differ, and no amount was converted/);
  await reads('discount', ['15%', '5.5 %'], [15, 5.5], /without "%"/);
  await reads('price', ['$', '$$', '$'], ['$', '$$', '$']);
  await reads('price', ['$1'], [1], /without/, {}, { kind: 'number' });
});

test('a stray word among numbers or dates is missing, but many words make labels', async () => {
  await reads(
    'year',
    [1990, 'soon', 1992],
    [1990, null, 1992],
    /1 other cell for missing: "soon", the first at line 3/,
  );
  await reads('added', ['1970-01-02', 'never', '1970-01-03'], [86_400, null, 172_800], /dates.*"never"/);
  const sizes = ['36', '38', '40', '42', '44', '46', '48', '50', 'S', 'M', 'L'];
  await reads('fit', sizes, sizes, /as labels.*"S"/);
  await refuses(() => read('year', ['soon'], {}, { kind: 'number' }), 'BAD_VALUE', /Line 2.*"soon"/);
});

test('identifiers are left out, unless they are asked for', async () => {
  const numbers = (first) => [0, 17, 34, 51].map((step) => String(first + step));
  const absent = Array(4).fill(undefined);
  for (const name of ['isbn', 'ISBN-13', 'product_ean', 'EAN code', 'partNumber', 'imdbId'])
    await reads(name, numbers(400_001_001), absent, /holds identifiers/);
  await reads('ref', numbers(9_780_439_023_481), absent, /holds identifiers/);
  for (const name of ['revenue', 'sku_count', 'mean'])
    await reads(name, numbers(400_001_001), numbers(400_001_001).map(Number));
  await reads('added', numbers(1_700_000_000_001), numbers(1_700_000_000_001).map(Number));
  await reads('isbn', numbers(1), numbers(1), undefined, { columns: ['isbn'] });
});

test('sentences with commas are free text', () => {
  const cells = ['A light tent, for two', 'A gas stove, for two or more', 'For long walks, a light pack'];
  return reads('about', cells, cells, /free text/);
});

test('lists of numbers are embeddings, from text, JSON and Parquet', async () => {
  const vectors = [
    [0.5, -1, 2e-7],
    [1.5, 0, 3],
  ];
  for (const write of [
    JSON.stringify,
    (vector) => `[ ${vector.join('  ')} ]`,
    (vector) => `array([${vector}], dtype=float32)`,
    (vector) => `{${vector}}`,
    ...[',', ' ', '|'].map((mark) => (vector) => vector.join(mark)),
  ])
    await reads('image', [...vectors.map(write), ''], [...vectors, null], /as embeddings/);
  const rows = vectors.map((image, id) => ({ id: String(id), image }));
  const schema = [
    { name: 'root', num_children: 2 },
    { name: 'id', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
    { name: 'image', converted_type: 'LIST', num_children: 1, repetition_type: 'OPTIONAL' },
    { name: 'list', num_children: 1, repetition_type: 'REPEATED' },
    { name: 'element', type: 'DOUBLE', repetition_type: 'OPTIONAL' },
  ];
  const columnData = ['id', 'image'].map((name) => ({ name, data: rows.map((row) => row[name]) }));
  for (const file of [JSON.stringify(rows), parquetWriteBuffer({ columnData, schema })])
    assert.equal((await parseFeatures(file)).features, rows);
  await reads(
    'kind',
    ['[12, 28]', '[35, 12]'],
    [
      ['12', '28'],
      ['35', '12'],
    ],
    /in brackets/,
  );
  await refuses(
    () => read('image', ['[0.1, 0.2, 0.3]', '[0.4, 0.5]']),
    'BAD_VALUE',
    /Line 3.*2 numbers where others have 3/,
  );
  await refuses(() => read('image', ['[0.1 0.2 ... 0.3 0.4 0.5]']), 'BAD_VALUE', /Line 2.*"\.\.\."/);
});

test('very small numbers count as much as any others', async () => {
  const rows = Array.from({ length: 60 }, (_, at) => ({ user: at % 6, item: at % 11, value: 1 + (at % 5) }));
  const described = (scale) => {
    const table = (count) =>
      Array.from({ length: count }, (_, id) => ({ id, p: id * scale, v: [id * scale, (id % 2) * scale] }));
    return dataset(rows, { itemFeatures: table(12), userFeatures: table(6) });
  };
  const encoded = (scale) => described(scale).contents.side.itemFeatures.matrix.values;
  for (const scale of [1e-200, 1e-310]) allClose(encoded(scale), encoded(1), 1e-3);
  const model = await fit(described(1e-200), { model: 'bpmf', rank: 2, iterations: 4, threads: 1 });
  assert.ok(Number.isFinite(model.predict({ features: { p: 1 } }, 11)));
  assert.is(model.recommend({ features: { p: 1 } }, { count: 3 }).length, 3);
});

test.run();
