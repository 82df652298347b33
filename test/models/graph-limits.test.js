// What the graph and local methods say before a long fit, and about a file that lacks an option.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { failure } from '../support/assertions.js';
import { editJson } from '../support/edited-files.js';
import { sideData, tastes } from '../support/planted.js';
import { answersOf } from '../support/released.js';

const linked = dataset(tastes().train, sideData());
const ids = Int32Array.from({ length: 5000 }, (_, at) => at);
const diagonal = dataset({ users: ids, items: ids, values: ids.map((at) => 1 + (at % 5)) });

async function firstWarning(data, options) {
  const controller = new AbortController();
  let first;
  function onProgress(progress) {
    first ??= progress;
    controller.abort();
  }
  await failure(() => fit(data, { ...options, threads: 1, signal: controller.signal, onProgress }));
  return first.warning;
}

for (const [model, data, long, advice] of [
  ['grals', linked, { iterations: 5000, solverSteps: 5000 }, /solverSteps, which is 5000/],
  ['gpmf', linked, { samples: 100_000, rounds: 20, rank: 40 }, /samples, which is 100000/],
  ['kpmf', linked, { variant: 'marginal', rank: 60, iterations: 100_000 }, /rank, which is 60/],
  ['mvgp', linked, { learnNoise: true, iterations: 2000 }, /iterations, which is 2000/],
  ['smooth-svd', diagonal, { variant: 'top-k', neighbours: 150 }, /neighbours, which is 150/],
  ['llorma', linked, { anchors: 1000, iterations: 20_000 }, /anchors, which is 1000/],
  ['llorma', linked, { variant: 'nuclear', solver: 'thresholding', anchors: 1000 }, /rank, which is 60/],
]) {
  test(`${model} ${Object.keys(long).join(', ')}: warns of a long fit before it starts`, async () => {
    assert.match(await firstWarning(data, { model, ...long }), advice);
    assert.is(await firstWarning(linked, { model, iterations: 1 }), undefined);
  });
}

const size = { users: 14, items: 9 };
const small = dataset(tastes(size).train, { ...sideData(size), userGraph: undefined });

for (const model of ['grals', 'gpmf', 'kpmf', 'mvgp', 'smooth-svd', 'llorma']) {
  test(`${model}: a file without one of its options is refused, or answers as before`, async () => {
    const fitted = await fit(small, { model, rank: 3, iterations: 2 });
    const [file, expected] = [fitted.save(), answersOf(fitted)];
    for (const name of Object.keys(fitted.info.parts[0].options)) {
      const edited = editJson(file, 'description', ({ parts }) => delete parts[0].options[name]);
      const opened = await load(edited).catch(({ code }) => assert.is(code, 'BAD_MODEL_FILE', name));
      if (opened) assert.equal(answersOf(opened), expected, name);
    }
  });
}

test.run();
