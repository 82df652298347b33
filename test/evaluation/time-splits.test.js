import { deserialize, serialize } from 'node:v8';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Dataset } from '../../src/data/dataset.ts';
import { IdIndex } from '../../src/data/ids.ts';
import { poolRunner } from '../../src/distributed/studies.ts';
import { readMeasure } from '../../src/evaluation/evaluate.ts';
import { localRunner } from '../../src/evaluation/jobs.ts';
import { asSplit } from '../../src/evaluation/origin.ts';
import { cutDataset } from '../../src/evaluation/split.ts';
import { asDataset } from '../../src/evaluation/subset.ts';
import { compare, crossValidate, dataset, fit, split, tune } from '../../src/index.ts';
import { refuses } from '../support/assertions.js';
import { log, orders, written } from '../support/shop.js';

const CUTS = { random: 'random', user: 'random', 'cold-user': 'random', latest: 'latest', time: 'time' };
const rows = orders();
const untimed = rows.map(({ user, item }) => ({ user, item }));
const quick = { rank: 2, iterations: 2, threads: 1 };

test('the training side of each split and fold says how it was cut', () => {
  for (const [by, kind] of Object.entries(CUTS)) {
    const fold = cutDataset(dataset(rows), { by, seed: 0, fold: 0, folds: 2 });
    for (const { train, test } of [split(rows, { by }), fold]) {
      assert.equal([train.contents.cutBy, test.contents.cutBy], [kind, undefined], by);
      assert.is(asDataset(train, 'implicit').contents.cutBy, kind);
      assert.is(dataset(train, { itemFeatures: [] }).contents.cutBy, kind);
    }
  }
  const inner = split(split(rows).train, { by: 'time' });
  assert.equal([inner.train.contents.cutBy, inner.test.contents.cutBy], ['time', undefined]);
});

test('the default’s horizon follows the cut, unless one is named', async () => {
  const chosen = async (by, options) => {
    const { info } = await fit(split(rows, { by, share: 0.1 }).train, { ...quick, ...options });
    return /Chose the horizon "(\w+)"/.exec(info.notes.join())?.[1];
  };
  assert.is(await chosen('random'), 'any');
  assert.is(await chosen('latest'), 'next');
  assert.match(await chosen('time'), /later|next/);
  assert.is(await chosen('random', { horizon: 'next' }), undefined);
});

test('rows that were divided elsewhere show their cut by their times', () => {
  const copy = (part) => dataset([...part]);
  for (const [by, kind] of Object.entries(CUTS)) {
    const { train, test } = split(rows, { by });
    assert.is(asSplit(copy(train), copy(test)).train.contents.cutBy, kind, by);
  }
  assert.is(asSplit(dataset(rows), dataset(untimed)).train.contents.cutBy, undefined);
});

test('each study passes a horizon on to the default', async () => {
  // Without times, only a fit that was given the horizon refuses.
  const options = { model: 'auto', horizon: 'later' };
  const needsTimes = /horizon "later" needs rows with a time/;
  await refuses(() => crossValidate(untimed, options), 'MISSING_DATA', needsTimes);
  await refuses(() => tune(untimed, { ...options, search: { rank: [1, 2] } }), 'MISSING_DATA', needsTimes);
  const models = ['auto', { horizon: 'any', ...quick }, 'item-knn'];
  const { results, failures } = await compare(untimed, { models, horizon: 'later' });
  assert.equal([failures.length, failures[0].name, results.length], [1, 'auto horizon=later', 3]);
  assert.match(failures[0].message, needsTimes);
  await refuses(() => compare(rows, { models: ['ease'], horizon: 'any' }), 'BAD_OPTION', /has the option horizon/);
  await refuses(() => compare(rows, { horizon: 'soon' }), 'BAD_OPTION', /horizon/);
});

test('after a random cut, a study of the default is one of the horizon "any"', async () => {
  const options = { ...quick, folds: 2 };
  const result = await crossValidate(rows, options);
  assert.equal(result, await crossValidate(rows, { ...options, horizon: 'any' }));
  assert.is.not((await crossValidate(rows, { ...options, horizon: 'next' })).ndcg, result.ndcg);
});

