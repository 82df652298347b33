import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.js';
import { refuses } from '../support/assertions.js';
import { tastes } from '../support/planted.js';

const { train } = tastes({ users: 30, items: 23 });
const usersOf = (item) => train.filter((row) => row.item === item).length;

test('each factor’s list is its column of factors(), sorted and filtered', async () => {
  const model = await fit(train, { model: 'als', rank: 5, iterations: 2 });
  const { rank, items, itemFactors } = model.factors();
  const sorted = Array.from({ length: rank }, (_, factor) =>
    items.map((item, at) => ({ item, score: itemFactors[at * rank + factor] })).sort((a, b) => b.score - a.score),
  );
  const where = (passes) => sorted.map((list) => list.filter(passes));
  assert.equal(
    model.topItemsByFactor(),
    where((_, place) => place < 10),
  );
  assert.equal(
    model.topItemsByFactor({ count: 0 }),
    where(() => false),
  );
  assert.equal(
    model.topItemsByFactor({ only: ['i2'] }),
    where(({ item }) => item === 'i2'),
  );
  const common = where(({ item }) => usersOf(item) >= 11).map((list) => list.filter(({ item }) => item !== 'i1'));
  assert.ok(common[0].length > 2 && common[0].length < 20);
  assert.equal(model.topItemsByFactor({ count: Infinity, minUsers: 11, exclude: ['i1'] }), common);
  await refuses(() => model.topItemsByFactor({ minUsers: -1 }), 'BAD_OPTION', /minUsers/);
  await refuses(() => model.topItemsByFactor({ cuont: 1 }), 'UNKNOWN_OPTION', /count/);
});

test('a model without factors says so', async () => {
  for (const id of ['biases', 'item-knn']) {
    const model = await fit(train, { model: id });
    await refuses(() => model.topItemsByFactor(), 'UNSUPPORTED', /has no factors/);
  }
});

test.run();
