import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { betterFirst } from '../../src/evaluation/metrics.js';
import { evaluate, fit, load, tune } from '../../src/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { clicks, generator, mean } from '../support/planted.js';

const train = (rows, options) => fit(rows, { model: 'label-tree', seed: 1, rank: 4, ...options });
const everything = (model, who) => model.recommend(who, { count: Infinity, includeSeen: true });
const total = (list) => list.reduce((sum, { score }) => sum + score, 0);
const perplexity = (model, rows) => Math.exp(-mean([...model.predictMany(rows)].map(Math.log)));
const small = clicks({ users: 45, items: 30 });

/** Items and users 0 to 3 mod 4 are four communities, and the even and the odd ones are each alike. */
function nested() {
  const { uniform } = generator(2);
  const parts = { train: [], test: [] };
  for (let user = 0; user < 160; user++) {
    for (let item = 0; item < 48; item++) {
      const chance = (user - item) % 4 === 0 ? 0.7 : (user - item) % 2 === 0 ? 0.2 : 0.01;
      if (uniform() < chance) parts[uniform() < 0.15 ? 'test' : 'train'].push({ user, item });
    }
  }
  return parts;
}

/** The model's tree as nested arrays of item ids. */
function treeOf(model, fork = 0) {
  const { parts, items } = model.internals.state;
  const { branchOffsets, branchTargets } = parts[0].parameters;
  return Array.from(branchTargets.subarray(branchOffsets[fork], branchOffsets[fork + 1]), (target) =>
    target < 0 ? items.ids[~target] : treeOf(model, target),
  );
}

/** The share of items that are of their subtree's commonest kind, mod `kinds`. */
function purity(subtrees, kinds) {
  const commonest = (items) =>
    Math.max(...items.map((item) => items.filter((other) => (item - other) % kinds === 0).length));
  const groups = subtrees.map((subtree) => [subtree].flat(Infinity));
  return mean(groups.map(commonest)) / mean(groups.map((items) => items.length));
}

const depthOf = (tree) => (Array.isArray(tree) ? 1 + Math.max(...tree.map(depthOf)) : 0);

test('learned trees recover nested communities from either start, and beat a random tree', async () => {
  const { train: rows, test: held } = nested();
  const random = await train(rows, { variant: 'random', regularization: 3 });
  assert.is(depthOf(treeOf(random)), 6);
  for (const start of ['clusters', 'random']) {
    const model = await train(rows, { start, regularization: 3 });
    const halves = treeOf(model);
    assert.is(purity(halves, 2), 1);
    above(purity(halves.flat(), 4), 0.9, start);
    below(perplexity(model, held), 0.95 * perplexity(random, held), start);
  }
});

test('blocks fit about as well as serial steps, with the same bits on any number of threads', async () => {
  const { train: rows, test: held } = nested();
  for (const arity of [2, 3]) {
    const options = { regularization: 3, arity };
    const [alone, shared] = [
      await train(rows, { ...options, blocks: 4, threads: 1 }),
      await train(rows, { ...options, blocks: 4, threads: 3 }),
    ];
    assert.equal(shared.save(), alone.save());
    const serial = perplexity(await train(rows, options), held);
    assert.is.not(perplexity(alone, held), serial);
    below(perplexity(alone, held), 1.05 * serial);
  }
  await refuses(() => train(rows, { variant: 'flat', blocks: 2 }), 'BAD_OPTION', /blocks must be 1/);
});

test('every item has one leaf, and probabilities sum to one for anybody', async () => {
  // Items that nobody likes have no choices.
  const disliked = Array.from({ length: 40 }, (_, at) => ({ user: 'critic', item: `bad${at}`, value: 1 }));
  const rows = [...small.train.map((row) => ({ ...row, value: 5 })), ...disliked];
  for (const options of [{}, { arity: 3, start: 'random' }, { variant: 'random', arity: 5 }, { variant: 'flat' }]) {
    const model = await train(rows, { iterations: 3, feedback: 'explicit', ...options });
    const items = treeOf(model).flat(Infinity);
    assert.equal([items.length, new Set(items).size], [70, 70]);
    for (const who of ['u1', { history: ['i2', 'i5'] }]) {
      const list = everything(model, who);
      close(total(list), 1, 1e-5);
      assert.ok(list.every(({ score }) => score > 0));
      assert.is(model.predict(who, list[7].item), list[7].score);
    }
    for (const user of ['stranger', 'critic'])
      close(70 * mean(items.map((item) => model.predict(user, item))), 1, 1e-5);
    assert.is(model.predict('u1', 'novelty'), 0);
  }
});

test('a tree with a branch for each item is the flat model', async () => {
  const flat = await train(small.train, { variant: 'flat', batchSize: 1 });
  const wide = await train(small.train, { variant: 'random', arity: 30 });
  assert.is(depthOf(treeOf(flat)), 1);
  allClose(wide.predictMany(small.test), flat.predictMany(small.test), 1e-6);
});

