import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit } from '../../src/index.js';
import { above, allClose, below, refuses } from '../support/assertions.js';
import { fitMixer } from '../support/logs.js';
import { clicks, groupOf, mean, sideData, tastes } from '../support/planted.js';

const usersOf = (list) => list.map(({ user }) => user);

test('a user who has much of everything does not top the campaigns', async () => {
  const rows = clicks({ users: 300, own: 0.25, other: 0.01 }).train;
  for (let item = 6; item < 60; item++) rows.push({ user: 'heavy', item: `i${item}` });
  const model = await fit(rows, { model: 'item-knn' });
  for (const item of ['i0', 'i1', 'i2', 'i3', 'i4', 'i5']) {
    const users = usersOf(model.usersFor(item, { count: Infinity }));
    const byScore = users.toSorted((a, b) => model.predict(b, item) - model.predict(a, item));
    assert.is(byScore[0], 'heavy');
    above(users.indexOf('heavy'), 10, item);
    above(mean(users.slice(0, 20).map((user) => Number(groupOf(user) === groupOf(item)))), 0.7, item);
  }
});

test('a model of ratings gives its predictions, and owners come back with includeSeen', async () => {
  const model = await fit(tastes().train, { model: 'als', rank: 3 });
  const list = model.usersFor('i1', { count: 40, offset: 30, includeSeen: true });
  const isWithinScale = ({ score }) => score > 1 && score < 5;
  allClose(
    list.filter(isWithinScale).map(({ score }) => score),
    list.filter(isWithinScale).map(({ user }) => model.predict(user, 'i1')),
    1e-5,
  );
  assert.is(model.usersFor('i1', { count: Infinity, includeSeen: true }).length, 90);
  await refuses(() => model.usersFor('gone'), 'UNKNOWN_ITEM', /"gone"/);
});

test('the default on ratings prefers those who would like the item, where all are as likely to pick it', async () => {
  const model = await fit(tastes({ own: 0.5, other: 0.5 }).train, { seed: 1 });
  const shares = ['i0', 'i1', 'i2', 'i3', 'i4', 'i5'].map((item) =>
    mean(usersOf(model.usersFor(item, { count: 8 })).map((user) => Number(groupOf(user) === groupOf(item)))),
  );
  above(mean(shares), 0.6);
});

test('an item that is known only by its features has users', async () => {
  const { itemFeatures } = sideData({ items: 63 });
  const model = await fit(dataset(clicks().train, { itemFeatures }), { seed: 1 });
  for (const item of ['i60', 'i61', 'i62'])
    above(mean(usersOf(model.usersFor(item)).map((user) => Number(groupOf(user) === groupOf(item)))), 0.75, item);
});

test('the mixer makes no list for it', async () => {
  const model = await fitMixer();
  const { state, recommender } = model.internals;
  let batches = 0;
  recommender.scorerFor(0).use((scorer) => {
    const { users } = scorer;
    scorer.users = (...given) => (batches++, users(...given));
  });
  assert.is(model.usersFor(state.items.ids[0], { count: 5 }).length, 5);
  below(batches, 1);
  model.recommend(state.users.ids[0]);
  above(batches, 0);
});

test.run();
