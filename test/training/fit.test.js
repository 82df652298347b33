import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, models } from '../../src/index.js';
import { definitionOf } from '../../src/models/catalogue.js';
import { iterations, regularization } from '../../src/serving/options.js';
import { fitDefinition } from '../../src/training/fit.js';
import { defineMethod } from '../../src/training/method.js';
import { below, close, failure, refuses } from '../support/assertions.js';
import { clicks, generator, rmse, tastes } from '../support/planted.js';

const { train, test: held } = tastes();
const overfitting = { model: 'als', rank: 20, iterations: 40, regularization: 0.8, patience: 2 };

test('validation rows stop training early and keep the best iteration', async () => {
  const model = await fit(train, { ...overfitting, validation: [...held, { user: 'stranger', item: 'i1', value: 3 }] });
  const scores = model.info.curve.map(({ validation }) => validation);
  below(scores.length, 40);
  assert.is(scores.indexOf(Math.min(...scores)), scores.length - 3);
  close(rmse(model, held), Math.min(...scores), 1e-6);
  assert.match(model.info.notes.join(), /Left out 1 validation row/);
});

test('a validation share picks the iterations, then trains that long on every row', async () => {
  const stages = [];
  const model = await fit(train, { ...overfitting, validation: 0.2, onProgress: ({ stage }) => stages.push(stage) });
  const best = stages.filter((stage) => stage === 'training').length;
  assert.is(best, model.info.curve.length - 2);
  assert.equal(model.predictMany(held), (await fit(train, { ...overfitting, iterations: best })).predictMany(held));
});

test('a ranker is validated by NDCG@10', async () => {
  const split = clicks();
  const model = await fit(split.train, { model: 'ials', iterations: 3, validation: dataset(split.test) });
  const gain = (places) => places.reduce((sum, place) => sum + 1 / Math.log2(place + 2), 0);
  const users = [...new Set(split.test.map(({ user }) => user))];
  const total = users.reduce((sum, user) => {
    const wanted = split.test.filter((row) => row.user === user).map(({ item }) => item);
    const places = model.recommend(user).flatMap(({ item }, place) => (wanted.includes(item) ? [place] : []));
    return sum + gain(places) / gain([...wanted.keys()].slice(0, 10));
  }, 0);
  close(Math.max(...model.info.curve.map(({ validation }) => validation)), total / users.length, 1e-5);
});

test('a step that diverges is cut until training succeeds', async () => {
  const model = await fit(train, { model: 'sgd', learningRate: 50 });
  below(model.info.options.learningRate, 4);
  assert.match(model.info.notes.join(), /diverged at iteration 1 with learningRate 50/);
  assert.ok(model.predictMany(held).every(Number.isFinite));
});

test('without a step to cut, divergence names the iteration and the option', async () => {
  await refuses(
    () => fit(train, { model: 'als', rank: 60, regularization: 0 }),
    'DIVERGED',
    /iteration 1.*Raise regularization/,
  );
  const spoilt = defineMethod({
    id: 'spoilt',
    needs: [],
    task: 'ranking',
    options: { iterations: iterations(2), regularization: regularization('', 1) },
    memory: () => 0,
    train: ({ space }) => ({
      sweep: async () => 1,
      parameters: () => ({ itemBiases: space.floats([1, 2, 3, 4, Infinity]) }),
    }),
  });
  await refuses(() => fitDefinition(spoilt, train, {}), 'DIVERGED', /iteration 2/);
});

test('a rating method that ranks implicit feedback takes its task from the rows', async () => {
  const either = { ...definitionOf('biases'), ranksImplicit: true };
  const partOn = async (rows, options) => (await fitDefinition(either, rows, options)).state.parts[0];
  assert.is((await partOn(train, {})).task, 'rating');
  assert.is((await partOn(train, { feedback: 'implicit' })).task, 'ranking');
  const { state } = await fitDefinition(either, clicks().train, { validation: 0.2 });
  assert.is(state.parts[0].task, 'ranking');
  assert.match(state.notes.join(), /NDCG@10/);
});

