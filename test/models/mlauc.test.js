import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { evaluate, fit, load } from '../../src/index.js';
import { columnCounts } from '../../src/linalg/algebra.js';
import { Blocks } from '../../src/models/mlauc/blocks.js';
import { itemWeights, objectiveOf, sideOf } from '../../src/models/mlauc/objective.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { asFirstRelease } from '../support/edited-files.js';
import { inner, matrixOf, numericGradient, rowsOf, sparseLevels, total } from '../support/margin.js';
import { clicks, generator, mean } from '../support/planted.js';

const OPTIONS = {
  variant: 'tanh',
  regularization: 0.1,
  popularityPower: 0.5,
  itemSamples: 5,
  userSamples: 6,
  userSampling: 'stratified',
  learningRate: 0.1,
  gradient: 'plain',
};
const range = (length) => [...Array(length).keys()];

function randomRows(count, rank, seed) {
  const { normal } = generator(seed);
  return range(count).map(() => range(rank).map(() => (0.6 * normal()) / rank ** 0.25));
}

/** A table of who has what, with factors. */
const problemOf = (table, rank = 3) => ({
  table,
  u: randomRows(table.length, rank, 1),
  v: randomRows(table[0].length, rank, 2),
});

/** m · θ, summed in full. */
function exactObjective({ table, u, v }, { variant, regularization, popularityPower }) {
  const shares = v.map((_, item) => mean(table.map((row) => row[item])));
  const average = (items, weight, value) =>
    total(items.map((item) => weight(item) ** popularityPower * value(item))) /
    total(items.map((item) => weight(item) ** popularityPower));
  const losses = table.map((row, user) => {
    const [positives, negatives] = [1, 0].map((kind) => range(v.length).filter((item) => row[item] === kind));
    if (positives.length === 0 || negatives.length === 0) return 0;
    const scores = v.map((item) => inner(u[user], item));
    return average(
      positives,
      (item) => shares[item],
      (p) => {
        const loss = average(
          negatives,
          (item) => 1 - shares[item],
          (q) => Math.max(0, 1 - scores[p] + scores[q]) ** 2,
        );
        return variant === 'tanh' ? Math.tanh(loss) : loss;
      },
    );
  });
  return (total(losses) + regularization * total([...u, ...v].map((row) => inner(row, row)))) / 2;
}

const exactGradient = (problem, options) =>
  numericGradient([...problem.u, ...problem.v], () => exactObjective(problem, options));

function withProblem({ table, u, v }, options, action, groups = 1) {
  return withWorkspace((space) => {
    const positives = space.csr(sparseLevels(table.map((row) => row.map((has) => has || null))));
    const weights = itemWeights(space, columnCounts(space, positives), u.length, options.popularityPower);
    const blocks = new Blocks(space, positives, weights, groups, options);
    blocks.partition(1, 2);
    const [users, items] = [u, v].map((rows) => matrixOf(space, rows));
    const objective = objectiveOf(space, blocks.pools, users, items, options);
    return action({
      space,
      blocks,
      users,
      items,
      objective,
      scratch: space.scratch(space.kernels.aucScratch(users.columns)),
    });
  });
}

/** The steps go to blank matrices, so the factors stand still and each row adds up `draws` or more estimates. */
const sampledGradient = (problem, options, draws) =>
  withProblem(problem, options, ({ space, blocks, users, items, objective, scratch }) => {
    const blank = ({ rows, columns }) => space.matrix(rows, columns);
    const sums = [users, items].map(blank);
    const sides = sums.map((sum) => sideOf(space, sum, blank(sum), { learningRate: 1, gradient: 'plain' }));
    const cycle = users.rows * items.rows;
    const steps = cycle * Math.ceil(draws / Math.min(users.rows, items.rows));
    space.kernels.aucRound(0, 1, objective, blocks.sampler, blocks.items.members, ...sides, 1, 0, 0, steps, scratch);
    return sums.flatMap((sum) => rowsOf(sum).flatMap((row) => row.map((moved) => (-moved * sum.rows) / steps)));
  });

const largestGap = (a, b) => Math.max(...a.map((value, at) => Math.abs(value - b[at])));

const UNEVEN = [
  [1, 0, 0, 0, 0, 0, 0],
  [1, 1, 0, 1, 0, 0, 0],
  [1, 1, 1, 0, 1, 1, 0],
  [1, 0, 1, 0, 0, 1, 0],
  [1, 1, 0, 0, 0, 0, 0],
];

