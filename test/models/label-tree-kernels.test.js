import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { offsetsOf } from '../../src/data/interactions.js';
import { transposed } from '../../src/linalg/algebra.js';
import { productSync } from '../../src/linalg/columns.js';
import { Ascent } from '../../src/models/label-tree/ascent.js';
import { BlockAscent } from '../../src/models/label-tree/blocks.js';
import { growTree, Level, uploadTree } from '../../src/models/label-tree/growth.js';
import { LiveLevel } from '../../src/models/label-tree/learning.js';
import { treeScorer } from '../../src/models/label-tree/scorer.js';
import { Tree } from '../../src/models/label-tree/tree.js';
import { scoreCells, selectTop } from '../../src/serving/queries.js';
import { above, allClose, below, close } from '../support/assertions.js';
import {
  branchChances,
  dot,
  itemChances,
  liveRows,
  liveTree,
  matrixOf,
  plainTree,
  SHAPE,
  stepByDifferences,
  storedRows,
} from '../support/label-tree.js';
import { generator } from '../support/planted.js';

const space = new Workspace(startEngine(1));
const { kernels } = space;
const [RANK, ITEMS] = [5, 17];
const random = generator(3);
const draw = () => Math.fround(0.6 * random.normal());
const range = (length) => Array.from({ length }, (_, at) => at);
const vectors = (count) => range(count).map(() => range(RANK).map(draw));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const squares = (branches) => sum(branches.map(({ vector }) => dot(vector, vector)));

function sparse(lists, columns = ITEMS) {
  const indices = Int32Array.from(lists.flat());
  const offsets = offsetsOf(Int32Array.from(lists, (list) => list.length));
  return { rows: lists.length, columns, offsets, indices, values: new Float32Array(indices.length).fill(1) };
}

function audienceOver(forks, users) {
  const parameters = { ...liveTree(space, forks).parameters, userFactors: matrixOf(space, users) };
  const batch = treeScorer({ space, data: { items: ITEMS }, parameters }).users(Int32Array.from(users.keys()));
  const scores = () => {
    const all = space.matrix(users.length, ITEMS);
    batch.scoreAll(all);
    return all;
  };
  return { batch, scores };
}

test('probabilities are the products along paths, and sum to one on an unbalanced tree', () => {
  const [forks, users] = [plainTree(SHAPE, RANK, draw), vectors(3)];
  const { batch, scores } = audienceOver(forks, users);
  const all = scores();
  users.forEach((user, at) => {
    allClose(all.row(at), itemChances(forks, user), 1e-6);
    close(sum(all.row(at)), 1, 1e-6);
  });
  assert.equal([...scoreCells(space, batch, [10, -1, 11])], [all.row(0)[10], 0, all.row(2)[11]]);
});

test('best-first search lists what sorting does, under filters, ties and underflow', () => {
  const seen = sparse([[0, 4, 11], [], range(ITEMS)]);
  const filters = [undefined, [3, 12], range(11), range(ITEMS)].map(
    (excluded) => excluded && Int32Array.from(range(ITEMS), (item) => Number(excluded.includes(item))),
  );
  for (const parameter of [draw, () => 0, () => 300 * draw()]) {
    const { batch, scores } = audienceOver(plainTree(SHAPE, RANK, parameter), vectors(3));
    for (const count of [0, 1, 5, Infinity]) {
      for (const selection of filters.flatMap((excluded) => [
        { count, excluded },
        { count, excluded, seen },
      ]))
        assert.equal(batch.findTop(selection), selectTop(space, scores(), selection));
    }
  }
});

test('the search opens few forks of a large tree', async () => {
  const order = Int32Array.from(range(2000));
  const counts = order.map((item) => 1e6 / (item + 1) ** 2);
  const { parameters } = uploadTree(space, await growTree(space, { order, counts, arity: 2, rank: 1 }));
  const { handle, chances } = new Tree(space, parameters);
  const [indices, scores, heap] = [space.ints(5), space.floats(5), space.floats(4000)];
  below(kernels.searchTree(handle, space.matrix(1, 1), 5, null, null, null, heap, chances, indices, scores), 100);
  assert.equal([...indices.read()], range(5));
});

