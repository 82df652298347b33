// What the models that score from a history alone share: explanations, the rule for crawlers, and patches.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { dataset, fit, load } from '../../src/index.js';
import { learnedPairs } from '../../src/models/common/item-item/crawlers.js';
import { patchEase } from '../../src/models/ease/patch.js';
import { methodOf } from '../../src/models/fit.js';
import { patchItemKnn } from '../../src/models/item-knn/patch.js';
import { decodeModel } from '../../src/serving/file/model-file.js';
import { Model } from '../../src/serving/model.js';
import { updateState } from '../../src/training/update.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { counts, range, scoresOf, sum } from '../support/item-item.js';
import { generator, mean, tastes } from '../support/planted.js';

const MODELS = ['item-ridge', 'spectral', 'ease', 'item-knn'];
const PATCHES = { ease: patchEase, 'item-knn': patchItemKnn };

/** `model.update`, with the patch in place of training again for the two methods that do not use theirs. */
async function patched(model, rows) {
  const patching = (id) => ({ update: PATCHES[id], ...methodOf(id) });
  const { state } = await updateState(atOnce(decodeModel(model.save(), methodOf)), patching, rows, {});
  return new Model(state, { servingOf: methodOf, changesTo: () => [] });
}

/** Items on a ring, and users who each take about eight from one stretch of it. */
function ring(users, items) {
  const { below: draw } = generator(3);
  return range(users).flatMap((user) => {
    const start = draw(items);
    return [...new Set(range(10).map(() => (start + draw(8) + draw(8)) % items))].map((item) => ({ user, item }));
  });
}

const noted = (model, pattern) => model.info.notes.some((note) => pattern.test(note));
const itemsOf = (list) => list.map(({ item }) => item);
/** The length of the difference, as a share of the length of `expected`. */
const errorOf = (actual, expected) =>
  Math.hypot(...actual.map((value, at) => value - expected[at])) / Math.hypot(...expected);

for (const model of ['item-ridge', 'spectral']) {
  test(`${model} is linear in a history of ratings, and explains it term by term`, async () => {
    const fitted = await fit(tastes().train, { model });
    const history = [5, 3, 4].map((value, at) => ({ item: `i${2 * at}`, value }));
    const reasons = fitted.explain({ history }, 'i9');
    close(sum(reasons.map(({ contribution }) => contribution)), fitted.predict({ history }, 'i9'), 1e-6);
    for (const entry of history) {
      const { contribution } = reasons.find(({ item }) => item === entry.item);
      close(contribution, fitted.predict({ history: [entry] }, 'i9'), 1e-6);
    }
    const after = (value) => fitted.predict({ history: [{ item: 'i0', value }] }, 'i9');
    above(after(5), 3 * after(1), 'a like');
  });
}

const SHOP = ring(500, 300);
const crawl = (user) => range(320).map((item) => ({ user, item }));

for (const model of MODELS) {
  test(`${model} learns nothing from crawlers, and still serves them`, async () => {
    const clean = await fit(SHOP, { model });
    const crawled = await fit([...SHOP, ...crawl('bot'), ...crawl('spider')], {
      model,
      rank: clean.info.parts[0].options.rank,
      regularization: clean.info.parts[0].options.regularization,
    });
    const who = { history: [7, 9] };
    below(errorOf(scoresOf(crawled, who).slice(0, 300), scoresOf(clean, who)), 0.03, 'change');
    allClose(scoresOf(crawled, { history: [310] }), range(320).fill(0), 1e-9, 'after an item that only they have');
    assert.equal([noted(crawled, /2 histories.*crawler/), noted(clean, /crawler/)], [true, false]);
    above(crawled.recommend('bot', { includeSeen: true })[0].score, 1e-3);
  });
}

test('a long history counts unless it is far longer than the rest', () => {
  const pairsOf = (lengths) => {
    const rows = lengths.flatMap((length, user) => range(length).map((item) => ({ user, item })));
    return learnedPairs(dataset(rows).read('implicit').data.matrix);
  };
  const usual = range(200).fill(10);
  assert.is(pairsOf([...usual, 300]), 20_000 + 300 ** 2);
  assert.is(pairsOf([...usual, 301]), 20_000);
  assert.is(pairsOf([1, 1, 1, 200]), 3 + 200 ** 2);
});

const RING = ring(900, 90);
const HITS = [10, 40, 70];
const isHit = ({ item }) => HITS.includes(item);
const FANS = range(900).filter((user) => RING.some((row) => row.user === user && isHit(row)));
const TOLERATED = { 'item-ridge': 0.35, spectral: 0.35, ease: 0.2, 'item-knn': 0.08 };

