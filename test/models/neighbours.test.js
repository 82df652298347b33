// ease and item-knn against plain references, and the explanations of every ranker that gives them.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { above, allClose, close, refuses } from '../support/assertions.js';
import { counts, easeWeights, gramOf, inverseOf, pruned, range, scoresOf, sum } from '../support/item-item.js';
import { clicks, groupOf, tastes } from '../support/planted.js';

const train = (rows, options) => fit(rows, { feedback: 'implicit', scaling: 'linear', ...options });

for (const options of [
  { regularization: 9, dropout: 0, damping: 0, neighbours: 1000 },
  { regularization: 4, dropout: 0.3, damping: 0.6, neighbours: 13 },
]) {
  test(`ease matches its closed form with ${JSON.stringify(options)}`, async () => {
    const { dense, rows } = counts(53, 71, 0.2);
    const model = await train(rows, { model: 'ease', ...options });
    const weights = easeWeights(gramOf(dense, options.damping), options).map((row) => pruned(row, options.neighbours));
    weights.forEach((row, item) => allClose(scoresOf(model, { history: [item] }), row, 1e-5, `row ${item}`));
    const expected = range(71).map((j) => sum(dense[5].map((value, i) => value * weights[i][j])));
    allClose(scoresOf(model, 5), expected, 1e-4);
  });
}

test('ease with maxItems solves for the most popular items alone', async () => {
  const { dense, rows } = counts(53, 23, 0.3);
  const options = { regularization: 5, dropout: 0 };
  const model = await train(rows, { model: 'ease', damping: 0, maxItems: 9, ...options });
  const users = (item) => dense.filter((own) => own[item]).length;
  const head = range(23)
    .sort((a, b) => users(b) - users(a))
    .slice(0, 9);
  const weights = easeWeights(gramOf(dense.map((own) => head.map((item) => own[item]))), options);
  for (const i of range(23)) {
    const expected = range(23).map((j) => weights[head.indexOf(i)]?.[head.indexOf(j)] ?? 0);
    allClose(scoresOf(model, { history: [i] }), expected, 1e-5);
  }
});

test('ease refuses too many items, and a singular system', async () => {
  const wide = range(20_001).map((item) => ({ user: item % 5000, item }));
  await refuses(() => fit(wide, { model: 'ease' }), 'TOO_LARGE', /at most 20,000 items, not 20,001.*maxItems/);
  assert.is((await fit(wide, { model: 'ease', maxItems: 50 })).recommend(0).length, 10);
  const twins = range(3).map((item) => ({ user: 0, item }));
  await refuses(
    () => fit(twins, { model: 'ease', regularization: 0, dropout: 0, damping: 0 }),
    'DIVERGED',
    /Raise regularization/,
  );
});

for (const options of [
  { shrinkage: 0, popularityPenalty: 0.5, damping: 0, neighbours: 1000, sharpness: 1, normalize: false },
  { shrinkage: 3, popularityPenalty: 0.3, damping: 0.75, neighbours: 7, sharpness: 2.5, normalize: true },
]) {
  test(`item-knn matches a plain reference with ${JSON.stringify(options)}`, async () => {
    // Wider than the 256 columns that the kernel scans at a time.
    const { dense, rows } = counts(31, 277, 0.05);
    const model = await train(rows, { model: 'item-knn', ...options });
    const gram = gramOf(dense, options.damping);
    const { shrinkage, popularityPenalty: penalty } = options;
    const similarity = (i, j) =>
      i === j ? 0 : gram[i][j] / (gram[i][i] ** (1 - penalty) * gram[j][j] ** penalty + shrinkage);
    const weights = gram.map((row, i) =>
      pruned(
        row.map((_, j) => similarity(i, j)),
        options.neighbours,
      ).map((value) => value ** options.sharpness),
    );
    const added = (0.3 * sum(weights.flat())) / 277;
    weights.forEach((row, i) => {
      const divisor = options.normalize ? sum(row) + added : 1;
      allClose(
        scoresOf(model, { history: [i] }),
        row.map((value) => value / divisor),
        1e-5,
        `row ${i}`,
      );
    });
  });
}