for (const [name, shape, chosen, path] of [
  ['down a fork of three, one of five and six of two', SHAPE, [16], [0, 2, 4, 6, 7, 8, 9, 10]],
  ['down forks of three, two, three and two', SHAPE, [0], [0, 1, 3, 5]],
  ['to a leaf beside forks', SHAPE, [11], [0]],
  ['of a flat batch', range(ITEMS).reverse(), [2, 7, 7, 12], [0]],
  ['of a flat batch between two items', [1, 0], [0, 1, 1], [0]],
]) {
  test(`a step ${name} follows the finite differences`, () => {
    const [step, regularization, decay] = [0.1, 0.7, 0.3];
    const forks = plainTree(shape, RANK, draw);
    const [user] = vectors(1);
    const likelihood = (tree, own) => sum(chosen.map((item) => Math.log(itemChances(tree, own)[item])));
    const expected = stepByDifferences(
      forks,
      user,
      step,
      (tree, own) =>
        likelihood(tree, own) -
        (regularization / 2) * dot(own, own) -
        (decay / 2) * chosen.length * sum(path.map((fork) => squares(tree[fork]))),
    );

    const [tree, users] = [liveTree(space, forks), matrixOf(space, [user])];
    const options = { regularization, variant: chosen.length > 1 ? 'flat' : 'random', batchSize: 4 };
    const decays = space.floats(forks.length).fill(decay);
    const state = { tree, users, choices: space.csr(sparse([chosen])), forkDecays: decays };
    const [measured] = new Ascent(space, state, options).chunks(1, step);
    const { branchFactors, branchBiases } = tree.parameters;
    close(measured, likelihood(forks, user), 1e-5);
    allClose(users.row(0), expected.user, 1e-5, 'user');
    allClose(liveRows(branchFactors, branchBiases).flat(), storedRows(expected.forks).flat(), 1e-5, 'branches');
  });
}

test('flat batches take each choice once', () => {
  const [forks, users] = [plainTree(range(ITEMS), RANK, draw), vectors(4)];
  const lists = [range(11), [], [5], range(8)];
  const options = { regularization: 0, variant: 'flat', batchSize: 4 };
  const state = { tree: liveTree(space, forks), users: matrixOf(space, users), choices: space.csr(sparse(lists)) };
  const ascent = new Ascent(space, state, options);
  const logs = lists.flatMap((list, user) => list.map((item) => Math.log(itemChances(forks, users[user])[item])));
  close(sum([...ascent.chunks(1, 0)]), sum(logs), 1e-4);
});

test('a pass in blocks takes each choice once, with more blocks than users too', async () => {
  const [forks, users] = [plainTree(SHAPE, RANK, draw), vectors(4)];
  const lists = [range(11), [], [5, 5, 16], range(ITEMS)];
  const logs = lists.flatMap((list, user) => list.map((item) => Math.log(itemChances(forks, users[user])[item])));
  for (const blocks of [2, 3, 20]) {
    const tree = liveTree(space, forks);
    const [choices, forkDecays] = [space.csr(sparse(lists)), space.floats(tree.forks)];
    const state = { tree, users: matrixOf(space, users), choices, forkDecays };
    const ascent = await new BlockAscent(space, state, { regularization: 0, blocks }).start();
    close(await ascent.pass(1, 0), sum(logs), 1e-4, `${blocks} blocks`);
  }
});

test('in blocks, the shared forks and the others all learn the frequencies of the items', async () => {
  const choices = space.csr(sparse([range(ITEMS).flatMap((item) => Array(4 * (item + 1)).fill(item))]));
  const tree = liveTree(space, plainTree(SHAPE, RANK, draw));
  const state = { tree, users: space.matrix(1, RANK), choices, forkDecays: space.floats(tree.forks) };
  const ascent = await new BlockAscent(space, state, { regularization: 1e9, blocks: 3 }).start();
  // The penalty clears the user at each step, all but that step's own move.
  for (let pass = 0; pass < 150; pass++) await ascent.pass(pass, 0.01 * (1 - pass / 150));
  const scores = space.matrix(1, ITEMS);
  kernels.scoreTree(tree.handle, state.users, space.floats(tree.forks), tree.chances, scores);
  allClose(
    scores.row(0),
    range(ITEMS).map((item) => (4 * (item + 1)) / choices.entries),
    6e-3,
  );
});

