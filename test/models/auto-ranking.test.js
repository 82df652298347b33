// How auto chooses, blends and explains its ranker, and what it does for cold users and items.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { dataset, fit, load, models } from '../../src/index.js';
import { candidatesFor } from '../../src/models/auto/candidates.js';
import { validationSet } from '../../src/models/auto/validation-set.js';
import { above, close, refuses } from '../support/assertions.js';
import { editJson, editTensors, versionOf } from '../support/edited-files.js';
import { clicks, generator, groupOf, mean, sideData } from '../support/planted.js';

const size = { users: 240, items: 90 };
const { train, test: held } = clicks(size);
const itemsOf = (list) => list.map(({ item }) => item);
const shareInGroup = (list, group) => mean(itemsOf(list).map((item) => Number(groupOf(item) === group)));
const notesOf = (model) => model.info.notes.join(' ');
const explained = (model, who, item) =>
  model.explain(who, item).reduce((sum, { contribution }) => sum + contribution, 0);
const isCold = (id) => Number(id.slice(1)) % 10 === 0;

test('five rows get personal lists without validation', async () => {
  const model = await fit(
    ['ana a', 'ana b', 'ben c', 'ben d', 'eve c'].map((row) => row.split(' ')).map(([user, item]) => ({ user, item })),
  );
  assert.match(notesOf(model), /too few validation rows/);
  assert.is(model.recommend('eve')[0].item, 'd');
  assert.is(model.recommend({ history: ['a'] })[0].item, 'b');
});

test('a contest reports every candidate, and its blend explains and reloads', async () => {
  const model = await fit(train);
  for (const id of ['ease', 'ials', 'item-knn', 'item-ridge', 'spectral', 'popular'])
    assert.match(notesOf(model), new RegExp(`${id} 0\\.\\d{4}`));
  const loaded = await load(model.save());
  for (const who of ['u4', { history: ['i1', 'i4', 'i7'] }]) {
    const list = model.recommend(who, { count: 5 });
    assert.is(shareInGroup(list, 1), 1);
    assert.equal(loaded.recommend(who, { count: 5 }), list);
    assert.is(model.predict(who, list[0].item), list[0].score);
    close(explained(loaded, who, list[0].item), list[0].score, 1e-4);
  }
  assert.is(Buffer.compare((await fit(train, { threads: 2 })).save(), model.save()), 0);
});

test('always has vectors to export', async () => {
  for (const rows of [train.slice(0, 5), train]) {
    const { rank, itemFactors, items } = (await fit(rows, { rank: 6 })).factors();
    assert.equal([rank, itemFactors.length, itemFactors.some(Boolean)], [6, 6 * items.length, true]);
  }
});

test('judges by the caller’s validation rows', async () => {
  const validation = held.filter(({ user }) => ['u1', 'u2', 'u3'].includes(user));
  assert.match(notesOf(await fit(train, { validation })), /validation rows of 3 users/);
});

test('leans on popularity when tastes are all alike, and still explains', async () => {
  const { uniform } = generator(2);
  const rows = Array.from({ length: 3000 }, () => ({
    user: Math.floor(1000 * uniform()),
    item: Math.floor(200 * uniform() ** 3),
  }));
  const model = await fit(rows, { feedback: 'implicit' });
  assert.match(notesOf(model), /\d+% popular/);
  const [{ item, score }] = model.recommend(rows[0].user);
  close(explained(model, rows[0].user, item), score, 1e-4);
});

test('update takes new users and items at once, and trains again once the data has grown', async () => {
  const model = await load((await fit(dataset(train, sideData(size)))).save());
  const fans = Array.from({ length: 60 }, (_, at) => ({ user: `u${3 * at + 1}`, item: 'i1000' }));
  const little = await model.update([...['i2', 'i5', 'i8'].map((item) => ({ user: 'newcomer', item })), ...fans]);
  assert.is(shareInGroup(little.recommend('newcomer'), 2), 1);
  assert.not.match(notesOf(little), /trained again/);
  assert.is(little.recommend('u4', { count: Infinity, includeSeen: true }).length, 91);
  const much = await little.update(held);
  assert.match(notesOf(much), /trained again/);
  assert.ok(itemsOf(much.recommend('u232')).includes('i1000'));
});

test('the blend cannot be asked for', async () => {
  assert.not(models.some(({ id }) => id === 'blend'));
  await refuses(() => fit(train, { model: 'blend' }), 'BAD_OPTION', /no model "blend"/);
});

