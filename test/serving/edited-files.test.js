// Random edits, with a valid checksum, to the file of every model and variant.
// `EDITS=2000 MODEL=als npm test -- edited-files` tries more of them, on fewer models.
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import * as assert from 'uvu/assert';
import { dataset, fit, load, LowrankError } from '../../src/index.js';
import { refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { described } from '../support/described.js';
import { DTYPES, editJson, editTensors, parseTensor, tensorsOf, vector } from '../support/edited-files.js';
import { fitMixer } from '../support/logs.js';
import { sideData, tastes } from '../support/planted.js';

const EDITS = Number(process.env.EDITS ?? 16);
const [SIZE, WITH_COLD] = [
  { users: 14, items: 9 },
  { users: 15, items: 10 },
];
const NOON = 1_700_000_000;

const healthy = await fit(tastes(SIZE).train, { model: 'als', rank: 3, iterations: 2 });
const healthyAnswers = () => [healthy.recommend('u1'), healthy.predict({ history: ['i1'] }, 'i2')];
const expected = healthyAnswers();

const cellsOf = (shape) => shape.reduce((cells, extent) => cells * extent, 1);

/** With one more or one less along an axis. */
function resized({ shape, values }, axis, change) {
  const other = shape.with(axis, shape[axis] + change);
  const filled = values.constructor.from({ length: cellsOf(other) }, (_, at) => values[at] ?? 0);
  return { shape: other, values: filled };
}

const withCell = ({ shape, values }, pick, value) => ({ shape, values: values.with(pick % values.length, value) });

/** Each takes a tensor and a number to choose with, and gives what no model could hold in its place, if it applies. */
const BREAKAGES = {
  cut: (tensor, pick) => tensor.values.length > 0 && resized(tensor, pick % tensor.shape.length, -1),
  lengthen: (tensor, pick) => resized(tensor, pick % tensor.shape.length, 1),
  reshape: ({ shape, values }) => ({ shape: shape.length === 1 ? [shape[0], 1] : [values.length], values }),
  transpose: ({ shape, values }) =>
    shape[1] !== undefined && shape[0] !== shape[1] && { shape: shape.toReversed(), values },
  retype({ shape, values }, pick) {
    const others = Object.values(DTYPES).filter((Type) => !(values instanceof Type));
    return { shape, values: others[pick % others.length].from(values) };
  },
  'set out of range': (tensor, pick) =>
    tensor.values instanceof Int32Array &&
    tensor.values.length > 0 &&
    withCell(tensor, pick >> 2, [-(2 ** 31), -1e6, 1e8, 2 ** 31 - 1][pick % 4]),
};

const picks = fc.noBias(fc.nat());
const anyOf = (list) => fc.noBias(fc.constantFrom(...list));

function breakages(bytes) {
  const tensors = tensorsOf(bytes);
  const names = anyOf(Object.keys(tensors));
  const kinds = anyOf([...Object.keys(BREAKAGES), 'drop', 'add a stray']);
  const applies = ([name, kind, pick]) => !BREAKAGES[kind] || Boolean(BREAKAGES[kind](tensors[name], pick));
  // The format leaves out the values of events when they are all 1.
  const isLegal = ([name, kind]) => name === 'events.values' && kind === 'drop';
  return fc.tuple(names, kinds, picks).filter((edit) => applies(edit) && !isLegal(edit));
}

function broken(bytes, [name, kind, pick]) {
  return editTensors(bytes, (tensors) => {
    if (kind === 'drop') delete tensors[name];
    else if (kind === 'add a stray')
      tensors[[`${name}X`, `${name}.x`, `x.${name}`][pick % 3]] = vector(new Float32Array(1));
    else tensors[name] = BREAKAGES[kind](tensors[name], pick);
  });
}

/** Every way into some JSON, as a list of keys. */
const pathsIn = (value) =>
  Object.entries(typeof value === 'object' ? value : {}).flatMap(([key, inner]) => [
    [key],
    ...pathsIn(inner).map((path) => [key, ...path]),
  ]);

const NUMBERS = [0, 1, -1, 2, 3, 0.5, 9, 10, 15, 100, 4096, 1e6, -1e6, 2 ** 31, 1e-30, 3e38, -3e38, 1e300];

/** Changes that may leave a usable model: to one number, to a whole array, or to a field of the description. */
function alterations(bytes, options) {
  const tensors = tensorsOf(bytes);
  const arrays = Object.keys(tensors).filter((name) => name.includes('.') && tensors[name].values.length > 0);
  const description = parseTensor(tensors.description);
  const words = Object.values(options).flatMap(({ choices = [] }) => choices);
  const values = fc.oneof(
    anyOf(NUMBERS),
    anyOf([undefined, null, true, false, [], {}, 'implicit', 'explicit', ...words]),
  );
  return fc.oneof(
    fc.record({ name: anyOf(arrays), pick: picks, value: anyOf(NUMBERS) }),
    fc.record({ name: anyOf(arrays), value: anyOf(NUMBERS) }),
    fc.record({ path: anyOf(pathsIn(description)), value: values }),
  );
}

function altered(bytes, { name, pick, path, value }) {
  if (path)
    return editJson(
      bytes,
      'description',
      (own) => (path.slice(0, -1).reduce((inner, key) => inner[key], own)[path.at(-1)] = value),
    );
  return editTensors(bytes, (tensors) => {
    if (pick === undefined) tensors[name].values.fill(value);
    else tensors[name] = withCell(tensors[name], pick, value);
  });
}

const VISITOR = { history: ['i1', { item: 'i4', value: 2, time: NOON }], features: { group: 'g1', age: 30 } };
const PEOPLE = ['u1', 'u14', 'stranger', VISITOR];
const forEachPerson = (...rest) => PEOPLE.map((who) => [who, ...rest]);

/** The arguments of each query that takes some. */
const ARGUMENTS = {
  predict: [...forEachPerson('i2', { time: NOON }), ['u1', 'i9'], ['u1', 'unknown']],
  predictMany: [[[{ user: 'u2', item: 'i3' }]]],
  recommend: [...forEachPerson(), ['u2', { explore: 1 }]],
  interval: forEachPerson('i2'),
  distribution: forEachPerson('i2'),
  explain: forEachPerson('i2'),
  memberships: forEachPerson(),
  similarItems: [['i2']],
  similarUsers: [['u2']],
  together: [[['i2', 'i4']]],
  usersFor: [['i2']],
};

/** Asks all that the model says it answers, and gives the errors. */
function errorsOf(model) {
  const queries = model.info.answers.filter((query) => !['update', 'remove'].includes(query));
  return queries.flatMap((query) =>
    (ARGUMENTS[query] ?? [[]]).flatMap((given) => {
      try {
        model[query](...given);
        return [];
      } catch (error) {
        return [error];
      }
    }),
  );
}

function testEdits(test, file, seedName, options, save) {
  const settings = { seed: crc32(seedName), numRuns: EDITS, endOnFailure: true, includeErrorInReport: true };
  let cached;
  const saved = () => (cached ??= save());

  test(`refuses ${file} with a broken tensor`, async () => {
    const bytes = await saved();
    assert.equal(errorsOf(await load(editTensors(bytes, () => {}))), []);
    const isRefused = (edit) => refuses(() => load(broken(bytes, edit)), 'BAD_MODEL_FILE', /malformed/);
    await fc.assert(fc.asyncProperty(breakages(bytes), isRefused), settings);
  });

  test(`refuses or serves ${file} with an altered value, and harms no other model`, async () => {
    const bytes = await saved();
    const isSafe = async (edit) => {
      const errors = await load(altered(bytes, edit)).then(errorsOf, (error) => [error]);
      // A trap is contained, but it shows that a check is missing.
      for (const error of errors)
        if (!(error instanceof LowrankError) || error.cause instanceof WebAssembly.RuntimeError) throw error;
      assert.equal(healthyAnswers(), expected);
    };
    await fc.assert(fc.asyncProperty(alterations(bytes, options), isSafe), settings);
  });
}

forEachModel((test, { description: { id, options, uses }, planted, trainOn }) => {
  const rows = planted(SIZE).train.map((row, at) => ({ time: NOON + 86_400 * (at % 2), ...row }));
  const side = Object.entries(sideData(WITH_COLD)).filter(([name]) => uses[name]);
  const data = dataset(rows, Object.fromEntries(side));
  const small = { threads: 1, ...(options.rank && { rank: 3 }), ...(options.iterations && { iterations: 2 }) };

  for (const variant of options.variant?.choices ?? [undefined]) {
    const feedback = variant === 'co-occurrence' ? 'implicit' : undefined;
    const save = async () => (await trainOn(data, { ...small, variant, feedback })).save();
    testEdits(test, variant ? `a file of the variant ${variant}` : 'a file', `${id} ${variant}`, options, save);
  }
  if (id === 'auto') testEdits(test, 'a file with a mixer', 'mixer', options, async () => (await fitMixer()).save());
  if (id === 'auto') {
    const tables = { userFeatures: described('embedding', 'u', 0, 15), itemFeatures: described('english', 'i', 0, 10) };
    const save = async () => (await trainOn(dataset(rows, tables), small)).save();
    testEdits(test, 'a file with text and embeddings', 'content', options, save);
  }
});
