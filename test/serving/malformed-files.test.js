// Files with a valid checksum and one thing wrong, for each rule of the format. edited-files.test.js covers the arrays.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { refuses } from '../support/assertions.js';
import { editHeader, editJson, editTensors, vector } from '../support/edited-files.js';
import { sideData, tastes, withTimes } from '../support/planted.js';

const size = { users: 14, items: 9 };
const data = dataset(withTimes(tastes(size).train), sideData(size));
const saved = async (options) => (await fit(data, { rank: 3, iterations: 2, ...options })).save();
const [auto, grals, sgd] = [await saved({}), await saved({ model: 'grals' }), await saved({ model: 'sgd' })];

async function refusesEach(edit, cases) {
  for (const [problem, change] of cases) await refuses(() => load(edit(change)), 'BAD_MODEL_FILE', problem);
}

const withOptions = (bytes, options) =>
  editJson(bytes, 'description', ({ parts }) => Object.assign(parts.at(-1).options, options));

test('an edit that changes nothing loads, and saves as before', async () => {
  for (const same of [editHeader(auto, () => {}), editTensors(auto, () => {}), editJson(auto, 'description', () => {})])
    assert.equal((await load(same)).save(), auto);
});

test('refuses a description that no fit writes', () =>
  refusesEach(
    (change) => editJson(auto, 'description', change),
    [
      [/model in its description/, (own) => (own.model = 7)],
      [/seed in/, (own) => (own.seed = 2 ** 32)],
      [/feedback in/, (own) => (own.feedback = 'stars')],
      [/values in/, (own) => (own.values.mean = null)],
      [/values in/, (own) => (own.values.min = own.values.max + 1)],
      [/notes in/, (own) => own.notes.push({})],
      [/updatedRows in/, (own) => (own.updatedRows = -1)],
      [/duplicatesMerged in/, (own) => delete own.duplicatesMerged],
      [/summedRepeats in/, (own) => (own.summedRepeats = 'no')],
      [/sideData in/, (own) => own.sideData.push('weather')],
      [/timeRange in/, (own) => (own.timeRange.last = own.timeRange.first - 1)],
      [/userFeatureColumns in/, (own) => (own.userFeatureColumns[0].kind = 'toString')],
      [/userFeatureColumns in/, (own) => own.userFeatureColumns[0].levels.push('g0')],
      [/userFeatureColumns in/, (own) => (own.userFeatureColumns[1].name = 'group')],
      [/userFeatureColumns in/, (own) => (own.userFeatureColumns[1].deviation = -1)],
      [/parts in/, (own) => (own.parts[0].task = 'seen')],
      [/parts in/, (own) => own.parts.push(own.parts[0])],
      [/parts in/, (own) => (own.parts[0].curve[0].loss = 'low')],
      [/parts in/, (own) => (own.parts[0].curve[0].validation = [])],
      [/parts in/, (own) => (own.parts[0].options.rank = [3])],
      [/no trained method/, (own) => (own.parts = [])],
      [/ranking\..* does not belong/, (own) => own.parts.pop()],
      [/bpmf cannot be its rating part on implicit/, (own) => (own.feedback = 'implicit')],
      [/bpmf cannot be its ranking part/, ({ parts }) => ([parts[0].task, parts[1].task] = ['ranking', 'rating'])],
    ],
  ));

test('refuses ids that are invalid, repeated or too few', () =>
  refusesEach(
    (change) => editJson(sgd, 'items', change),
    [
      [/items is not a list of ids/, (ids) => (ids[1] = null)],
      [/items is not a list of ids/, (ids) => (ids[1] = '')],
      [/items holds an id twice/, (ids) => ids.push(ids[0])],
      [/items holds an id twice/, (ids) => ids.splice(0, 2, 7, '7')],
      [/ids do not match/, (ids) => ids.pop()],
    ],
  ));

test('refuses options outside their schema, those of a blend’s members too', async () => {
  for (const options of [
    { neighbours: 0 },
    { neighbours: 2.5 },
    { neighbours: 1e9 },
    { neighbours: '3' },
    { smoothing: 1e10 },
    { regularization: -1 },
    { penalty: 'none' },
    { biases: 1 },
  ])
    await refuses(() => load(withOptions(grals, options)), 'BAD_MODEL_FILE', /its option \w+ cannot be/);
  const member = { 'ease/weight': 1, 'ease/scaling': 'cubic' };
  await refuses(() => load(withOptions(auto, member)), 'BAD_MODEL_FILE', /its option scaling cannot be "cubic"/);
});

test('accepts a step cut after divergence, a large default, and the fields of other releases', async () => {
  const expected = (await load(sgd)).predict('u1', 'i1');
  const files = [{ learningRate: 1e-12 }, { regularization: 1e12 }, { iterations: undefined }, { added: 'later' }].map(
    (options) => withOptions(sgd, options),
  );
  files.push(editJson(sgd, 'description', (own) => (own.added = [1])));
  files.push(editJson(sgd, 'description', ({ parts }) => (parts[0].curve[0].validation = null)));
  for (const file of files) assert.is((await load(file)).predict('u1', 'i1'), expected);
});

test('refuses rows that are unsorted, repeated, out of range or without a value', () =>
  refusesEach(
    (change) => editTensors(auto, change),
    [
      [/seen is not a valid sparse/, (own) => own['seen.indices'].values.subarray(0, 2).reverse()],
      [/seen is not a valid sparse/, (own) => own['seen.indices'].values.copyWithin(1, 0, 1)],
      [/seen is not a valid sparse/, (own) => own['seen.indices'].values.fill(size.items, -1)],
      [/seen is not a valid sparse/, (own) => own['seen.offsets'].values.subarray(1, 3).reverse()],
      [/has no value/, (own) => own['seen.values'].values.fill(NaN, -1)],
      [/userBiases holds a number that is not finite/, (own) => own['rating.userBiases'].values.fill(-Infinity, -1)],
      [/units holds a number that is not finite/, (own) => own['rating.units'].values.fill(NaN, -1)],
      [/extra does not belong/, (own) => (own.extra = vector(new Float32Array(1)))],
    ],
  ));

test('refuses a header that misdescribes the data', () =>
  refusesEach(
    (change) => editHeader(sgd, change),
    [
      [/type that no model uses/, (own) => (own['rating.userBiases'].dtype = 'U32')],
      [/type that no model uses/, (own) => (own.extra = null)],
      [/neither a vector nor a matrix/, (own) => own['rating.userFactors'].shape.push(1)],
      [/neither a vector nor a matrix/, (own) => (own['rating.userFactors'].shape = [-size.users, -3])],
      [/stated shape/, (own) => own['rating.userBiases'].shape[0]++],
      [/overlap or leave a gap/, (own) => (own['rating.userBiases'].data_offsets = [0, 4 * size.users])],
      [/overlap or leave a gap/, (own) => delete own.items],
      [/no format version/, (own) => (own.__metadata__.version = 'one')],
    ],
  ));

test.run();
