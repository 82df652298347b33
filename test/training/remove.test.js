// `remove`, beyond what test/models/common-privacy.test.js asks of every model.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { allClose, below, close, refuses } from '../support/assertions.js';
import { tensorsOf } from '../support/edited-files.js';
import { fitMixer, ringWalks } from '../support/logs.js';
import { clicks, sideData, tastes, withTimes } from '../support/planted.js';
import { holdsText } from '../support/privacy.js';

const { train } = tastes();
const als = await fit(train, { model: 'als', rank: 3 });
const scoreOf = (list, wanted) => list.find(({ item }) => item === wanted).score;
const EVERY = { count: Infinity, includeSeen: true };

test('a user who loses rows is scored as a visitor with the rest, and nobody else moves', async () => {
  const own = train.filter(({ user }) => user === 'u5');
  const less = await als.remove({ rows: own.slice(8) });
  const history = own.slice(0, 8).map(({ item, value }) => ({ item, value }));
  close(less.predict('u5', 'i2'), als.predict({ history }, 'i2'), 1e-4);
  const others = train.filter(({ user }) => user !== 'u5');
  assert.equal(less.predictMany(others), als.predictMany(others));
  const emptied = await als.remove({ rows: own });
  assert.equal([emptied.hasUser('u5'), emptied.recommend('u5')], [true, emptied.recommend('stranger')]);
  assert.is(emptied.predict('u5', 'i2'), als.predict('stranger', 'i2'));
});

test('removed rows stop counting in popularity and in trends', async () => {
  const rows = withTimes(clicks().train);
  const fans = rows.filter(({ item }) => item === 'i1');
  const removal = { users: [fans[0].user], rows: fans.slice(1, 4) };
  for (const options of [{ model: 'popular' }, { model: 'ease' }, { model: 'recent-popular', halfLife: 1e12 }]) {
    const less = await (await fit(rows, options)).remove(removal);
    close(scoreOf(less.recommend('stranger', EVERY), 'i1'), fans.length - 4, 1e-3, options.model);
  }
});

test('a mixer forgets exactly the events that go, and can still be updated', async () => {
  const model = await fitMixer();
  const rows = ringWalks({ users: 90, items: 24, length: 4 });
  const gone = rows.filter(({ user }) => user === 'u88');
  const less = await load((await model.remove({ users: ['u88'], items: ['i0'], rows: [rows[0]] })).save());
  const times = (own) => gone.map(({ time }) => tensorsOf(own.save())['events.times'].values.includes(time));
  assert.equal([times(model), times(less)], [Array(4).fill(true), Array(4).fill(false)]);
  const { item, time } = gone.find((row) => row.item !== 'i0');
  const justThen = (own) => scoreOf(own.trending({ count: 99, time, halfLife: 60 }), item);
  assert.equal([justThen(model) > 0.5, justThen(less) > 0.01], [true, false]);
  assert.is((await less.update(gone)).recommend('u88').length, 10);
});

test('tables that an update did not extend lose the right rows', async () => {
  const model = await fit(dataset(train, sideData()), { model: 'hbmf', rank: 3, iterations: 2 });
  const newer = await model.update([{ user: 'late', item: 'new', value: 4 }]);
  const less = await load((await newer.remove({ users: ['u0'], items: ['new'] })).save());
  const [before, after] = [newer, less].map((own) => tensorsOf(own.save())['rating.userPriorMeans'].values);
  assert.equal(after, before.slice(3));
});

test('stored levels still load when the only lowest rating goes', async () => {
  const rows = [...train.map((row) => ({ ...row, value: row.value > 1 ? 5 : 4 })), { user: 'x', item: 'i1', value: 3 }];
  for (const options of [{ model: 'mmmf', variant: 'ordinal' }, { model: 'pmmmf' }]) {
    const model = await fit(rows, { ...options, rank: 2, iterations: 1 });
    const most = Array.from({ length: 80 }, (_, at) => `u${at}`);
    for (const removal of [{ users: ['x', ...most] }, { rows: rows.slice(-1) }]) {
      const less = await model.remove(removal);
      allClose((await load(less.save())).predictMany(train), less.predictMany(train), 0);
    }
  }
});

test('what copies or names a removed user leaves with them', async () => {
  const userFeatures = sideData().userFeatures.map((row) => ({ ...row, email: `${row.id}x@example.com` }));
  for (const model of ['bpmf', 'sabae']) {
    const fitted = await fit(dataset(train, { userFeatures }), { model, iterations: 2 });
    const less = await load((await fitted.remove({ users: ['u17'] })).save());
    assert.equal(
      [fitted, less].map((own) => holdsText(own.save(), /u17/)),
      [true, false],
    );
    close(less.predict('u3', 'i1'), fitted.predict('u3', 'i1'), 1e-5);
  }

  const llorma = await fit(train, { model: 'llorma', anchors: 3, iterations: 1 });
  const tensors = tensorsOf(llorma.save());
  const [anchor] = tensors['rating.anchorFactors'].values;
  const user = llorma.internals.state.users.ids[tensors['rating.baseUserFactors'].values.indexOf(anchor) / 10];
  const anchors = tensorsOf((await llorma.remove({ users: [user] })).save())['rating.anchorFactors'].values;
  assert.equal([anchors.includes(anchor), anchors.filter(Boolean).length], [false, 20]);
});

test('unknown ids are noted, and the note is not saved', async () => {
  const less = await als.remove({ users: new Set(['ghost', 'u1']), items: [7], rows: [{ user: 'u2', item: 'none' }] });
  assert.match(less.info.notes.join(), /Removed 1 user, 0 items and \d+ rows.*1 user .*"ghost".*1 item .*7.*1 row/);
  assert.not(holdsText(less.save(), /ghost/));
  const same = await als.remove({ users: [] });
  below(Math.abs(same.predict('u1', 'i1') - als.predict('u1', 'i1')), 1e-9);
});

test('bad input, and removing everything, are refused', async () => {
  await refuses(() => als.remove(), 'BAD_OPTION', /must be an object/);
  await refuses(() => als.remove({}), 'BAD_INPUT', /users, items or rows/);
  await refuses(() => als.remove({ user: ['u1'] }), 'UNKNOWN_OPTION', /"users"/);
  await refuses(() => als.remove({ users: 'u1' }), 'BAD_OPTION', /a list of user ids/);
  await refuses(() => als.remove({ items: [null] }), 'BAD_ID', /no item id/);
  await refuses(() => als.remove({ rows: [{ user: 'u1' }] }), 'BAD_ID', /Row 1/);
  for (const removal of [{ rows: train }, { users: train.map(({ user }) => user) }])
    await refuses(() => als.remove(removal), 'NO_ROWS', /every row/);
});

test.run();
