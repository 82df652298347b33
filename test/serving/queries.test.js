import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { deviationsHolding } from '../../src/serving/normal-quantile.js';
import { WasmCache } from '../../src/serving/wasm-cache.js';
import { above, allClose, below, refuses } from '../support/assertions.js';
import { clicks, tastes } from '../support/planted.js';

const pairs = (text) => text.split(' ').map(([user, item]) => ({ user, item }));
const itemsOf = (list) => list.map(({ item }) => item).join('');

test('ties go to the item that came first', async () => {
  const model = await fit(pairs('ad ab bc ba be ce'), { model: 'popular' });
  assert.is(itemsOf(model.recommend('stranger')), 'edbca');
  assert.is(itemsOf(model.recommend('b', { count: 1 })), 'd');
});

test('popularity on ratings counts only those who like an item', async () => {
  const rows = pairs('ax bx cx ay bz').map((row) => ({ ...row, value: { x: 1, y: 5, z: 3 }[row.item] }));
  const model = await fit(rows, { model: 'popular' });
  assert.equal(model.recommend('stranger'), [
    { item: 'y', score: 1 },
    { item: 'z', score: 1 },
    { item: 'x', score: 0 },
  ]);
});

test('without factors, similarity is the cosine of who has what', async () => {
  const model = await fit(pairs('ax ay bx by cx cz dw'), { model: 'popular' });
  assert.is(itemsOf(model.similarItems('x')), 'yzw');
  allClose(
    model.similarItems('x').map(({ score }) => score),
    // Each is shrunk by (rows + 1) / 11.
    [(2 / Math.sqrt(6)) * (3 / 11), (1 / Math.sqrt(3)) * (2 / 11), 0],
    1e-6,
  );
  allClose(
    model.similarUsers('a', { exclude: ['d'] }).map(({ score }) => score),
    [1 * (3 / 11), 0.5 * (3 / 11)],
    1e-6,
  );
});

test('with factors, similarity is their cosine', async () => {
  const model = await fit(clicks({ users: 240 }).train, { model: 'ials', rank: 5 });
  const { items, itemFactors } = model.factors();
  const vector = (id) => [...itemFactors.subarray(5 * items.indexOf(id), 5 * items.indexOf(id) + 5)];
  const cosine = (a, b) => a.reduce((sum, x, k) => sum + x * b[k], 0) / Math.hypot(...a) / Math.hypot(...b);
  const list = model.similarItems('i1', { count: 99 });
  assert.is(list.length, 59);
  allClose(
    list.map(({ score }) => score),
    list.map(({ item }) => cosine(vector('i1'), vector(item))),
    1e-5,
  );
});

test('exploring gives rarely seen items a chance, and leaves well-known ones in order', async () => {
  const holders = { a: 100, b: 60, c: 50, rare: 1, ...Object.fromEntries([...'defghijklm'].map((item) => [item, 40])) };
  const rows = Object.entries(holders).flatMap(([item, count]) =>
    Array.from({ length: count }, (_, user) => ({ user, item })),
  );
  const model = await fit(rows, { model: 'popular' });
  const lists = Array.from({ length: 400 }, (_, seed) =>
    model.recommend('stranger', { explore: 2, seed, count: 4 }).map(({ item }) => item),
  );
  above(lists.filter((list) => list.includes('rare')).length, 8);
  below(lists.filter((list) => list[0] !== 'a').length, 8);
});

test('normal quantiles match the tables', () => {
  allClose([0.5, 0.9, 0.95, 0.999999].map(deviationsHolding), [0.6744898, 1.6448536, 1.959964, 4.8916385], 1e-6);
});

test('bad questions are refused by name', async () => {
  const model = await fit(tastes().train, { model: 'biases' });
  for (const count of [-1, 2.5, '3', NaN]) await refuses(() => model.recommend('u1', { count }), 'BAD_OPTION', /count/);
  await refuses(() => model.recommend('u1', 5), 'BAD_OPTION', /must be an object/);
  await refuses(() => model.recommend('u1', { limit: 5 }), 'UNKNOWN_OPTION', /Did you mean "count"/);
  await refuses(() => model.recommend('u1', { exclude: 'i1' }), 'BAD_OPTION', /exclude must be a list/);
  await refuses(() => model.recommend('u1', { explore: -1 }), 'BAD_OPTION', /explore/);
  await refuses(() => model.recommend(undefined), 'BAD_ID', /no user id/);
  await refuses(() => model.recommend({ items: ['i1'] }), 'UNKNOWN_OPTION', /"items"/);
  await refuses(
    () => model.recommend({ history: [{ item: 'i1', value: NaN }] }),
    'BAD_VALUE',
    /Entry 1 of the history/,
  );
  await refuses(() => model.recommend({ history: ['nothing'] }, { strict: true }), 'UNKNOWN_ITEM', /"nothing"/);
  await refuses(() => model.predictMany([{ user: 'u1' }]), 'BAD_ID', /Row 1 has no item id/);
  await refuses(() => model.predict('u1', 'i1', { time: 'noon' }), 'BAD_VALUE', /"noon"/);
  await refuses(() => model.interval('u1', 'i1', { level: 90 }), 'BAD_OPTION', /level/);
  await refuses(() => model.interval('u1', 'i1'), 'UNSUPPORTED', /biases gives no intervals/);
});

test('more live models than an engine has memories all answer', async () => {
  const bytes = (await fit(pairs('ax ay bx'), { model: 'ials', rank: 2 })).save();
  const live = [];
  for (let made = 0; made < 14_000; made++) {
    live.push(await load(bytes));
    assert.is(live[made].recommend('b')[0].item, 'y');
  }
  assert.equal(live[0].recommend('b'), live.at(-1).recommend('b'));
});

test('an evicted resident is rebuilt, and those in steady use stop being evicted', () => {
  const size = 6 * 2 ** 20;
  let builds = 0;
  const residents = [1, 2, 3, 4].map(
    (mark) => new WasmCache(size, (space) => (builds++, space.floats(size / 4).fill(mark))),
  );
  const round = () =>
    assert.equal(
      residents.map((resident) => resident.use((values) => values.view().at(-1))),
      [1, 2, 3, 4],
    );
  for (let settling = 0; settling < 4; settling++) round();
  const settled = builds;
  round();
  above(settled, 4);
  assert.is(builds, settled);
});

test.run();
