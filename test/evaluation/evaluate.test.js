import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit, load } from '../../src/index.ts';
import { above, below, close, failure, refuses } from '../support/assertions.js';
import { clicks, mean, rmse, tastes } from '../support/planted.js';

const baskets = (byUser) =>
  Object.entries(byUser).flatMap(([user, items]) => [...items].map((item) => ({ user, item })));

test('ranking metrics, worked by hand', async () => {
  // Users of each item: A 5, B 4, C 3, D 2, E 1, F 1.
  const model = await fit(baskets({ p: 'ABCDEF', q: 'ABCD', r: 'ABC', s: 'AB', t: 'A' }), { model: 'popular' });
  // t is offered B C D and wants C, D and F. s is offered C D E and wants C and the unknown Z.
  // The stranger is offered A B C and wants E.
  const result = await evaluate(model, baskets({ t: 'CDF', s: 'CZ', stranger: 'E' }), { count: 3 });
  const second = 1 / Math.log2(3);
  const expected = {
    ndcg: ((second + 1 / 2) / (1 + second + 1 / 2) + 1 / (1 + second) + 0) / 3,
    precision: (2 / 3 + 1 / 3 + 0) / 3,
    recall: (2 / 3 + 1 / 2 + 0) / 3,
    map: ((1 / 2 + 2 / 3) / 3 + 1 / 2 + 0) / 3,
    mrr: (1 / 2 + 1 + 0) / 3,
    hitRate: 2 / 3,
    // t: C and D beat E, and F ties with it, of 3 × 2 pairs. s: C beats three and Z none. The stranger: E ties with F.
    auc: (2.5 / 6 + 3 / 6 + 0.5 / 5) / 3,
    catalogueCoverage: 5 / 6,
  };
  for (const [name, value] of Object.entries(expected)) {
    close(result[name], value, 1e-12, name);
    close(result.baselines.popular[name], value, 1e-12, `baseline ${name}`);
  }
  assert.equal([result.rows, result.rankedUsers, result.cold], [6, 3, { rows: 2, users: 1, items: 1 }]);
  assert.match(result.notes[0], '2 of 6 test rows');
  assert.is(result.rmse, undefined);
});

// Every user and item has a mean of 3, so `biases` predicts 3 everywhere, on a scale from 1 to 5.
const level = [
  { user: 'a', item: 'x', value: 1 },
  { user: 'a', item: 'y', value: 5 },
  { user: 'b', item: 'x', value: 5 },
  { user: 'b', item: 'y', value: 1 },
];
const asked = [
  { user: 'a', item: 'z', value: 5 },
  { user: 'c', item: 'x', value: 2 },
  { user: 'c', item: 'y', value: 3 },
  { user: 'c', item: 'z', value: 4 },
];

test('rating metrics, worked by hand, with cold rows scored', async () => {
  const result = await evaluate(await fit(level, { model: 'biases' }), asked);
  close(result.rmse, Math.sqrt((4 + 1 + 0 + 1) / 4), 1e-6);
  close(result.mae, (2 + 1 + 0 + 1) / 4, 1e-6);
  close(result.nmae, 1 / 4, 1e-6);
  assert.equal(result.cold, { rows: 4, users: 1, items: 1 });
  const [none, few] = result.byActivity;
  assert.equal([none.least, none.most, none.rows, few.least, few.most, few.rows], [0, 0, 3, 1, 4, 1]);
  close(none.rmse, Math.sqrt(2 / 3), 1e-6);
  close(few.rmse, 2, 1e-6);
});

test('interval coverage, worked by hand', async () => {
  const model = await fit(level, { model: 'biases' });
  assert.not.ok('intervalCoverage' in (await evaluate(model, asked)));
  model.info.answers.push('interval');
  model.interval = (user, item, { level }) => ({ low: 3 - 2 * level, high: 3 + 2 * level });
  assert.is((await evaluate(model, asked)).intervalCoverage, 3 / 4);
  assert.is((await evaluate(model, asked, { level: 0.25 })).intervalCoverage, 1 / 4);
});

test("agrees with the model's public answers over several blocks of users", async () => {
  const { train, test } = tastes({ users: 150, items: 61 });
  const model = await fit(train, { model: 'als', rank: 5 });
  const result = await evaluate(model, test, { count: 7 });
  close(result.rmse, rmse(model, test), 1e-6);
  close(result.baselines.biases.rmse, rmse(await fit(train, { model: 'biases' }), test), 1e-6);
  below(result.rmse, result.baselines.biases.rmse);

  const liked = test.filter(({ value }) => value >= 4);
  const scores = [...new Set(liked.map(({ user }) => user))].map((user) => {
    const wanted = new Set(liked.filter((row) => row.user === user).map(({ item }) => item));
    const list = model.recommend(user, { count: Infinity });
    const [hits, others] = [true, false].map((side) => list.filter(({ item }) => wanted.has(item) === side));
    return {
      recall: list.slice(0, 7).filter(({ item }) => wanted.has(item)).length / wanted.size,
      auc: mean(hits.flatMap((hit) => others.map((other) => (1 + Math.sign(hit.score - other.score)) / 2))),
    };
  });
  assert.equal([result.threshold, result.rankedUsers], [4, scores.length]);
  for (const name of ['recall', 'auc']) close(result[name], mean(scores.map((own) => own[name])), 1e-9, name);
  assert.equal(await evaluate(await load(model.save()), test, { count: 7 }), result);
});

test('a ranker beats popular on planted clicks, and has no rating error', async () => {
  const { train, test } = clicks();
  const model = await fit(train, { model: 'ials', rank: 3 });
  const { ndcg, baselines } = await evaluate(model, test);
  above(ndcg, 2 * baselines.popular.ndcg);
  assert.equal(Object.keys(baselines), ['popular']);
  await refuses(() => evaluate(model, test, { goal: 'rating' }), 'UNSUPPORTED', /predicts no ratings/);
});

test('the baselines keep a stated scale', async () => {
  const { train, test } = tastes();
  const model = await fit(dataset(train, { scale: [-5, 5] }), { model: 'popular' });
  const { ndcg, baselines } = await evaluate(model, test);
  assert.is(baselines.popular.ndcg, ndcg);
  assert.is.not((await evaluate(await fit(train, { model: 'popular' }), test, { threshold: 2.5 })).ndcg, ndcg);
});

test('says when test rows were trained on, or none is relevant', async () => {
  const model = await fit(level, { model: 'biases' });
  assert.match((await evaluate(model, level)).notes[0], 'Also in the training rows: 4 of 4');
  const result = await evaluate(model, asked, { threshold: 9 });
  assert.is(result.ndcg, undefined);
  assert.match(result.notes.at(-1), 'No test row has a value of 9');
});

test('refuses bad input, and can be aborted', async () => {
  const pending = fit(level, { model: 'biases' });
  await refuses(() => evaluate(pending, asked), 'BAD_INPUT', /takes a model/);
  const model = await pending;
  await refuses(() => evaluate(model, []), 'NO_ROWS', /no rows/);
  await refuses(() => evaluate(model, asked, { k: 5 }), 'UNKNOWN_OPTION', /no option "k"/);
  await refuses(() => evaluate(model, asked, { count: 0 }), 'BAD_OPTION', /count/);
  assert.is(await failure(() => evaluate(model, asked, { signal: AbortSignal.abort('stop') })), 'stop');
});

test.run();