test('a job too large is refused before it starts, with what would fit', async () => {
  const users = Array.from({ length: 300_000 }, (_, at) => at);
  const data = dataset({ users, items: users.map((at) => at % 10) });
  const { code, message } = await failure(() =>
    fit(data, { model: 'ials', rank: 4000, threads: 1, onProgress: assert.unreachable }),
  );
  assert.is(code, 'TOO_LARGE');
  assert.match(
    message,
    /300,000 users.*needs about 4\.\d GiB.*would fit with rank 3\d\d\d or less, or at most [\d,]+ users/,
  );
});

test('the event loop turns during a fit, so a timer can abort it', async () => {
  const error = await failure(() =>
    fit(train, { model: 'als', iterations: 100_000, threads: 2, signal: AbortSignal.timeout(30) }),
  );
  assert.is(error.name, 'TimeoutError');
  assert.equal(
    (await fit(train, { model: 'als', threads: 2 })).predictMany(held),
    (await fit(train, { model: 'als' })).predictMany(held),
  );
});

test('fits may overlap', async () => {
  const options = [1, 2, 3, 4, 5, 6].map((seed) => ({ model: 'sgd', seed, threads: 2 }));
  const together = await Promise.all(options.map((own) => fit(train, own)));
  for (const [at, own] of options.entries())
    assert.is(Buffer.compare(together[at].save(), (await fit(train, own)).save()), 0);
  assert.not.equal(together[0].predictMany(held), together[1].predictMany(held));
});

test('defaults suit clean and noisy ratings on any scale', async () => {
  for (const [noise, unit] of [
    [0.05, 1e-6],
    [0.7, 1e9],
  ]) {
    const { normal, uniform } = generator(3);
    const [users, items] = [200, 150].map((count) => Array.from({ length: count }, () => [normal(), normal()]));
    const rows = users
      .flatMap((p, user) =>
        items.map((q, item) => ({ user, item, value: unit * (p[0] * q[0] + p[1] * q[1] + noise * normal()) })),
      )
      .filter(() => uniform() < 0.4);
    for (const model of ['als', 'sgd']) {
      const fitted = await fit(
        rows.filter((_, at) => at % 10),
        { model },
      );
      below(
        rmse(
          fitted,
          rows.filter((_, at) => at % 10 === 0),
        ) / unit,
        1.25 * noise + 0.06,
        `${model} at noise ${noise}`,
      );
    }
  }
});

test('settings are checked by name', async () => {
  const bad = { seed: -1, threads: 0, patience: 0, signal: {}, onProgress: 1, validation: 1, feedback: 'stars' };
  for (const [name, value] of Object.entries(bad))
    await refuses(() => fit(train, { [name]: value }), 'BAD_OPTION', new RegExp(name));
  await refuses(() => fit(train, { model: 'ALS' }), 'BAD_OPTION', /Did you mean "als"/);
  await refuses(() => fit(train, { model: 'als', factors: 8 }), 'UNKNOWN_OPTION', /Did you mean "rank"/);
  await refuses(() => fit(train, { model: 'als', feedback: 'implicit' }), 'BAD_OPTION', /predicts ratings/);
  await refuses(() => fit(train, 'als'), 'BAD_OPTION', /must be an object/);
  await refuses(
    () => fit(train, { model: 'als', validation: [{ user: 'x', item: 'y', value: 1 }] }),
    'BAD_OPTION',
    /no rows to score/,
  );
});

test('the catalogue is plain data, and info has every resolved option', async () => {
  assert.equal(JSON.parse(JSON.stringify(models)), models);
  const { options } = (await fit(train, { model: 'sgd', iterations: 10 })).info;
  assert.equal(Object.keys(options), Object.keys(models.find(({ id }) => id === 'sgd').options));
  assert.is(options.learningRate, 0.1);
  assert.is(new Set(models.map(({ id }) => id)).size, models.length);
});

test.run();
