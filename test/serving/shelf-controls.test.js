// filter, boost, diversity and offset.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { above, below, close, failure, refuses } from '../support/assertions.js';
import { clicks, generator, groupOf, tastes, withTimes } from '../support/planted.js';

const idsOf = (list) => list.map(({ item, user }) => item ?? user);
const numberOf = (id) => Number(id.slice(1));
const everything = { count: Infinity };

/** More items than a first page, a run of diversity or the places that are explored. */
const large = withTimes(clicks({ users: 40, items: 900, own: 0.3 }).train);
const options = { rank: 6, iterations: 3, seed: 1 };
const factors = await fit(large, { model: 'ials', ...options });
const recent = await fit(large, { model: 'recent-popular' });
const rated = await fit(tastes().train, { seed: 1 });

const LISTS = {
  recommend: (own) => factors.recommend('u1', own),
  visitor: (own) => factors.recommend({ history: ['i1', 'i4'] }, own),
  stranger: (own) => factors.recommend('nobody', own),
  explored: (own) => factors.recommend('u1', { explore: 1, ...own }),
  ratings: (own) => rated.recommend('u1', own),
  similarItems: (own) => factors.similarItems('i1', own),
  similarUsers: (own) => factors.similarUsers('u1', own),
  overlap: (own) => recent.similarUsers('u1', own),
  trending: (own) => recent.trending(own),
  together: (own) => factors.together(['i1'], own),
  usersFor: (own) => factors.usersFor('i1', own),
};

for (const [name, list] of Object.entries(LISTS)) {
  test(`${name}: a filter is asked best first, once for each id, and no further than it must be`, () => {
    const all = list(everything);
    for (const every of [1, 3, 70, 2000]) {
      const passes = (id) => numberOf(id) % every === every - 1;
      const asked = [];
      const expected = all.filter((_, at) => passes(idsOf(all)[at])).slice(0, 10);
      assert.equal(list({ filter: (id) => (asked.push(id), passes(id)) }), expected);
      const needed = expected.length === 10 ? all.indexOf(expected[9]) + 1 : all.length;
      assert.equal(asked, idsOf(all).slice(0, needed));
    }
  });

  test(`${name}: pages make up one long list under every control`, () => {
    const filter = (id) => numberOf(id) % 5 > 0;
    const boost = (id) => 0.5 + (numberOf(id) % 4);
    const exclude = ['i2', 'u2'];
    for (const own of [{}, { filter }, { boost }, { diversity: 0.6 }, { filter, boost, exclude, diversity: 0.3 }]) {
      const all = list({ ...own, ...everything });
      const eligible = idsOf(list({ exclude: own.exclude, ...everything })).filter(own.filter ?? Boolean);
      assert.equal(idsOf(all).sort(), eligible.sort());
      for (const offset of [0, 7, 195, 495, 600, 5000])
        assert.equal(list({ ...own, offset, count: 12 }), all.slice(offset, offset + 12));
    }
  });

  test(`${name}: a boost of 1 changes nothing, and a large or small one moves any entry to an end`, () => {
    const all = list(everything);
    assert.equal(list({ ...everything, boost: () => 1 }), all);
    if (name === 'explored') return;
    const ids = idsOf(all);
    const place = (id, factor) => idsOf(list({ ...everything, boost: (own) => (own === id ? factor : 1) })).indexOf(id);
    for (const id of [ids[0], ids[ids.length >> 1], ids.at(-1)]) {
      const places = [1e30, 1000, 3, 1, 0.3, 0.001, 0].map((factor) => place(id, factor));
      assert.equal(
        places,
        places.toSorted((a, b) => a - b),
      );
      assert.equal([places[1], places[5]], [0, ids.length - 1]);
    }
  });
}

test('a boost multiplies a good score, and keeps the order of those that share it', () => {
  const all = factors.usersFor('i1', everything);
  below(all.at(-1).score, 0);
  const doubled = factors.usersFor('i1', { ...everything, boost: () => 2 });
  assert.equal(idsOf(doubled), idsOf(all));
  close(doubled[0].score / all[0].score, 2, 0.02);
});

