import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { symmetric } from '../../src/data/graph.js';
import { sortTriples } from '../../src/data/interactions.js';
import { dataset, fit } from '../../src/index.js';
import { allClose, refuses } from '../support/assertions.js';
import { generator } from '../support/planted.js';

const row = (user, item, value, time) => ({ user, item, ...(value !== undefined && { value }), ...(time && { time }) });
const merged = (rows, options, feedback = 'explicit') => [...dataset(rows, options).read(feedback).data.matrix.values];

function dense({ rows, columns, offsets, indices, values }) {
  return Array.from({ length: rows }, (_, at) => {
    const cells = Array(columns).fill(0);
    for (let entry = offsets[at]; entry < offsets[at + 1]; entry++) cells[indices[entry]] = values[entry];
    return cells;
  });
}

test('any rows come back unchanged, and merge as a plain map does', () => {
  const id = fc.integer({ min: 0, max: 6 });
  const rows = fc.array(fc.tuple(id, id, fc.integer({ min: 1, max: 50 })), { minLength: 1, maxLength: 60 });
  const property = fc.property(rows, fc.boolean(), (triples, timed) => {
    const given = triples.map(([user, item, value], at) => row(user, item, value / 10, timed && at + 1));
    const data = dataset(given);
    assert.equal([...data].map((own) => JSON.stringify(own)).sort(), given.map((own) => JSON.stringify(own)).sort());
    const { users, items } = data.contents;
    const cells = dense(data.read('explicit').data.matrix);
    const last = new Map(given.map((own) => [`${own.user} ${own.item}`, own]));
    assert.is(cells.flat().filter(Boolean).length, last.size);
    for (const { user, item, value } of last.values())
      assert.is(cells[users.find(user)][items.find(item)], Math.fround(value));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('7 and "7" are one id, returned as first given, and "007" is another', async () => {
  const model = await fit([row(7, '12'), row('7', 13), row('007', 12), row('__proto__', '1e3'), row('7.0', 1000)], {
    model: 'popular',
  });
  assert.equal([model.info.users, model.info.items], [4, 4]);
  assert.equal(
    model.recommend('nobody').map(({ item }) => item),
    ['12', 13, '1e3', 1000],
  );
  assert.equal(
    [7, '7', '07', 'constructor', undefined].map((id) => model.hasUser(id)),
    [true, true, false, false, false],
  );
});

test('columns, arrays and generators give one dataset', () => {
  const rows = [row('a', 'x', 1, 5), row('b', 'y', 2, 6), row('a', 'y', 3, 7)];
  const columns = {
    users: ['a', 'b', 'a'],
    items: ['x', 'y', 'y'],
    values: Float32Array.of(1, 2, 3),
    times: [5, new Date(6000), 7],
  };
  assert.equal([...dataset(columns)], [...dataset(rows)]);
  const many = Array.from({ length: 3000 }, (_, at) => row(at % 70, at, at, at > 2000 && at));
  assert.equal([...dataset(many.values())], [...dataset(many)]);
});

test('repeats keep the latest rating, sum counts, or follow the option', async () => {
  const rows = [row('a', 'x', 2), row('a', 'y', 5), row('a', 'x', 4)];
  assert.equal(merged(rows), [4, 5]);
  assert.equal(merged(rows, {}, 'implicit'), [6, 5]);
  assert.equal(merged(rows, { duplicates: 'mean' }), [3, 5]);
  assert.equal(merged([row('a', 'x', 2, 900), row('a', 'x', 4, 100)]), [2]);
  await refuses(() => dataset(rows, { duplicates: 'error' }), 'DUPLICATE_ROW', /"a".*"x"/);
  const { info } = await fit(rows, { model: 'biases' });
  assert.is(info.duplicatesMerged, 1);
  assert.match(info.notes.join(), /Merged 1 repeated row/);
});

test('tells ratings from counts', () => {
  const { uniform, normal } = generator(1);
  const infer = (draw, count = 500) =>
    dataset(Array.from({ length: count }, (_, at) => row(at, at % 9, draw(at)))).feedback;
  const bounded = (value, low, high) => Math.min(high, Math.max(low, value));
  const ratings = {
    stars: () => bounded(Math.round(3.6 + normal()), 1, 5),
    harshStars: () => bounded(Math.round(2 + normal()), 1, 5),
    halfStars: () => bounded(Math.round(7 + 2 * normal()), 1, 10) / 2,
    percent: () => Math.ceil(100 * uniform()),
    perMille: () => Math.round(bounded(650 + 150 * normal(), 0, 1000)),
    signed: () => 20 * uniform() - 10,
    thumbs: () => Number(uniform() < 0.1),
  };
  const counts = {
    none: () => undefined,
    ones: () => 1,
    plays: () => Math.ceil(Math.exp(5 + 1.5 * normal())),
    purchases: () => Math.ceil(-0.8 * Math.log(uniform())),
    seconds: () => 30 * Math.exp(normal()),
  };
  for (const [name, draw] of Object.entries(ratings)) assert.is(infer(draw), 'explicit', name);
  for (const [name, draw] of Object.entries(counts)) assert.is(infer(draw), 'implicit', name);
  assert.is(
    infer((at) => [1, 1, 1, 5, 2][at], 5),
    'explicit',
  );
});

test('a zero count is no interaction', async () => {
  const model = await fit([row('a', 'x', 0), row('a', 'y', 3)], { model: 'popular', feedback: 'implicit' });
  assert.equal(model.recommend('a'), [{ item: 'x', score: 0 }]);
  assert.match(model.info.notes.join(), /1 zero count/);
});

test('bad rows are refused by position', async () => {
  const good = row('a', 'x', 1);
  await refuses(() => dataset([]), 'NO_ROWS', /no rows/);
  for (const value of [NaN, Infinity, -Infinity, 1e31, '4'])
    await refuses(() => dataset([good, row('a', 'y', value)]), 'BAD_VALUE', /^Row 2 has the value/);
  for (const id of [undefined, null, ''])
    await refuses(() => dataset([good, row(id, 'y')]), 'BAD_ID', /^Row 2 has no user id/);
  for (const id of [NaN, {}, true])
    await refuses(() => dataset([row('a', id)]), 'BAD_ID', /^Row 1 has .* as its item id/);
  await refuses(() => dataset([row('a', 'x', 1, new Date(NaN))]), 'BAD_VALUE', /invalid date/);
  await refuses(() => dataset([good, null]), 'BAD_INPUT', /Row 2 is null/);
  await refuses(() => dataset('ratings.csv'), 'BAD_INPUT', /Expected rows/);
  await refuses(
    () => dataset({ users: ['a'], items: ['x', 'y'] }),
    'BAD_INPUT',
    /items has 2 entries, but users has 1/,
  );
  await refuses(() => dataset({ users: ['a'], items: ['x'], ratings: [1] }), 'BAD_INPUT', /"ratings" is not a column/);
  await refuses(() => dataset({ users: { length: 3e8 }, items: { length: 3e8 } }), 'TOO_LARGE', /200,000,000 rows/);
  await refuses(() => dataset([good], { userFeature: [] }), 'UNKNOWN_OPTION', /Did you mean "userFeatures"/);
  await refuses(() => fit([row('a', 'x', 4), row('a', 'y')]), 'BAD_VALUE', /Row 2 has no value/);
  await refuses(() => fit([row('a', 'x', -2)], { feedback: 'implicit' }), 'BAD_VALUE', /negative/);
  await refuses(() => fit([row('a', 'x')], { model: 'sgd' }), 'MISSING_DATA', /no row has a value/);
});

test('features are standardised, one-hot and multi-hot', async () => {
  const userFeatures = [
    { id: 'a', age: 20, town: 'Oslo', tags: ['x', 'y'], paid: true },
    { id: 'cold', age: 40, town: 'Lima', tags: ['y'], paid: false },
    { id: 'b', age: null, town: 'Oslo' },
  ];
  const data = dataset([row('a', 'i'), row('b', 'i'), row('plain', 'i')], { userFeatures });
  assert.equal(dense(data.contents.side.userFeatures.matrix), [
    [-1, 1, 0, 1, 1, 1],
    [0, 1, 0, 0, 0, 0],
    [0, 0, 0, 0, 0, 0],
    [1, 0, 1, 0, 1, 0],
  ]);
  const model = await fit(data, { model: 'ials' });
  assert.ok(model.hasUser('cold'));
  assert.equal(model.recommend('cold'), model.recommend('stranger'));
  assert.match(model.info.notes.join(), /Ignored userFeatures/);

  const withFeatures = (itemFeatures) => () => dataset([row('a', 'i')], { itemFeatures });
  await refuses(
    withFeatures([
      { id: 1, year: 1999 },
      { id: 2, year: 'old' },
    ]),
    'BAD_VALUE',
    /"year" in row 2 of itemFeatures/,
  );
  await refuses(withFeatures([{ id: 1, year: NaN }]), 'BAD_VALUE', /"year" in row 1/);
  await refuses(withFeatures([{ id: 1 }, { id: '1' }]), 'DUPLICATE_ROW', /Row 2/);
  await refuses(withFeatures([{ year: 1 }]), 'BAD_ID', /Row 1 of itemFeatures/);
});

test('graphs add cold entities and can be made symmetric', async () => {
  const userGraph = [
    { from: 'a', to: 'b', weight: 2 },
    { from: 'b', to: 'a', weight: 4 },
    { from: 'a', to: 'c' },
    { from: 'c', to: 'c' },
  ];
  const data = dataset([row('a', 'i')], { userGraph });
  assert.is(data.userCount, 3);
  allClose(dense(symmetric(data.contents.side.userGraph)).flat(), [0, 3, 1, 3, 0, 0, 1, 0, 1], 0);
  await refuses(
    () => dataset([row('a', 'i')], { itemGraph: [{ from: 'i' }] }),
    'BAD_ID',
    /Edge 1 of itemGraph has no "to"/,
  );
});

test('sorting a slab of rows at a time gives what sorting at once does, repeats and times included', () => {
  const { below, uniform } = generator(3);
  const length = 500;
  // Row 7 alone is longer than a slab, and some rows are empty.
  const triples = {
    rows: Int32Array.from({ length }, (_, at) => (at % 3 ? 2 * below(20) : 7)),
    columns: Int32Array.from({ length }, () => below(13)),
    values: Float32Array.from({ length }, uniform),
  };
  for (const given of [triples, { ...triples, times: Float64Array.from({ length }, uniform) }])
    for (const slab of [1, 37, 499]) assert.equal(sortTriples(given, 45, 13, slab), sortTriples(given, 45, 13));
});

test.run();
