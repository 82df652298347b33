import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { dataset, fit, load } from '../../src/index.js';
import { methodOf } from '../../src/models/fit.js';
import { decodeModel } from '../../src/serving/file/model-file.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { generator, mean, rmse, tastes } from '../support/planted.js';

const NOISE = 0.1;
const { train, test: held } = tastes();
const llorma = (data, options) => fit(data, { model: 'llorma', seed: 1, anchors: 7, rank: 3, ...options });
const parametersOf = (model) => atOnce(decodeModel(model.save(), methodOf)).parts[0].parameters;
const rowOf = ({ values, columns }, row) => [...values.subarray(row * columns, (row + 1) * columns)];
const ratingsBy = (rows, user) => rows.filter((row) => row.user === user);
const visiting = (rows, user) => ({ history: ratingsBy(rows, user).map(({ item, value }) => ({ item, value })) });

/** Two halves of users by two halves of items. Each block has its own matrix of rank 2, and features tell the halves. */
function blocks(size = 80) {
  const { normal, uniform } = generator(3);
  const draws = () => Array.from({ length: size }, () => [normal(), normal()]);
  const [tilts, levels, slopes] = [draws(), draws(), draws()];
  const [rows, hidden] = [[], []];
  for (let user = 0; user < size; user++) {
    for (let item = 0; item < size; item++) {
      const value = levels[item][user % 2] + tilts[user][item % 2] * slopes[item][user % 2] + NOISE * normal();
      (uniform() < 0.7 ? rows : hidden).push({ user, item, value });
    }
  }
  const halves = Array.from({ length: size }, (_, id) => ({ id, half: `half ${id % 2}` }));
  return { rows, hidden, data: dataset(rows, { userFeatures: halves, itemFeatures: halves }) };
}
const planted = blocks();
const byHalves = { feedback: 'explicit', distance: 'features', anchors: 4, anchorRule: 'k-means', rank: 2 };

for (const [variant, own] of Object.entries({ parallel: {}, global: {}, nuclear: { residual: 0.5, iterations: 30 } })) {
  test(`${variant} models, one for each planted block, come near the noise`, async () => {
    const model = await load((await llorma(planted.data, { ...byHalves, variant, ...own })).save());
    below(rmse(model, planted.hidden), 2 * NOISE);
    const visitor = { ...visiting(planted.rows, 5), features: { half: 'half 1' } };
    const errors = ratingsBy(planted.hidden, 5).map(({ item, value }) => (model.predict(visitor, item) - value) ** 2);
    below(Math.sqrt(mean(errors)), 2.5 * NOISE, 'a visitor');
  });
}

const pointwise = { ...byHalves, variant: 'pointwise', regularization: 0.001 };

test('pointwise trains a model around each cell, for users and for visitors', async () => {
  const model = await load((await llorma(planted.data, pointwise)).save());
  assert.match(model.info.notes.join(), /trains a model for each cell that is asked: about \S+ s for a prediction/);
  const asked = planted.hidden.filter((_, at) => at % 40 === 0);
  below(rmse(model, asked), 2 * NOISE);
  below(rmse(await model.remove({ users: [79], items: [79] }), asked.slice(0, 8)), 2 * NOISE, 'after a removal');
  const visitor = { ...visiting(planted.rows, 5), features: { half: 'half 1' } };
  const own = ratingsBy(planted.hidden, 5).slice(0, 8);
  below(Math.sqrt(mean(own.map(({ item, value }) => (model.predict(visitor, item) - value) ** 2))), 2.5 * NOISE);
});

test('a pointwise answer does not depend on the cells asked with it, and unknown ids get the fallback', async () => {
  const model = await llorma(train, { variant: 'pointwise', iterations: 5, fallback: 'midpoint' });
  for (const who of ['u1', visiting(train, 'u1')])
    for (const { item, score } of model.recommend(who, { count: 6 }))
      assert.is(model.predict(who, item), Math.min(5, score));
  assert.equal([model.predict('stranger', 'i1'), model.predict('u1', 'novelty')], [3, 3]);
});

test('pointwise cuts too long a step, and refuses data whose lists would take minutes', async () => {
  const hasty = await llorma(train, { variant: 'pointwise', learningRate: 20, iterations: 5 });
  assert.match(hasty.info.notes.join(), /diverged/);
  const slow = { variant: 'pointwise', iterations: 100_000, rank: 20 };
  await refuses(() => llorma(train, slow), 'TOO_LARGE', /one list of 60 items would take about \d+ seconds/);
});

test('thresholding finds the rank, and a note says when the limit on it binds', async () => {
  const nuclear = (options) => llorma(train, { variant: 'nuclear', anchors: 2, iterations: 8, ...options });
  const model = await nuclear({ solver: 'thresholding', rank: 24, residual: 1.5 });
  assert.not.match(model.info.notes.join(), /nuclear norm|missed/);
  const { values } = parametersOf(model).weightedItemFactors;
  const used = new Set(values.map((value, at) => (value === 0 ? -1 : at % 48))).size - 1;
  assert.ok(used >= 4 && used < 40, `${used} factors in two models`);
  for (const solver of ['thresholding', 'alternating'])
    assert.match(
      (await nuclear({ solver, rank: 2 })).info.notes.join(),
      /2 of .* did not reach the least nuclear norm/,
    );
});