for (const model of MODELS) {
  // Each hit starts with no rows, or with the few of the first users.
  for (const [kind, earlyUsers] of Object.entries({ new: 0, grown: 100 })) {
    test(`${model} gives ${kind} items weights near a refit’s, in both directions`, async () => {
      const isLate = (row) => isHit(row) && row.user >= earlyUsers;
      const options = { model, ...(model === 'spectral' && { rank: 13, iterations: 15 }) };
      const refit = await fit(RING, options);
      const before = await fit(
        RING.filter((row) => !isLate(row)),
        options,
      );
      const after = await patched(before, RING.filter(isLate));
      assert.not(noted(after, /trained again/));
      for (const hit of HITS) {
        const others = range(90).filter((item) => item !== hit);
        const from = (own) => others.map((item) => own.predict({ history: [hit] }, item));
        const to = (own) => others.map((item) => own.predict({ history: [item] }, hit));
        below(errorOf(from(after), from(refit)), TOLERATED[model], `weights from ${hit}`);
        below(errorOf(to(after), to(refit)), TOLERATED[model], `weights to ${hit}`);
      }
      const shared = FANS.flatMap((user) => {
        const expected = itemsOf(refit.recommend(user, { count: 5 }));
        return itemsOf(after.recommend(user, { count: 5 })).map((item) => Number(expected.includes(item)));
      });
      above(mean(shared), 0.85, 'share of the lists');
    });
  }

  test(`${model} leaves alone an item that has hardly grown`, async () => {
    const before = await fit(RING, { model });
    const after = await patched(
      before,
      [20, 60].map((item) => ({ user: 'newcomer', item })),
    );
    allClose(scoresOf(after, { history: [20] }), scoresOf(before, { history: [20] }), 1e-4);
  });
}

for (const model of ['item-ridge', 'spectral']) {
  test(`${model} follows an item that grows a row at a time, across saves`, async () => {
    const late = RING.filter(({ item }) => item === 10).slice(0, 41);
    const early = RING.filter(({ item }) => item !== 10);
    const before = await fit(early, { model });
    let dripped = before;
    for (const row of late) dripped = await load((await dripped.update([row])).save());
    const atOnce = await before.update(late);
    above(dripped.predict({ history: [11] }, 10), 0.6 * atOnce.predict({ history: [11] }, 10));
  });

  test(`${model} trains again once patched items hold much of the data`, async () => {
    const between = (low, high) => RING.filter(({ item }) => low <= item % 10 && item % 10 < high);
    const first = await (
      await fit(between(4, 10), { model, rank: model === 'spectral' ? 8 : undefined })
    ).update(between(0, 2));
    const second = await first.update(between(2, 4));
    assert.equal([noted(first, /trained again/), noted(second, /trained again/)], [false, true]);
    const refit = await fit([...between(4, 10), ...between(0, 2), ...between(2, 4)], {
      model,
      ...second.info.parts[0].options,
    });
    assert.equal(scoresOf(second, 5), scoresOf(refit, 5));
  });
}

test('spectral folds an item in from trained vectors alone', async () => {
  const before = await fit(
    RING.filter(({ item }) => item > 1),
    { model: 'spectral' },
  );
  const first = await before.update(RING.filter(({ item }) => item === 0));
  const second = await first.update([0, 1].map((item) => ({ user: 'newcomer', item })));
  above(second.predict({ history: [0] }, 2), 0.1);
  close(second.predict({ history: [0] }, 1), 0, 1e-9);
});

test('a patch keeps bestsellers off the list of a rare item', async () => {
  const users = Int32Array.from({ length: 22_000 }, (_, at) => at);
  const before = await fit(
    [...Array.from(users, (user) => ({ user, item: 'bestseller' })), { user: 0, item: 'niche' }],
    { model: 'item-ridge' },
  );
  const after = await before.update([{ user: 0, item: 'new' }]);
  assert.equal(itemsOf(after.explain(0, 'new')), ['niche']);
});

test('the patch of ease solves ease’s own problem for a new item, and mirrors it by the items’ sizes', async () => {
  const isLate = ({ item }) => item === 16;
  const rows = counts(53, 17, 0.3).rows.map((row) => (isLate(row) ? { ...row, value: 3 * row.value } : row));
  const options = { model: 'ease', feedback: 'implicit', scaling: 'linear', regularization: 7, dropout: 0.2 };
  const before = await fit(
    rows.filter((row) => !isLate(row)),
    options,
  );
  const [after, refit] = [await patched(before, rows.filter(isLate)), await fit(rows, options)];
  const to = (own) => range(16).map((item) => own.predict({ history: [item] }, 16));
  const from = (own) => scoresOf(own, { history: [16] });
  below(errorOf(to(after), to(refit)), 0.02, 'weights to it');
  below(errorOf(from(after), from(refit)), 0.25, 'weights from it');
});

test('the patch of ease keeps to maxItems', async () => {
  const before = await fit([...RING, { user: 0, item: 'rare' }], { model: 'ease', maxItems: 91 });
  const hit = range(300).map((user) => ({ user, item: 'hit' }));
  const after = await patched(before, [...hit, { user: 0, item: 'rarer' }]);
  const reasons = itemsOf(after.explain(0, 'hit'));
  assert.ok(reasons.length > 0 && !reasons.includes('rare'));
  assert.equal(after.explain(0, 'rarer'), []);
});

test.run();
