// How rows with types of event and baskets are read.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, split } from '../../src/index.js';
import { refuses } from '../support/assertions.js';
import { generator, tastes } from '../support/planted.js';

/** "x:view y:purchase:2" is one user's events, oldest first. */
const rowsOf = (text) =>
  text.split(' ').map((word) => {
    const [item, event, value] = word.split(':');
    return { user: 'a', item, ...(event && { event }), ...(value && { value: Number(value) }) };
  });

function cellsOf(data, name = 'matrix') {
  const { indices = [], values } = data.read(data.feedback).data[name] ?? {};
  return Object.fromEntries(Array.from(indices, (item, at) => [data.contents.items.ids[item], values[at]]));
}

const notesOf = (data) => data.read(data.feedback).notes.join(' ');

test('well-known types have weights in any spelling, and others count once, with notes', () => {
  const data = dataset(
    rowsOf('a:view b:Click c:add_to_cart d:addToCart e:PURCHASE e:view f:like g:ping h i:purchase:3'),
  );
  assert.is(data.feedback, 'implicit');
  assert.equal(cellsOf(data), { a: 1, b: 2, c: 3, d: 3, e: 6, f: 4, g: 1, h: 1, i: 15 });
  assert.match(notesOf(data), /by name: "view" 1, "Click" 2, "add_to_cart" 3.*unknown type as one use: "ping"/);
});

test('the caller’s weights replace the usual ones, and must cover every type', async () => {
  const events = { view: 0.5, 'Add to cart': 8, ping: 0, 7: 2, skip: -1 };
  const data = dataset([...rowsOf('a:view b:add_to_cart c:ping d:skip'), { user: 'a', item: 'e', event: 7 }], {
    events,
  });
  assert.equal([cellsOf(data), cellsOf(data, 'dislikes')], [{ a: 0.5, b: 8, e: 2 }, { d: 1 }]);
  await refuses(() => dataset(rowsOf('a:view b:purchase'), { events }), 'BAD_VALUE', /"purchase" is not in.*"view"/);
  await refuses(() => fit(dataset(rowsOf('a:constructor')), { events }), 'BAD_VALUE', /"constructor"/);
  for (const bad of [{}, [1], { view: '1' }, { view: NaN }, null])
    await refuses(() => dataset(rowsOf('a'), { events: bad }), 'BAD_OPTION', /events/);
  await refuses(() => fit(rowsOf('a:dislike')), 'NO_ROWS', /Every event is a dislike/);
});

test('a later view erases neither a purchase nor a dislike, and a like undoes a dislike', () => {
  const rows = rowsOf('a:purchase a:view b:purchase b:dislike b:view c:dislike c:like');
  const data = dataset(rows);
  assert.equal([cellsOf(data), cellsOf(data, 'dislikes')], [{ a: 6, c: 4 }, { b: 4 }]);
  assert.equal(cellsOf(dataset(rows, { duplicates: 'last' })), { a: 5, c: 4 });
  const backwards = dataset(rows.map((row, at) => ({ ...row, time: 100 - at })));
  assert.equal([cellsOf(backwards), cellsOf(backwards, 'dislikes')], [{ a: 6, b: 6 }, { c: 4 }]);
  assert.is(backwards.events('implicit').indices.length, 4);
});

test('among ratings, events without a value are uses, and a rating outweighs them', async () => {
  const data = dataset(rowsOf('a:rate:1 a:view b::5 c:view d:purchase e:dislike f:dislike f:rate:4'));
  assert.is(data.feedback, 'explicit');
  assert.equal(cellsOf(data), { a: 1, b: 5, c: 3, d: Math.fround(4.6), f: 4 });
  assert.equal([cellsOf(data, 'unrated'), cellsOf(data, 'dislikes')], [{ c: 1, d: 5 }, { e: 4 }]);
  assert.is(dataset(rowsOf('a:purchase:2 b:purchase:3 c:view')).feedback, 'implicit', 'quantities');
  await refuses(() => fit(rowsOf('a::4 b:view c d::2')), 'BAD_VALUE', /^Row 3 has no value/);
});

test('rows that trained without their other keys still train', async () => {
  const { train } = tastes();
  const saved = async (rows) => (await fit(rows, { model: 'biases' })).save();
  const tagged = train.map((row, at) => ({ ...row, event: ['page_ping', 'dislike', {}, null][at % 4], basket: [at] }));
  assert.is(Buffer.compare(await saved(tagged), await saved(train)), 0);
  const someRated = train.map(({ value, ...row }, at) => ({ ...row, rating: at % 3 ? null : value }));
  const { info } = await fit(someRated, { model: 'ease' });
  assert.equal([info.feedback, info.rows], ['explicit', train.length]);
});

test('iterating, columns and splits keep each row’s event and basket', () => {
  const { below } = generator(1);
  const rows = Array.from({ length: 3000 }, (_, at) => ({
    user: below(40),
    item: below(30),
    ...(at % 7 === 3 && { value: 1 + below(5) }),
    time: at,
    ...(at > 5 && { event: ['view', 'rate', 'dislike'][below(3)] }),
    ...(at > 1500 && { basket: `order-${below(90)}` }),
  }));
  const inOrder = (...lists) => lists.flatMap((list) => [...list]).sort((a, b) => a.time - b.time);
  const data = dataset(rows.values());
  assert.equal(inOrder(data), rows);
  const names = { users: 'user', items: 'item', values: 'value', times: 'time', events: 'event', baskets: 'basket' };
  const columns = Object.entries(names).map(([column, key]) => [column, rows.map((row) => row[key])]);
  assert.equal(inOrder(dataset(Object.fromEntries(columns))), rows);
  for (const by of ['random', 'time', 'cold-user']) {
    const { train, test: held } = split(data, { by });
    assert.equal(inOrder(train, held), rows, by);
  }
});

test('baskets gives each user’s uses basket by basket, and other rows hold no labels', () => {
  const baskets = ['first', 7n, 'first', undefined, 7, 'first'];
  const data = dataset(rowsOf('a b c d e f:dislike').map((row, at) => ({ ...row, basket: baskets[at] })));
  const { indices, times } = data.baskets('implicit');
  const groups = Array.from(indices, (item, at) => `${times[at]} ${data.contents.items.ids[item]}`);
  assert.equal(groups.sort(), ['1 a', '1 c', '2 b', '2 e', 'NaN d']);
  const plain = dataset(rowsOf('a::1 b'));
  assert.equal([plain.baskets('implicit'), Object.keys(plain.contents.sorted).length], [undefined, 5]);
});

test.run();
