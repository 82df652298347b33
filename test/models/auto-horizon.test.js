// The default's lists on rows with times.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load as loadServed } from '../../dist/node/serve.js';
import { fit, load } from '../../src/index.js';
import { above, below, close, refuses } from '../support/assertions.js';
import { DAY, fashions, ringWalks, START } from '../support/logs.js';
import { clicks, mean, withTimes } from '../support/planted.js';

const once = (make, value) => () => (value ??= make());
const ring = once(() => fit(ringWalks()));
const shop = once(() => fit(fashions()));
const itemsOf = (list) => list.map(({ item }) => item);
const notesOf = (model) => model.info.notes.join('\n');
const walk = (...steps) => steps.map((step) => `i${step}`);
const USERS = Array.from({ length: 40 }, (_, user) => `u${user}`);

/** The mean day on which the listed items are in fashion. */
const dayOf = (model, options) =>
  mean(
    USERS.flatMap((user) => itemsOf(model.recommend(user, { count: 5, ...options })))
      .filter((item) => item.startsWith('i'))
      .map((item) => Number(item.slice(1))),
  );

test('short visits get the next event, from the order of the history', async () => {
  const model = await ring();
  assert.match(notesOf(model), /horizon "next"/);
  const first = (history) => model.recommend({ history }, { count: 1 })[0].item;
  const starts = [0, 10, 20, 30, 40, 50, 60, 70];
  assert.equal(
    starts.map((at) => first(walk(at, at + 1, at + 2))),
    starts.map((at) => `i${at + 3}`),
  );
  assert.equal([first(walk(10, 11, 50, 51)), first(walk(50, 51, 10, 11))], walk(52, 12));
  const timed = walk(10, 11, 50, 51).map((item, at) => ({ item, time: new Date(1000 * (START + [3, 4, 1, 2][at])) }));
  assert.is(first(timed), 'i12');
  assert.is(
    model.recommend({ user: 'u0', history: walk(77, 78) }, { count: 1, only: walk(79, 76, 40) })[0].item,
    'i79',
  );
});

test('the horizon any gives the lists of rows without times', async () => {
  const rows = ringWalks();
  const [any, untimed] = [
    await fit(rows, { horizon: 'any' }),
    await fit(rows.map(({ user, item }) => ({ user, item }))),
  ];
  for (const who of ['u3', 'stranger', { history: walk(50, 10) }])
    assert.equal(any.recommend(who), untimed.recommend(who));
  assert.equal(
    [any, untimed].map(({ info }) => info.answers.includes('trending')),
    [true, false],
  );
  await refuses(() => fit(clicks().train, { horizon: 'next' }), 'MISSING_DATA', /needs rows with a time/);
});

test('returning users get what is in fashion now, or at the time asked for', async () => {
  const model = await shop();
  assert.match(notesOf(model), /horizon "later"/);
  above(dayOf(model), 88);
  below(dayOf(model, { time: START + 40 * DAY }), 80);
  assert.equal(model.recommend('stranger'), model.trending());
});

test('includeSeen puts repeat purchases first', async () => {
  const model = await shop();
  const hits = USERS.map((user, at) => Number(model.recommend(user, { includeSeen: true })[0].item === `staple${at}`));
  above(mean(hits), 0.85);
});

test('a list is never short, and filters keep its order', async () => {
  const model = await fit(ringWalks({ items: 400, users: 600 }));
  const all = model.recommend('u1', { count: Infinity });
  assert.is(all.length, 400 - 8);
  assert.ok(all.every(({ score }, at) => score > 0 && (at === 0 || score <= all[at - 1].score)));
  const some = all.filter((_, at) => at % 60 === 0);
  assert.equal(model.recommend('u1', { only: itemsOf(some) }), some);
  assert.equal(
    [...model.predictMany(some.map(({ item }) => ({ user: 'u1', item })))],
    some.map(({ score }) => score),
  );
  for await (const { user, items } of model.recommendAll()) if (user === 'u1') assert.equal(items, all.slice(0, 10));
});