test('where there is nothing to sample, gradients equal finite differences, for both losses', () => {
  for (const variant of ['tanh', 'linear']) {
    for (const [rank, itemSamples] of [
      [1, 1],
      [6, 7],
      [37, 10],
    ]) {
      const [problem, options] = [problemOf([[0, 1]], rank), { ...OPTIONS, variant, itemSamples }];
      allClose(sampledGradient(problem, options, 1), exactGradient(problem, options), 1e-5, `${variant} ${rank}`);
    }
  }
});

test('under the linear loss, sampled gradients average to the exact ones, for any weights and either sampling', () => {
  const problem = problemOf(UNEVEN);
  for (const [userSampling, popularityPower] of [
    ['stratified', 0.5],
    ['uniform', 0.5],
    ['stratified', 0],
    ['stratified', 2],
  ]) {
    const options = { ...OPTIONS, variant: 'linear', userSampling, popularityPower };
    const sampled = sampledGradient(problem, options, 24_000);
    allClose(sampled, exactGradient(problem, options), 0.03, `${userSampling} ${popularityPower}`);
    above(largestGap(sampled, exactGradient(problem, { ...options, popularityPower: popularityPower + 0.5 })), 0.03);
  }
});

test('under tanh they are biased, and the gap closes as more items are sampled', () => {
  const problem = problemOf(UNEVEN);
  const exact = exactGradient(problem, OPTIONS);
  const [wide, middling, narrow] = [1, 4, 64].map((itemSamples) =>
    largestGap(sampledGradient(problem, { ...OPTIONS, itemSamples }, 4000), exact),
  );
  assert.ok(wide > middling && middling > narrow, `${[wide, middling, narrow]}`);
  below(narrow, 0.01);
});

test('users with nothing or everything are skipped, and one with nearly everything still gets fair negatives', () => {
  const table = [range(60).map(() => 0), range(60).map(() => 1), range(60).map((item) => Number(item > 1))];
  table.push(range(60).map((item) => Number(item === 0)));
  const [problem, options] = [
    problemOf(table, 2),
    { ...OPTIONS, variant: 'linear', regularization: 0, userSamples: 2, popularityPower: 2 },
  ];
  const [sampled, exact] = [sampledGradient(problem, options, 300), exactGradient(problem, options)];
  assert.equal(sampled.slice(0, 4), [0, 0, 0, 0]);
  allClose(sampled.slice(4, 6), exact.slice(4, 6), 0.1);
});

test('a positive with a loss of 3 gets 0.0099 of its linear gradient, and zero factors give θ = φ(1) / 2', () => {
  const problem = { table: [[1, 0]], u: [[1]], v: [[0], [Math.sqrt(3) - 1]] };
  const [local, linear] = ['tanh', 'linear'].map((variant) => sampledGradient(problem, { ...OPTIONS, variant }, 1)[1]);
  close(local / linear, 0.0099, 1e-4);
  const zeros = { table: UNEVEN, u: range(5).map(() => [0]), v: range(7).map(() => [0]) };
  for (const [variant, expected] of Object.entries({ linear: 0.5, tanh: 0.3808 })) {
    withProblem(zeros, { ...OPTIONS, variant }, ({ space, objective, scratch }) => {
      const losses = space.doubles(5);
      space.kernels.aucLosses(0, 5, objective, 1, losses, scratch);
      close(mean([...losses.read()]) / 2, expected, 1e-4, variant);
    });
  }
});

/** Runs steps of one user group in one round, and returns the users and items, then their averages. */
function stepper({ space, blocks, users, items, objective, scratch }, options) {
  const averages = [users, items].map(({ rows, columns }) => space.matrix(rows, columns));
  const sides = [users, items].map((factors, at) => sideOf(space, factors, averages[at], options));
  return (group, round, first, last) => {
    space.kernels.aucRound(
      group,
      group + 1,
      objective,
      blocks.sampler,
      blocks.items.members,
      ...sides,
      first,
      round,
      first,
      last,
      scratch,
    );
    return [users, items, ...averages].map(rowsOf);
  };
}

test('a step is α times the gradient, or α long, and the model is a weighted mean of the iterates', () => {
  const problem = problemOf([[0, 1]]);
  const slopes = exactGradient(problem, OPTIONS).slice(0, 3);
  for (const [gradient, length] of [
    ['plain', 1],
    ['unit', Math.hypot(...slopes)],
  ]) {
    withProblem(problem, OPTIONS, (parts) => {
      const step = stepper(parts, { ...OPTIONS, gradient });
      const states = range(3).map((at) => step(0, 0, at, at + 1));
      const [first, second, third] = states.map(([[user]]) => user);
      allClose(
        first,
        problem.u[0].map((value, k) => value - (0.1 * slopes[k]) / length),
        1e-5,
        gradient,
      );
      allClose(
        states[2][2][0],
        first.map((value, k) => (value + 4 * second[k] + 10 * third[k]) / 15),
        1e-6,
        gradient,
      );
    });
  }
});

