import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit, load, split } from '../../src/index.js';
import { parseRatings } from '../../src/parse.js';
import { above, below, refuses } from '../support/assertions.js';
import { versionOf } from '../support/edited-files.js';
import { generator, tastes, withTimes } from '../support/planted.js';

const { uniform, normal } = generator(1);
const bounded = (value, low, high) => Math.min(high, Math.max(low, value));
const DRAWS = {
  stars: () => bounded(Math.round(3.6 + normal()), 1, 5),
  halfStars: () => bounded(Math.round(7 + 2 * normal()), 2, 10) / 2,
  highStars: () => 4 + Number(uniform() < 0.8),
  tens: () => bounded(Math.round(7 + 2 * normal()), 1, 10),
  percent: () => Math.round(bounded(60 + 10 * normal(), 25, 90)),
  jester: () => bounded(2 * normal(), -6, 6),
  measured: () => 500 + 40 * normal(),
  plays: () => Math.ceil(Math.exp(5 + 1.5 * normal())),
  purchases: () => Math.ceil(-0.8 * Math.log(uniform())),
};

function drawn(kind, extra, options, count = 10_000) {
  const values = [...Array.from({ length: count }, DRAWS[kind]), ...extra];
  return dataset({ users: values.map((_, at) => at >> 4), items: values.map((_, at) => at & 15), values }, options);
}

const rangeOf = (data) => ['min', 'max'].map((end) => data.read('explicit').data.values[end]);
const { train, test: held } = tastes();
const withValue = (rows, value) => rows.with(0, { ...rows[0], value });

test('a few outliers are clipped and named, and the rest are still ratings', () => {
  const cases = [
    ...[[10], [99], [-1], [6], [1.7e9], [-1, 99, 99, 1.7e9]].map((extra) => ['stars', extra, [1, 5]]),
    ['halfStars', [45], [1, 5]],
    ['tens', [-1, 99], [1, 10]],
    ['percent', [0, 100, 999], [0, 100]],
    ['jester', [-10, 10, 99], [-10, 10]],
  ];
  for (const [kind, extra, range] of cases) {
    const data = drawn(kind, extra);
    assert.equal([data.feedback, ...rangeOf(data)], ['explicit', ...range], `${kind} with ${extra}`);
    assert.match(data.read('explicit').notes.join(), new RegExp(`Clipped .* ${extra.at(-1)}\\b`));
  }
  assert.equal(rangeOf(drawn('stars', [10], {}, 60)), [1, 5]);
});

test('rare levels, the ends of a scale and smooth tails stay', () => {
  const cases = [
    ['halfStars', [0.5]],
    ['highStars', [1]],
    ['percent', [0, 100]],
    ['jester', [-10, 10]],
    ['measured', []],
    ['plays', [1e7]],
  ];
  for (const [kind, extra] of cases) assert.equal(drawn(kind, extra).read('explicit').notes, [], kind);
  assert.is(rangeOf(drawn('stars', [10], {}, 12))[1], 10, 'too few rows to tell');
  assert.is(rangeOf(drawn('stars', [5, 1.7e9], {}, 12))[1], 5, 'but not for a timestamp');
});

test('outliers do not turn counts into ratings', async () => {
  for (const kind of ['plays', 'purchases'])
    for (const extra of [[-1], [1.7e9]]) assert.is(drawn(kind, extra).feedback, 'implicit', `${kind} with ${extra}`);
  const data = drawn('purchases', [-2], {}, 500);
  const { info } = await fit(data, { model: 'popular' });
  assert.is(info.rows, 500);
  assert.match(info.notes.join(), /negative counts, such as -2/);
  await refuses(() => fit(data, { model: 'popular', feedback: 'implicit' }), 'BAD_VALUE', /negative/);
});

test('a model with an outlier is the model with the top rating in its place', async () => {
  for (const model of ['ease', 'mmmf', 'recent-popular', 'transitions']) {
    const [clean, stray] = await Promise.all(
      [5, 99].map((value) => fit(withTimes(withValue(train, value)), { model })),
    );
    const loaded = await load(stray.save());
    for (const who of ['stranger', 'u0', { history: ['i1', 'i4'] }])
      assert.equal(loaded.recommend(who), clean.recommend(who), model);
    assert.equal(loaded.info.scale, { min: 1, max: 5 });
    assert.is((await evaluate(loaded, held)).threshold, 4);
  }
});

