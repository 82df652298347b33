// The built lowrank/serve, whose kernels are a subset: a scorer that calls a missing one fails here.
// This is the copy for browsers, whose own methods have been renamed too.
import { readFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load } from '../../dist/browser/serve.js';
import { dataset, fit } from '../../src/index.js';
import { served } from '../../src/models/served.js';
import { refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { described } from '../support/described.js';
import { clicks, sideData } from '../support/planted.js';

async function answers(model, history, features) {
  const questions = ['u2', 'u91', 'stranger', { history }, { history, features }, { features }].flatMap((who) => [
    () => model.recommend(who, { exclude: ['i1'] }),
    () => model.recommend(who, { explore: 1 }),
    () => model.predict(who, 'i7', { time: 1e9 }),
    () => model.interval(who, 'i7'),
    () => model.explain(who, 'i7'),
  ]);
  questions.push(
    () => model.predictMany([{ user: 'u1', item: 'i1' }]),
    () => model.similarItems('i2'),
    () => model.similarUsers('u2'),
    () => model.together(['i2', 'i5']),
    () => model.usersFor('i2', { diversity: 0.5 }),
    () => model.recommend('u2', { boost: (item) => item.length, filter: (item) => item !== 'i1', diversity: 0.5 }),
    () => model.recommendAll()[Symbol.asyncIterator]().next(),
    () => model.factors(),
    () => model.save(),
  );
  // A refusal is an answer too, but a missing kernel is a TypeError.
  const refusal = (error) => (error.name === 'LowrankError' ? error.code : Promise.reject(error));
  return Promise.all(questions.map((ask) => Promise.resolve().then(ask).catch(refusal)));
}

async function answersAlike(model, ...visitor) {
  assert.equal(await answers(await load(model.save()), ...visitor), await answers(model, ...visitor));
}

forEachModel((test, { description: { id, options }, data, side, trainOn, historyOf }) => {
  const brief = options.iterations ? { iterations: 2 } : {};

  if (id !== 'auto' && !served.some((method) => method.id === id)) {
    return test('is refused by lowrank/serve', async () => {
      const model = await trainOn(data, brief);
      await refuses(() => load(model.save()), 'UNSUPPORTED', /Import load from lowrank/);
    });
  }

  test('answers the same from lowrank/serve', async () => {
    const features = side.userFeatures && { group: 'g1', age: 30 };
    for (const variant of options.variant?.choices ?? [undefined]) {
      await answersAlike(await trainOn(data, { ...brief, variant }), historyOf('u2'), features);
    }
  });
});

test('serves the default model of clicks, with cold users and items', async () => {
  const model = await fit(dataset(clicks().train, sideData({ users: 93, items: 63 })));
  await answersAlike(model, ['i2', 'i5'], { group: 'g1', age: 30 });
});

test('serves new items, and visitors described by text', async () => {
  const side = { userFeatures: described('japanese', 'u', 0, 93), itemFeatures: described('embedding', 'i', 0, 60) };
  const rows = clicks().train.filter(({ item }) => item !== 'i2' && item !== 'i7');
  await answersAlike(await fit(dataset(rows, side), { rank: 8 }), ['i2', 'i5'], { about: 'ギターの楽譜' });
});

test('serves rows that wait', async () => {
  const model = await fit(
    clicks().train.filter(({ user, item }) => user !== 'u2' && item !== 'i2'),
    { model: 'item-knn' },
  );
  const rows = ['i2', 'i5', 'i8'].map((item) => ({ user: 'u2', item }));
  await answersAlike(await model.update(rows, { defer: true }), ['i2', 'i5']);
});

test('does not update', async () => {
  const model = await load((await fit(clicks().train, { model: 'popular' })).save());
  await refuses(() => model.update([{ user: 1, item: 2 }]), 'UNSUPPORTED', /cannot update/);
});

test('imports no module that trains, so it does not depend on what a bundler can drop', () => {
  const reached = (entry) => {
    const { metafile } = buildSync({
      entryPoints: [entry],
      bundle: true,
      platform: 'node',
      metafile: true,
      write: false,
    });
    return Object.keys(metafile.inputs).filter((path) => path.startsWith('src/'));
  };
  const trains = (path) =>
    path.startsWith('src/training/') ||
    /\b(defineMethod|TrainingContext|UpdateContext|Trainer)\b/.test(readFileSync(path, 'utf8'));
  assert.equal(reached('src/serve.ts').filter(trains), []);
  assert.ok(reached('src/models/als/index.ts').filter(trains).length > 1);
});

test('is built without trainers, their kernels or workers', () => {
  const module = new WebAssembly.Module(readFileSync('dist/lowrank-serve.wasm'));
  const kernels = WebAssembly.Module.exports(module).map(({ name }) => name);
  assert.ok(kernels.includes('selectTop'));
  assert.not(kernels.includes('sgdRound') || kernels.includes('refineImplicitRows'));
});

test.run();