test('a block reads and moves only its own rows, and blocks are balanced and drawn anew', () => {
  const { uniform } = generator(3);
  const table = range(30).map((user) => range(45).map(() => Number(uniform() < 0.3 + user / 100)));
  const inspect = (parts) => {
    const { blocks, users, items } = parts;
    const groups = [blocks.users, blocks.items].map(({ groupOf }) => groupOf.read());
    const loads = range(3).map((group) => total(table.filter((_, user) => groups[0][user] === group).flat()));
    below(Math.max(...loads) / Math.min(...loads), 1.4);
    // In round 1, user group 2 meets item group 0. Reading any other row would spread its NaN.
    const inside = [2, 0].map((own, side) => Array.from(groups[side], (group) => group === own));
    [users, items].forEach((factors, side) =>
      inside[side].forEach((isOwn, row) => isOwn || factors.row(row).fill(NaN)),
    );
    const averages = stepper(parts, OPTIONS)(2, 1, 0, 45).slice(2);
    assert.ok(averages.flat(2).every(Number.isFinite));
    assert.equal(
      averages.map((rows) => rows.map(([value]) => value !== 0)),
      inside,
    );
    blocks.partition(3, 4);
    [blocks.users, blocks.items].forEach(({ groupOf }, side) => assert.not.equal(groupOf.read(), groups[side]));
  };
  withProblem(problemOf(table), OPTIONS, inspect, 3);
});

const { train, test: held } = clicks();
const brief = { model: 'mlauc', rank: 8, iterations: 30 };

test('blocks end near the serial objective, with the same bits on any number of threads', async () => {
  const serial = await fit(train, { ...brief, blocks: 1 });
  const [alone, threaded] = [
    await fit(train, { ...brief, blocks: 3, threads: 1 }),
    await fit(train, { ...brief, blocks: 3, threads: 2 }),
  ];
  close(alone.info.curve.at(-1).loss / serial.info.curve.at(-1).loss, 1, 0.15);
  assert.is(Buffer.compare(alone.save(), threaded.save()), 0);
  assert.match((await fit(train, { ...brief, iterations: 1, blocks: 64 })).info.notes.join(), /used 7 blocks/);
});

test('the paper’s own settings learn from noise, and training stops once θ settles', async () => {
  const model = await fit(train, {
    ...brief,
    start: 'random',
    userSampling: 'uniform',
    userSamples: 30,
    regularization: 0.1,
  });
  above((await evaluate(model, held)).auc, 0.8);
  assert.is(model.info.curve.length, 30);
  below((await fit(train, { ...brief, tolerance: 0.02 })).info.curve.length, 30);
});

test('someone who likes nothing gets popular items', async () => {
  const rows = [...train.map((row) => ({ ...row, value: 5 })), { user: 'grump', item: 'i0', value: 1 }];
  // The rules of the first release show the method's own lists, in which dislikes do not repel.
  const model = await load(asFirstRelease((await fit(rows, { ...brief, iterations: 2 })).save()));
  const [grump, stranger] = ['grump', 'stranger'].map((user) =>
    model.recommend(user, { exclude: ['i0'] }).map(({ item }) => item),
  );
  assert.equal(grump, stranger);
});

const parametersOf = async (options) =>
  (await fit(train, { ...brief, ...options })).internals.state.parts[0].parameters;

test('a fit weighs items by their popularity', async () => {
  const { positiveWeights, negativeWeights } = await parametersOf({ iterations: 1 });
  const items = [...new Set(train.map(({ item }) => item))];
  const shares = items.map((item) => train.filter((row) => row.item === item).length / 90);
  allClose(positiveWeights, shares.map(Math.sqrt), 1e-5);
  allClose(
    negativeWeights,
    shares.map((share) => Math.sqrt(1 - share)),
    1e-5,
  );
});

test('the model is the average, which stays put while the iterates jump about', async () => {
  const after = async (iterations) =>
    (await parametersOf({ iterations, learningRate: 0.5, tolerance: 0 })).itemFactors.values;
  const [before, next] = [await after(30), await after(31)];
  below(Math.hypot(...next.map((value, at) => value - before[at])), 0.25 * Math.hypot(...before));
});

test('each iteration of a fit has other blocks', async () => {
  const [{ partition }, seen] = [Blocks.prototype, new Set()];
  Blocks.prototype.partition = function (...keys) {
    partition.apply(this, keys);
    for (const { groupOf } of [this.users, this.items]) seen.add(String(groupOf.read()));
  };
  await parametersOf({ iterations: 3, blocks: 3 }).finally(() => (Blocks.prototype.partition = partition));
  assert.is(seen.size, 6);
});

test.run();
