import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { above, below, refuses } from '../support/assertions.js';
import { editTensors, tensorsOf } from '../support/edited-files.js';
import { generator } from '../support/planted.js';

const itemsOf = (list) => list.map(({ item }) => item);
const [START, DAY] = [1_700_000_000, 86_400];

/**
 * A bag is in most orders, and pasta brings sauce half the time. Saffron has met pasta twice, and nothing else.
 * Each order is on a day of its own.
 */
function orders() {
  const { uniform, below: pick } = generator(5);
  return Array.from({ length: 400 }, (_, order) => {
    const items = new Set([`i${pick(45)}`, `i${pick(45)}`]);
    if (uniform() < 0.8) items.add('bag');
    if (order % 8 === 0) items.add('pasta');
    if (order % 16 === 0 || order % 9 === 1) items.add('sauce');
    if (order === 8 || order === 24) items.add('saffron');
    return { order, items: [...items] };
  });
}
const rowsOf = (describe) =>
  orders().flatMap(({ order, items }) => items.map((item, at) => ({ item, ...describe(order, at) })));
/** Five customers have all bought nearly everything, so users tell nothing. */
const timed = rowsOf((order, at) => ({ user: order % 5, time: START + DAY * order + 600 * at }));
const sittings = await fit(timed, { rank: 3, horizon: 'any' });
const byUser = await fit(
  rowsOf((order) => ({ user: order })),
  { model: 'item-knn' },
);
/** Each customer numbers their own orders, and all are placed at one moment. */
const named = rowsOf((order) => ({ user: order % 5, basket: Math.floor(order / 5), time: START }));
const inBaskets = await fit(named, { model: 'item-knn' });
const MODELS = { inBaskets, sittings, byUser };

for (const [name, model] of Object.entries(MODELS)) {
  test(`${name}: a true partner comes before a bestseller and a coincidence, and a list is never short`, async () => {
    const list = itemsOf(model.together(['pasta'], { count: Infinity }));
    assert.is(list[0], 'sauce');
    above(list.indexOf('bag'), list.indexOf('saffron'));
    assert.equal([list.length, list.includes('pasta')], [model.info.items - 1, false]);
    assert.equal((await load(model.save())).together('pasta'), model.together(['pasta']));
  });

  test(`${name}: it answers without users, and after an item is removed`, async () => {
    const open = await load(model.save({ users: false }));
    assert.equal(itemsOf(open.together(['pasta'], { count: 1 })), ['sauce']);
    assert.is(open.together(['saffron'], { count: Infinity, diversity: 0.5 }).length, model.info.items - 1);
    await refuses(() => open.usersFor('pasta'), 'UNSUPPORTED', /without its users/);
    assert.not(open.info.answers.includes('usersFor'));
    const fewer = await load((await model.remove({ items: ['i3', 'bag'] })).save());
    assert.equal(itemsOf(fewer.together(['pasta'], { count: 1 })), ['sauce']);
  });
}

test('a cart is left out of its list, and so are unknown items unless strict', async () => {
  const cart = itemsOf(byUser.together(['saffron', 'gone', 'pasta', 'pasta'], { count: Infinity }));
  assert.equal([cart.length, cart[0]], [byUser.info.items - 2, 'sauce']);
  assert.is(byUser.together(['gone'])[0].item, 'bag');
  await refuses(() => byUser.together(['gone'], { strict: true }), 'UNKNOWN_ITEM', /"gone"/);
  await refuses(() => byUser.together(), 'BAD_ID', /no item id/);
});

test('the counts are those of the orders, and each item keeps its closest partners', () => {
  const { items, baskets } = sittings.internals.state;
  const holding = (...ids) => orders().filter((order) => ids.every((id) => order.items.includes(id))).length;
  const { offsets, indices, values } = baskets.pairs;
  assert.is(baskets.total, 400);
  items.ids.forEach((id, item) => {
    assert.is(baskets.counts[item], holding(id));
    below(offsets[item + 1] - offsets[item], 33);
    if (item < 8)
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++)
        assert.is(values[entry], holding(id, items.ids[indices[entry]]));
  });
  assert.is(offsets[items.find('bag') + 1] - offsets[items.find('bag')], 32);
  assert.ok(values.includes(1));
  assert.not(tensorsOf(sittings.save({ users: false }))['baskets.pairs.values'].values.includes(1));
});

test('update adds sittings, one at a time', async () => {
  let model = await load(sittings.save());
  for (let day = 400; day < 406; day++)
    model = await model.update(['pesto', 'i7', 'i7'].map((item) => ({ user: day % 5, item, time: START + DAY * day })));
  const first = (item) => model.together([item])[0].item;
  assert.equal(['pesto', 'i7', 'pasta'].map(first), ['i7', 'pesto', 'sauce']);
  assert.is(model.internals.state.baskets.total, 406);
});

test('baskets count as the sittings that match them, and the default prefers them to times', async () => {
  const { baskets } = sittings.internals.state;
  const byDefault = await fit(named, { rank: 3, horizon: 'any' });
  for (const model of [inBaskets, byDefault]) {
    assert.equal(model.internals.state.baskets.counts, baskets.counts);
    assert.is(model.internals.state.baskets.total, 400);
    assert.equal(model.together('pasta', { count: 1 }), sittings.together('pasta', { count: 1 }));
  }
});

test('update adds baskets, also to a model without any, and rows in none add only their items', async () => {
  const pairs = Array.from({ length: 6 }, (_, basket) => ['pesto', 'i7'].map((item) => ({ user: 1, item, basket })));
  for (const [model, total] of [
    [inBaskets, 406],
    [byUser, 6],
  ]) {
    const updated = await (await load(model.save())).update(pairs.flat());
    const later = await load((await updated.update(['oil', 'i7'].map((item) => ({ user: 2, item })))).save());
    assert.equal([later.together('i7')[0].item, later.internals.state.baskets.total], ['pesto', total]);
  }
});

test('a dislike is in no basket', async () => {
  const typed = named.map((row) => ({ ...row, event: row.item === 'sauce' ? 'dislike' : 'purchase' }));
  const model = await fit(typed, { model: 'popular' });
  assert.is(itemsOf(model.together('pasta', { count: Infinity })).at(-1), 'sauce');
});

test('a low rating is in no sitting', async () => {
  const rated = timed.map((row, at) => ({ ...row, value: row.item === 'sauce' ? 1 : 4 + (at % 2) }));
  const model = await fit(rated, { rank: 3, goal: 'rating' });
  above(itemsOf(model.together(['pasta'], { count: Infinity })).indexOf('sauce'), 30);
  assert.is(model.internals.state.baskets.total, 400);
});

test('only the default counts sittings, and load checks the counts', async () => {
  const names = async (rows, options) => Object.keys(tensorsOf((await fit(rows, options)).save()));
  assert.not((await names(timed, { model: 'recent-popular' })).includes('baskets.counts'));
  for (const change of [
    (tensors) => tensors['baskets.counts'].values.fill(0),
    (tensors) => tensors['baskets.totals'].values.fill(0),
    (tensors) => tensors['baskets.pairs.values'].values.fill(-1),
    (tensors) => delete tensors['baskets.counts'],
  ])
    await refuses(() => load(editTensors(sittings.save(), change)), 'BAD_MODEL_FILE', /counts/);
});

test.run();
