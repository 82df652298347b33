// Rows that wait to be learned: what they change at once, what models share, and when the wait ends.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit, load } from '../../src/index.js';
import { above, close, refuses } from '../support/assertions.js';
import { asFirstRelease, editJson, versionOf } from '../support/edited-files.js';
import { fitMixer, START } from '../support/logs.js';
import { clicks, generator, groupOf, tastes } from '../support/planted.js';
import { holdsText } from '../support/privacy.js';

const [WAIT, NOW, EVERY] = [{ defer: true }, { defer: false }, { count: Infinity }];
const itemsOf = (list) => list.map(({ item }) => item);
const rated = tastes();
const [als, ials] = [
  await fit(rated.train, { model: 'als', rank: 3 }),
  await fit(clicks().train, { model: 'ials', rank: 3 }),
];
const bpmf = await fit(rated.train, { model: 'bpmf', rank: 3, iterations: 10 });
const knn = await fit(clicks().train, { model: 'item-knn' });
const MODELS = { bpmf, knn, mixer: await fitMixer() };

/** A known user and a new one, each with known items and a new one. */
function lateRows({ info }) {
  const value = info.feedback === 'explicit' ? 5 : undefined;
  const cells = ['u1 i2', 'u1 novelty', 'guest i2', 'guest i5', 'guest i8', 'guest novelty', 'u2 rarity', 'u1 i2'];
  return cells.map((cell, at) => ({
    user: cell.split(' ')[0],
    item: cell.split(' ')[1],
    value,
    time: START + 4e5 + at,
  }));
}

async function trickle(model, rows, options) {
  for (const row of rows) model = await model.update([row], options);
  return model;
}

async function answersOf(model) {
  const all = [];
  for await (const list of model.recommendAll(EVERY)) all.push(list);
  const people = ['u1', 'u3', 'guest', 'stranger', { user: 'guest', history: ['i11', 'rarity'] }];
  return [
    all,
    people.map((who) => [model.recommend(who, { ...EVERY, diversity: 0.5 }), model.recommend(who, { explore: 1 })]),
    people.map((who) => ['i7', 'novelty'].map((item) => model.predict(who, item))),
    model.hasItem('novelty') && [model.similarItems('novelty'), model.usersFor('novelty'), model.similarUsers('guest')],
    { ...model.info, notes: [], threads: 0, seconds: 0 },
  ];
}

for (const [name, base] of Object.entries(MODELS)) {
  const rows = lateRows(base);

  test(`${name}: a user's waiting rows count as their latest history, in every query about them`, async () => {
    const model = await trickle(base, rows, WAIT);
    const lists = new Map();
    for await (const { user, items } of model.recommendAll()) lists.set(user, items);
    assert.is(lists.size, base.info.users + 1);
    for (const user of ['u1', 'u3', 'guest']) {
      const who = { user, history: rows.filter((row) => row.user === user) };
      assert.equal([model.recommend(user), lists.get(user)], [base.recommend(who), base.recommend(who)]);
      assert.is(model.predict(user, 'i7', { strict: true }), base.predict(who, 'i7'));
      assert.is(model.predictMany([{ user, item: 'i7' }], { strict: true })[0], model.predict(user, 'i7'));
    }
    assert.not.equal(model.recommend('u1'), base.recommend('u1'));
    const holders = model.usersFor('i2', EVERY).filter(({ user }) => user === 'u1');
    assert.equal(holders, []);
  });

  test(`${name}: models share their arrays and scorers, and none sees another's rows`, async () => {
    const before = await answersOf(base);
    const first = await base.update(rows, WAIT);
    const answers = await answersOf(first);
    const [sibling, child] = [
      await base.update([{ ...rows[0], user: 'other', item: 'oddity' }], WAIT),
      await first.update([{ ...rows[0], item: 'i17' }], WAIT),
    ];
    for (const { internals } of [first, sibling, child]) {
      for (const part of ['data', 'parts', 'users', 'items'])
        assert.is(internals.state[part], base.internals.state[part]);
      for (const part of ['predictor', 'recommender', 'histories']) assert.is(internals[part], base.internals[part]);
    }
    assert.equal([sibling.hasUser('guest'), sibling.hasItem('novelty'), child.hasUser('other')], [false, false, false]);
    assert.equal(itemsOf(first.recommend('u3', { only: ['novelty'] })), ['novelty']);
    assert.equal(sibling.recommend('u3', { only: ['novelty'] }), []);
    assert.equal([await answersOf(base), await answersOf(first)], [before, answers]);
    assert.equal(await answersOf(await load(first.save())), answers);
  });

  test(`${name}: rows that waited, through a file too, are learned as one batch of them is`, async () => {
    const waited = await load((await trickle(base, rows.slice(0, -1), WAIT)).save());
    const [learned, batch] = [await waited.update(rows.slice(-1), NOW), await base.update(rows)];
    assert.is(Buffer.compare(learned.save(), batch.save()), 0);
    const sizes = ({ info }) => [info.users, info.items, info.rows, info.updatedRows];
    assert.equal(sizes(await trickle(base, rows, WAIT)), sizes(batch));
    assert.equal([waited.info.waitingRows, learned.info.waitingRows], [rows.length - 1, undefined]);
  });
}