test('the penalty of global falls with the anchors, so that few of them do not overfit', async () => {
  const sparse = train.filter((_, at) => at % 2 === 0);
  const error = async (options) =>
    rmse(await llorma(sparse, { variant: 'global', anchors: 2, rank: 10, bandwidth: 1.5, ...options }), held);
  below(await error({}), 0.97 * (await error({ regularization: 0.001 })));
});

test('one model of that rank, or a bag of them, cannot fit the blocks', async () => {
  for (const anchors of [1, 4]) {
    const model = await llorma(planted.data, { ...byHalves, anchors, kernel: 'uniform', bandwidth: 3 });
    above(rmse(model, planted.hidden), 5 * NOISE);
  }
});

test('coverage and k-means put an anchor in every block, and otherwise a note says what is uncovered', async () => {
  const notes = async (options) => (await llorma(planted.data, { ...byHalves, iterations: 1, ...options })).info.notes;
  for (const anchorRule of ['coverage', 'k-means']) assert.not.match((await notes({ anchorRule })).join(), /uncovered/);
  assert.match(
    (await notes({ anchors: 3, anchorRule: 'coverage' })).join(),
    /leave 1,\d\d\d of 4,\d\d\d ratings uncovered/,
  );
});

test('with one anchor that covers everything, parallel and global are one model', async () => {
  const options = { anchors: 1, kernel: 'uniform', bandwidth: 3, learningRate: 0.03, regularization: 0.001 };
  const [parallel, global] = [await llorma(train, options), await llorma(train, { ...options, variant: 'global' })];
  allClose(global.predictMany(held), parallel.predictMany(held), 1e-4);
});

test('blends the local models with shares that vary between cells, and falls back where there are none', async () => {
  const model = await llorma(train, { bandwidth: 0.4 });
  const midpoint = await llorma(train, { bandwidth: 0.4, fallback: 'midpoint' });
  const stored = parametersOf(model);
  const items = [...new Set(train.map(({ item }) => item))];
  const listed = new Map(
    model.recommend('u0', { count: 99, includeSeen: true }).map(({ item, score }) => [item, score]),
  );
  const products = (name, item) => {
    const other = rowOf(stored[name.replace('user', 'item').replace('User', 'Item')], item);
    return rowOf(stored[name], 0).map((value, k) => value * other[k]);
  };
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const largestShares = items.map((id, item) => {
    const weights = products('userWeights', item);
    const total = sum(weights);
    const local = products('weightedUserFactors', item).map((term, at) => {
      const weight = weights[Math.floor(at / 3)];
      assert.ok(weight > 0 || term === 0);
      return term / total;
    });
    const expected = stored.units[0] + stored.units[1] * sum(total > 0 ? local : products('baseUserFactors', item));
    close(model.predict('u0', id), Math.min(5, Math.max(1, expected)), 1e-4);
    close(Math.min(5, Math.max(1, listed.get(id))), model.predict('u0', id), 0);
    assert.is(midpoint.predict('u0', id), total > 0 ? model.predict('u0', id) : 3);
    return Math.max(...weights) / total;
  });
  assert.ok(largestShares.some(Number.isNaN));
  above(new Set(largestShares).size, 5);
});

test('does not depend on where the scale starts', async () => {
  const lowered = train.map((row) => ({ ...row, value: row.value - 10 }));
  const [stars, negative] = [await llorma(train), await llorma(lowered, { feedback: 'explicit' })];
  allClose(
    negative.predictMany(held).map((value) => value + 10),
    stars.predictMany(held),
    0.01,
  );
});

test('models stop at the tolerance', async () => {
  const options = { schedule: 'constant', learningRate: 0.05, tolerance: 0.01 };
  below((await llorma(train, { ...options, iterations: 60 })).info.parts[0].curve.length, 60);
  const predictions = async (more) => (await llorma(train, { ...options, ...more })).predictMany(held);
  assert.equal(await predictions({ iterations: 60 }), await predictions({ iterations: 90 }));
  assert.not.equal(await predictions({ iterations: 60 }), await predictions({ iterations: 60, tolerance: 0 }));
});

test('survives an outlier, too long a step and more anchors than ratings', async () => {
  const outlying = await llorma([...train, { user: 'u0', item: 'odd', value: 1e6 }], { feedback: 'explicit' });
  assert.ok(outlying.predictMany(held).every(Number.isFinite));
  const hasty = await llorma(train, { learningRate: 20 });
  assert.match(hasty.info.notes.join(), /diverged/);
  below(rmse(hasty, held), 0.85);
  assert.ok(Number.isFinite((await llorma(train.slice(0, 3), { feedback: 'explicit' })).predict('u0', train[0].item)));
});

test('names the features that it lacks or ignores', async () => {
  await refuses(() => llorma(train, { distance: 'features' }), 'MISSING_DATA', /userFeatures or itemFeatures/);
  const { info } = await llorma(planted.data, { feedback: 'explicit', iterations: 1 });
  assert.match(info.notes.join(), /ignored the features/);
});

test.run();
