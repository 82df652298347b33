// A file without users, beyond what test/models/common-privacy.test.js asks of every model.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit, load } from '../../src/index.js';
import { load as loadToServe } from '../../src/serve.js';
import { above, below, refuses } from '../support/assertions.js';
import { editJson, editTensors, tensorsOf } from '../support/edited-files.js';
import { fitMixer, START } from '../support/logs.js';
import { clicks, sideData, tastes } from '../support/planted.js';
import { holdsText, sameAnswers } from '../support/privacy.js';

const { train } = tastes();
const published = (model) => load(model.save({ users: false }));
const ease = await fit([...clicks().train, { user: 'u1', item: 'rare' }], { model: 'ease' });

test('a mixer serves visitors as before from lowrank/serve, without its events', async () => {
  const model = await fitMixer();
  const bytes = model.save({ users: false });
  assert.not(Object.keys(tensorsOf(bytes)).some((name) => name.startsWith('events')));
  const opened = await loadToServe(bytes);
  const visitor = { history: ['i1', 'i2'] };
  for (const ask of [
    (own) => own.recommend(visitor),
    (own) => own.recommend(visitor, { includeSeen: true, explore: true }),
    (own) => own.explain(visitor, 'i3'),
    (own) => own.recommend('stranger'),
    (own) => own.trending(),
  ])
    assert.equal(ask(opened), ask(model));
  assert.is(Buffer.compare(opened.save({ users: false }), bytes), 0);
  const whole = await loadToServe(model.save());
  await refuses(() => whole.save({ users: false }), 'UNSUPPORTED', /Import load from lowrank/);
});

test('the counts behind trends do not show one user’s sitting', async () => {
  const sittings = clicks().train.map((row) => ({ ...row, time: START + 86_400 * Number(row.user.slice(1)) }));
  const model = await fit(sittings, { model: 'recent-popular' });
  const moments = (bytes) => new Set(tensorsOf(bytes)['ranking.activity.indices'].values).size;
  assert.equal([moments(model.save()), moments(model.save({ users: false }))], [90, 4]);
  const total = (own, time) =>
    own.trending({ count: 99, halfLife: Infinity, time }).reduce((sum, { score }) => sum + score, 0);
  const opened = await published(model);
  assert.is(total(opened), sittings.length);
  below(Math.abs(total(opened, START + 45 * 86_400) - sittings.length / 2), sittings.length / 6);
});

test('questions about users are refused or get a stranger’s answer, as info says', async () => {
  const opened = await published(ease);
  const refused = {
    recommendAll: () => opened.recommendAll()[Symbol.asyncIterator]().next(),
    similarUsers: () => opened.similarUsers('u1'),
    usersFor: () => opened.usersFor('i1'),
    update: () => opened.update([{ user: 'u1', item: 'i1' }]),
    remove: () => opened.remove({ items: ['i1'] }),
  };
  for (const [name, ask] of Object.entries(refused)) {
    assert.equal([ease.info.answers.includes(name), opened.info.answers.includes(name)], [true, false]);
    await refuses(ask, 'UNSUPPORTED', /saved without its users/);
  }
  await refuses(() => evaluate(opened, clicks().test), 'UNSUPPORTED', /saved without its users/);
  assert.equal(opened.recommend('u1'), ease.recommend('stranger'));
  await refuses(() => opened.recommend('u1', { strict: true }), 'UNKNOWN_USER', /u1/);
  assert.match(opened.info.notes.at(-1), /can still betray them: it has 1 item with fewer than 5/);
  await refuses(() => ease.save({ user: false }), 'UNKNOWN_OPTION', /users/);
  await refuses(() => ease.save({ users: 0 }), 'BAD_OPTION', /users/);
});

test('a model without item vectors keeps the best hundred similar items', async () => {
  const model = await fit(tastes({ users: 40, items: 150 }).train, { model: 'biases' });
  const [kept, all] = [await published(model), model].map((own) => own.similarItems('i3', { count: 150 }));
  assert.equal([kept.length, all.length], [100, 149]);
  kept.forEach(({ score }, at) => below(Math.abs(score - all[at].score), 1e-6));
});