test('recommend searches the tree, and does not score everything', async () => {
  const model = await train(small.train, { iterations: 2 });
  const calls = [];
  model.internals.recommender.scorerFor(1).use((scorer) => {
    for (const name of ['users', 'visitor']) {
      const batchOf = scorer[name];
      scorer[name] = (who) => {
        const batch = batchOf(who);
        const spy = (method) => (argument) => (calls.push(method), batch[method](argument));
        return { ...batch, findTop: spy('findTop'), scoreAll: spy('scoreAll') };
      };
    }
  });
  model.recommend('u1', { exclude: ['i4'] });
  model.recommend({ history: ['i1'] }, { only: ['i4', 'i5'] });
  model.recommend('u1', { explore: true });
  assert.equal(calls, ['findTop', 'findTop', 'findTop']);
});

test('a visitor leaves the tree as it was', async () => {
  const model = await train(small.train, { iterations: 2 });
  const before = everything(model, 'u1');
  model.recommend({ history: ['i1', 'i4', 'i7'] });
  assert.equal(everything(model, 'u1'), before);
});

test('reports the perplexity of training, validation and test rows', async () => {
  const model = await train(small.train, { validation: small.test, patience: 99 });
  const { curve } = (await load(model.save())).info;
  const kept = curve.reduce((best, point) => (point.validation > best.validation ? point : best));
  close(kept.validationPerplexity, perplexity(model, small.test), 1e-3);

  const full = await train(small.train);
  const training = perplexity(full, small.train);
  close(full.info.curve.at(-1).loss, training, 0.02 * training);

  const result = await evaluate(full, [...small.test, { user: 'u1', item: 'novelty' }]);
  close(result.perplexity, perplexity(full, small.test), 1e-3);
  assert.match(result.notes.join(), /Perplexity leaves out 1 test row/);
  const share = (item) => (small.train.filter((row) => row.item === item).length + 0.5) / (small.train.length + 15);
  close(
    result.baselines.popular.perplexity,
    Math.exp(-mean(small.test.map(({ item }) => Math.log(share(item))))),
    1e-3,
  );
  assert.not('perplexity' in (await evaluate(await fit(small.train, { model: 'popular' }), small.test)));
});

test('tunes for the lowest perplexity, which other models do not have', async () => {
  const options = { metric: 'perplexity', trials: 3, iterations: 2 };
  const { score, trials } = await tune(small.train, { model: 'label-tree', variant: 'random', ...options });
  assert.is(score, Math.min(...trials.map((trial) => trial.score)));
  below(betterFirst('perplexity', 10, 20), 0);
  await refuses(() => tune(small.train, { model: 'bpr', ...options }), 'BAD_OPTION', /metric/);
});

test('counts are repeated choices only when asked', async () => {
  const rows = [30, 10].map((value, at) => ({ user: 'ana', item: `i${at}`, value }));
  const once = await train(rows, { feedback: 'implicit' });
  const repeated = await train(rows, { feedback: 'implicit', repeats: true });
  allClose([once.predict('ana', 'i0'), repeated.predict('ana', 'i0')], [0.5, 0.75], 0.02);
  const huge = [{ user: 'ana', item: 'i0', value: 1e10 }];
  await refuses(
    () => repeated.recommend({ history: Array(6).fill({ item: 'i0', value: 1e10 }) }),
    'TOO_LARGE',
    /1,000,000/,
  );
  await refuses(() => train(huge, { feedback: 'implicit', repeats: true }), 'TOO_LARGE', /memory/);
});

test('recovers from too large a step, with a tree that is still learned', async () => {
  const { train: rows, test: held } = nested();
  const model = await train(rows, { learningRate: 12.8, iterations: 5 });
  assert.match(model.info.notes.join(), /diverged/);
  below(perplexity(model, held), 48);
  assert.is(purity(treeOf(model), 2), 1);
});

test('the flat variant refuses a large catalogue', async () => {
  const rows = Array.from({ length: 20_001 }, (_, item) => ({ user: 0, item }));
  await refuses(() => train(rows, { variant: 'flat' }), 'TOO_LARGE', /at most 20,000 items/);
});

test('clusters find the communities in one round, where a random start needs more', async () => {
  const quarters = async (start) =>
    purity(treeOf(await train(nested().train, { start, regularization: 3, alternations: 1, iterations: 1 })).flat(), 4);
  above(await quarters('clusters'), (await quarters('random')) + 0.1);
});

test('fine-tuning improves on the tree as it was grown', async () => {
  const { curve } = (await train(nested().train, { regularization: 3 })).info;
  below(curve.at(-1).loss, 0.97 * curve[0].loss);
});

test.run();
