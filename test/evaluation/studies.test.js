import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readMeasure } from '../../src/evaluation/evaluate.ts';
import { runJob } from '../../src/evaluation/jobs.ts';
import { cutDataset } from '../../src/evaluation/split.ts';
import { compare, crossValidate, dataset, evaluate, fit, models, split, tune } from '../../src/index.ts';
import { below, close, failure, refuses } from '../support/assertions.js';
import { clicks, generator, mean, tastes } from '../support/planted.js';

const random = generator(5);
const rows = tastes().train.map((row) => ({ ...row, time: random.below(10_000) }));
const data = dataset(rows);
const small = { model: 'als', rank: 3, iterations: 4 };
const foldsBy = (by) => [0, 1, 2].map((fold) => cutDataset(data, { by, seed: 0, fold, folds: 3 }));

test('folds test each row once', () => {
  for (const by of ['random', 'user', 'cold-user']) {
    const folds = foldsBy(by);
    const tested = folds.flatMap(({ test }) => [...test].map(({ user, item }) => `${user} ${item}`));
    assert.equal([tested.length, new Set(tested).size], [rows.length, rows.length], by);
    for (const { train, test } of folds) {
      assert.is(train.rowCount + test.rowCount, rows.length);
      close(test.rowCount / rows.length, 1 / 3, 0.02, by);
    }
  }
});

test('folds in time never train on the future', () => {
  for (const [by, chosen] of [
    ['time', () => true],
    ['latest', ({ user }) => user === 'u7'],
  ]) {
    const folds = foldsBy(by);
    const times = (part) => [...part].filter(chosen).map(({ time }) => time);
    for (const { train, test } of folds) below(Math.max(...times(train)), Math.min(...times(test)));
    assert.is(folds[1].train.rowCount, folds[0].train.rowCount + folds[0].test.rowCount);
    assert.is(folds[2].train.rowCount + folds[2].test.rowCount, rows.length);
  }
});

test('crossValidate gives the mean and spread of its folds', async () => {
  const steps = [];
  const result = await crossValidate(rows, { ...small, folds: 3, onProgress: ({ done }) => steps.push(done) });
  const [{ train, test }] = foldsBy('random');
  assert.equal(result.folds[0], await evaluate(await fit(train, small), test));
  const errors = result.folds.map(({ rmse }) => rmse);
  close(result.rmse, mean(errors), 1e-12);
  close(result.deviation.rmse, Math.sqrt(1.5 * mean(errors.map((rmse) => (rmse - result.rmse) ** 2))), 1e-12);
  below(result.rmse, result.baselines.biases.rmse);
  assert.equal(steps, [0, 1, 2]);
  await refuses(() => crossValidate(rows, { fold: 3 }), 'UNKNOWN_OPTION', /"folds"/);
  await refuses(() => crossValidate(clicks().train, small), 'MISSING_DATA', /predicts ratings/);
});

test('a job and its outcome survive JSON', async () => {
  const job = { cut: { by: 'user', seed: 4, share: 0.2 }, options: small, measure: readMeasure() };
  const copy = (value) => JSON.parse(JSON.stringify(value));
  const here = await runJob(cutDataset(data, job.cut), job);
  const there = copy(await runJob(cutDataset(dataset(rows), copy(job).cut), copy(job)));
  assert.equal({ ...there, seconds: 0 }, { ...here, seconds: 0 });
});

test('tune starts from the defaults, stays in range and returns what it measured', async () => {
  const options = { model: 'als', iterations: 4, trials: 8, search: { rank: [1, 6] }, seed: 2 };
  const result = await tune(data, options);
  const { train, test } = split(data, { seed: 2 });
  const scoreOf = async (chosen) => (await evaluate(await fit(train, chosen), test)).rmse;
  assert.is(result.defaultScore, await scoreOf({ model: 'als', iterations: 4, seed: 2 }));
  assert.is(result.score, await scoreOf(result.options));
  assert.is(result.score, Math.min(...result.trials.map(({ score }) => score)));
  below(result.score, result.defaultScore);
  assert.equal([result.trials.length, result.baseline.model], [8, 'biases']);
  const [low, high] = models.find(({ id }) => id === 'als').options.regularization.search;
  for (const { rank, regularization } of result.trials.slice(1).map((trial) => trial.options))
    assert.ok(Number.isInteger(rank) && rank >= 1 && rank <= 6 && regularization >= low && regularization <= high);
  assert.equal((await tune(data, options)).options, result.options);
});

test('tune keeps the defaults when the range holds nothing better', async () => {
  const result = await tune(data, { ...small, trials: 4, search: { regularization: [1e6, 1e7] } });
  assert.equal(result.options, small);
  assert.is(result.score, result.defaultScore);
});

test('tune stops when time or the range runs out, and maximises a ranking metric', async () => {
  assert.is((await tune(data, { ...small, seconds: 0 })).trials.length, 1);
  const fixed = (await fit(clicks().train, { model: 'ials', iterations: 2 })).info.options;
  const result = await tune(clicks().train, { ...fixed, rank: undefined, search: { rank: [1, 3] } });
  assert.equal(
    result.trials
      .slice(1)
      .map(({ options }) => options.rank)
      .sort(),
    [1, 2, 3],
  );
  assert.equal([result.metric, result.score], ['ndcg', Math.max(...result.trials.map(({ score }) => score))]);
});

test('tune refuses a search that makes no sense', async () => {
  await refuses(() => tune(data, { model: 'popular' }), 'BAD_OPTION', /nothing to tune/);
  await refuses(() => tune(data, { search: { rank: [9, 2] } }), 'BAD_OPTION', /low below high/);
  await refuses(() => tune(data, { search: { rank: [1.5, 4] } }), 'BAD_OPTION', /whole number/);
  await refuses(() => tune(data, { search: { rnak: [2, 4] } }), 'UNKNOWN_OPTION', /"rank"/);
  await refuses(() => tune(data, { model: 'ials', metric: 'rmse' }), 'BAD_OPTION', /metric/);
});

test('compare adds the baselines and orders by the metric', async () => {
  const { results, metric } = await compare(data, { models: [{ model: 'ials', rank: 3 }, small], curves: true });
  assert.equal(
    [metric, ...results.map(({ model }) => model)],
    ['rmse', 'als', 'biases', 'ials', 'recent-popular', 'popular'],
  );
  assert.equal(
    results.map(({ baseline }) => baseline),
    [false, true, false, true, true],
  );
  assert.is(results[0].name, 'als rank=3 iterations=4');
  const { train, test } = split(data);
  assert.is(results[0].rmse, (await evaluate(await fit(train, small), test)).rmse);
  close(results[0].parts[0].curve.at(-1).validation, results[0].rmse, 1e-5);
});

test('compare reports a model that cannot run, with the reason', async () => {
  const slow = { model: 'bpr', iterations: 100_000 };
  const { results, failures } = await compare(clicks().train, { models: ['als', slow], seconds: 0.01 });
  assert.equal(
    results.map(({ model }) => model),
    ['popular'],
  );
  assert.equal(
    failures.map(({ code }) => code),
    ['MISSING_DATA', 'OUT_OF_TIME'],
  );
  assert.match(failures[0].message, 'als predicts ratings');
  await refuses(() => compare(data, { models: ['alz'] }), 'BAD_OPTION', /Did you mean "als"/);
});

test('an abort ends a study with its reason', async () => {
  for (const study of [crossValidate, tune, compare]) {
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: ({ done }) => done === 1 && controller.abort('stop') };
    assert.is(await failure(() => study(data, study === compare ? options : { ...small, ...options })), 'stop');
  }
});

test.run();