test('with users held at zero, any tree converges to the frequencies of the items', () => {
  const choices = space.csr(sparse([range(ITEMS).flatMap((item) => Array(item + 1).fill(item))]));
  const tree = liveTree(space, plainTree(SHAPE, RANK, draw));
  const user = space.matrix(1, RANK);
  const state = { tree, users: user, choices, forkDecays: space.floats(tree.forks) };
  const { handle, steps, scratch } = new Ascent(space, state, { regularization: 0 });
  for (let pass = 0; pass < 300; pass++) {
    kernels.shuffleTreeSteps(pass, handle, steps);
    kernels.ascendTree(0, choices.entries, handle, steps, 0, 0.02 * (1 - pass / 300), scratch);
  }
  const scores = space.matrix(1, ITEMS);
  kernels.scoreTree(tree.handle, user, space.floats(tree.forks), tree.chances, scores);
  allClose(
    scores.row(0),
    range(ITEMS).map((item) => (item + 1) / choices.entries),
    1e-3,
  );
});

/** One fork over all the items, with random parameters. `lists` has each user's choices. */
function oneFork(arity, lists, users, regularization = 0) {
  const choicesByItem = transposed(space, space.csr(sparse(lists)));
  const order = Int32Array.from(range(ITEMS));
  const counts = order.map((item) => lists.flat().filter((own) => own === item).length);
  const level = new Level({ counts, arity, regularization }, 0, [order], new Int32Array(ITEMS));
  const live = new LiveLevel(space, level, choicesByItem, RANK);
  const forks = plainTree(range(arity), RANK, draw);
  const { branchFactors, branchBiases } = liveTree(space, forks).parameters;
  live.factors.cells.write(branchFactors.cells.view());
  live.biases.write(branchBiases.view());
  const userFactors = matrixOf(space, users);
  const surrogates = productSync(space, choicesByItem, userFactors);
  const reassign = () => {
    const gains = space.doubles(1);
    kernels.reassignItems(0, 1, live.handle, surrogates, gains, space.floats(2 * arity));
    return gains.read()[0];
  };
  return { level, live, forks, counts, userFactors, reassign };
}

for (const arity of [2, 5]) {
  test(`fitting a fork of ${arity} follows the finite differences`, () => {
    const users = vectors(2);
    const { level, live, forks, userFactors } = oneFork(arity, [[], [3]], users, 0.2);
    const expected = stepByDifferences(
      forks,
      users[1],
      0.1,
      ([branches], user) =>
        Math.log(branchChances(branches, user)[3 % arity]) - (level.decays[0] / 2) * squares(branches),
    );
    kernels.listLevelPairs(0, 1, live.handle);
    kernels.fitForks(0, 1, live.handle, userFactors, 1, 0.1, 100, space.floats(16));
    allClose(liveRows(live.factors, live.biases).flat(), storedRows(expected.forks).flat(), 1e-5);
    assert.equal([...userFactors.row(1)], users[1]);
  });

  test(`reassignment among ${arity} branches makes the moves and gains that brute force does`, () => {
    const users = vectors(20);
    const lists = users.map(() => range(ITEMS).filter(() => random.uniform() < 0.4));
    const { live, forks, counts, reassign } = oneFork(arity, lists, users);
    const objective = (sides) => {
      const total = (side) => sum(counts.filter((_, item) => sides[item] === side));
      const logChance = (user, item) =>
        Math.log((branchChances(forks[0], users[user])[sides[item]] * counts[item]) / total(sides[item]));
      return sum(lists.flatMap((list, user) => list.map((item) => logChance(user, item))));
    };

    let [sides, sweeps] = [[...live.sides.read()], 0];
    for (; !live.settled.read()[0]; sweeps++) {
      const before = objective(sides);
      for (const item of range(ITEMS)) {
        if (sides.filter((side) => side === sides[item]).length === 1) continue;
        [sides] = range(arity)
          .map((side) => sides.with(item, side))
          .sort((a, b) => objective(b) - objective(a));
      }
      const gain = reassign();
      assert.equal([...live.sides.read()], sides);
      assert.ok(gain >= 0);
      close(gain, objective(sides) - before, 1e-3);
    }
    above(sweeps, 1);
  });
}

test('reassignment empties no branch, and evens out the items that nobody chose', () => {
  const sizes = ({ sides }) => [0, 1].map((side) => sides.read().filter((own) => own === side).length);
  const lopsided = oneFork(2, [range(ITEMS)], vectors(1));
  lopsided.live.biases.fill(50);
  lopsided.reassign();
  assert.equal(sizes(lopsided.live), [16, 1]);

  const unchosen = oneFork(2, [[]], vectors(1));
  unchosen.live.sides.fill(0).write([1]);
  unchosen.reassign();
  assert.equal(sizes(unchosen.live), [9, 8]);
});

test.run();
