// Items and users that the default model knows by their features.
import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { above, below, close, refuses } from '../support/assertions.js';
import { described, KINDS } from '../support/described.js';
import { editHeader, editJson, tensorsOf } from '../support/edited-files.js';
import { ringWalks } from '../support/logs.js';
import { clicks, generator, groupOf, mean, sideData, tastes } from '../support/planted.js';
import { RELEASED } from '../support/released.js';

const SIZE = { users: 90, items: 150 };
const { train } = clicks(SIZE);
const USERS = Array.from({ length: 30 }, (_, at) => `u${at}`);
const NEW = ['i150', 'i151', 'i152'];

const itemsOf = (list) => list.map(({ item }) => item);
const shareInGroup = (list, group) => mean(list.map(({ item }) => Number(groupOf(item) === group)));
const isNew = (item) => Number(item.slice(1)) >= 150;
const total = (reasons) => reasons.reduce((sum, { contribution }) => sum + contribution, 0);
const reopened = (model) => load(model.save());

const trained = async (rows, side, options) =>
  reopened(await fit(dataset(rows, side), { rank: 8, seed: 1, ...options }));
const once = (make) => {
  let made;
  return () => (made ??= make());
};
const withoutNew = once(() => trained(train, { itemFeatures: described('english', 'i', 0, 150) }));
const withManyNew = once(() => trained(train, { itemFeatures: described('english', 'i', 0, 210) }));

function servesNewItems(model) {
  for (const item of NEW) {
    above(shareInGroup(model.similarItems(item), groupOf(item)), 0.85, `like ${item}`);
    above(shareInGroup(model.recommend({ history: [item] }), groupOf(item)), 0.85, `after ${item}`);
  }
  const right = USERS.map((user) => shareInGroup(model.recommend(user, { only: NEW, count: 1 }), groupOf(user)));
  above(mean(right), 0.9, 'users who get their group’s new item');
}

for (const kind of Object.keys(KINDS)) {
  test(`a new item is served from its features: ${kind}`, async () => {
    servesNewItems(await trained(train, { itemFeatures: described(kind, 'i', 0, 153) }));
    const before = await trained(train, { itemFeatures: described(kind, 'i', 0, 150) });
    servesNewItems(await reopened(await before.update([], { itemFeatures: described(kind, 'i', 150, 153) })));
    assert.not.ok(before.hasItem(NEW[0]));
  });
}

test('new items are served where ials has no weight in the blend', async () => {
  const withoutWeight = ({ parts: [{ options }] }) => {
    above(options['spectral/weight'], 0);
    options['ials/weight'] = 0;
  };
  const before = await load(editJson((await withoutNew()).save(), 'description', withoutWeight));
  servesNewItems(await before.update([], { itemFeatures: described('english', 'i', 150, 153) }));
});

test('the profile tells apart new items whose vectors are alike', async () => {
  // Each item has a brand of its own, which the vectors can hardly learn.
  const itemFeatures = Array.from({ length: 150 }, (_, at) => ({ id: `i${at}`, tags: [`g${at % 3}`, `brand${at}`] }));
  const brands = Array.from({ length: 12 }, (_, at) => 3 * at);
  const sequels = brands.map((at) => ({ id: `sequel${at}`, tags: ['g0', `brand${at}`] }));
  const model = await trained(train, { itemFeatures: [...itemFeatures, ...sequels] }, { rank: 3 });
  for (const at of brands) {
    assert.is(model.recommend({ history: [`i${at}`] }, { only: sequels.map(({ id }) => id) })[0].item, `sequel${at}`);
    assert.is(model.similarItems(`sequel${at}`)[0].item, `i${at}`);
  }
});

function keepsLimit(model, users, isOwn) {
  let firstPlace = Infinity;
  for (const user of users) {
    const all = itemsOf(model.recommend(user, { count: 1000 }));
    const places = all.flatMap((item, at) => (isOwn(item) ? [at + 1] : []));
    places.slice(0, 5).forEach((place, rank) => assert.ok(place >= 10 * (rank + 1), `${user} has ${places}`));
    const only = all.filter(isOwn);
    assert.equal(itemsOf(model.recommend(user, { only: only.toSorted(), count: 1000 })), only);
    assert.equal(itemsOf(model.recommend(user, { exclude: all.slice(0, 7) })), all.slice(7, 17));
    firstPlace = Math.min(firstPlace, places[0]);
  }
  assert.is(firstPlace, 10);
}

test('one new item enters each ten, and only and exclude follow the full order', async () => {
  const model = await withManyNew();
  keepsLimit(model, USERS, isNew);
});

test('one new item enters each ten similar items', async () => {
  const parts = [150, 151, 152, 153].map((at) => ({ id: `i${at}`, tags: ['series'] }));
  const model = await trained(train, { itemFeatures: [...described('labels', 'i', 0, 150), ...parts] });
  const places = itemsOf(model.similarItems('i150', { count: 30 })).flatMap((item, at) => (isNew(item) ? at + 1 : []));
  assert.equal(places, [10, 20, 30]);
});

