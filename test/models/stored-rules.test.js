// Files whose arrays have the right kinds and sizes, but numbers that break a method's own rules.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { refuses } from '../support/assertions.js';
import { editTensors } from '../support/edited-files.js';
import { tastes, withTimes } from '../support/planted.js';

const rows = withTimes(tastes({ users: 20, items: 12 }).train);

/** Trains a model, and returns a check that its file is refused once `edit` has changed one tensor's values. */
async function refusalsOf(options) {
  const bytes = (await fit(rows, { iterations: 2, ...options })).save();
  await load(bytes);
  return (name, edit, message) => {
    const edited = editTensors(bytes, (tensors) => {
      const { shape, values } = tensors[name];
      const own = edit(values);
      tensors[name] = { shape: shape.length === 1 ? [own.length] : shape, values: own };
    });
    return refuses(() => load(edited), 'BAD_MODEL_FILE', message);
  };
}

test('a label tree must be a tree over exactly the items', async () => {
  const refused = await refusalsOf({ model: 'label-tree', variant: 'random' });
  const swapped = (values, a, b) => values.with(a, values[b]).with(b, values[a]);
  for (const edit of [
    // An item twice, a branch back to the root, a fork with two parents, and a fork below itself.
    (targets) => targets.with(-1, targets.at(-2)),
    (targets) => targets.with(-1, 0),
    (targets) => targets.with(1, 1),
    (targets) => swapped(targets, 0, 2),
  ])
    await refused('ranking.branchTargets', edit, /not a tree/);
  await refused('ranking.branchOffsets', (offsets) => offsets.with(1, 1), /number of branches/);
});

test('the sampling weights of mlauc must be positive', async () => {
  const refused = await refusalsOf({ model: 'mlauc' });
  await refused('ranking.negativeWeights', (weights) => weights.with(3, 0), /negativeWeights/);
});

test('a rating scale that no other array sizes must span the ratings', async () => {
  for (const options of [{ model: 'mmmf', variant: 'ordinal' }, { model: 'sabae' }]) {
    const refused = await refusalsOf(options);
    await refused('rating.levels', (levels) => levels.slice(0, -1), /lowest rating to the highest/);
  }
});

test('the trials, slices and hard clusters of sabae must be what training writes', async () => {
  const sabae = (options) => refusalsOf({ model: 'sabae', restarts: 1, ...options });
  const binomial = await sabae({ response: 'binomial' });
  await binomial('rating.units', (units) => units.with(3, -2), /trials/);
  const dynamic = await sabae({ variant: 'dynamic' });
  await dynamic('rating.sliceTimes', (times) => times.toReversed(), /sliceTimes/);
  const clusters = await sabae({ variant: 'rank-clusters' });
  await clusters('rating.userMemberships', (shares) => shares.with(0, 3e38), /userMemberships/);
});

test('an update may leave a scale that is narrower than the recorded range', async () => {
  const model = await fit(rows, { model: 'mmmf', variant: 'ordinal', iterations: 2 });
  const mistyped = await model.update([{ ...rows[0], value: 6 }]);
  assert.is((await load((await mistyped.update([rows[0]])).save())).info.updatedRows, 2);
});

test.run();
