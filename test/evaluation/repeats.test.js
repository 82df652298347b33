import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compare, crossValidate, evaluate, fit, load, split, tune } from '../../src/index.ts';
import { allClose, close, refuses } from '../support/assertions.js';
import { mean } from '../support/planted.js';
import { after, AFTER_SHARE, before, log, orders } from '../support/shop.js';

const byTime = { by: 'time', share: AFTER_SHARE };
const parts = split([...before, ...after], byTime);
const popular = () => fit(parts.train, { model: 'popular' });
const bare = (rows) => rows.map(({ user, item }) => ({ user, item }));

test('without includeSeen, repeats are left out of the ranking metrics', async () => {
  // p is offered C D, or by recent popularity D C, and wants D. r wants nothing new.
  const result = await evaluate(await popular(), parts.test);
  assert.equal([result.rows, result.seenRows, result.rankedUsers, result.recall, result.mrr], [3, 2, 1, 1, 1 / 2]);
  assert.equal(Object.keys(result.baselines), ['popular', 'recent-popular']);
  assert.is(result.baselines['recent-popular'].mrr, 1);
  assert.match(result.notes.join(), /Repeats .*: 2 of 3 test rows.* leave them out.* includeSeen/);
  assert.is((await evaluate(await popular(), after)).recall, 1);
});

test('seen rows stay misses when they have no times, or nothing else is left', async () => {
  const result = await evaluate(await popular(), bare(after));
  assert.equal([result.rankedUsers, result.recall], [2, 1 / 4]);
  const onlyRepeats = await evaluate(await popular(), log('r:C@41'));
  assert.is(onlyRepeats.recall, 0);
  assert.match(onlyRepeats.notes[0], /count as misses.* includeSeen/);
});

// p wants B and D, and r wants C. Recall and MRR of three items:
const WITH_SEEN = {
  popular: [(1 / 2 + 1) / 2, (1 / 2 + 1 / 3) / 2], // A B C
  'recent-popular': [1, (1 + 1 / 2) / 2], // D C B
  'own-items': [(1 / 2 + 1) / 2, (1 / 2 + 1) / 2], // A B C for p, and C A B for r, who took C twice
};
const measure = { count: 3, includeSeen: true };

test('with includeSeen repeats are hits, beside three baselines worked by hand', async () => {
  const result = await evaluate(await popular(), parts.test, measure);
  allClose([result.recall, result.mrr], WITH_SEEN.popular, 1e-12);
  // For p, B beats C, and D ties with it. For r, C ties with D.
  close(result.auc, (1.5 / 4 + 0.5 / 3) / 2, 1e-12);
  for (const [name, expected] of Object.entries(WITH_SEEN))
    allClose([result.baselines[name].recall, result.baselines[name].mrr], expected, 1e-12, name);
  assert.equal([result.includeSeen, result.rankedUsers], [true, 2]);
  await refuses(async () => evaluate(await popular(), after, { includeSeen: 1 }), 'BAD_OPTION', /includeSeen/);
});

test('recent popularity comes from a model that knows trends, or else a note says why it is absent', async () => {
  const slow = await load((await fit(before, { model: 'recent-popular', halfLife: 1e6 })).save());
  const result = await evaluate(slow, after, measure);
  assert.not.equal([result.recall, result.mrr], WITH_SEEN['recent-popular']);
  const { recall, mrr } = result.baselines['recent-popular'];
  allClose([recall, mrr], WITH_SEEN['recent-popular'], 1e-12);

  const lacking = await evaluate(await popular(), after);
  assert.equal(Object.keys(lacking.baselines), ['popular']);
  assert.match(lacking.notes.at(-1), /no recent-popular baseline, because this popular model does not know when/);
  const oneMoment = split(orders(9).map((row) => ({ ...row, time: 7 })));
  const { notes } = await evaluate(await fit(oneMoment.train, { model: 'popular' }), oneMoment.test);
  assert.match(notes.at(-1), 'no two different times');
  assert.not.match((await evaluate(await popular(), bare(after))).notes.join(), 'recent-popular');
});

