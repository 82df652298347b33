import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { evaluate, fit, load } from '../../src/index.js';
import { above, below, close } from '../support/assertions.js';
import { asFirstRelease, versionOf } from '../support/edited-files.js';
import { generator, groupOf, mean, withTimes } from '../support/planted.js';

/** Users pick mostly from their own group. Whatever the group, every fifth item is bad and the rest are good. */
const isBad = (item) => item.slice(1) % 5 === 0;
const { uniform, below: randomBelow } = generator(2);
const rows = Array.from({ length: 150 * 90 }, (_, at) => ({ user: `u${at % 150}`, item: `i${Math.floor(at / 150)}` }))
  .filter(({ user, item }) => uniform() < (groupOf(user) === groupOf(item) ? 0.5 : 0.05))
  .map((row) => ({ ...row, value: isBad(row.item) ? 1 + randomBelow(2) : 3 + randomBelow(3) }));
const GROUP_ONE = ['i1', 'i4', 'i7', 'i13'];
const rating = (items, value) => items.map((item) => ({ item, value }));
const hater = rating(GROUP_ONE, 2).map((entry) => ({ user: 'hater', ...entry }));
const train = [...rows, ...hater];

const inGroupOne = (list) => list.filter(({ item }) => groupOf(item) === 1).length;
const meanPlaceOfGroupOne = (list) => mean(list.flatMap(({ item }, place) => (groupOf(item) === 1 ? [place] : [])));
const model = await fit(train, { rank: 8, iterations: 10 });
const released = await load(asFirstRelease(model.save()));

test('low ratings repel around every kind of ranker, on any scale, after load', async () => {
  const scales = [(value) => value, (value) => 25 * (value - 1), (value) => value - 3];
  const rankers = [
    { goal: 'ranking' },
    ...['ease', 'item-knn', 'ials', 'bpr', 'transitions'].map((id) => ({ model: id })),
  ];
  for (const [at, options] of rankers.entries()) {
    const onScale = scales[at % scales.length];
    const given = withTimes(train).map((row) => ({ ...row, value: onScale(row.value) }));
    const own = await load((await fit(given, options)).save());
    const list = (history, count) => own.recommend({ history }, { count });
    const label = own.info.model;
    above(inGroupOne(list(rating(GROUP_ONE, onScale(5)))), 7, `${label} after likes`);
    below(inGroupOne(list(rating(GROUP_ONE, onScale(2)))), 2, `${label} after dislikes`);
    below(inGroupOne(own.recommend('hater')), 2, `${label} for a known user`);
    const [liking, mixed] = [[], rating(GROUP_ONE, onScale(1))].map((more) =>
      meanPlaceOfGroupOne(own.recommend({ history: ['i2', 'i8', ...more] }, { count: 99, exclude: GROUP_ONE })),
    );
    above(mixed, liking + 4, `${label} sinks the neighbours`);
  }
});

test('a file of the first release still lets them attract, and a new one is of version 2', async () => {
  for (const who of ['hater', { history: rating(GROUP_ONE, 2) }]) {
    above(inGroupOne(released.recommend(who)), 7);
    below(inGroupOne(model.recommend(who)), 2);
  }
  above(inGroupOne((await released.update([rows[0]])).recommend('hater')), 7, 'after an update');
  const unrated = rows.map(({ user, item }) => ({ user, item }));
  const others = [await fit(unrated, { model: 'ease' }), await fit(rows, { model: 'biases' })];
  assert.equal(
    [model, released, ...others].map((own) => versionOf(own.save())),
    [2, 1, 1, 1],
  );
});

test('dislikes leave a ranker without taste as it is', async () => {
  const popular = await fit(train, { model: 'popular' });
  const options = { count: 99, exclude: [...GROUP_ONE, 'i2'] };
  const history = ['i2', ...rating(GROUP_ONE, 1)];
  assert.equal(popular.recommend({ history }, options), popular.recommend('stranger', options));
});

test('lists favour what the rating part expects to be liked', () => {
  // These histories are long enough for their low ratings to stay, so only the weights differ.
  const history = rows.filter(({ user }) => user === 'u0' || user === 'u3');
  const scoresOf = (own) => new Map(own.recommend({ history }, { count: 99 }).map(({ item, score }) => [item, score]));
  const [weighted, plain] = [scoresOf(model), scoresOf(released)];
  const deviation = 0.8 * model.internals.state.data.values.deviation;
  const ratios = [[], []];
  for (const [item, score] of plain) {
    const rating = model.predict({ history }, item);
    // The chance comes from the rating before it is clipped.
    if (rating === 1 || rating === 5) continue;
    const chance = 1 / (1 + Math.exp((-1.702 * (rating - 3.5)) / deviation));
    close(weighted.get(item), score > 0 ? score * chance ** 0.3 : score, 1e-5, item);
    if (score > 0) ratios[Number(isBad(item))].push(weighted.get(item) / score);
  }
  below(mean(ratios[1]), 0.6 * mean(ratios[0]));
});

test('short lists, filters, recommendAll and evaluation all follow the full order', async () => {
  const firsts = [];
  for await (const { user, items } of model.recommendAll({ count: 3 })) {
    const all = model.recommend(user, { count: Infinity });
    assert.equal(items, all.slice(0, 3));
    assert.equal(model.recommend(user, { only: [all[50].item, all[7].item] }), [all[7], all[50]]);
    assert.equal(model.recommend(user, { count: 2, exclude: [all[0].item] }), all.slice(1, 3));
    firsts.push({ user, item: items[0].item, value: 5 });
  }
  const { ndcg, auc } = await evaluate(model, firsts, { count: 1, goal: 'ranking' });
  assert.equal([ndcg, auc], [1, 1]);
});

test('explain names no disliked item, and otherwise adds up to the score', () => {
  const long = rows.filter(({ user }) => user === 'u1' || user === 'u4').map(({ item, value }) => ({ item, value }));
  for (const history of [long, ['i16', ...rating(GROUP_ONE, 2)]]) {
    const latest = new Map(history.map(({ item, value }) => [item, value]));
    const namesDislike = (own) => own.explain({ history }, 'i19').some(({ item }) => latest.get(item) <= 2);
    assert.equal([namesDislike(released), namesDislike(model)], [true, false]);
    above(model.explain({ history }, 'i19').length, 0);
  }
  assert.equal(model.explain('hater', 'i19'), []);
  const who = { history: GROUP_ONE };
  const [{ item, score }] = model.recommend(who);
  close(
    model.explain(who, item).reduce((sum, { contribution }) => sum + contribution, 0),
    score,
    1e-4,
  );
});

test('a rating in a history is held to the scale', () => {
  const list = (own, value) => own.recommend({ history: ['i2', { item: 'i1', value }] });
  assert.equal([list(model, 10), list(model, -3)], [list(model, 5), list(model, 1)]);
  assert.not.equal(list(released, 10), list(released, 5));
});

test.run();