function choose(users, items, each, coverage) {
  const notes = [];
  const profile = { pairs: users * each * each, coverage };
  const found = candidatesFor({ users, items, entries: users * each }, profile, {}, (text) => notes.push(text));
  const tried = found.filter(({ trials }) => trials > 0);
  return { ids: tried.map(({ method }) => method.id), notes: notes.join(' '), found };
}

test('leaves out what is too slow or too large, and says why', () => {
  const large = choose(300_000, 200_000, 100, 0.9);
  assert.equal(large.ids, ['popular', 'ials', 'item-knn', 'ease', 'item-ridge', 'spectral']);
  assert.is(large.found[3].options.maxItems, 8000);
  const long = choose(100, 100_000, 20_000, 0.1);
  assert.equal(long.ids, ['popular', 'ials', 'spectral']);
  assert.match(long.notes, /Left out ease, because the histories hold/);
  assert.match(choose(1000, 20_000_000, 50, 0.1).notes, /Left out ials, because it would not fit/);
});

test('leaves out what cannot win on the data’s shape, and says why', () => {
  const longTail = choose(1_000_000, 300_000, 10, 0.3);
  assert.equal(longTail.ids, ['popular', 'item-ridge', 'spectral']);
  assert.ok(longTail.found.some(({ method }) => method.id === 'ials'));
  assert.match(longTail.notes, /kept ials for its vectors alone, because the 8,000 most popular items hold only 30%/);
  assert.equal(choose(10_000, 20_000, 10, 0.3).ids, ['popular', 'ials', 'item-knn', 'item-ridge', 'spectral']);
  const dense = choose(5000, 3000, 150, 1);
  assert.equal(dense.ids, ['popular', 'ials', 'ease', 'spectral']);
  assert.match(dense.notes, /Left out item-ridge, because the rows are dense/);
});

/** Short histories. Each user takes most items from one of the shelves, whose first items are the most popular. */
function shelves({ users, items, each, count }) {
  const { uniform, below } = generator(3);
  return Array.from({ length: users * each }, (_, row) => {
    const user = row % users;
    const shelf = uniform() < 0.7 ? user % count : below(count);
    return { user, item: count * Math.floor((items / count) * uniform() ** 2) + shelf };
  });
}
const sparseRows = shelves({ users: 500, items: 300, each: 8, count: 20 });
const onShelf = (list, shelf, count = 20) => itemsOf(list).filter((item) => item % count === shelf).length;
const blendOf = (model) => model.info.parts.at(-1).options;

test('a long tail is served by the ridge and the spectral vectors, and still has factors', async () => {
  const model = await fit(shelves({ users: 53_000, items: 12_000, each: 8, count: 200 }));
  const options = blendOf(model);
  assert.equal([options['ease/weight'], options['ials/weight']], [undefined, 0]);
  above(onShelf(model.recommend(7), 7, 200), 6);
  above(onShelf(model.similarItems(1007), 7, 200), 6);
  assert.is(model.factors().rank, 32);
  assert.is(versionOf(model.save()), 2);
});

test('a blend of the first four methods is still written as version 1', async () => {
  assert.is(versionOf((await fit(train.slice(0, 50))).save()), 1);
});

test('chance in the validation rows does not move the settings from the rule’s', async () => {
  const { below } = generator(4);
  const byRule = {
    'ials/confidence': 3,
    'item-knn/shrinkage': 40,
    'item-knn/normalize': true,
    'item-ridge/popularityBoost': -0.2,
    'spectral/popularityBoost': 0.3,
  };
  for (let turn = 0; turn < 3; turn++) {
    // No method can predict these, so every lead is luck.
    const validation = Array.from({ length: 1500 }, (_, row) => ({ user: row % 500, item: below(300) }));
    const options = blendOf(await fit(sparseRows, { validation }));
    for (const [name, value] of Object.entries(byRule)) assert.is(options[name] ?? value, value, name);
  }
});

test('hides a fifth of the rows of some thousands of users, and leaves the others whole', () => {
  const [users, items, each] = [20_000, 100, 10];
  const indices = Int32Array.from({ length: users * each }, (_, entry) => 10 * (entry % each));
  const offsets = Int32Array.from({ length: users + 1 }, (_, user) => user * each);
  const matrix = { rows: users, columns: items, offsets, indices, values: new Float32Array(indices.length).fill(1) };
  const { training, liked } = atOnce(
    validationSet({ users, items, entries: indices.length, matrix, feedback: 'implicit' }, 1),
  );
  close(liked.indices.length, 6000 * each * 0.2, 300);
  assert.is(training.entries + liked.indices.length, indices.length);
});