test('diversity keeps the first item and brings in other groups, with vectors or without, at any scale of scores', async () => {
  const who = { history: ['i1', 'i4', 'i7', 'i10', 'i2'] };
  for (const model of ['ials', 'item-knn']) {
    const own = await fit(clicks().train, { model, seed: 1, ...(model === 'ials' && { rank: 3 }) });
    const [plain, varied] = [0, 0.8].map((diversity) => idsOf(own.recommend(who, { diversity, count: 6 })));
    const groups = (ids) => new Set(ids.map(groupOf)).size;
    assert.equal([groups(plain), groups(varied), varied[0]], [1, 3, plain[0]], model);
    assert.equal(idsOf(own.recommend(who, { diversity: 0.8, count: 6, boost: () => 64 })), varied);
  }
});

test('recommendAll gives the lists of recommend, and asks about each item once in all', async () => {
  const asked = { filter: [], boost: [] };
  const filter = (id) => numberOf(id) % 60 === 0;
  const boost = (id) => 1 + (numberOf(id) % 7);
  const noting = (name, callback) => (id) => (asked[name].push(id), callback(id));
  const rest = { offset: 2, count: 8 };
  const all = factors.recommendAll({ filter: noting('filter', filter), boost: noting('boost', boost), ...rest });
  for await (const { user, items } of all) assert.equal(items, factors.recommend(user, { filter, boost, ...rest }));
  for (const ids of Object.values(asked)) {
    above(ids.length, 500);
    assert.is(new Set(ids).size, ids.length);
  }
});

test('a callback may ask the same model, or one that has not been asked yet', async () => {
  const other = await load(rated.save());
  const isGood = (item) => factors.recommend('u2', { only: [item] }).length > 0 && other.predict('u1', item) > 0;
  const good = new Set(idsOf(factors.recommend('u2', everything)));
  assert.equal(
    factors.recommend('u1', { filter: isGood, boost: (item) => 1 + Number(factors.predict('u3', item) > 0.5) }),
    factors.recommend('u1', {
      filter: (item) => good.has(item),
      boost: (item) => 1 + Number(factors.predict('u3', item) > 0.5),
    }),
  );
});

test('a callback that throws or returns nonsense is refused, and the model still answers', async () => {
  const before = factors.recommend('u1');
  const cause = new Error('The stock is unknown.');
  const throwing = () => {
    throw cause;
  };
  for (const [own, pattern] of [
    [{ filter: throwing }, /filter threw for "i\d+": The stock is unknown/],
    [{ filter: async () => throwing() }, /true or false, not a promise/],
    [{ filter: () => {} }, /true or false, not undefined/],
    [{ filter: ['i1'] }, /filter must be a function, not an array/],
    [{ boost: throwing }, /boost threw/],
    [{ boost: () => NaN }, /not NaN, for "i\d+"/],
    [{ boost: () => -1 }, /zero or more, not -1/],
    [{ boost: () => Infinity }, /finite/],
    [{ boost: () => '2' }, /not "2"/],
    [{ boost: 2 }, /boost must be a function/],
    [{ diversity: 1.5 }, /diversity must be a number from 0 to 1/],
    [{ offset: -1 }, /offset must be a whole number/],
  ])
    await refuses(() => factors.recommend('u1', own), 'BAD_OPTION', pattern);
  assert.is((await failure(() => factors.recommend('u1', { filter: throwing }))).cause, cause);
  assert.equal(factors.recommend('u1'), before);
});

test('a list of ids that is passed again is read as it is now', async () => {
  const { below: pick } = generator(2);
  const all = idsOf(factors.recommend('u1', everything));
  const only = ['gone', ...all.slice(0, 50)];
  for (let round = 0; round < 20; round++) {
    only[1 + pick(only.length)] = all[pick(all.length)];
    if (round % 3 === 0) only.pop();
    assert.equal(
      idsOf(factors.recommend('u1', { only, ...everything })),
      all.filter((item) => only.includes(item)),
    );
  }
  await refuses(() => factors.recommend('u1', { only, strict: true }), 'UNKNOWN_ITEM', /"gone"/);
  await refuses(() => factors.recommend('u1', { only: [...only, ...only, undefined] }), 'BAD_ID', /entry of only/);
});

test.run();