test('new items reach few top tens, and leave the order of the others alone', async () => {
  const [model, plain] = [await withManyNew(), await withoutNew()];
  const everyone = Array.from({ length: 90 }, (_, at) => `u${at}`);
  const entered = mean(everyone.map((user) => Number(itemsOf(model.recommend(user)).some(isNew))));
  above(entered, 0.1);
  below(entered, 0.2);
  const itemFeatures = described('english', 'i', 150, 210);
  const [grown, exclude] = [await plain.update([], { itemFeatures }), itemFeatures.map(({ id }) => id)];
  for (const who of ['u1', { history: ['i2', 'i5'] }])
    assert.equal(grown.recommend(who, { exclude }), plain.recommend(who));
});

test('predictions and explanations agree with lists', async () => {
  const model = await withManyNew();
  for (const who of ['u4', { history: ['i151'] }, { history: ['i151', 'i4', 'i5'] }]) {
    for (const { item, score } of model.recommend(who, { count: 20 })) {
      assert.is(model.predict(who, item), score);
      close(total(model.explain(who, item)), score, 1e-4);
    }
  }
  assert.is(model.explain({ history: ['i3', 'i151'] }, 'i7')[0].item, 'i151');
  assert.is(model.explain({ history: ['i3', 'i4'] }, 'i154')[0].item, 'i4');
  const cells = ['u1', 'u1', 'u2'].map((user, at) => ({ user, item: NEW[at] }));
  assert.equal(
    [...model.predictMany(cells)],
    cells.map(({ user, item }) => model.predict(user, item)),
  );
});

test('the mixer keeps new items in their places, and follows a history of them', async () => {
  const stretch = (item) => Math.floor(Number(item.slice(1)) / 10);
  const about = (at, own) => `stretch${at} of the ring ${own}`;
  const itemFeatures = Array.from({ length: 80 }, (_, at) => ({
    id: `i${at}`,
    about: about(stretch(`i${at}`), `x${at}`),
  }));
  const added = Array.from({ length: 8 }, (_, at) => ({ id: `n${10 * at}`, about: about(at, 'new') }));
  const rows = ringWalks({ length: 5 });
  const before = await trained(rows, { itemFeatures });
  assert.match(before.info.notes.join(), /A mixer/);
  const only = added.map(({ id }) => id);
  for (const model of [
    await trained(rows, { itemFeatures: [...itemFeatures, ...added] }),
    await before.update([], { itemFeatures: added }),
  ]) {
    keepsLimit(model, USERS, (item) => item[0] === 'n');
    for (const item of only) {
      const history = [3, 4, 5].map((step) => `i${10 * stretch(item) + step}`);
      const [best] = model.recommend({ history }, { only });
      assert.is(best.item, item);
      close(total(model.explain({ history }, item)) / best.score, 1, 1e-3);
      const next = itemsOf(model.recommend({ history: [item] }, { count: 5 }));
      above(mean(next.map((own) => Number(stretch(own) === stretch(item)))), 0.5, `after ${item}`);
    }
  }
});

test('an item with only edges still borrows from its neighbours', async () => {
  const { itemGraph } = sideData({ items: 153 });
  const model = await trained(train, { itemFeatures: described('english', 'i', 0, 150), itemGraph });
  const byEdges = await trained(train, { itemGraph });
  const scores = (own) => own.recommend('u1', { only: NEW });
  assert.equal(scores(model), scores(byEdges));
  assert.is(scores(model)[0].item, 'i151');
});

test('an update takes a bigint as an item’s id', async () => {
  const [{ about }] = described('english', 'i', 151, 152);
  const model = await (await withoutNew()).update([], { itemFeatures: [{ id: 2n ** 60n, about }] });
  above(shareInGroup(model.similarItems(String(2n ** 60n)), 1), 0.85);
});

test('an update replaces an item’s features', async () => {
  const [{ about }] = described('english', 'i', 152, 153);
  const model = await (await withManyNew()).update([], { itemFeatures: [{ id: 'i151', about, colour: 'red' }] });
  above(shareInGroup(model.similarItems('i151', { count: 9 }), 2), 0.85);
  assert.match(model.info.notes.join(), /Ignored "colour" of itemFeatures/);
  const edited = await model.update([], { itemFeatures: [{ id: 'i1', about }] });
  assert.match(edited.info.notes.join(), /items that have rows keep their predictions/);
  const likeness = (own) => own.similarItems('i151', { only: ['i1'] })[0].score;
  above(likeness(edited), likeness(model) + 0.3);
});