test('notes and feature levels that name a user are left out, with their weights', async () => {
  const userFeatures = sideData().userFeatures.map((row, at) => ({
    ...row,
    email: `person${at}@example.com`,
    referrer: at % 9 === 0 ? 'friend of u12' : 'advert',
  }));
  for (const options of [{ rank: 3 }, { model: 'hbmf', rank: 3, iterations: 2 }]) {
    const fitted = await fit(dataset(train, { userFeatures }), options);
    const model = await load(editJson(fitted.save(), 'description', ({ notes }) => notes.push('Left out "u33".')));
    const bytes = model.save({ users: false });
    assert.equal(
      [model.save(), bytes].map((own) => [/example\.com/, /u12/, /u33/, /advert/].map((text) => holdsText(own, text))),
      [
        [true, true, true, true],
        [false, false, false, true],
      ],
    );
    const opened = await load(bytes);
    assert.match(opened.info.notes.join(), 'the user features "email", "referrer"');
    sameAnswers(opened, model, [{ item: 'i1', value: 5 }], model.info.model);
    const referred = { features: { referrer: 'advert' } };
    assert.equal(opened.recommend(referred), model.recommend(referred));
  }
  const onlyNames = dataset(train, { userFeatures: userFeatures.map(({ id, email }) => ({ id, email })) });
  const opened = await published(await fit(onlyNames, { model: 'hbmf', rank: 3, iterations: 2 }));
  assert.not(holdsText(opened.save(), /example\.com/));
});

test('the tastes of a cold user’s friends leave with the users', async () => {
  const userGraph = [{ from: 'newcomer', to: 'u1' }];
  const model = await fit(dataset(clicks().train, { userGraph }), { rank: 3 });
  const tastesIn = (bytes) => tensorsOf(bytes)['ranking.groupTastes.values'].values.length;
  above(tastesIn(model.save()), 0);
  assert.is(tastesIn((await published(model)).save()), 0);
  assert.is(tastesIn((await model.remove({ users: ['newcomer'] })).save()), 0);
  above(tastesIn((await model.remove({ users: ['u2'] })).save()), 0);
});

test('items known only by their features are served without users, and after others are removed', async () => {
  const model = await fit(dataset(clicks().train, { itemFeatures: sideData({ items: 63 }).itemFeatures }), { rank: 3 });
  sameAnswers(await published(model), model, ['i61', 'i4'], 'content');
  const less = await load((await model.remove({ items: ['i0', 'i60'], rows: clicks().train.slice(9, 12) })).save());
  const nearest = (own) => own.similarItems('i61', { count: 5, exclude: ['i0', 'i60'] }).map(({ item }) => item);
  assert.equal(nearest(less), nearest(model));
});

test('forms that need their users say why', async () => {
  const described = dataset(train, { userFeatures: sideData().userFeatures });
  for (const [options, reason] of [
    [{ model: 'grals' }, /nearest features/],
    [{ model: 'plsa', orientation: 'categorized' }, /distributions over the users/],
  ]) {
    const model = await fit(described, { ...options, rank: 2, iterations: 1 });
    await refuses(() => model.save({ users: false }), 'UNSUPPORTED', reason);
  }
});

test('totals that are missing or of the wrong size are refused', async () => {
  const bytes = ease.save({ users: false });
  for (const change of [
    (tensors) => delete tensors['totals.popularity'],
    (tensors) => (tensors['totals.itemCounts'] = tensors['totals.sizes']),
    (tensors) => tensors['totals.sizes'].values.fill(0),
    (tensors) => tensors['totals.similarItems.indices'].values.fill(99),
  ])
    await refuses(() => load(editTensors(bytes, change)), 'BAD_MODEL_FILE', /malformed/);
});

test.run();
