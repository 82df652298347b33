import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, split } from '../../src/index.ts';
import { close, refuses } from '../support/assertions.js';
import { generator, sideData, tastes } from '../support/planted.js';

const KINDS = ['random', 'user', 'latest', 'time', 'cold-user'];
const { below } = generator(3);
const rows = tastes().train.map((row) => ({ ...row, time: below(500) }));
const cell = ({ user, item }) => `${user} ${item}`;
const lines = (...parts) => parts.flatMap((part) => [...part].map((row) => JSON.stringify(row))).sort();
const rowsOf = (part, user) => [...part].filter((row) => row.user === user);

for (const by of KINDS) {
  test(`${by}: every row is on one side, and repeats stay together`, () => {
    const repeated = [...rows, ...rows.slice(0, 400).map((row) => ({ ...row, value: 2, time: below(500) }))];
    const { train, test } = split(repeated, { by, share: 0.25 });
    assert.equal(lines(train, test), lines(repeated));
    const trained = new Set([...train].map(cell));
    assert.not.ok([...test].some((row) => trained.has(cell(row))));
    close(1 - trained.size / rows.length, 0.25, 0.03, 'share');
  });
}

test('a seed fixes the split, here and on any other machine', () => {
  const few = Array.from({ length: 10 }, (_, item) => ({ user: 'a', item }));
  const tested = (seed) => [...split(few, { seed, share: 0.3 }).test].map(({ item }) => item);
  assert.equal(tested(1), [1, 5, 9]);
  assert.not.equal(tested(2), tested(1));
});

test('by user, each user is tested and keeps a training row', () => {
  const { train, test } = split([...rows, { user: 'once', item: 'i1', value: 3 }], { by: 'user', count: 2 });
  assert.is(test.rowCount, 2 * 90);
  assert.is(test.userCount, 90);
  assert.is(rowsOf(train, 'once').length, 1);
  assert.is(split(rows, { by: 'user', count: 1000 }).train.rowCount, 90);
});

test('by latest and by time, test rows come after training rows', () => {
  const times = (part) => [...part].map(({ time }) => time);
  const latest = split(rows, { by: 'latest' });
  for (const user of ['u0', 'u41', 'u89'])
    assert.ok(Math.max(...times(rowsOf(latest.train, user))) <= Math.min(...times(rowsOf(latest.test, user))));
  const { train, test } = split(rows, { by: 'time' });
  assert.ok(Math.max(...times(train)) < Math.min(...times(test)));
  const twoDays = rows.map((row, at) => ({ ...row, time: at % 2 }));
  assert.equal(new Set(times(split(twoDays, { by: 'time' }).test)), new Set([1]));
});

test('cold users are unknown to the model, unless side data names them', async () => {
  const { train, test } = split(rows, { by: 'cold-user' });
  assert.equal([train.userCount, test.userCount], [72, 18]);
  assert.not.ok((await fit(train, { model: 'popular' })).hasUser([...test][0].user));
  assert.is(split(dataset(rows, sideData()), { by: 'cold-user' }).train.userCount, 90);
});

test('side data follows its ids when others are forgotten', () => {
  const userFeatures = [{ id: 'u80', tall: true }];
  const userGraph = [{ from: 'u70', to: 'u85', weight: 3 }];
  const { users, side } = split(dataset(rows, { userFeatures, userGraph }), { by: 'cold-user' }).train.contents;
  const owner = ({ offsets }) => users.ids[offsets.indexOf(1) - 1];
  assert.ok(users.size < 90);
  assert.is(owner(side.userFeatures.matrix), 'u80');
  assert.equal([owner(side.userGraph), users.ids[side.userGraph.indices[0]]], ['u70', 'u85']);
  assert.equal([side.userGraph.rows, side.userGraph.columns], [users.size, users.size]);
});

test('both sides are read as the whole was', () => {
  const plays = Array.from({ length: 40 }, (_, item) => ({ user: item % 4, item, value: [900, 200, 40][item] ?? 3 }));
  const { train, test } = split(plays, { share: 0.1 });
  assert.is(dataset([...test]).feedback, 'explicit');
  assert.equal([train.feedback, test.feedback], ['implicit', 'implicit']);
  assert.is(split(dataset(rows, { feedback: 'implicit' })).train.feedback, 'implicit');
  assert.is([...split(rows.map(({ user, item }) => ({ user, item }))).test][0].value, undefined);
});

test('refuses what cannot be split', async () => {
  await refuses(() => split(rows, { share: 20 }), 'BAD_OPTION', /share must be a number between 0 and 1/);
  await refuses(() => split(rows, { count: 1 }), 'BAD_OPTION', /count is for/);
  await refuses(() => split(rows, { sede: 1 }), 'UNKNOWN_OPTION', /"seed"/);
  await refuses(() => split(tastes().train, { by: 'time' }), 'MISSING_DATA', /no row has one/);
  await refuses(() => split([...rows, { user: 1, item: 1 }], { by: 'latest' }), 'MISSING_DATA', /from 1 row/);
  await refuses(() => split(rows.slice(0, 1)), 'NO_ROWS', /none to test/);
  await refuses(() => split(rows.slice(0, 5), { by: 'cold-user' }), 'NO_ROWS', /too few users/);
});

test.run();
