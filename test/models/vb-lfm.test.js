import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { complete, dataset, fit } from '../../src/index.js';
import { startVbLfm, vbLfm } from '../../src/models/vb-lfm/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { lowRank, masked, squaredError } from '../support/matrices.js';
import { generator, mean, rmse } from '../support/planted.js';
import { climbsByBlocks, inner, lossNeverRises, range, regressed, withAscent } from '../support/variational.js';
import { diagonal, warningOf } from '../support/warning.js';

const { train, side } = regressed();
const data = dataset(train, side);
const trainOn = (rows, options) => fit(rows, { model: 'vb-lfm', rank: 3, feedback: 'explicit', ...options });
const start = (rows, options, action) => withAscent(vbLfm, startVbLfm, rows, options, action);

/** Calls `visit` with the positions and the value of each rating. */
function eachRating({ users }, visit) {
  const { rows, offsets, indices, values } = users.population.ratings.read();
  for (const user of range(rows))
    for (let at = offsets[user]; at < offsets[user + 1]; at++) visit(user, indices[at], values[at]);
}

for (const variant of ['plain', 'biased', 'features']) {
  test(`no block of the ${variant} variant lowers the bound`, async () => {
    await start(data, { rank: 3, variant }, (ascent) => {
      const { users, items } = ascent;
      return climbsByBlocks(ascent, {
        users: () => ascent.updateFactors(users),
        items: () => ascent.updateFactors(items),
        prior: () => users.prior.updatePrecision(users.factors),
        ...(variant !== 'plain' && {
          "users' term": () => ascent.updateLinearTerm(users),
          "items' term": () => ascent.updateLinearTerm(items),
          "terms' priors": () => [users, items].forEach(({ term }) => term.updatePrior()),
        }),
      });
    });
    for (const learnPriors of [true, false]) lossNeverRises(await trainOn(data, { variant, learnPriors }));
  });
}

test('without factors, the biases reach the joint ridge solution', () =>
  start(data, { rank: 0, noiseVariance: 8 }, async (ascent) => {
    const sides = [ascent.users, ascent.items];
    for (let sweep = 0; sweep < 40; sweep++) for (const own of sides) await ascent.updateLinearTerm(own);
    const [userBiases, itemBiases] = sides.map(({ term }) => term.biases.read());
    const [userGradient, itemGradient] = [userBiases, itemBiases].map((biases) => biases.map((bias) => 8 * bias));
    eachRating(ascent, (user, item, value) => {
      const residual = value - userBiases[user] - itemBiases[item];
      userGradient[user] -= residual;
      itemGradient[item] -= residual;
    });
    below(Math.max(...[...userGradient, ...itemGradient].map(Math.abs)), 1e-3);
  }));

test("a user's posterior takes in the items' variances, which ridge regression would not", () =>
  start(data, { rank: 1, variant: 'plain', noiseVariance: 0.5, regularization: 1 }, async (ascent) => {
    const [users, items] = [ascent.users.factors, ascent.items.factors];
    items.covariances.write(new Float32Array(50).fill(0.3));
    await ascent.updateFactors(ascent.users);
    let [precision, rhs] = [1, 0];
    eachRating(ascent, (user, item, value) => {
      if (user !== 0) return;
      const [factor] = items.means.row(item);
      precision += (factor * factor + 0.3) / 0.5;
      rhs += (factor * value) / 0.5;
    });
    allClose([users.means.row(0)[0], users.covariances.row(0)[0]], [rhs / precision, 1 / precision], 1e-5);
  }));

test('training goes on updating the biases beside the factors', async () => {
  const model = await trainOn(train, { learnPriors: false, learnNoise: false, noiseVariance: 0.5 });
  const { items, itemBiases } = model.factors();
  // Under a N(0, 1) prior, a bias is its summed residual over the noise variance.
  const summed = (item) =>
    train.filter((row) => row.item === item).reduce((sum, row) => sum + row.value - model.predict(row.user, item), 0);
  allClose(
    itemBiases.slice(0, 5),
    items.slice(0, 5).map((item) => summed(item) / 0.5),
    1e-3,
  );
});

test('learned priors narrow a stranger’s interval to the spread of the ratings', async () => {
  const { sd } = (await trainOn(train)).interval('stranger', 0);
  const values = train.filter(({ item }) => item === 0).map(({ value }) => value);
  close(sd / Math.sqrt(mean(values.map((value) => value ** 2)) - mean(values) ** 2), 1, 0.3);
});

