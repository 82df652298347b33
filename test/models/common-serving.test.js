// What every model owes its callers once it is trained.
import * as assert from 'uvu/assert';
import { dataset, load } from '../../src/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { groupOf, mean, rmse, withTimes } from '../support/planted.js';

const BASELINES = ['popular', 'recent-popular', 'biases'];
const USERS = Array.from({ length: 30 }, (_, at) => `u${at}`);
const itemsOf = (list) => list.map(({ item }) => item);

const QUESTIONS = {
  interval: (model) => model.interval('u1', 'i1'),
  distribution: (model) => model.distribution('u1', 'i1'),
  memberships: (model) => model.memberships('u1'),
  communities: (model) => model.communities(),
  explain: (model) => model.explain('u1', 'i1'),
  factors: (model) => model.factors(),
  topItemsByFactor: (model) => model.topItemsByFactor(),
  trending: (model) => model.trending(),
  graphs: (model) => model.graphs(),
};

/** The optional queries that a model's scorers could answer, whatever it has declared. */
function offeredBy({ internals }) {
  const ofOne = (scorer) => scorer.users(Int32Array.of(1));
  const offers = {
    ...internals.predictor.use((scorer) => ({
      interval: ofOne(scorer).posterior,
      distribution: ofOne(scorer).distribution,
      memberships: ofOne(scorer).memberships,
      communities: scorer.communities,
      factors: scorer.factors,
      topItemsByFactor: scorer.factors?.itemFactors.columns,
      graphs: scorer.graphs,
    })),
    ...internals.recommender
      .scorerFor(1)
      .use((scorer) => ({ explain: ofOne(scorer).explain, trending: scorer.trending })),
  };
  return Object.keys(QUESTIONS).filter((name) => offers[name]);
}

async function answersAsDeclared(model, label) {
  const { answers } = model.info;
  assert.ok(answers.every((name) => typeof model[name] === 'function'));
  assert.equal(
    offeredBy(model),
    Object.keys(QUESTIONS).filter((name) => answers.includes(name)),
    label,
  );
  for (const [name, ask] of Object.entries(QUESTIONS)) {
    if (answers.includes(name)) assert.ok(ask(model), `${label} ${name}`);
    else await refuses(() => ask(model), 'UNSUPPORTED', /Train (one of )?[a-z]/);
  }
}

