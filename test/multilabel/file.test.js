import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fitLabels, loadLabels } from '../../src/index.js';
import { sealFile } from '../../src/serving/file/container.js';
import { jsonTensor, readJson } from '../../src/serving/file/tensors.js';
import { tensorsOf as readTensors } from '../support/edited-files.js';
import { tagged } from '../support/labelled.js';
import { generator } from '../support/planted.js';

const dense = tagged(60);
const withRows = (change) => ({ ...dense, features: dense.features.map(change) });
const named = withRows(([a, b, c]) => ({ a, b, kind: c > 0 ? 'high' : 'low' }));
const sparse = withRows((values) => ({ indices: [0, 2, 3, 7, 9], values }));
const oneRow = { features: [[1]], labels: [['only']] };

const FITS = {
  grople: [named, { model: 'grople' }],
  'grople with unused factors': [sparse, { model: 'grople', rank: 6, groups: 2, groupSparsity: 20 }],
  'grople on one row': [oneRow, { model: 'grople' }],
  tree: [named, { model: 'mlc-hmf', depth: 2 }],
  'tree without nodes': [oneRow, { model: 'mlc-hmf' }],
  single: [dense, { model: 'mlc-hmf', variant: 'single' }],
};

const files = {};
test.before(async () => {
  for (const [name, [data, options]] of Object.entries(FITS))
    files[name] = (await fitLabels(data, { iterations: 10, ...options })).save();
});

const tensorsOf = (bytes) => new Map(Object.entries(readTensors(bytes)));

/** Loads the file with one tensor replaced or, without a replacement, dropped. Its checksum is valid. */
function outcomeOf(bytes, name, replacement) {
  const tensors = new Map(tensorsOf(bytes));
  const { model } = readJson(tensors, 'description');
  if (replacement) tensors.set(name, replacement);
  else tensors.delete(name);
  return loadLabels(sealFile('labels', model, tensors)).then(
    () => 'loaded',
    ({ code }) => code,
  );
}

function editsOf({ shape, values }, random) {
  const Type = values.constructor;
  const resized = (axis, change) => {
    const sizes = shape.with(axis, shape[axis] + change);
    const length = sizes.reduce((cells, size) => cells * size);
    return { shape: sizes, values: Type.from({ length }, (_, at) => values[at % values.length]) };
  };
  const holding = (value) => ({ shape, values: values.with(random.below(values.length), value) });
  return {
    dropped: undefined,
    cut: resized(0, -1),
    lengthened: resized(0, 1 + random.below(3)),
    reshaped: { shape: shape.length === 2 ? [values.length] : [1, values.length], values },
    retyped: { shape, values: (Type === Int32Array ? Float32Array : Int32Array).from(values) },
    ...(shape.length === 2 && { narrowed: resized(1, -1), widened: resized(1, 1) }),
    ...(Type === Int32Array
      ? { 'too high': holding(1000 + random.below(2 ** 30)), negative: holding(-1 - random.below(2 ** 30)) }
      : { 'not finite': holding([NaN, Infinity][random.below(2)]) }),
  };
}

test('every kind of file loads, and saves the same bytes again', async () => {
  for (const [name, bytes] of Object.entries(files)) assert.equal((await loadLabels(bytes)).save(), bytes, name);
  assert.ok(tensorsOf(files.tree).has('parameters.labelFactors1'));
  assert.not(tensorsOf(files['tree without nodes']).has('parameters.keptNodes'));
  assert.ok(tensorsOf(files['grople with unused factors']).get('parameters.labelFactors').shape[1] < 6);
});

test('a file in which any array was edited is refused', async () => {
  const random = generator(16);
  const accepted = [];
  for (const [fitted, bytes] of Object.entries(files)) {
    for (const [name, tensor] of tensorsOf(bytes)) {
      if (tensor.values instanceof Uint8Array) continue;
      for (const [edit, replacement] of Object.entries(editsOf(tensor, random))) {
        if ((await outcomeOf(bytes, name, replacement)) !== 'BAD_MODEL_FILE')
          accepted.push(`${fitted}: ${name} ${edit}`);
      }
    }
    const stray = { shape: [1], values: Float32Array.of(1) };
    assert.is(await outcomeOf(bytes, 'parameters.stray', stray), 'BAD_MODEL_FILE', fitted);
  }
  assert.equal(accepted, []);
});

test('a file whose description or layout was edited is refused', async () => {
  for (const bytes of [files.grople, files.tree]) {
    const [description, layout] = ['description', 'layout'].map((name) => readJson(tensorsOf(bytes), name));
    const withEach = (json, values) =>
      Object.keys(json).flatMap((key) => values.map((value) => ({ ...json, [key]: value })));
    const wrong = [undefined, null, -1, [[]], {}];
    const { labels, options } = description;
    const { slots, width } = layout;
    const edits = {
      description: [
        null,
        ...withEach(description, wrong),
        ...withEach(options, [...wrong, 'other']).map((edited) => ({ ...description, options: edited })),
        { ...description, labels: labels.with(1, labels[0]) },
        { ...description, labels: [...labels, 'more'] },
        { ...description, options: { ...options, rank: 1 } },
      ],
      layout: [
        null,
        ...withEach(layout, wrong),
        { form: 'dense', width: width + 1 },
        { ...layout, slots: slots.with(1, slots[0]) },
        { ...layout, slots: slots.with(0, ['kind']) },
      ],
    };
    for (const [name, original] of Object.entries({ description, layout })) {
      assert.is(await outcomeOf(bytes, name, jsonTensor(original)), 'loaded');
      assert.is(await outcomeOf(bytes, name), 'BAD_MODEL_FILE');
      for (const json of edits[name])
        assert.is(await outcomeOf(bytes, name, jsonTensor(json)), 'BAD_MODEL_FILE', JSON.stringify(json));
    }
  }
});

test.run();