test('identity features are biases, and planted biases come back', async () => {
  const { normal } = generator(2);
  const rows = train.map(({ user, item }) => ({ user, item, value: (user % 3) + 0.1 * normal() }));
  const own = (count) => range(count).map((id) => ({ id, name: `n${id}` }));
  const identities = dataset(rows, { userFeatures: own(60), itemFeatures: own(50) });
  const [biased, features] = [
    await trainOn(rows, { learnPriors: false }),
    await trainOn(identities, { learnPriors: false, variant: 'features' }),
  ];
  allClose(features.predictMany(rows), biased.predictMany(rows), 1e-4);
  close(features.info.curve.at(-1).loss, biased.info.curve.at(-1).loss, 1e-5);
  close(features.interval(4, 9).sd, biased.interval(4, 9).sd, 1e-5);
  const { users, userBiases } = biased.factors();
  allClose(
    userBiases,
    users.map((user) => (user % 3) - 1),
    0.15,
  );
});

test('the expected squared error is the mean over posterior draws', () =>
  start(dataset(train.filter(({ user, item }) => user < 8 && item < 8)), { rank: 2 }, async (ascent) => {
    const sides = [ascent.users, ascent.items];
    for (const own of sides) await ascent.updateFactors(own);
    for (const own of sides) await ascent.updateLinearTerm(own);
    const { normal } = generator(5);
    const [drawUsers, drawItems] = sides.map(({ factors, term }) => {
      const [biases, variances] = [term.biases.read(), term.serve().biasVariances.read()];
      const rows = range(biases.length).map((row) => [...factors.means.row(row), ...factors.covariances.row(row)]);
      return () =>
        rows.map(([first, second, a, b, c], row) => {
          const shared = normal();
          const drawn = [
            first + Math.sqrt(a) * shared,
            second + (b / Math.sqrt(a)) * shared + Math.sqrt(c - (b * b) / a) * normal(),
          ];
          return { drawn, bias: biases[row] + Math.sqrt(variances[row]) * normal() };
        });
    });
    const errors = range(3000).map(() => {
      const [users, items] = [drawUsers(), drawItems()];
      let total = 0;
      eachRating(ascent, (user, item, value) => {
        total += (value - users[user].bias - items[item].bias - inner(users[user].drawn, items[item].drawn)) ** 2;
      });
      return total;
    });
    close(mean(errors) / (await ascent.squaredError()), 1, 0.02);
  }));

test('with no ratings, a user and an item keep exactly the prior', async () => {
  const extra = { userFeatures: side.userFeatures, itemFeatures: [{ id: 'unrated', z: 1 }] };
  const model = await trainOn(dataset(train, extra), { learnPriors: false, learnNoise: false, noiseVariance: 0.5 });
  const values = train.map(({ value }) => value);
  const variance = mean(values.map((value) => value ** 2)) - mean(values) ** 2;
  for (const [user, item] of [
    [65, 'unrated'],
    ['stranger', 'novelty'],
  ]) {
    const interval = model.interval(user, item);
    close(interval.mean, mean(values), 1e-4);
    // The noise, two biases, and three products of variance 1 · 1/3.
    close(interval.sd ** 2 / variance, 0.5 + 2 + 1, 1e-4);
  }
  assert.match(model.info.notes.join(), /Ignored userFeatures, itemFeatures/);
});

test("features shift a visitor's scores and leave their order", async () => {
  const model = await trainOn(data, { variant: 'features' });
  const shifts = [3, 11, 20].map(
    (item) => model.predict({ features: { x: 1 } }, item) - model.predict({ features: { x: -1 } }, item),
  );
  allClose(shifts, [shifts[0], shifts[0], shifts[0]], 1e-4);
  close(shifts[0], 1, 0.3);
  await refuses(() => trainOn(train, { variant: 'features' }), 'MISSING_DATA', /userFeatures or itemFeatures/);
});

test('few cells do not collapse to the mean, and a note says when a fit does', async () => {
  const { matrix, truth } = masked(40, 40, lowRank(40, 40, 2), { missing: 0.75, noise: 0.1 });
  const fill = (options) => complete(matrix, { model: 'vb-lfm', ...options });
  const [usual, collapsed] = [await fill(), await fill({ noiseVariance: 1, regularization: 4 })];
  below(squaredError(usual.values, truth), 0.1);
  assert.equal(usual.info.notes, []);
  above(squaredError(collapsed.values, truth), 1);
  assert.match(collapsed.info.notes.join(), /switched off every factor/);
});

test('a high rank is announced as slow', async () => {
  assert.match(await warningOf(diagonal(2000), { model: 'vb-lfm', rank: 256 }), /minutes. Lower rank/);
});

test('without subtractMean, the factors carry the mean', async () => {
  const model = await trainOn(train, { variant: 'plain', rank: 4, subtractMean: false });
  assert.is(model.factors().offset, 0);
  below(rmse(model, train), 0.6);
  above(rmse(await trainOn(train, { variant: 'plain', rank: 1, subtractMean: false }), train), 1);
});

test.run();