test('an item that waits is listed last, under every control', async () => {
  const model = await ials.update(lateRows(ials), WAIT);
  const list = model.recommend('u3', EVERY);
  assert.equal(list.slice(0, -2), ials.recommend('u3', EVERY));
  assert.equal(
    list.slice(-2),
    ['novelty', 'rarity'].map((item) => ({ item, score: list.at(-3).score })),
  );
  const waiting = (who, options) =>
    itemsOf(model.recommend(who, { ...EVERY, strict: true, ...options })).filter((item) => !ials.hasItem(item));
  assert.equal(waiting('u3', { exclude: ['novelty'] }), ['rarity']);
  assert.equal(waiting('u3', { filter: (item) => item === 'rarity' }), ['rarity']);
  assert.equal(waiting('u3', { offset: list.length - 1 }), ['rarity']);
  assert.equal(waiting('u3', { count: list.length - 1 }), ['novelty']);
  assert.equal([waiting('u1'), waiting({ history: ['i1', 'rarity'] })], [['rarity'], ['novelty']]);
  assert.equal(waiting('u1', { includeSeen: true }), ['novelty', 'rarity']);
  assert.equal([model.explain('u3', 'novelty'), model.together('novelty').length], [[], 10]);
});

test('a user or an item that waits is compared by the rows that it shares', async () => {
  const fans = ['u2', 'u5', 'u8', 'u11'].map((user) => ({ user, item: 'novelty' }));
  const model = await ials.update([...lateRows(ials).slice(2, 5), ...fans], WAIT);
  const [users, items] = [model.similarUsers('guest', { count: 5 }), model.similarItems('novelty', { count: 5 })];
  assert.equal([...users.map(({ user }) => user), ...itemsOf(items)].map(groupOf), Array(10).fill(2));
  const own = clicks().train.filter(({ user }) => user === users[0].user);
  const shared = own.filter(({ item }) => ['i2', 'i5', 'i8'].includes(item)).length;
  close(users[0].score, shared / Math.sqrt(3 * own.length), 0.1);
});

test('events, dislikes, baskets and corrections keep their meaning while they wait', async () => {
  const [best] = itemsOf(als.recommend('u1'));
  const rows = [
    { user: 'u1', item: best, event: 'dislike' },
    { user: 'u1', item: 'novelty', event: 'dislike' },
    { user: 'u2', item: 'novelty', event: 'view', basket: 'b' },
    { user: 'u2', item: 'i3', value: 1, time: 2, basket: 'b' },
    { user: 'u2', item: 'i3', value: 5, time: 1 },
  ];
  const [model, batch] = [await als.update(rows, WAIT), await als.update(rows)];
  const listed = itemsOf(model.recommend('u1', { ...EVERY, includeSeen: true }));
  assert.equal([listed.length, listed.includes(best)], [als.info.items - 1, false]);
  assert.is(model.predict('u2', 'i9'), als.predict({ user: 'u2', history: [rows[3]] }, 'i9'));
  assert.equal([model.info.rows, model.info.events], [batch.info.rows, batch.info.events]);
  assert.is(Buffer.compare((await model.update([], NOW)).save(), batch.save()), 0);
});

