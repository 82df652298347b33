// Comparing a file without users with the model that it came from.
import * as assert from 'uvu/assert';

/** The models and variants that cannot be saved without users, on the common tests' data. */
export const NEED_USERS = [/^llorma/, /^mvgp/, /^bpr-knn user/, /^sabae (?!rank-bilinear)/];

/** These are about known users or the file, or have a stand-in for the users. */
const NOT_COMPARED = ['predictMany', 'hasUser', 'hasItem', 'save', 'graphs', 'together'];

export const holdsText = (bytes, pattern) => pattern.test(Buffer.from(bytes).toString('latin1'));

function assertNear(actual, expected, label) {
  if (typeof expected === 'number')
    return assert.ok(
      Math.abs(actual - expected) <= 1e-4 * Math.abs(expected) + 1e-6,
      `${label}: ${actual}, not ${expected}`,
    );
  if (typeof expected !== 'object') return assert.is(actual, expected, label);
  assert.equal(Object.keys(actual), Object.keys(expected), label);
  for (const key of Object.keys(expected)) assertNear(actual[key], expected[key], `${label}.${key}`);
}

/** Items with equal scores may change places, so lists are compared by item. */
const byItem = (list) => Object.fromEntries(list.map(({ item, score }) => [item, score]).sort());

export function sameAnswers(opened, model, history, label) {
  const [visitor, all] = [{ history }, { count: 99 }];
  const described = { features: { group: 'g1', age: 30 } };
  const questions = {
    recommend: (own) =>
      [visitor, described, { ...visitor, ...described }, 'stranger'].flatMap((who) => [
        byItem(own.recommend(who, all)),
        byItem(own.recommend(who, { ...all, explore: 1, includeSeen: true })),
      ]),
    predict: (own) => [
      own.predict(visitor, 'i2'),
      own.predict(visitor, 'i2', { time: 1_704_000_000 + 1e7 }),
      own.predict('stranger', 'i2'),
    ],
    similarItems: (own) => byItem(own.similarItems('i3', all)),
    interval: (own) => [own.interval(visitor, 'i2'), own.interval('stranger', 'i2')],
    distribution: (own) => own.distribution(visitor, 'i2'),
    memberships: (own) => own.memberships(visitor),
    communities: (own) => own.communities({ minUsers: 20 }),
    explain: (own) => own.explain(visitor, 'i2'),
    trending: (own) => own.trending(),
    factors: (own) => own.factors().itemBiases,
    topItemsByFactor: (own) => own.topItemsByFactor({ count: 2, minUsers: 20 }),
  };
  assert.equal(
    opened.info.answers.filter((name) => !(name in questions) && !NOT_COMPARED.includes(name)),
    [],
    'a query has no question here',
  );
  for (const [name, ask] of Object.entries(questions))
    if (model.info.answers.includes(name)) assertNear(ask(opened), ask(model), `${label} ${name}`);
}
