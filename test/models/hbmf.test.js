import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { hbmf, startHbmf } from '../../src/models/hbmf/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { cell, identity, sameMatrix, tabulate, times } from '../support/dense.js';
import { mean, rmse } from '../support/planted.js';
import { climbsByBlocks, lossNeverRises, range, regressed, withAscent } from '../support/variational.js';
import { warningOf } from '../support/warning.js';

const { train, cold, side } = regressed();
const data = dataset(train, side);
const trainOn = (rows, options) => fit(rows, { model: 'hbmf', rank: 3, feedback: 'explicit', ...options });
let cached;
const fitted = () => (cached ??= trainOn(data, { iterations: 120, tolerance: 0 }));
const historyOf = (rows, user) => rows.filter((row) => row.user === user).map(({ item, value }) => ({ item, value }));
const featuresOf = (user) => side.userFeatures[user];
const itemsOf = (list) => list.map(({ item }) => item);

const blocksOf = (ascent, variant) =>
  Object.fromEntries(
    ['users', 'items'].flatMap((name) => {
      const { prior, term, factors } = ascent[name];
      return Object.entries({
        factors: () => ascent.updateFactors(ascent[name]),
        coefficients: () => prior.updateCoefficients(factors),
        ...(variant !== 'isotropic' && { centre: () => prior.updateCentre(factors) }),
        precision: () => prior.updatePrecision(factors),
        effects: () => ascent.updateLinearTerm(ascent[name]),
        relevance: () => prior.regression.updatePrecisions(),
        'relevance of effects': () => term.updatePrior(),
      }).map(([block, run]) => [`${name}' ${block}`, run]);
    }),
  );

for (const variant of ['hierarchical', 'isotropic']) {
  test(`no block of the ${variant} variant lowers the bound`, () =>
    withAscent(hbmf, startHbmf, data, { rank: 3, variant }, (ascent) =>
      climbsByBlocks(ascent, blocksOf(ascent, variant)),
    ));
}

test('finds the planted noise, and gives an irrelevant feature a tight prior', () =>
  withAscent(hbmf, startHbmf, data, { rank: 3 }, async (ascent) => {
    for (let sweep = 0; sweep < 40; sweep++) {
      for (const block of Object.values(blocksOf(ascent))) await block();
      ascent.updateNoise(await ascent.squaredError());
    }
    close(1 / ascent.noisePrecision, 0.25, 0.03);
    const [x, y, junk] = ascent.users.prior.regression.precisions;
    above(junk, 100 * Math.max(x, y));
  }));

test("the Wishart's scatter holds the doubt about the factors and the coefficients", () =>
  withAscent(hbmf, startHbmf, data, { rank: 2 }, async (ascent) => {
    const { prior, factors } = ascent.users;
    await ascent.updateFactors(ascent.users);
    const before = prior.precision.read();
    await prior.updateCoefficients(factors);
    const gram = prior.regression.gram.read();
    const system = tabulate(3, 3, (k, l) => Number(k === l) + cell(before, 1, 1) * cell(gram, k, l));
    const covariance = prior.regression.covariance.read();
    sameMatrix(times(system, covariance), identity(3), 1e-9);
    const trace = range(3).reduce((sum, k) => sum + cell(times(gram, covariance), k, k), 0);

    prior.updatePrecision(factors);
    const gap = (user, k) => factors.means.row(user)[k] - prior.means.row(user)[k];
    const scatter = (k, l) =>
      range(60).reduce(
        (sum, user) => sum + gap(user, k) * gap(user, l) + factors.covariances.row(user)[k + l],
        k === l ? trace : 0,
      );
    const inverseScale = tabulate(2, 2, (k, l) => (Number(k === l) + 0.5 * scatter(k, l)) / (0.5 * (2 + 60)));
    sameMatrix(times(prior.precision.read(), inverseScale), identity(2), 1e-5);
  }));

test('the loss never rises, and training stops once it has settled', async () => {
  lossNeverRises(await fitted());
  const { curve } = (await trainOn(data, { iterations: 200, tolerance: 1e-3 })).info;
  below(curve.length, 100);
  below(curve.at(-2).loss - curve.at(-1).loss, 1e-3);
});