test('recent popularity is the same for a model that numbers its items otherwise', async () => {
  const reordered = await fit(bare(before).reverse(), { model: 'popular' });
  const { recall, mrr } = (await evaluate(reordered, parts.test, measure)).baselines['recent-popular'];
  allClose([recall, mrr], WITH_SEEN['recent-popular'], 1e-12);
});

/** MRR and recall from `recommend` itself. */
function scoresOfLists(model, train, rows, includeSeen) {
  const had = new Set([...train].map(({ user, item }) => `${user} ${item}`));
  const findable = [...rows].filter(({ user, item }) => includeSeen || !had.has(`${user} ${item}`));
  const scores = [...new Set(findable.map(({ user }) => user))].map((user) => {
    const wanted = new Set(findable.filter((row) => row.user === user).map(({ item }) => item));
    const hits = model.recommend(user, { includeSeen }).map(({ item }) => wanted.has(item));
    return [hits.includes(true) ? 1 / (hits.indexOf(true) + 1) : 0, hits.filter(Boolean).length / wanted.size];
  });
  return [0, 1].map((at) => mean(scores.map((own) => own[at])));
}

async function judgesItsLists(model, train, rows) {
  for (const includeSeen of [false, true]) {
    const { mrr, recall } = await evaluate(model, rows, { includeSeen });
    allClose([mrr, recall], scoresOfLists(model, train, rows, includeSeen), 1e-12, model.info.model);
  }
}

test('the lists that are judged are those of recommend, for strangers too', async () => {
  const { train, test } = split(orders(150), { by: 'time' });
  const rows = [...test, { user: 'stranger', item: 'i21', time: 1_709_000_000 }];
  for (const options of [{ rank: 2 }, { model: 'label-tree', rank: 2, iterations: 2 }, { model: 'recent-popular' }])
    await judgesItsLists(await fit(train, { threads: 1, ...options }), train, rows);
});

test('a scorer is told what the list is for, and may find its own', async () => {
  const model = await popular();
  const listOf = (id) => ({ indices: Int32Array.of(model.internals.state.items.find(id)), scores: Float32Array.of(1) });
  model.internals.recommender.scorerFor(0).use((scorer) => {
    const { users } = scorer;
    scorer.users = (members, list) => ({
      ...users(members),
      scoreTerms: undefined,
      findTop: () => Array.from(members, () => listOf(list.includeSeen ? 'B' : 'D')),
    });
  });
  const without = await evaluate(model, parts.test);
  assert.equal([without.mrr, without.auc], [1, 1 / 2]);
  assert.is((await evaluate(model, parts.test, { includeSeen: true })).mrr, 1 / 2);
  await judgesItsLists(model, before, after);
});

test('compare ranks the baselines among the models', async () => {
  const options = { models: [], metric: 'mrr', split: byTime };
  const { results } = await compare([...before, ...after], { ...options, measure });
  assert.equal([results.length, results[2].name], [3, 'popular']);
  for (const { model, baseline, recall, mrr, byActivity } of results) {
    allClose([recall, mrr], WITH_SEEN[model], 1e-12, model);
    assert.ok(baseline && byActivity[0].ndcg > 0);
  }
  const names = async (rows, own) => (await compare(rows, own)).results.map(({ name }) => name);
  assert.equal(await names([...before, ...after], options), ['recent-popular', 'popular']);
  assert.equal(await names(bare(orders(9)), { models: [] }), ['popular']);
});

test('crossValidate and tune report the new baselines and the repeats', async () => {
  const rows = orders(30);
  const result = await crossValidate(rows, { model: 'item-knn', by: 'time', folds: 2, measure });
  for (const name of Object.keys(WITH_SEEN))
    close(result.baselines[name].ndcg, mean(result.folds.map(({ baselines }) => baselines[name].ndcg)), 1e-12, name);
  assert.match(result.notes.join(), `lists may find: ${result.folds[0].seenRows + result.folds[1].seenRows} of`);

  const tuning = await tune(rows, { rank: 2, iterations: 2, trials: 1, split: byTime, measure });
  const { train, test } = split(rows, byTime);
  const { ndcg, baselines } = await evaluate(await fit(train, tuning.options), test, measure);
  assert.is(tuning.score, ndcg);
  assert.equal(tuning.baselines, Object.fromEntries(Object.entries(baselines).map(([name, own]) => [name, own.ndcg])));
});

test.run();
