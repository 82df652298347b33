// What models make of views, purchases and dislikes: in fits, in updates and in histories.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit, load, split } from '../../src/index.js';
import { above, below, close, refuses } from '../support/assertions.js';
import { asFirstRelease, editTensors, tensorsOf, versionOf } from '../support/edited-files.js';
import { clicks, groupOf, mean, tastes, withTimes } from '../support/planted.js';

const itemsOf = (list) => list.map(({ item }) => item);
const inGroup = (group, list) => list.filter(({ item }) => groupOf(item) === group).length;
const as = (event, items, user) => items.map((item) => ({ ...(user && { user }), item, event }));
const [ONES, TWOS] = [
  ['i1', 'i4', 'i7'],
  ['i2', 'i5', 'i8'],
];
const shop = clicks().train.map((row, at) => ({ ...row, event: at % 3 ? 'view' : 'purchase' }));
const reopened = async (model) => load((await model).save());
const EVERYTHING = { count: Infinity, includeSeen: true };

test('saved weights apply alike to histories and updates', async () => {
  const events = { view: 1, purchase: 0.25, gift: 7 };
  const model = await reopened(fit(shop, { model: 'ease', events }));
  assert.equal([model.info.events, versionOf(model.save())], [events, 2]);
  const history = [...as('gift', ONES), ...as('purchase', TWOS)];
  const counted = history.map(({ item, event }) => ({ item, value: events[event] }));
  assert.equal(model.recommend({ history }), model.recommend({ history: counted }));
  const [typed, plain] = await Promise.all(
    [history, counted].map((own) => model.update(own.map((entry) => ({ ...entry, user: 'new' })))),
  );
  assert.equal(typed.recommend('new'), plain.recommend('new'));
  await refuses(() => model.recommend({ history: as('like', ONES) }), 'BAD_VALUE', /"like" is not in/);
  await refuses(() => model.update(as('like', ONES, 'u1')), 'BAD_VALUE', /"like" is not in/);
});

test('by default a purchase outweighs a view, except in a file of the first release', async () => {
  const model = await fit(clicks().train, { model: 'ease' });
  const history = [...as('purchase', ONES), ...as('view', TWOS)];
  above(inGroup(1, model.recommend({ history })), 8);
  const released = await load(asFirstRelease(model.save()));
  assert.equal(released.recommend({ history }), released.recommend({ history: itemsOf(history) }));
  const [updated, old] = await Promise.all([model, released].map((own) => own.update(as('dislike', ONES, 'new'))));
  assert.equal([updated.info.events, old.info.events], [{ dislike: -4 }, undefined]);
  assert.equal([updated.info.rows, old.info.rows], [model.info.rows, model.info.rows + 3]);
});

test('where repeats replace one another, an update’s view does not erase a purchase', async () => {
  const model = await fit(dataset([...shop, ...as('purchase', ONES, 'ana')], { duplicates: 'last' }), {
    model: 'ease',
  });
  assert.equal((await model.update(as('view', ONES, 'ana'))).recommend('ana'), model.recommend('ana'));
});

test('a dislike repels and is never listed or given as a reason, however it arrives', async () => {
  const history = [...as('view', [...TWOS, ONES[0]]), ...as('dislike', ONES)];
  const own = history.map((entry) => ({ ...entry, user: 'ana' }));
  const place = (list) => mean(list.flatMap(({ item }, at) => (groupOf(item) === 1 ? [at] : [])));
  for (const [rows, options] of [[shop], [withTimes(shop)], [shop, { model: 'ials' }], [shop, { model: 'item-knn' }]]) {
    const before = await fit(rows, options);
    const fitted = await reopened(fit([...rows, ...own], options));
    const updated = await reopened((await before.update(own.slice(0, 4))).update(own.slice(4)));
    const later = await reopened(updated.update([{ user: 'new', item: 'novelty' }, ...as('view', ONES, 'ana')]));
    const askings = [
      [before, { history }],
      [fitted, 'ana'],
      [fitted, { user: 'ana', history: as('view', ONES) }],
      [updated, 'ana'],
      [later, 'ana'],
    ];
    for (const [model, who] of askings) {
      const all = itemsOf(model.recommend(who, EVERYTHING));
      assert.equal([all.length, all.filter((item) => ONES.includes(item))], [model.info.items - 3, []]);
      const others = { count: 99, exclude: [...ONES, 'novelty'] };
      above(place(model.recommend(who, others)), place(model.recommend({ history: TWOS }, others)) + 4);
      assert.not(itemsOf(model.explain(who, 'i10')).some((item) => ONES.includes(item)));
    }
    const forgiven = await updated.update(as('like', ONES, 'ana'));
    for (const [model, who] of [
      [forgiven, 'ana'],
      [fitted, { user: 'ana', history: as('like', ONES) }],
    ])
      assert.is(model.recommend(who, EVERYTHING).length, 60);
  }
});