test('rows that a history would misread are learned at once', async () => {
  const latest = await fit(dataset(clicks().train, { duplicates: 'last' }), { model: 'ials', rank: 3 });
  const cases = [
    [als, { value: 5.5 }],
    [latest, {}],
    [await load(asFirstRelease(ials.save())), {}],
    [await fit(clicks().train, { model: 'popular' }), {}],
  ];
  for (const [model, row] of cases) {
    const { info } = await model.update([{ user: 'u1', item: 'i1', ...row }], WAIT);
    assert.is(info.waitingRows, undefined);
    assert.match(info.notes.join(), /could not wait/);
  }
});

test('errors count the caller’s rows, and not those that wait', async () => {
  const model = await als.update(lateRows(als), WAIT);
  await refuses(() => model.update([{ user: 'u1', item: 'i1' }]), 'BAD_VALUE', /^Row 1 has no value/);
  await refuses(() => model.update([]), 'NO_ROWS', /no rows/);
  await refuses(() => model.update([], { defer: 'no' }), 'BAD_OPTION', /defer/);
  assert.is((await als.update([], NOW)).internals.state.parts, als.internals.state.parts);
});

test('remove and evaluate learn the rows first, and a file without users drops them', async () => {
  const model = await als.update(lateRows(als), WAIT);
  assert.ok(holdsText(model.save(), /guest/));
  assert.not.ok(holdsText(model.save({ users: false }), /guest/));
  const less = await model.remove({ users: ['guest'] });
  assert.equal([holdsText(less.save(), /guest/), less.hasItem('rarity')], [false, true]);
  const learned = await model.update([], NOW);
  assert.is((await evaluate(model, rated.test)).rmse, (await evaluate(learned, rated.test)).rmse);
});

test('load checks the rows that wait', async () => {
  const bytes = (await ials.update(lateRows(ials), WAIT)).save();
  assert.equal([versionOf(ials.save()), versionOf(bytes)], [1, 2]);
  const edits = [
    ['waiting', ({ rows }) => (rows[0].user = 91)],
    ['waiting', ({ rows }) => (rows[0].item = 0.5)],
    ['waiting', ({ rows }) => (rows[0].value = -1)],
    ['waiting', (waiting) => (waiting.entries = 9)],
    ['waiting', (waiting) => delete waiting.rows],
    ['waiting.items', (ids) => (ids[0] = 'i1')],
  ];
  for (const [name, edit] of edits)
    await refuses(() => load(editJson(bytes, name, edit)), 'BAD_MODEL_FILE', /malformed/);
});

test('by default rows wait on a large model, until they are a thousandth of it or an item takes off', async () => {
  const { below } = generator(1);
  const users = Int32Array.from({ length: 220_000 }, (_, row) => row % 11_000);
  const large = await fit(
    { users, items: users.map(() => below(2000)) },
    { model: 'ials', rank: 2, iterations: 1, threads: 1 },
  );
  const rowsFor = (count, itemOf) => Array.from({ length: count }, (_, user) => ({ user, item: itemOf(user) }));
  const waiting = async (model, rows) => (await model.update(rows)).info.waitingRows;
  const most = Math.floor(large.info.rows / 1000);
  const full = await large.update(rowsFor(most, (user) => user));
  assert.equal(
    [
      full.info.waitingRows,
      await waiting(
        full,
        rowsFor(1, () => 5),
      ),
    ],
    [most, undefined],
  );

  const rising = await trickle(
    large,
    rowsFor(15, () => 'hit'),
  );
  const risen = await rising.update([{ user: 99, item: 'hit' }]);
  assert.equal([rising.info.waitingRows, risen.info.waitingRows], [15, undefined]);
  above(risen.predict(99, 'hit'), 0);
  assert.is(
    await waiting(
      large,
      rowsFor(20, () => 7),
    ),
    20,
  );
  assert.is(await waiting(ials, lateRows(ials).slice(0, 1)), undefined);
});

test.run();
