import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { evaluateLabels, fit, fitLabels, load, loadLabels } from '../../src/index.js';
import { decodeLabelModel, encodeLabelModel } from '../../src/multilabel/file.js';
import { labelMetrics } from '../../src/multilabel/metrics.js';
import { above, below, close, failure, refuses } from '../support/assertions.js';
import { tagged } from '../support/labelled.js';

const [train, held] = [tagged(120), tagged(60, 2)];
const reshaped = (data, change) => ({ ...data, features: data.features.map(change) });
const sparse = (row) => ({ indices: [...row.keys()].reverse(), values: row.toReversed() });
const named = (row) => Object.fromEntries(row.map((value, at) => [`f${at}`, value]));

for (const model of ['grople', 'mlc-hmf']) {
  const options = { model, rank: 3, iterations: 20 };

  test(`${model} learns planted labels, whatever the form and the units of the features`, async () => {
    const dense = await fitLabels(train, options);
    below(evaluateLabels(dense, held).hammingLoss, 0.12);
    const [row] = held.features;
    for (const form of [sparse, named, (own) => Float64Array.from(own)])
      assert.equal((await fitLabels(reshaped(train, form), options)).scores(form(row)), dense.scores(row));
    assert.equal(dense.scores(sparse(row)), dense.scores(row));
    const units = (own) => own.map((value, at) => 10 ** (2 * at - 3) * (value + 50));
    below(evaluateLabels(await fitLabels(reshaped(train, units), options), reshaped(held, units)).hammingLoss, 0.12);
    assert.is(dense.predict(row, { threshold: -Infinity }).length, 3);
  });

  test(`${model} gives the same bits on any threads, and the same answers after loading`, async () => {
    const large = tagged(1500);
    const [one, three, other] = await Promise.all(
      [{ threads: 1 }, { threads: 3 }, { seed: 5 }].map((own) =>
        fitLabels(large, { ...options, iterations: 5, ...own }),
      ),
    );
    assert.is(three.info.threads, 3);
    assert.ok(Buffer.from(one.save()).equals(three.save()));
    assert.not.equal(other.info.curve, one.info.curve);
    const loaded = await loadLabels(one.save());
    for (const row of held.features) assert.equal(loaded.scores(row), one.scores(row));
    assert.equal({ ...loaded.info, threads: 1, seconds: one.info.seconds }, one.info);
  });

  test(`${model} reports progress, stops when aborted, and refuses what cannot fit`, async () => {
    const [controller, seen] = [new AbortController(), []];
    const onProgress = (progress) => (seen.push(progress), controller.abort('enough'));
    assert.is(await failure(() => fitLabels(train, { ...options, signal: controller.signal, onProgress })), 'enough');
    assert.equal(
      seen.map(({ model, iteration }) => [model, iteration]),
      [[model, 1]],
    );
    const wide = { features: [{ indices: [1e6], values: [1] }], labels: [['a']] };
    await refuses(() => fitLabels(wide, { model, rank: 4000 }), 'TOO_LARGE', /would fit with rank \d+ or less/);
  });

  test(`${model} takes one row, one label, repeated rows and empty rows`, async () => {
    assert.equal((await fitLabels({ features: [[1]], labels: [['a']] }, { model })).predict([1]), ['a']);
    const features = Array.from({ length: 24 }, (_, row) => ({
      indices: row % 2 ? [3] : [],
      values: row % 2 ? [1] : [],
    }));
    const fitted = await fitLabels({ features, labels: features.map((_, row) => (row % 2 ? ['on'] : [])) }, { model });
    assert.equal(
      [features[0], { indices: [3, 99], values: [1, 1] }].map((row) => fitted.predict(row)),
      [[], ['on']],
    );
  });
}

test('named features may be categories, lists, flags or missing', async () => {
  const features = Array.from({ length: 60 }, (_, row) => ({
    size: row % 7 ? 10 + (row % 5) : null,
    colour: ['red', 'green', 'blue'][row % 3],
    words: row % 2 ? ['__proto__', 'b'] : ['b'],
    wet: row % 4 === 0,
  }));
  const labels = features.map(({ colour, words }) => [
    ...(colour === 'red' ? ['warm'] : []),
    ...(words.length > 1 ? ['long'] : []),
  ]);
  const model = await loadLabels((await fitLabels({ features, labels })).save());
  assert.is(evaluateLabels(model, { features, labels }).subsetAccuracy, 1);
  assert.equal(
    model.predict({ size: null, colour: 'pink', words: ['__proto__', 'b'], other: 3 }).includes('long'),
    true,
  );
  assert.equal(
    model.info.columns.map(({ kind }) => kind),
    ['number', 'category', 'category', 'number'],
  );
  await refuses(() => model.predict({ size: 'big' }), 'BAD_VALUE', /"size".*holds numbers/);
  await refuses(() => model.predict([1, 2]), 'BAD_INPUT', /by name/);
});