test('a study says once that a split by time is the honest test, where it applies', async () => {
  const studies = [
    (data, by) => crossValidate(data, { model: 'popular', folds: 2, by }),
    (data, by) => tune(data, { ...quick, trials: 2, split: { by } }),
    (data, by) => compare(data, { models: ['item-knn'], split: { by } }),
  ];
  const oneMoment = rows.map((row) => ({ ...row, time: 5 }));
  for (const study of studies) {
    const mentions = async (data, by) => JSON.stringify(await study(data, by)).split('honest test').length - 1;
    assert.equal([await mentions(rows), await mentions(rows, 'user'), await mentions(rows, 'time')], [1, 1, 0]);
    assert.equal([await mentions(untimed), await mentions(oneMoment)], [0, 0]);
  }
});

test('a pool is sent all that a job needs to cut and measure as it would here', async () => {
  const store = { putValue: async (value) => serialize(value), getValue: async (bytes) => deserialize(bytes) };
  const firstOutcome = async (run, job) => (await run([job]).next()).value;
  async function work(message) {
    const { users, items, ...rest } = deserialize(message.dataset);
    const data = new Dataset({ ...rest, users: new IdIndex(users), items: new IdIndex(items) });
    return serialize(await firstOutcome(localRunner(data), JSON.parse(JSON.stringify(message.job))));
  }
  const session = { store, workers: 1, ask: (own) => own, submit: async (_, message) => ({ result: work(message) }) };
  const data = dataset(rows);
  for (const by of ['random', 'time']) {
    const job = { cut: { by, seed: 0, share: 0.2 }, options: quick, measure: readMeasure({ includeSeen: true }) };
    const [here, there] = [localRunner(data), await poolRunner(session, data)];
    const { evaluation } = await firstOutcome(there, job);
    assert.equal(evaluation, (await firstOutcome(here, job)).evaluation);
    assert.equal(Object.keys(evaluation.baselines), ['popular', 'recent-popular', 'own-items']);
  }
});

const sides = (data, options) => Object.values(split(data, options)).map(written);
const repeats = log('a:X@1 a:Y@2 a:X@8 b:Y@3 b:Z@4 b:Y@5 b:W@7 b:W@6');

test('by time and by latest, each purchase goes by its own time', () => {
  assert.equal(sides(repeats, { by: 'time', share: 0.25 }), ['a:X@1 a:Y@2 b:W@6 b:Y@3 b:Y@5 b:Z@4', 'a:X@8 b:W@7']);
  assert.equal(sides(repeats, { by: 'latest', count: 2 }), ['a:X@1 b:Y@3 b:Y@5 b:Z@4', 'a:X@8 a:Y@2 b:W@6 b:W@7']);
  const { train, test } = cutDataset(dataset(repeats), { by: 'time', seed: 0, fold: 0, folds: 3 });
  assert.equal([written(train), written(test)], ['a:X@1 a:Y@2', 'b:Y@3 b:Z@4']);
});

test('two lines of one order stay together', () => {
  assert.equal(sides(log('a:X@3 a:X@1 a:Y@2 a:X@3'), { by: 'latest', count: 1 }), ['a:X@1 a:Y@2', 'a:X@3 a:X@3']);
});

test('ratings of one item stay together, as do all repeats in a random split', () => {
  const rated = dataset(
    repeats.map((row) => ({ ...row, value: row.time })),
    { feedback: 'explicit' },
  );
  assert.is(sides(rated, { by: 'time', share: 0.2 })[1], 'a:X@1 a:X@8');
  assert.is(sides(rated, { by: 'latest', count: 1 })[1], 'a:X@1 a:X@8 b:W@6 b:W@7');
  const [trained, tested] = Object.values(split(rows)).map((part) => [...part].map((row) => row.user + row.item));
  assert.not.ok(tested.some((pair) => trained.includes(pair)));
});

test('a split reads times as a fit does', () => {
  const days = Array.from({ length: 10 }, (_, day) => ({ user: 'a', item: day, time: 1_700_000_000 + 86_400 * day }));
  const inMilliseconds = { ...days[0], item: 'early', time: 1000 * days[0].time };
  const placeholder = { user: 'a', item: 'undated', time: '2099-01-01' };
  for (const by of ['time', 'latest']) {
    const { test } = split([...days, inMilliseconds, placeholder], { by, share: 0.17 });
    assert.equal(
      [...test].map(({ item }) => item),
      [8, 9],
    );
  }
});

test.run();