test('explains by the history, and says when the reason is a trend', async () => {
  const who = { history: walk(10, 30, 50) };
  const reasons = (await ring()).explain(who, 'i51');
  assert.equal([reasons[0].item, reasons[0].reason], ['i50', undefined]);
  const total = reasons.reduce((sum, { contribution }) => sum + contribution, 0);
  close(total / (await ring()).predict(who, 'i51'), 1, 0.1);

  const model = await shop();
  const visitor = { history: walk(3, 5) };
  const [{ item }] = model.recommend(visitor);
  const [trend, ...rest] = model.explain(visitor, item);
  assert.equal([trend.item, trend.reason], [item, 'trend']);
  assert.ok(rest.every((reason) => visitor.history.includes(reason.item) && !reason.reason));
});

test('update advances trends and transitions, also after load', async () => {
  const burst = Array.from({ length: 60 }, (_, at) => ({
    user: `u${100 + at}`,
    item: 'hit',
    time: 1000 * (START + 101 * DAY + at),
  }));
  const updated = await (await load((await shop()).save())).update(burst);
  assert.is(updated.trending()[0].item, 'hit');
  above(mean(USERS.map((user) => Number(itemsOf(updated.recommend(user)).includes('hit')))), 0.8);

  const detours = Array.from({ length: 80 }, (_, at) =>
    ['i20', 'i60'].map((item, step) => ({ user: `new${at}`, item, time: START + 20 * DAY + step })),
  );
  const place = (model) => itemsOf(model.recommend({ history: walk(19, 20) }, { count: 80 })).indexOf('i60');
  above(place(await ring()), 10);
  below(place(await (await ring()).update(detours.flat())), 3);
});

test('gives one file at any thread count, which answers alike from lowrank/serve', async () => {
  const model = await shop();
  assert.is(Buffer.compare(model.save(), (await fit(fashions(), { threads: 3 })).save()), 0);
  const served = await loadServed(model.save());
  const answers = (own) => [
    own.recommend('u2'),
    own.recommend({ user: 'u2', history: walk(90) }, { includeSeen: true, time: START + 50 * DAY }),
    own.explain('u2', 'i99'),
    own.trending({ halfLife: DAY }),
  ];
  assert.equal(answers(served), answers(model));
});

test('serves the order-free blend where time says nothing', async () => {
  const rows = withTimes(clicks({ users: 300 }).train);
  const timed = await fit(rows);
  assert.match(notesOf(timed), /Time did not clearly help/);
  for (const user of USERS) assert.equal(timed.recommend(user, { time: 0 }), timed.recommend(user));
  const sources = Object.keys(timed.info.parts[0].options).filter((name) => /^(sequence|transitions)/.test(name));
  assert.equal(sources, []);
});

test('odd times give a sensible model and a note', async () => {
  const rows = ringWalks({ users: 300 });
  const cases = [
    [(row) => ({ ...row, time: START }), /all rows have the same time/, false],
    [(row) => ({ ...row, time: 1000 * row.time }), /milliseconds/, true],
    [(row, at) => (at % 50 ? row : { ...row, time: undefined }), /48 rows without a time/, true],
    [(row, at) => (at % 500 ? row : { ...row, time: new Date('2999-01-01') }), /5 rows as having no time/, true],
    [(row, at) => ({ ...row, time: row.time - 60 * (at % 2) }), /57% of the steps.*same time/, false],
  ];
  for (const [change, note, knowsOrder] of cases) {
    const model = await fit(rows.map(change));
    assert.match(notesOf(model), note);
    const [{ item }] = model.recommend({ history: walk(20, 21, 22) });
    assert.ok((knowsOrder ? walk(23) : walk(18, 19, 23, 24)).includes(item), `${note}: ${item}`);
  }
});

test.run();