test('features rank and predict for users with no ratings', async () => {
  const model = await fitted();
  assert.not.equal(itemsOf(model.recommend(60)), itemsOf(model.recommend(61)));
  below(rmse(model, cold), 0.5 * rmse(await trainOn(train), cold));
  const loaded = await load(model.save());
  for (const part of ['mean', 'sd'])
    close(loaded.interval({ features: featuresOf(60) }, 7)[part], model.interval(60, 7)[part], 1e-4, part);
  const covered = cold.map(({ user, item, value }) => {
    const { low, high } = model.interval(user, item);
    return Number(low <= value && value <= high);
  });
  close(mean(covered), 0.9, 0.07, 'coverage');
});

test('training drops an irrelevant feature', async () => {
  const model = await fitted();
  const effectsOf = (name) =>
    range(50).map(
      (item) =>
        model.predict({ features: { x: 0.1, [name]: 1 } }, item) - model.predict({ features: { x: 0.1 } }, item),
    );
  const spreadOf = (effects) => Math.max(...effects) - Math.min(...effects);
  below(spreadOf(effectsOf('junk')), 0.01 * spreadOf(effectsOf('y')));
});

test('the prior is centred on the users, so a stranger gets the mean of their predictions', async () => {
  const model = await trainOn(train.map((row) => ({ ...row, value: row.value + (row.item % 3) })));
  for (const item of [0, 1, 2])
    close(model.predict('stranger', item), mean(range(60).map((user) => model.predict(user, item))), 0.05);
});

test('features predict for items with no ratings', async () => {
  const swap = ({ user, item, value }) => ({ user: item, item: user, value });
  const model = await trainOn(dataset(train.map(swap), { itemFeatures: side.userFeatures }));
  below(rmse(model, cold.map(swap)), 0.75);
});

test('features that are all zero change nothing', async () => {
  const blank = (count) => range(count).map((id) => ({ id, flag: false }));
  const [zeroed, bare] = [
    await trainOn(dataset(train, { userFeatures: blank(60), itemFeatures: blank(50) })),
    await trainOn(train),
  ];
  allClose(zeroed.predictMany(train), bare.predictMany(train), 1e-4);
  close(zeroed.info.curve.at(-1).loss, bare.info.curve.at(-1).loss, 1e-6);
});

test("folding in a user's own ratings gives back their posterior", async () => {
  const model = await fitted();
  const visitor = { history: historyOf(train, 5), features: featuresOf(5) };
  for (const item of range(50)) {
    close(model.interval(visitor, item).mean, model.interval(5, item).mean, 5e-3);
    close(model.interval(visitor, item).sd, model.interval(5, item).sd, 5e-4);
  }
});

test('ratings, features or both inform a visitor, and update agrees', async () => {
  const model = await fitted();
  const [given, held] = [cold.filter(({ item }) => item < 25), cold.filter(({ item }) => item >= 25)];
  const error = (who) =>
    Math.sqrt(mean(held.map(({ user, item, value }) => (model.predict(who(user), item) - value) ** 2)));
  const both = (user) => ({ history: historyOf(given, user), features: featuresOf(user) });
  above(
    error(() => 'stranger'),
    1.2,
  );
  below(
    error((user) => ({ history: historyOf(given, user) })),
    0.7,
  );
  below(
    error(both),
    error((user) => ({ features: featuresOf(user) })),
  );
  close(rmse(await model.update(given), held), error(both), 0.02);
});

test('says that the isotropic variant ignores regularization', async () => {
  const notes = async (options) => (await trainOn(train, { iterations: 1, ...options })).info.notes.join();
  assert.match(await notes({ variant: 'isotropic', regularization: 5 }), /Ignored regularization/);
  assert.not.match(await notes({ variant: 'isotropic' }), /Ignored/);
  assert.not.match(await notes({ regularization: 5 }), /Ignored/);
});

test('a wide feature table is announced as slow', async () => {
  const userFeatures = [{ id: 0, tags: range(2000).map(String) }];
  assert.match(
    await warningOf(dataset(train, { userFeatures }), { model: 'hbmf' }),
    /minutes. Leave out feature columns/,
  );
});

test('refuses a feature table that is too wide', async () => {
  const userFeatures = [{ id: 0, tags: range(2049).map(String) }];
  await refuses(() => trainOn(dataset(train, { userFeatures })), 'TOO_LARGE', /userFeatures has 2,049 columns/);
});

test.run();