test('dislikes count towards neither popularity nor trends', async () => {
  const critics = Array.from({ length: 200 }, (_, at) => ({ user: `critic${at}`, item: 'i1', event: 'dislike' }));
  const rows = withTimes([...shop, ...critics]);
  const quiet = await fit(rows.slice(0, shop.length), { model: 'recent-popular' });
  const place = (model) => itemsOf(model.trending({ count: 99, halfLife: 1e9 })).indexOf('i1');
  for (const model of [await fit(rows, { model: 'recent-popular' }), await quiet.update(rows.slice(shop.length))])
    assert.is(place(model), place(quiet));
  const popular = await fit(rows, { model: 'popular' });
  const list = popular.recommend('stranger', EVERYTHING);
  assert.is(list.find(({ item }) => item === 'i1').score, shop.filter(({ item }) => item === 'i1').length);
  assert.equal(
    popular.recommend('critic0', EVERYTHING),
    list.filter(({ item }) => item !== 'i1'),
  );
});

const { train: ratings, test: held } = tastes();
const views = [...as('view', [...ONES, 'i10', 'i13'], 'ana'), ...as('purchase', ['i0', 'i3', 'i6'], 'u1')];
const brief = { rank: 4, iterations: 10 };

test('views inform the lists of a model of ratings, and leave its predictions alone', async () => {
  // A user who is known from features alone, so that both fits have the same users.
  const side = { userFeatures: [{ id: 'ana' }] };
  const [plain, viewed] = [
    await fit(dataset(ratings, side), brief),
    await reopened(fit(dataset([...ratings, ...views], side), brief)),
  ];
  assert.equal(viewed.predictMany(held), plain.predictMany(held));
  const history = as('view', ONES);
  assert.is(plain.predict({ history }, 'i10'), plain.predict('stranger', 'i10'));
  assert.is(viewed.predict({ user: 'u1', history }, 'i10'), viewed.predict('u1', 'i10'));
  const rated = [{ item: 'i2', value: 5 }];
  assert.is(
    viewed.predict({ user: 'ana', history: [...history, ...rated] }, 'i5'),
    plain.predict({ history: rated }, 'i5'),
  );

  const updated = await reopened(plain.update(views));
  assert.equal(updated.predictMany(held), plain.predictMany(held));
  for (const [model, who] of [
    [viewed, 'ana'],
    [updated, 'ana'],
    [plain, { history: views.slice(0, 5) }],
  ]) {
    const list = model.recommend(who);
    above(inGroup(1, list), 6);
    assert.not(itemsOf(list).some((item) => ONES.includes(item)));
  }
});

test('in an update, a rating replaces views, and a view never replaces a rating', async () => {
  const model = await fit([...ratings, ...views], { model: 'ease' });
  const cells = (own) => [...own.internals.histories.of([own.internals.state.users.find('ana')]).values];
  const later = await model.update([{ user: 'ana', item: 'i1', value: 1 }, ...as('view', ['i1', 'i4'], 'ana')]);
  const last = await later.update(as('purchase', ['i1'], 'ana'));
  assert.equal(
    [cells(model).sort(), cells(last).sort()],
    [
      [3, 3, 3, 3, 3],
      [1, 3, 3, 3, 4],
    ],
  );
  await refuses(() => model.update([{ user: 'ana', item: 'i1' }]), 'BAD_VALUE', /Row 1 has no value/);
});

test('a method that only predicts ratings takes views as seen, and dislikes as dislikes', async () => {
  const dislikes = as('dislike', ['i9', 'i12'], 'u0');
  for (const model of ['als', 'mmmf', 'biases']) {
    const plain = await fit(ratings, { model });
    for (const own of [
      await reopened(fit([...ratings, ...views, ...dislikes], { model })),
      await reopened(plain.update([...views, ...dislikes])),
    ]) {
      assert.equal(own.recommend('ana'), own.recommend('stranger', { exclude: itemsOf(views.slice(0, 5)) }), model);
      assert.equal(own.recommend({ history: views.slice(0, 5) }), own.recommend('ana'), model);
      assert.is(own.recommend('u0', EVERYTHING).length, 58);
      assert.is(own.predict('ana', 'i1'), own.predict('stranger', 'i1'), model);
    }
  }
});

