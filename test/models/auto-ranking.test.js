// How auto chooses, blends and explains its ranker, and what it does for cold users and items.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load, models } from '../../src/index.js';
import { candidatesFor } from '../../src/models/auto/candidates.js';
import { above, close, refuses } from '../support/assertions.js';
import { clicks, generator, groupOf, mean, sideData } from '../support/planted.js';

const size = { users: 240, items: 90 };
const { train, test: held } = clicks(size);
const itemsOf = (list) => list.map(({ item }) => item);
const shareInGroup = (list, group) => mean(itemsOf(list).map((item) => Number(groupOf(item) === group)));
const notesOf = (model) => model.info.notes.join(' ');
const explained = (model, who, item) =>
  model.explain(who, item).reduce((sum, { contribution }) => sum + contribution, 0);
const isCold = (id) => Number(id.slice(1)) % 10 === 0;

test('five rows get personal lists without validation', async () => {
  const model = await fit(
    ['ana a', 'ana b', 'ben c', 'ben d', 'eve c'].map((row) => row.split(' ')).map(([user, item]) => ({ user, item })),
  );
  assert.match(notesOf(model), /too few validation rows/);
  assert.is(model.recommend('eve')[0].item, 'd');
  assert.is(model.recommend({ history: ['a'] })[0].item, 'b');
});

test('a contest reports every candidate, and its blend explains and reloads', async () => {
  const model = await fit(train);
  for (const id of ['ease', 'ials', 'item-knn', 'popular'])
    assert.match(notesOf(model), new RegExp(`${id} 0\\.\\d{4}`));
  const loaded = await load(model.save());
  for (const who of ['u4', { history: ['i1', 'i4', 'i7'] }]) {
    const list = model.recommend(who, { count: 5 });
    assert.is(shareInGroup(list, 1), 1);
    assert.equal(loaded.recommend(who, { count: 5 }), list);
    assert.is(model.predict(who, list[0].item), list[0].score);
    close(explained(loaded, who, list[0].item), list[0].score, 1e-4);
  }
  assert.is(Buffer.compare((await fit(train, { threads: 2 })).save(), model.save()), 0);
});

test('always has vectors to export', async () => {
  for (const rows of [train.slice(0, 5), train]) {
    const { rank, itemFactors, items } = (await fit(rows, { rank: 6 })).factors();
    assert.equal([rank, itemFactors.length, itemFactors.some(Boolean)], [6, 6 * items.length, true]);
  }
});

test('judges by the caller’s validation rows', async () => {
  const validation = held.filter(({ user }) => ['u1', 'u2', 'u3'].includes(user));
  assert.match(notesOf(await fit(train, { validation })), /validation rows of 3 users/);
});

test('leans on popularity when tastes are all alike, and still explains', async () => {
  const { uniform } = generator(2);
  const rows = Array.from({ length: 3000 }, () => ({
    user: Math.floor(1000 * uniform()),
    item: Math.floor(200 * uniform() ** 3),
  }));
  const model = await fit(rows, { feedback: 'implicit' });
  assert.match(notesOf(model), /\d+% popular/);
  const [{ item, score }] = model.recommend(rows[0].user);
  close(explained(model, rows[0].user, item), score, 1e-4);
});

test('update takes new users and items at once, and trains again once the data has grown', async () => {
  const model = await load((await fit(dataset(train, sideData(size)))).save());
  const fans = Array.from({ length: 60 }, (_, at) => ({ user: `u${3 * at + 1}`, item: 'i1000' }));
  const little = await model.update([...['i2', 'i5', 'i8'].map((item) => ({ user: 'newcomer', item })), ...fans]);
  assert.is(shareInGroup(little.recommend('newcomer'), 2), 1);
  assert.not.match(notesOf(little), /trained again/);
  assert.is(little.recommend('u4', { count: Infinity, includeSeen: true }).length, 91);
  const much = await little.update(held);
  assert.match(notesOf(much), /trained again/);
  assert.ok(itemsOf(much.recommend('u232')).includes('i1000'));
});

test('the blend cannot be asked for', async () => {
  assert.not(models.some(({ id }) => id === 'blend'));
  await refuses(() => fit(train, { model: 'blend' }), 'BAD_OPTION', /no model "blend"/);
});

test('leaves out what is too slow or too large, and says why', () => {
  const choose = (users, items, each) => {
    const notes = [];
    const offsets = Int32Array.from({ length: users + 1 }, (_, user) => user * each);
    const found = candidatesFor({ users, items, entries: users * each, matrix: { offsets } }, {}, (text) =>
      notes.push(text),
    );
    return { ids: found.map(({ method }) => method.id), notes: notes.join(' '), last: found.at(-1) };
  };
  const large = choose(300_000, 200_000, 100);
  assert.equal([large.ids, large.last.options.maxItems], [['popular', 'ials', 'item-knn', 'ease'], 8000]);
  const long = choose(100, 100_000, 20_000);
  assert.equal(long.ids, ['popular', 'ials']);
  assert.match(long.notes, /Left out ease, because the histories hold/);
  assert.match(choose(1000, 20_000_000, 50).notes, /Left out ials, because it would not fit/);
});

for (const source of ['Features', 'Graph']) {
  const side = (role) => ({ [role + source]: sideData(size)[role + source] });

  test(`cold users get their group’s items from user${source}`, async () => {
    const model = await load(
      (
        await fit(
          dataset(
            train.filter(({ user }) => !isCold(user)),
            side('user'),
          ),
        )
      ).save(),
    );
    for (const user of ['u0', 'u10', 'u20']) {
      const list = model.recommend(user);
      above(shareInGroup(list, groupOf(user)), 0.85, user);
      assert.is(model.predict(user, list[0].item), list[0].score);
    }
    if (source === 'Features')
      for (const group of [0, 1, 2])
        above(shareInGroup(model.recommend({ features: { group: `g${group}`, age: 45 } }), group), 0.85);
  });

  test(`cold items reach their group’s users from item${source}`, async () => {
    const model = await load(
      (
        await fit(
          dataset(
            train.filter(({ item }) => !isCold(item)),
            side('item'),
          ),
        )
      ).save(),
    );
    const only = Array.from({ length: 9 }, (_, at) => `i${10 * at}`);
    for (const user of ['u3', 'u4', 'u5']) {
      const list = model.recommend(user, { only, count: 3 });
      assert.is(shareInGroup(list, groupOf(user)), 1, user);
      const [{ item, score }] = list;
      assert.ok(itemsOf(model.recommend(user, { count: 25 })).includes(item), 'ahead of other groups’ warm items');
      assert.is(model.predict(user, item), score);
      close(explained(model, user, item), score, 1e-4);
    }
  });
}

test.run();