test('bad input is refused by its cause', async () => {
  const second = (row, labels = ['a']) => ({ features: [[1, 2], row], labels: [['a'], labels] });
  const many = { features: [[1]], labels: [Array.from({ length: 2001 }, (_, at) => `l${at}`)] };
  for (const [data, options, code, pattern] of [
    [[], {}, 'BAD_INPUT', /\{ features, labels \}/],
    [{ features: [], labels: [] }, {}, 'NO_ROWS', /no rows/],
    [{ features: [[1]], labels: [] }, {}, 'BAD_INPUT', /1 row but labels for 0/],
    [{ features: [[1]], labels: [[]] }, {}, 'MISSING_DATA', /label/],
    [second([1]), {}, 'BAD_INPUT', /Row 2 has 1 feature, where 2/],
    [second([1, NaN]), {}, 'BAD_VALUE', /Row 2, at index 1/],
    [second({ indices: [0, 0], values: [1, 1] }), {}, 'BAD_VALUE', /repeats the index 0/],
    [second({ indices: [-1], values: [1] }), {}, 'BAD_VALUE', /index -1/],
    [second([1, 2], [0, 1]), {}, 'BAD_VALUE', /row 2 include 0/],
    [many, {}, 'TOO_LARGE', /2,000 labels/],
    [train, { model: 'als' }, 'BAD_OPTION', /"grople", "mlc-hmf"/],
    [train, { rnak: 2 }, 'UNKNOWN_OPTION', /"rank"/],
    [train, { groupSparsity: 1e9 }, 'BAD_OPTION', /no factors/],
  ])
    await refuses(() => fitLabels(data, options), code, pattern);
});

test('each loader says what the other’s file is, and damage is noticed', async () => {
  const bytes = (await fitLabels(train, { iterations: 2 })).save();
  const recommender = (await fit([{ user: 1, item: 1 }], { model: 'popular' })).save();
  await refuses(() => load(bytes), 'BAD_MODEL_FILE', /holds a multi-label model.*loadLabels/);
  await refuses(() => loadLabels(recommender), 'BAD_MODEL_FILE', /holds a recommender.*with load,/);
  await refuses(() => loadLabels(bytes.with(-1, 0)), 'BAD_MODEL_FILE', /checksum/);
  const altered = (change) => loadLabels(encodeLabelModel({ ...decodeLabelModel(bytes), ...change }));
  await refuses(() => altered({ model: 'later' }), 'NEWER_FORMAT', /"later"/);
  await refuses(() => altered({ labels: ['one'] }), 'BAD_MODEL_FILE', /labelFactors is not a dense matrix of 1 by/);
});

test('the six metrics match a case worked by hand', () => {
  // Hits and errors by row: 1 and 2, 1 and 0, 0 and 1, 0 and 0, 2 and 1. By label: 3 and 0, 1 and 1, 0 and 3, 0 and 0.
  const lists = (...rows) => rows.map((row) => [...row]);
  const metrics = labelMetrics(lists('ab', 'a', 'c', '', 'abc'), lists('ac', 'a', '', '', 'ab'), [...'abcd']);
  const expected = {
    hammingLoss: 4 / 20,
    accuracy: (1 / 3 + 1 + 0 + 1 + 2 / 3) / 5,
    subsetAccuracy: 2 / 5,
    exampleF1: (1 / 2 + 1 + 0 + 1 + 4 / 5) / 5,
    macroF1: (1 + 2 / 3 + 0 + 0) / 4,
    microF1: 8 / 12,
  };
  for (const name in expected) close(metrics[name], expected[name], 1e-12, name);
});

test('a label that training never saw counts against the model', async () => {
  const model = await fitLabels(train, { iterations: 2 });
  above(evaluateLabels(model, { ...held, labels: held.labels.map((own) => [...own, 'new']) }).hammingLoss, 0.25);
  await refuses(
    () => evaluateLabels(model, { features: [held.features[0], [1]], labels: [[], []] }),
    'BAD_INPUT',
    /^Row 2/,
  );
});

test.run();