test('a new item’s first users learn from it, and then it is known by them', async () => {
  const itemFeatures = described('english', 'i', 151, 152);
  const first = await (await withoutNew()).update([{ user: 'first', item: 'i151' }], { itemFeatures });
  above(shareInGroup(first.recommend('first'), 1), 0.85);
  above(shareInGroup(first.similarItems('i151'), 1), 0.85);
  const others = Array.from({ length: 25 }, (_, at) => ({ user: `u${3 * at}`, item: 'i151' }));
  above(shareInGroup((await reopened(await first.update(others))).similarItems('i151'), 0), 0.85);
});

test('the map from features is learned again once the rows have grown', async () => {
  const model = await withManyNew();
  const { below: pick } = generator(5);
  const rows = (count) =>
    Array.from({ length: count }, (_, at) => ({ user: `v${at % 21}`, item: `i${3 * pick(50) + (at % 3)}` }));
  const mapOf = (own) => tensorsOf(own.save())['ranking.content/featureVectors'].values;
  assert.equal(mapOf(await model.update(rows(10))), mapOf(model));
  const grown = await model.update(rows(600));
  assert.not.equal(mapOf(grown), mapOf(model));
  servesNewItems(grown);
});

for (const kind of ['russian', 'embedding', 'labels']) {
  test(`a model of ratings takes new items and users: ${kind}`, async () => {
    const side = { userFeatures: described(kind, 'u', 0, 90), itemFeatures: described(kind, 'i', 0, 60) };
    const before = await trained(tastes().train, side);
    const added = { userFeatures: described(kind, 'u', 90, 93), itemFeatures: described(kind, 'i', 60, 63) };
    const model = await reopened(await before.update([], added));
    for (const { id: user, ...features } of added.userFeatures) {
      const group = groupOf(user);
      above(model.predict(`u${group}`, `i${60 + group}`), 3.5);
      below(model.predict(`u${group}`, `i${60 + ((group + 1) % 3)}`), 2.5);
      close(model.predict(user, 'i7'), model.predict({ features }, 'i7'), 1e-4);
      above(shareInGroup(model.recommend(user), group), 0.85, user);
      assert.equal(itemsOf(model.recommend({ features })), itemsOf(model.recommend(user)));
      assert.is(model.recommend(user, { only: ['i60', 'i61', 'i62'] })[0].item, `i${60 + group}`);
    }
  });
}

test('an update says why it cannot take features, and leaves the model usable', async () => {
  const itemFeatures = described('embedding', 'i', 0, 60);
  const data = dataset(tastes().train, { itemFeatures });
  const update = async (rows, model, options = { itemFeatures }) =>
    (await fit(rows, { model, iterations: 2 })).update([], options);
  await refuses(() => update(data, 'als'), 'UNSUPPORTED', /als does not use itemFeatures/);
  await refuses(() => update(data, 'hbmf'), 'UNSUPPORTED', /hbmf cannot take itemFeatures/);
  await refuses(() => update(tastes().train, 'auto'), 'UNSUPPORTED', /trained without itemFeatures/);
  const released = await load(readFileSync(`${RELEASED}/auto.lowrank`));
  await refuses(() => released.update([], { itemFeatures }), 'UNSUPPORTED', /does not record/);

  const model = await fit(data, { iterations: 2 });
  const bytes = model.save();
  for (const options of [undefined, { itemFeatures: [] }])
    await refuses(() => model.update([], options), 'NO_ROWS', /no rows/);
  await refuses(
    () => model.update([], { itemFeatures: [{ id: 'x', vector: [1] }] }),
    'BAD_VALUE',
    /row 1 of itemFeatures has length 1/,
  );
  assert.equal(model.save(), bytes);
});

test('new items are served after remove, and from a file without users', async () => {
  const userFeatures = described('english', 'u', 0, 90).map(({ id, about }) => ({
    id,
    about: `${about} secret${id} U7`,
  }));
  const model = await trained(train, { userFeatures, itemFeatures: described('english', 'i', 0, 154) });
  const less = await reopened(await model.remove({ users: ['u89'], items: ['i3', 'i153'], rows: train.slice(0, 2) }));
  servesNewItems(less);
  const bytes = less.save({ users: false });
  const bare = await load(bytes);
  for (const who of [{ history: ['i151', 'i4'] }, { features: { about: 'guitar chord' } }])
    assert.equal(bare.recommend(who, { count: 30 }), less.recommend(who, { count: 30 }));
  assert.equal(bare.similarItems('i151'), less.similarItems('i151'));
  assert.match(Buffer.from(less.save()).toString('latin1'), /"tokens":\["u7"/);
  assert.not.match(Buffer.from(bytes).toString('latin1'), /"u7"|secret/);
});

test('a file with content has version 2, and the same bits on any number of threads', async () => {
  const data = dataset(train, { itemFeatures: described('japanese', 'i', 0, 160) });
  const [one, two] = await Promise.all([1, 2].map(async (threads) => (await fit(data, { rank: 8, threads })).save()));
  assert.ok(Buffer.from(one).equals(two));
  editHeader(one, ({ __metadata__: { version } }) => assert.is(version, '2'));
});

test.run();