forEachModel((test, { description, rated, train, held, side, trainOn, fitted, historyOf }) => {
  const personal = !BASELINES.includes(description.id);
  const seenBy = (user) => train.filter((row) => row.user === user).map(({ item }) => item);
  const ownGroupShare = (model, ask) =>
    mean(
      USERS.flatMap((user) =>
        model.recommend(ask(user), { count: 3 }).map(({ item }) => Number(groupOf(item) === groupOf(user))),
      ),
    );

  const testIf = (answer, ...definition) => description.answers.includes(answer) && test(...definition);

  test('answers what it declares, in every variant, and refuses the rest', async () => {
    const { options, answers } = description;
    const data = dataset(withTimes(train), side);
    const brief = options.iterations ? { iterations: 2 } : {};
    const model = await trainOn(data, brief);
    const queries = (names) => names.filter((name) => name !== 'update');
    assert.equal(queries(model.info.answers), queries(answers));
    await answersAsDeclared(model, 'by default');
    for (const variant of options.variant?.choices ?? []) {
      // A variant may need data of another kind.
      const other = await trainOn(data, { ...brief, variant }).catch((error) => assert.is(error.code, 'BAD_VALUE'));
      if (other) await answersAsDeclared(other, variant);
    }
  });

  if (personal) {
    test('finds planted tastes, for users and for visitors', async () => {
      const model = await fitted();
      // Chance is under a third, and means alone give an RMSE of 1.3.
      above(
        ownGroupShare(model, (user) => user),
        0.75,
        'users',
      );
      above(
        ownGroupShare(model, (user) => ({ history: historyOf(user) })),
        0.7,
        'visitors',
      );
      if (rated) below(rmse(model, held), 0.85, 'RMSE');
    });
  }

  test('adds a visit to a known user without an update', async () => {
    const model = await fitted();
    const [first, second] = itemsOf(model.recommend('u4'));
    const visit = (who) => model.recommend({ ...who, history: [...(who.history ?? []), first, second] }, { count: 99 });
    assert.equal(itemsOf(visit({ user: 'u4' })).sort(), itemsOf(visit({ history: historyOf('u4') })).sort());
    assert.equal(visit({ user: 'stranger' }), visit({}));
    assert.equal(model.recommend({ user: 'u4' }), model.recommend('u4'));
  });

  test('finds the users for an item, and full lists under the shelf controls', async () => {
    const model = await fitted();
    const hits = ['i1', 'i2', 'i3'].flatMap((item) => {
      const users = model.usersFor(item, { count: Infinity }).map(({ user }) => user);
      const owners = new Set(train.filter((row) => row.item === item).map(({ user }) => user));
      assert.is(new Set([...users, ...owners]).size, model.info.users);
      assert.is(users.length + owners.size, model.info.users);
      return users.slice(0, 5).map((user) => Number(groupOf(user) === groupOf(item)));
    });
    if (personal) above(mean(hits), 0.6, 'share in the item’s group');
    const last = model.recommend('u1', { count: Infinity }).at(-1).item;
    const controls = {
      filter: (item) => item === last || item !== 'i7',
      boost: (item) => (item === last ? 1000 : 1),
      diversity: 0.5,
    };
    const list = model.recommend('u1', controls);
    assert.equal([list.length, list[0].item], [10, last]);
    assert.is(model.together(['i1'], controls).length, 10);
  });

  test('answers a visitor whose value is huge', async () => {
    const model = await fitted();
    for (const value of [1.7e9, 1e30, ...(rated ? [-1e30] : [])]) {
      const who = { history: ['i4', { item: 'i1', value }] };
      const scores = [...model.recommend(who).map(({ score }) => score), model.predict(who, 'i2')];
      assert.is(scores.filter(Number.isFinite).length, 11, `${value}`);
    }
  });

  test('lists exactly the unseen items, best first', async () => {
    const model = await fitted();
    const list = model.recommend('u4', { count: 1000 });
    assert.equal([...itemsOf(list), ...seenBy('u4')].sort(), Array.from({ length: 60 }, (_, at) => `i${at}`).sort());
    assert.ok(list.every(({ score }, at) => Number.isFinite(score) && (at === 0 || score <= list[at - 1].score)));
    assert.equal(model.recommend('u4'), list.slice(0, 10));
    assert.equal(model.recommend('u4', { count: 0 }), []);
    assert.is(model.recommend('u4', { count: Infinity, includeSeen: true }).length, 60);
  });

  test('filters without changing the order', async () => {
    const model = await fitted();
    const top = model.recommend('u4');
    assert.equal(model.recommend('u4', { count: 9, exclude: new Set([top[0].item, 'no such item']) }), top.slice(1));
    assert.equal(
      model.recommend('u4', { only: [top[5].item, seenBy('u4')[0], top[2].item, top[3].item], exclude: [top[3].item] }),
      [top[2], top[5]],
    );
    assert.equal(model.recommend('u4', { only: [] }), []);
  });

  test('recommendAll agrees with recommend', async () => {
    const model = await fitted();
    let users = 0;
    for await (const { user, items } of model.recommendAll({ count: 4 })) {
      assert.equal(items, model.recommend(user, { count: 4 }));
      users++;
    }
    assert.is(users, 90);
  });

  test('predictMany agrees with predict, within the scale', async () => {
    const model = await fitted();
    const rows = [
      ...held.slice(0, 50),
      { user: 'stranger', item: 'i1' },
      { user: 'u1', item: 'novelty' },
      { user: 'stranger', item: 'novelty' },
    ];
    const predicted = model.predictMany(rows);
    assert.equal(
      predicted,
      Float32Array.from(rows, ({ user, item }) => model.predict(user, item)),
    );
    assert.ok(predicted.every((value) => (rated ? value >= 1 && value <= 5 : Number.isFinite(value))));
    assert.ok(Number.isFinite(model.predict({ history: historyOf('u1') }, 'i2')));
  });

  test('gives a stranger popular items, or with strict an error', async () => {
    const model = await fitted();
    const popular = model.recommend('stranger');
    assert.is(popular.length, 10);
    assert.equal(model.recommend({ history: ['no such item'] }), popular);
    assert.equal(
      [model.hasUser('stranger'), model.hasUser('u1'), model.hasItem('u1'), model.hasItem('i1')],
      [false, true, false, true],
    );
    await refuses(() => model.recommend('stranger', { strict: true }), 'UNKNOWN_USER', /stranger/);
    await refuses(() => model.predict('u1', 'novelty', { strict: true }), 'UNKNOWN_ITEM', /novelty/);
  });

  test('finds similar items and users', async () => {
    const model = await fitted();
    const items = model.similarItems('i3', { count: 5 });
    const users = model.similarUsers('u3', { count: 5 });
    assert.equal([items.length, users.length], [5, 5]);
    assert.not(itemsOf(items).includes('i3') || users.some(({ user }) => user === 'u3'));
    assert.ok([...items, ...users].every(({ score }) => Math.abs(score) <= 1));
    if (personal)
      above(mean([...itemsOf(items), ...users.map(({ user }) => user)].map((id) => Number(groupOf(id) === 0))), 0.65);
    await refuses(() => model.similarItems('novelty'), 'UNKNOWN_ITEM', /novelty/);
  });

  testIf('factors', 'has factors that give its predictions', async () => {
    const model = await fitted();
    const { rank, users, items, userFactors, itemFactors, userBiases, itemBiases, offset } = model.factors();
    const [user, item] = [7, 11];
    let score = offset + userBiases[user] + itemBiases[item];
    for (let k = 0; k < rank; k++) score += userFactors[user * rank + k] * itemFactors[item * rank + k];
    close(rated ? Math.min(5, Math.max(1, score)) : score, model.predict(users[user], items[item]), 1e-4);
    assert.equal([userFactors.length, itemFactors.length], [90 * rank, 60 * rank]);
  });

  test('explores by seed, within the filters', async () => {
    const model = await fitted();
    const explore = (options) => model.recommend('u4', { explore: 5, exclude: ['i9'], ...options });
    assert.equal(explore({ seed: 1 }), explore({ seed: 1 }));
    assert.not.equal(itemsOf(explore({ seed: 1 })), itemsOf(explore({ seed: 2 })));
    assert.equal(explore({ explore: 0 }), model.recommend('u4', { exclude: ['i9'] }));
    assert.equal(itemsOf(explore({ count: 99 })).sort(), itemsOf(explore({ count: 99, explore: false })).sort());
    for await (const { user, items } of model.recommendAll({ explore: 5, exclude: ['i9'] }))
      if (user === 'u4') assert.equal(items, explore());
  });

  testIf('interval', 'gives intervals that hold held-out ratings', async () => {
    const model = await fitted();
    const intervals = held.map(({ user, item }) => model.interval(user, item));
    above(
      mean(intervals.map(({ low, high }, at) => Number(low <= held[at].value && held[at].value <= high))),
      0.75,
      'coverage',
    );
    const [narrow, wide] = [0.5, 0.99].map((level) => model.interval('u1', 'i2', { level }));
    assert.is(wide.mean, model.predict('u1', 'i2'));
    assert.ok(
      1 <= wide.low && wide.low <= narrow.low && narrow.low < narrow.high && narrow.high <= wide.high && wide.high <= 5,
    );
    above(model.interval('stranger', 'i2').sd, model.interval({ history: historyOf('u1') }, 'i2').sd, 'a stranger');
    above(model.interval('u1', 'novelty').sd, wide.sd, 'an unknown item');
  });

  testIf('explain', 'explains a score by the history', async () => {
    const model = await fitted();
    const [{ item }] = model.recommend('u4');
    for (const reasons of [model.explain('u4', item), model.explain({ history: historyOf('u4') }, item)]) {
      assert.ok(
        reasons.every(
          (reason, at) =>
            seenBy('u4').includes(reason.item) && (at === 0 || reason.contribution <= reasons[at - 1].contribution),
        ),
      );
      assert.is(groupOf(reasons[0].item), groupOf('u4'));
    }
    assert.equal(model.explain('stranger', item), []);
  });

  test('answers the same after save and load', async () => {
    const model = await fitted();
    const bytes = model.save();
    const loaded = await load(bytes);
    const answers = (own) => [
      own.recommend('u2'),
      own.recommend({ history: historyOf('u2') }),
      own.recommend('stranger'),
      own.similarItems('i2'),
    ];
    assert.equal(answers(loaded), answers(model));
    allClose(loaded.predictMany(held), model.predictMany(held), 0);
    assert.equal({ ...loaded.info, threads: 1, seconds: 0 }, { ...model.info, threads: 1, seconds: 0 });
    assert.is(Buffer.compare(loaded.save(), bytes), 0);
  });
});