test('an outlier among the validation rows does not swamp their score', async () => {
  const { info } = await fit(train, { model: 'als', rank: 4, validation: withValue(held, 1.7e9) });
  below(info.curve.at(-1).validation, 1);
});

test('with only fours and fives, the fours are likes', async () => {
  const liked = train.filter(({ value }) => value >= 4);
  const model = await load((await fit(liked, { model: 'popular' })).save());
  const [{ item, score }] = model.recommend('stranger');
  assert.is(score, liked.filter((row) => row.item === item).length);
  assert.equal(model.info.scale, { min: 1, max: 5 });
  assert.is((await evaluate(model, held)).threshold, 4);
  const ranker = await fit(liked, { model: 'ials', rank: 4 });
  above(ranker.recommend({ history: [{ item: 'i1', value: 4 }] })[0].score, 0);
});

test('a stated scale holds in fits, splits, readers, files and updates', async () => {
  const scale = [0, 10];
  const text = `user,item,stars\n${train.map(({ user, item, value }) => `${user},${item},${value}`).join('\n')}`;
  const { data: read, report } = await parseRatings(text, { scale });
  assert.equal(report.scale, { min: 0, max: 10 });
  const inputs = [[train, { scale }], [dataset(train), { scale }], [split(dataset(train, { scale })).train], [read]];
  for (const [input, options] of inputs) {
    const bytes = (await fit(input, { model: 'biases', ...options })).save();
    assert.is(versionOf(bytes), 2);
    const model = await (await load(bytes)).update([{ user: 'u1', item: 'i1', value: 11 }]);
    assert.equal(model.info.scale, { min: 0, max: 10 });
    assert.match(model.info.notes.join(), /Clipped 1 new rating of 11 to the scale from 0 to 10/);
    assert.is(model.predict({ history: ['i1'] }, 'i9'), model.predict({ history: [{ item: 'i1', value: 10 }] }, 'i9'));
  }
  assert.is(versionOf((await fit(train, { model: 'biases', scale: [1, 5] })).save()), 1);
  assert.equal(rangeOf(drawn('stars', [10], { scale: [1, 10] })), [1, 10]);
  assert.equal(rangeOf(drawn('stars', [], { scale: [2, 4] })), [2, 4]);
  assert.is(drawn('purchases', [], { scale: [1, 20] }).feedback, 'explicit');
  for (const bad of [[5, 1], [1], [1, '5'], [0, Infinity], 5, null])
    await refuses(() => dataset(train, { scale: bad }), 'BAD_OPTION', /scale/);
  await refuses(() => fit(train, { scale, feedback: 'implicit' }), 'BAD_OPTION', /scale is for ratings/);
});

test('update clips a typo, and follows a scale that really widens', async () => {
  const model = await fit(train, { model: 'als', rank: 4 });
  const changed = (value) => model.update([{ ...train[0], value }]);
  for (const typo of [10, 1.7e9]) {
    const after = await changed(typo);
    assert.equal(after.factors(), (await changed(5)).factors());
    assert.equal(after.info.scale, { min: 1, max: 5 });
    assert.match(after.info.notes.join(), new RegExp(`Clipped 1 new rating of ${typo}`));
  }
  const doubled = await model.update(held.map((row) => ({ ...row, value: 2 * row.value })));
  assert.equal(doubled.info.scale, { min: 1, max: 10 });
  const middling = await fit(
    train.filter(({ value }) => value === 3 || value === 4),
    { model: 'als', rank: 4 },
  );
  assert.equal((await middling.update([{ ...train[0], value: 1 }])).info.scale, { min: 1, max: 4 });
});

test('a typo that a tiny model took for real is undone by a correction, or by more rows', async () => {
  const tiny = await fit(train.slice(0, 12), { model: 'biases' });
  const stretched = await tiny.update([{ ...train[0], value: 99 }]);
  assert.is(stretched.info.scale.max, 99);
  for (const rows of [[train[0]], train.slice(12)]) {
    const mended = await stretched.update(rows);
    assert.is(mended.info.scale.max, 5);
    below(mended.predict('stranger', train[0].item), 5);
  }
});

test.run();
