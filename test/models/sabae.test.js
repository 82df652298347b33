import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { FEW_CELLS, HOPELESS, PRECISE, rankThree } from '../support/low-rank.js';
import { groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';
import { bernoulli, newUsersRmse, isCold, plant, poisson, regression, SCENES, TWO_BY_TWO } from '../support/sabae.js';

const trainOn = ({ train, side }, options) => fit(dataset(train, side), { ...TWO_BY_TWO, iterations: 30, ...options });
const sum = (values) => values.reduce((a, b) => a + b, 0);

/** What each variant's measure must stay below, and the other model's above. */
const BOUNDS = {
  'shared-weights': [0.33, 1.2],
  // With one cluster for each user the two priors say the same, so the base model finds the sizes too.
  'own-weights': [0.02, 0],
  graphs: [0.36, 1.2],
  factors: [0.37, 0.8],
  'graphs-and-factors': [0.7, 1.1],
  'not-at-random': [1, 1.1],
  dynamic: [0.38, 0.8],
  'missing-features': [0.35, 0.5],
  'feature-selection': [1.2, 1.3],
  'model-mixture': [1.3, 1.5],
  constraints: [0.03, 0.25],
  'rank-bilinear': [0.16, 0.28],
  'rank-clusters': [0.14, 0.17],
};

for (const [variant, { planted: what, make, measure, options, against }] of Object.entries(SCENES)) {
  test(`${variant} recovers what it is for: ${what}`, async () => {
    const planted = make(1);
    const model = await trainOn(planted, { variant, ...options });
    below(measure(model, planted), BOUNDS[variant][0], variant);
    above(measure(await trainOn(planted, { iterations: 10, ...against }), planted), BOUNDS[variant][1], 'without it');

    const loaded = await load(model.save());
    assert.equal(loaded.predictMany(planted.test), model.predictMany(planted.test));
    // A visitor brings no edges and no times, and the other variants have nothing else to go by.
    if (planted.side.userGraph || variant === 'dynamic') return;
    const gaps = planted.side.userFeatures.slice(0, 10).flatMap(({ id, ...features }) => {
      const history = planted.train.filter(({ user }) => user === id).map(({ item, value }) => ({ item, value }));
      return [1, 2].map((item) => Math.abs(loaded.predict({ history, features }, item) - model.predict(id, item)));
    });
    below(mean(gaps), 0.06, 'a user against the same person as a visitor');
  });
}

test('imputing unrated cells learns the same blocks, more slowly', async () => {
  const planted = plant();
  const [imputed, marginal] = [await trainOn(planted, { missing: 'impute' }), await trainOn(planted)];
  below(rmse(imputed, planted.test), 0.33);
  above(imputed.info.parts[0].curve.length, 3 * marginal.info.parts[0].curve.length);
});

test('features place users who have no ratings', async () => {
  const planted = plant({ cold: isCold, apart: 3, density: 0.2 });
  const model = await trainOn(planted);
  below(newUsersRmse(model, planted), 0.4);
  const [first, second] = [-3, 3].map((x) => model.memberships({ features: { x } })[0]);
  assert.ok(first.community !== second.community && first.weight > 0.99 && second.weight > 0.99);
});

test('constraints ignores a visitor’s features, as it did those of its users', async () => {
  const model = await fit(dataset(tastes().train, sideData()), {
    model: 'sabae',
    variant: 'constraints',
    iterations: 8,
  });
  const history = [{ item: 'i0', value: 5 }];
  assert.is(model.predict({ history, features: { group: 'g0' } }, 'i1'), model.predict({ history }, 'i1'));
});

test('a missing category is inferred from the ratings', async () => {
  const kindOf = ({ z }) => (z < -0.4 ? 0 : z < 0.4 ? 1 : 2);
  const planted = plant({
    density: 0.25,
    truth: (user, item) => regression(user, item) + kindOf(user) + Number(item.factors[0] > 0),
    described: (own, { uniform }) => ({
      x: own.x,
      kind: uniform() < 0.3 ? null : `k${kindOf(own)}`,
      tags: uniform() < 0.3 ? null : ['any', ...(own.factors[0] > 0 ? ['new'] : [])],
    }),
  });
  below(rmse(await trainOn(planted, { variant: 'missing-features' }), planted.test), 0.36);
  above(rmse(await trainOn(planted), planted.test), 0.45);
});

test('not-at-random also predicts cells whether rated or not', async () => {
  const planted = SCENES['not-at-random'].make(1);
  const average = async (options) => mean(Array.from((await trainOn(planted, options)).predictMany(planted.test)));
  const [unrated, any] = [
    await average({ variant: 'not-at-random' }),
    await average({ variant: 'not-at-random', estimate: 'any' }),
  ];
  close(unrated, mean(planted.test.map(({ value }) => value)), 0.2);
  assert.ok(unrated < any && any < (await average()));
});

for (const [response, respond, meanOf, bound] of [
  ['bernoulli', bernoulli, (natural) => 1 / (1 + Math.exp(-natural)), 0.07],
  [
    'binomial',
    (natural, random) => sum([1, 2, 3, 4].map(() => bernoulli(natural, random))),
    (natural) => 4 / (1 + Math.exp(-natural)),
    0.12,
  ],
  ['poisson', (natural, random) => poisson(Math.exp(natural / 2), random), (natural) => Math.exp(natural / 2), 0.25],
]) {
  test(`the response ${response} finds the planted means, and gives the chance of each level`, async () => {
    const planted = plant({ density: 0.5, respond });
    const model = await trainOn(planted, { response, variant: undefined, regularization: 1 });
    const truth = planted.test.map((row) => ({
      ...row,
      value: meanOf(regression(planted.people[row.user], planted.things[row.item])),
    }));
    below(rmse(model, truth), bound);
    const levels = model.distribution(3, 4);
    assert.equal(
      levels.map(({ value }) => value),
      levels.map((_, at) => at),
    );
    close(sum(levels.map(({ probability }) => probability)), 1, 1e-6);
    close(sum(levels.map(({ value, probability }) => value * probability)), model.predict(3, 4), 0.01);
  });
}

test('communities are the planted groups, with their own items', async () => {
  const { train } = tastes();
  const model = await fit(train, { model: 'sabae', userClusters: 3, iterations: 24 });
  const communities = model.communities({ count: 5 });
  allClose(
    communities.map(({ share }) => share),
    [1 / 3, 1 / 3, 1 / 3],
    0.01,
  );
  for (const user of ['u0', 'u1', 'u2']) {
    const [{ community }] = model.memberships(user);
    assert.ok(communities[community].items.every(({ item }) => groupOf(item) === groupOf(user)));
    const history = train.filter((row) => row.user === user).map(({ item, value }) => ({ item, value }));
    assert.is(model.memberships({ history })[0].community, community);
  }
  const chances = (who) => model.distribution(who, 'i0').map(({ probability }) => probability);
  above(chances('u0')[3] + chances('u0')[4], 0.95);
  assert.ok(chances('stranger').every((chance) => chance > 0.05 && chance < 0.4));
});

test('refuses what a variant or a response cannot take, and says what it ignores', async () => {
  const planted = SCENES.graphs.make(1);
  const bare = { train: planted.train };
  await refuses(() => trainOn(bare, { variant: 'graphs' }), 'MISSING_DATA', /userGraph or itemGraph/);
  await refuses(() => trainOn(bare, { variant: 'dynamic' }), 'MISSING_DATA', /time/);
  await refuses(
    () => trainOn(bare, { variant: 'factors', response: 'poisson' }),
    'BAD_OPTION',
    /only the response gaussian/,
  );
  await refuses(() => trainOn(bare, { variant: 'rank-bilinear', missing: 'impute' }), 'BAD_OPTION', /rated cells only/);
  await refuses(() => trainOn(bare, { response: 'bernoulli' }), 'BAD_VALUE', /two values/);
  const wide = Array.from({ length: 3200 }, (_, id) => ({ user: id, item: id, value: id % 5 }));
  await refuses(() => trainOn({ train: wide }, { missing: 'impute' }), 'TOO_LARGE', /marginalize/);
  const userFeatures = wide.map(({ user }) => ({ id: user, name: `n${user}` }));
  await refuses(() => trainOn({ train: wide, side: { userFeatures } }), 'TOO_LARGE', /at most 500 features/);
  const model = await trainOn(planted, { iterations: 1 });
  assert.match(model.info.notes.join(), 'Ignored userGraph, itemGraph');
  await refuses(() => model.distribution(3, 4), 'UNSUPPORTED', /levels/);
});

const fitSquare = ({ train }, options) =>
  fit(train, { model: 'sabae', feedback: 'explicit', restarts: 1, iterations: 30, ...options });

test('its factors survive on few cells', async () => {
  const square = rankThree(FEW_CELLS);
  const model = await fitSquare(square);
  below(rmse(model, square.held), 0.45);
  assert.not.match(model.info.notes.join(), /alone predict/);
});

test('it keeps no warm start that only fits noise, and says when no factor is left', async () => {
  const square = rankThree(HOPELESS);
  const model = await fitSquare(square, { iterations: 60, restarts: 3 });
  below(rmse(model, square.held), 10);
  assert.match(model.info.notes.join(), /blocks alone predict/);
});

test('intervals on precise values are narrow', async () => {
  below((await fitSquare(rankThree(PRECISE), { rank: 4 })).interval(1, 2).sd, 0.025);
});

test('refuses an L1 penalty where there is none', () =>
  refuses(() => trainOn(plant(), { variant: 'rank-bilinear', sparsity: 1 }), 'BAD_OPTION', /sparsity must be 0/));

test.run();