test('item-knn keeps the first of tied neighbours, and lists the rest by popularity', async () => {
  const rows = [
    ...[...'abcde'].map((item) => ({ user: 0, item })),
    { user: 1, item: 'rare' },
    ...range(3).map((user) => ({ user: 2 + user, item: 'hit' })),
  ];
  const model = await fit(rows, { model: 'item-knn', neighbours: 2 });
  assert.equal(
    model.recommend({ history: ['c'] }, { count: 3 }).map(({ item }) => item),
    ['a', 'b', 'hit'],
  );
});

test('item-knn takes more items than a dense matrix could hold', async () => {
  const rows = range(60_000).flatMap((user) => [0, 1].map((step) => ({ user, item: user + step })));
  const model = await fit(rows, { model: 'item-knn' });
  assert.equal(
    model.recommend({ history: [50_000] }, { count: 2 }).map(({ item }) => item),
    [49_999, 50_001],
  );
});

for (const id of ['ease', 'item-knn']) {
  test(`${id} counts every rated item, and a liked one more`, async () => {
    const model = await fit(tastes().train, { model: id });
    const score = (value) => model.predict({ history: [{ item: 'i0', value }] }, 'i3');
    above(score(5), 0.005);
    above(score(1), 0.1 * score(5));
    above(score(5), 4 * score(1));
    close(score(3), (score(1) + score(5)) / 2, 1e-6);
  });
}

for (const id of ['ease', 'item-knn', 'ials']) {
  test(`${id} explains a score by the history, after load too`, async () => {
    const { train: rows } = clicks();
    const model = await load((await fit(rows, { model: id })).save());
    const history = rows.filter(({ user }) => user === 'u4').map(({ item }) => item);
    for (const who of ['u4', { history }]) {
      const [{ item, score }] = model.recommend(who);
      const parts = model.explain(who, item);
      close(sum(parts.map(({ contribution }) => contribution)), score, 1e-5);
      assert.ok(parts.every((part) => history.includes(part.item)));
    }
    assert.equal(model.explain('stranger', 'i1'), []);
    // i1 is in the group of i4, and i0 and i2 are not.
    assert.is(model.explain({ history: ['i0', 'i1', 'i2'] }, 'i4')[0].item, 'i1');
  });
}

for (const id of ['ease', 'item-knn', 'ials']) {
  test(`${id} takes in a new user and a new item`, async () => {
    const fans = range(20).map((at) => ({ user: `u${3 * at + 1}`, item: 'i100' }));
    const newcomer = ['i2', 'i5', 'i8', 'i11'].map((item) => ({ user: 'newcomer', item }));
    const model = await (await fit(clicks().train, { model: id })).update([...fans, ...newcomer]);
    assert.ok(model.recommend('newcomer', { count: 5 }).every(({ item }) => groupOf(item) === 2));
    assert.ok(model.recommend('u88').some(({ item }) => item === 'i100'));
  });
}

test('ials explains by the decomposition of its paper', async () => {
  const { dense, rows } = counts(31, 19, 0.3);
  const model = await train(rows, {
    model: 'ials',
    rank: 5,
    confidence: 2,
    regularization: 1,
    penalty: 'flat',
    solver: 'cholesky',
  });
  const { itemFactors } = model.factors();
  const y = range(19).map((item) => [...itemFactors.subarray(5 * item, 5 * item + 5)]);
  const confidence = dense[3].map((count) => 1 + 2 * count);
  const w = inverseOf(
    range(5).map((a) =>
      range(5).map((b) => Number(a === b) + sum(y.map((own, item) => confidence[item] * own[a] * own[b]))),
    ),
  );
  const parts = model.explain(3, 8);
  assert.is(parts.length, dense[3].filter(Boolean).length);
  for (const { item, contribution } of parts)
    close(
      contribution,
      confidence[item] * sum(w.flatMap((row, a) => row.map((value, b) => y[8][a] * value * y[item][b]))),
      1e-4,
    );
});

test.run();
