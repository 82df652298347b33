// What the models of ordinal scales have in common.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit } from '../../src/index.js';
import { findLevels, uploadLevels } from '../../src/models/common/levels.js';
import { allClose, below, refuses } from '../support/assertions.js';
import { onThreads } from '../support/dense.js';
import { sparseLevels } from '../support/margin.js';
import { generator, rmse, tastes } from '../support/planted.js';

const { train, test: held } = tastes({ users: 45, items: 30 });
const revalued = (rows, change) => rows.map((row, at) => ({ ...row, value: change(row.value, at) }));

test('finds the levels, and gives other values the nearest', () =>
  onThreads(1, async (space) => {
    const { levels, levelCounts } = findLevels(space, sparseLevels([[4, 0.5, -2, 4, 10, 3, 0.5, 4, 2]]), 'hmf');
    assert.equal([...levels.read()], [-2, 0.5, 2, 3, 4, 10]);
    assert.equal([...levelCounts.read()], [1, 2, 1, 1, 3, 1]);
    const visitor = uploadLevels(space, sparseLevels([[-1e30, 0.5, 2.4, 2.5, 6.9, 7.1, 1e30]]), levels);
    assert.equal([...visitor.values.read()], [0, 1, 2, 3, 4, 5, 5]);
    const percent = Array.from({ length: 101 }, (_, at) => at / 100);
    assert.is(findLevels(space, sparseLevels([percent]), 'hmf').levels.length, 101);
  }));

for (const model of ['hmf', 'pmmmf']) {
  test(`${model} refuses continuous values, many or few`, async () => {
    const { uniform } = generator(1);
    const noisy = revalued(train, (value) => value + uniform());
    await refuses(
      () => fit(noisy, { model }),
      'BAD_VALUE',
      new RegExp(`^${model} .*continuous: there are more than 101`),
    );
    await refuses(() => fit(noisy.slice(0, 20), { model }), 'BAD_VALUE', /continuous: 20 rows have 20 distinct/);
  });

  test(`${model} uses only the order of the values`, async () => {
    const uneven = (value) => [-3, 0.5, 1, 7, 20][value - 1];
    const [plain, other] = [await fit(train, { model }), await fit(revalued(train, uneven), { model })];
    assert.equal(other.predictMany(held), plain.predictMany(held).map(uneven));
  });

  test(`${model} predicts half stars, and ranks within each`, async () => {
    const halves = (value, at) => value - (at % 2) / 2;
    const fitted = await fit(revalued(train, halves), { model });
    const baseline = await fit(revalued(train, halves), { model: 'biases' });
    below(rmse(fitted, revalued(held, halves)), 0.9 * rmse(baseline, revalued(held, halves)));
    const history = train.filter(({ user }) => user === 'u1').map(({ item, value }) => ({ item, value: value - 0.1 }));
    for (const who of ['u1', { history }]) {
      const list = fitted.recommend(who, { count: 30, includeSeen: true });
      assert.is(new Set(list.map(({ score }) => score)).size, 30);
      const predicted = list.map(({ item }) => fitted.predict(who, item));
      allClose(
        predicted,
        list.map(({ score }) => Math.round(2 * score) / 2),
        0,
      );
    }
  });

  test(`${model} gives the median to users and items without ratings`, async () => {
    const side = { userFeatures: [{ id: 'idle', age: 1 }], itemFeatures: [{ id: 'unrated', age: 1 }] };
    const fitted = await fit(dataset(train, side), { model });
    const median = train.map(({ value }) => value).sort()[train.length >> 1];
    assert.ok(median > 1 && median < 5);
    for (const user of ['idle', 'stranger']) assert.is(fitted.predict(user, 'i1'), median);
    for (const item of ['unrated', 'novelty']) assert.is(fitted.predict('u1', item), median);
  });

  test(`${model} never raises its objective, and survives any penalty`, async () => {
    for (const regularization of [0, 3, 1e9]) {
      const fitted = await fit(train, { model, regularization, iterations: 25 });
      const losses = fitted.info.parts[0].curve.map(({ loss }) => loss);
      assert.ok(
        losses.every((loss, at) => at === 0 || loss <= losses[at - 1] + 1e-6),
        `${regularization}`,
      );
      assert.ok(Number.isInteger(fitted.predict({ history: ['i1', { item: 'i2', value: 1 }] }, 'i3')));
    }
  });
}

test.run();