test('one crawler costs no member, ties nothing together, and is not validated on', async () => {
  // Its history alone holds more pairs than item-to-item methods are ever afforded.
  const crawled = Array.from({ length: 32_000 }, (_, item) => ({ user: 'crawler', item }));
  const validation = [...sparseRows.slice(-300), { user: 'crawler', item: 0 }];
  const model = await fit([...sparseRows.slice(0, -300), ...crawled.slice(1)], { validation, rank: 8, iterations: 2 });
  assert.not.match(notesOf(model), /Left out/);
  assert.match(notesOf(model), /validation rows of 300 users/);
  const list = model.recommend({ history: [3, 23, 43] });
  above(onShelf(list, 3), 6);
  assert.ok(itemsOf(list).every((item) => item < 300));
});

/** A validation row that no list can hit tells the candidates nothing apart, so the blend keeps them all. */
const fitEveryMember = () => fit(sparseRows, { validation: sparseRows.slice(0, 1) });
const hitRows = Array.from({ length: 24 }, (_, at) => ({ user: 5 + 20 * at, item: 'hit' }));

/** Whether one member alone would list the hit for a visitor to its shelf. */
async function listsHit(model, id) {
  const bytes = editJson(model.save(), 'description', ({ parts: [{ options }] }) => {
    assert.ok(options[`${id}/weight`] > 0, id);
    for (const name of Object.keys(options)) if (name.endsWith('/weight')) options[name] = +(name === `${id}/weight`);
  });
  return itemsOf((await load(bytes)).recommend({ history: [5, 25, 45] }, { count: 3 })).includes('hit');
}

test('update gives a new hit its weights in every member, even if its rows come one by one', async () => {
  const model = await fitEveryMember();
  let trickled = model;
  for (const row of hitRows) trickled = await load((await trickled.update([row])).save());
  for (const updated of [await model.update(hitRows), trickled]) {
    assert.not.match(notesOf(updated), /trained again/);
    for (const id of ['ease', 'item-knn', 'item-ridge', 'spectral', 'ials']) assert.ok(await listsHit(updated, id), id);
  }
});

test('every member is trained again once the rows have grown by a tenth', async () => {
  const newcomers = shelves({ users: 600, items: 300, each: 8, count: 20 }).filter(({ user }) => user >= 500);
  const updated = await (await fitEveryMember()).update([...newcomers, ...hitRows]);
  for (const id of ['ease', 'item-knn', 'item-ridge', 'spectral']) {
    assert.match(notesOf(updated), `${id} was trained again`);
    assert.ok(await listsHit(updated, id), id);
  }
});

test('a blend that was saved without learned counts updates as it did, and leaves new items to ials', async () => {
  const older = editTensors((await fitEveryMember()).save(), (tensors) => delete tensors['ranking.learnedCounts']);
  const updated = await (await load(older)).update(hitRows);
  assert.equal([await listsHit(updated, 'ease'), await listsHit(updated, 'ials')], [false, true]);
});

for (const source of ['Features', 'Graph']) {
  const side = (role) => ({ [role + source]: sideData(size)[role + source] });

  test(`cold users get their group’s items from user${source}`, async () => {
    const model = await load(
      (
        await fit(
          dataset(
            train.filter(({ user }) => !isCold(user)),
            side('user'),
          ),
        )
      ).save(),
    );
    for (const user of ['u0', 'u10', 'u20']) {
      const list = model.recommend(user);
      above(shareInGroup(list, groupOf(user)), 0.85, user);
      assert.is(model.predict(user, list[0].item), list[0].score);
    }
    if (source === 'Features')
      for (const group of [0, 1, 2])
        above(shareInGroup(model.recommend({ features: { group: `g${group}`, age: 45 } }), group), 0.85);
  });

  test(`cold items reach their group’s users from item${source}`, async () => {
    const model = await load(
      (
        await fit(
          dataset(
            train.filter(({ item }) => !isCold(item)),
            side('item'),
          ),
        )
      ).save(),
    );
    const only = Array.from({ length: 9 }, (_, at) => `i${10 * at}`);
    for (const user of ['u3', 'u4', 'u5']) {
      const list = model.recommend(user, { only, count: 3 });
      assert.is(shareInGroup(list, groupOf(user)), 1, user);
      const [{ item, score }] = list;
      assert.ok(itemsOf(model.recommend(user, { count: 25 })).includes(item), 'ahead of other groups’ warm items');
      assert.is(model.predict(user, item), score);
      close(explained(model, user, item), score, 1e-4);
    }
  });
}

test.run();