test('evaluation and validation score only ratings, or only uses', async () => {
  const browsing = clicks({ seed: 5 }).train.map((row) => ({ ...row, event: 'view' }));
  const { train, test: mixed } = split([...ratings, ...browsing]);
  const model = await fit(train, { model: 'als', rank: 4, validation: mixed });
  const rated = [...mixed].filter(({ value }) => value !== undefined);
  const [all, some] = [await evaluate(model, mixed), await evaluate(model, rated)];
  assert.equal([all.rows, all.baselines.biases], [rated.length, some.baselines.biases]);
  below(Math.abs(all.rmse - Math.min(...model.info.curve.map(({ validation }) => validation))), 1e-5);
  const validation = as('dislike', ONES, 'u0');
  await refuses(() => fit(shop, { model: 'ials', validation }), 'BAD_OPTION', /leaves no rows to score/);
});

test('remove, usersFor and a file without users respect views and dislikes', async () => {
  const rows = [...ratings, ...views, ...as('dislike', ['i9', 'i12', 'i15'], 'ana'), ...as('dislike', ONES, 'u0')];
  const model = await fit(rows, brief);
  assert.is(model.usersFor('i9', EVERYTHING).length, model.info.users - 1);
  const gone = ['i12', 'i4'].map((item) => ({ user: 'ana', item }));
  const less = await reopened(model.remove({ users: ['u0'], items: ['i15'], rows: gone }));
  const listed = itemsOf(less.recommend('ana', { count: 99 }));
  assert.equal([listed.length, ...['i9', 'i12', 'i4'].map((item) => listed.includes(item))], [54, false, true, true]);
  const { dislikes, unrated } = less.internals.state.data;
  assert.equal(
    [dislikes.values.length, unrated.values.length],
    [1, model.internals.state.data.unrated.values.length - 1],
  );
  close(less.predict('ana', 'i1'), less.predict('stranger', 'i1'), 0.2);

  const bytes = model.save({ users: false });
  assert.not.match(Object.keys(tensorsOf(bytes)).join(), /unrated|dislikes/);
  const who = { history: [...as('view', TWOS), ...as('dislike', ONES)] };
  assert.equal(itemsOf((await load(bytes)).recommend(who)), itemsOf(model.recommend(who)));
});

test('together counts the baskets of a fit and of an update, without their dislikes', async () => {
  const orders = (partner, users) =>
    Array.from({ length: users }, (_, at) =>
      [...as('purchase', ['i1', partner]), ...as('dislike', ['i5'])].map((entry) => ({
        ...entry,
        user: `u${at}`,
        basket: partner,
      })),
    ).flat();
  const rows = [...shop.map((row, basket) => ({ ...row, basket })), ...orders('i2', 12)];
  const options = { model: 'popular' };
  const model = await reopened(fit(rows, options));
  const best = (own) => itemsOf(own.together('i1', { count: 2 }));
  assert.is(best(model)[0], 'i2');
  assert.not(best(model).includes('i5'));
  assert.is.not(
    best(
      await fit(
        rows.map((row) => ({ ...row, basket: undefined })),
        options,
      ),
    )[0],
    'i2',
  );
  const plain = await reopened(model.update([{ user: 'u1', item: 'novelty' }]));
  assert.equal(best(await plain.update(orders('i3', 40))), ['i3', 'i2']);
});

test('load checks the unrated cells and the dislikes', async () => {
  const bytes = (await fit([...ratings, ...views, ...as('dislike', ONES, 'u0')], { model: 'biases' })).save();
  const edits = [
    (tensors) => (tensors['dislikes.shape'].values[1] += 1),
    (tensors) => (tensors['dislikes.values'].values[0] = -1),
    (tensors) => delete tensors['unrated.shape'],
    (tensors) =>
      ['offsets', 'indices', 'values'].forEach((name) => (tensors[`unrated.${name}`] = tensors[`dislikes.${name}`])),
  ];
  for (const edit of edits) await refuses(() => load(editTensors(bytes, edit)), 'BAD_MODEL_FILE', /unrated|dislikes/);
});

test.run();
