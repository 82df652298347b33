import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit } from '../../src/index.js';
import { transposed } from '../../src/linalg/algebra.js';
import { truncatedSvdSync } from '../../src/linalg/svd.js';
import { sideFor } from '../../src/models/smooth-svd/choice.js';
import { factorization } from '../../src/models/smooth-svd/factorization.js';
import { LIMITS, smoothedTargets } from '../../src/models/smooth-svd/targets.js';
import { weightsOf } from '../../src/models/smooth-svd/weights.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { cell, flip, onThreads, place, sameMatrix, scaleColumns, tabulate, times } from '../support/dense.js';
import { generator, groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';
import { around, plainSide, plainTargets, weightedMean } from '../support/smooth-svd.js';

const SIDES = ['user', 'item'];
const range = (count) => Array.from({ length: count }, (_, at) => at);
const train = (rows, side, options) =>
  fit(dataset(rows, side), { model: 'smooth-svd', seed: 1, threads: 1, ...options });

/** Ids are positions. The last user and item have no ratings, and `kinds` lists the side data of each side. */
function problem(sizes, kinds, topK) {
  const { uniform, normal, below: draw } = generator(4);
  const rows = range(sizes[0] - 1).flatMap((user) =>
    range(sizes[1] - 1).flatMap((item) => (!user || !item || uniform() < 0.2 ? [{ user, item, value: normal() }] : [])),
  );
  const side = {};
  const plain = SIDES.map((name, at) => {
    const [ids, has] = [range(sizes[at]), (kind) => kinds[at].includes(kind)];
    const links = ids.filter((id) => id % 5).map((from) => ({ from, to: draw(from), weight: uniform() }));
    const raw = ids.map(normal);
    const centred = raw.map((x) => x - mean(raw));
    const numbers = has('numbers') ? centred.map((x) => x / Math.sqrt(mean(centred.map((y) => y * y)))) : undefined;
    const tags = has('tags') ? ids.map(() => [...'abcde'].filter(() => uniform() < 0.35)) : undefined;
    if (has('graph')) side[`${name}Graph`] = links;
    side[`${name}Features`] = ids.map((id) => ({ id, number: numbers?.[id], tags: tags?.[id] }));
    return plainSide({
      edges: has('graph') && new Map(links.map(({ from, to, weight }) => [`${from} ${to}`, weight])),
      numbers,
      tags,
      ratingsOf: topK ? (id) => rows.filter((row) => row[name] === id).map(({ value }) => value) : undefined,
    });
  });
  return { sizes, rows, side, plain, topK };
}

/** The median distance between cells. */
function plainWidth({ sizes, plain, topK }) {
  const [users, items] = plain.map(({ squaredDistance }, at) => {
    const known = range(sizes[at] - Number(topK));
    return known.flatMap((a) => known.map((b) => squaredDistance(a, b)));
  });
  const { below: draw } = generator(9);
  const apart = Float32Array.from(range(20_000), () => users[draw(users.length)] + items[draw(items.length)])
    .filter(Boolean)
    .sort();
  return Math.sqrt(apart[apart.length >> 1] ?? 1);
}

async function smooth(space, { rows, side, topK }, count, limits = LIMITS) {
  const { data } = dataset(rows, side).read('explicit');
  const byUser = space.csr(data.matrix);
  const ratings = [byUser, transposed(space, byUser)];
  const sides = weightsOf(space, ratings, { side: sideFor({ data }, 'combined'), topK }, 1, keysFor(1));
  return { sides, targets: await smoothedTargets(space, ratings, sides, count, limits) };
}

/** The plain weights, at the width that the library sampled. That is read off one weight, and must be near the median. */
function plainWeights(space, given, sides) {
  let width = plainWidth(given);
  const at = given.plain.findIndex(({ squaredDistance }) => squaredDistance(0, 1) > 0);
  if (at >= 0) {
    const size = given.sizes[at];
    const row = space.matrix(1, size);
    space.kernels.weighRows(0, 1, sides[at].closeness, row, space.scratch(row.stride));
    const flat = given.plain[at].weights(size, Infinity)[0];
    const other = flat.findIndex((weight, b) => b > 0 && weight > 0);
    const sampled = Math.sqrt(
      given.plain[at].squaredDistance(0, other) / (2 * Math.log(flat[other] / row.row(0)[other])),
    );
    close(sampled / width, 1, 0.05, 'bandwidth');
    width = sampled;
  }
  return given.plain.map((side, own) => side.weights(given.sizes[own], width));
}

function readTargets({ sparse, dense, outer, counts }) {
  const cells = tabulate(counts[0].length, counts[1].length, (u, i) => {
    if (sparse || !counts[0][u] || !counts[1][i]) return NaN;
    return outer === 0 ? dense.row(u)[i] : dense.row(i)[u];
  });
  const { offsets = [], indices, values } = sparse?.[0].read() ?? {};
  for (let u = 0; u < offsets.length - 1; u++)
    for (let at = offsets[u]; at < offsets[u + 1]; at++) cells.values[u * cells.columns + indices[at]] = values[at];
  return cells;
}

for (const [sizes, kinds, count] of [
  [
    [13, 19],
    ['graph', 'graph'],
  ],
  [
    [13, 19],
    ['graph', ''],
  ],
  [
    [13, 19],
    ['numbers', 'numbers'],
  ],
  [
    [19, 13],
    ['graph numbers', 'tags numbers'],
  ],
  [
    [19, 13],
    ['tags', 'graph'],
  ],
  [[19, 23], ['graph', 'tags'], 5],
  [[23, 19], ['graph numbers', 'graph numbers'], 3],
  [[30, 33], ['graph', ''], 2],
  [[13, 19], ['numbers', 'numbers'], 1],
]) {
  test(`smooths as a plain loop does: ${kinds.join(' × ')}, ${count ? `top ${count}` : 'all ratings'}`, () =>
    onThreads(1, async (space) => {
      const given = problem(sizes, kinds, count !== undefined);
      const { sides, targets } = await smooth(space, given, count);
      const expected = plainTargets(given.rows, plainWeights(space, given, sides), count).values;
      const decided = (values) =>
        values.filter((_, at) => expected[at] !== Infinity).map((x) => (Number.isNaN(x) ? 99 : x));
      above(decided(expected).length, 0.7 * expected.length, 'cells without ties');
      allClose(decided(readTargets(targets).values), decided(expected), 1e-3);
    }));
}

async function factorise(space, targets, rank, penalty) {
  const { factors, sweep } = await factorization(space, targets, rank, penalty, 7);
  const losses = [];
  for (let at = 0; at < 40; at++) losses.push(await sweep(at));
  assert.ok(
    losses.every((loss, at) => at === 0 || loss <= losses[at - 1] * (1 + 1e-5)),
    'the loss never rises',
  );
  const [p, q] = factors.map((own) => own.read());
  return { p, q, product: times(p, flip(q)), loss: losses.at(-1) };
}

for (const kinds of [
  ['graph', 'graph'],
  ['tags', 'graph'],
  ['numbers', 'numbers'],
  ['', ''],
]) {
  // With self-links alone, the local loss is that of ordinary ridge factorisation.
  test(`ends where the gradient of the local loss is zero: ${kinds.join(' × ')}`, () =>
    onThreads(1, async (space) => {
      const [given, penalty] = [problem([11, 14], kinds, false), 0.3];
      const { sides, targets } = await smooth(space, given);
      const weights = plainWeights(space, given, sides);
      const { p, q, product } = await factorise(space, targets, 2, penalty);
      const errors = tabulate(
        11,
        14,
        (u, i) => weightedMean(around(given.rows, weights, u, i), (value) => value - cell(product, u, i)) || 0,
      );
      above(Math.max(...product.values.map(Math.abs)), 0.05, 'the fit');
      sameMatrix(times(errors, q), scaleColumns(p, [penalty, penalty]), 0.01, 'users');
      sameMatrix(times(flip(errors), p), scaleColumns(q, [penalty, penalty]), 0.01, 'items');
    }));
}

test('without empty cells, finds the SVD with its singular values shrunk', async () => {
  for (const sizes of [
    [13, 19],
    [19, 13],
  ]) {
    await onThreads(1, async (space) => {
      const { targets } = await smooth(space, problem(sizes, ['numbers', 'numbers'], true), 3);
      const cells = readTargets(targets);
      const { product, loss } = await factorise(space, targets, 3, 0.7);
      const [left, right] = sizes.map((size) => space.matrix(size, 3));
      const values = truncatedSvdSync(space, place(space, 'matrix', cells), left, right).map((s) =>
        Math.max(0, s - 0.7),
      );
      sameMatrix(product, times(scaleColumns(left.read(), values), flip(right.read())), 0.01);
      const error = mean(cells.values.map((target, at) => (target - product.values[at]) ** 2));
      close(loss, error + (2 * 0.7 * values.reduce((sum, s) => sum + s)) / cells.values.length, 1e-3, 'loss');
    });
  }
});

const planted = tastes();
const { userGraph, userFeatures } = sideData();
const isCold = ({ user }) => Number(user.slice(1)) % 5 === 0;
const [warm, cold] = [planted.train.filter((row) => !isCold(row)), planted.train.filter(isCold)];
const scrambled = userGraph.map(({ from }, at) => ({ from, to: `u${(at * 37) % 89}` }));
const favourite = (model, user) => groupOf(model.recommend(user)[0].item);

test('predicts cold users about as well as warm ones, unless the graph is shuffled', async () => {
  const model = await train(warm, { userGraph }, { variant: 'network' });
  below(
    rmse(model, cold),
    0.05 +
      rmse(
        model,
        planted.test.filter((row) => !isCold(row)),
      ),
  );
  assert.equal(
    ['u0', 'u10', 'u5'].map((user) => favourite(model, user)),
    [0, 1, 2],
  );
  above(rmse(await train(warm, { userGraph: scrambled }, { variant: 'network' }), cold), 2 * rmse(model, cold));
});

test('validation rows do not reach the targets or the quantiles', async () => {
  const predictions = async (change) => {
    const validation = planted.test.map((row) => ({ ...row, value: change(row.value) }));
    return (await train(warm, { userGraph }, { variant: 'top-k', iterations: 1, validation })).predictMany(
      planted.test,
    );
  };
  assert.equal(await predictions((value) => 6 - value), await predictions((value) => value));
});

test('auto keeps the side data that helps', async () => {
  const itemFeatures = range(60).map((at) => ({ id: `i${at}`, shelf: `s${at % 4}` }));
  const model = await train(warm, { userGraph: scrambled, userFeatures, itemFeatures });
  assert.match(model.info.notes.join(), 'Chose variant "combined" with userFeatures,');
  below(rmse(model, cold), 0.6);
});

test('says when it smooths nothing, by choice or for want of edges', async () => {
  const notes = async (side, options) => (await train(warm, side, { iterations: 5, ...options })).info.notes.join();
  assert.match(await notes({ userGraph: scrambled }), /Chose no smoothing.*plain alternating least squares/);
  assert.match(await notes({}, { variant: 'network' }), /smooths nothing/);
  assert.not.match(await notes({ userGraph }, { variant: 'network' }), /smooths nothing/);
});

test('places users whose neighbours have no ratings either, and makes isolated ones average', async () => {
  const far = [
    ['far', 'near'],
    ['near', 'u1'],
    ['alone', 'alone'],
    ['a', 'b'],
  ].map(([from, to]) => ({ from, to }));
  const model = await train(warm, { userGraph: [...userGraph, ...far] }, { variant: 'network' });
  assert.is(favourite(model, 'far'), 1);
  for (const user of ['alone', 'a']) close(model.predict(user, 'i1'), model.predict('stranger', 'i1'), 1e-6);
});

test('is unmoved by self-loops, repeated edges and the scale of heavy weights', async () => {
  const predictions = async (edges) =>
    (await train(warm, { userGraph: edges }, { variant: 'network', iterations: 3 })).predictMany(cold);
  const untidy = [...userGraph, ...userGraph.slice(0, 9), { from: 'u1', to: 'u1' }].map((edge) => ({
    ...edge,
    weight: 1e30,
  }));
  assert.equal(await predictions(untidy), await predictions(userGraph));
});

test('bandwidth and neighbours change the fit', async () => {
  const errorWith = async (options) =>
    rmse(await train(warm, { userFeatures }, { variant: 'top-k', iterations: 3, ...options }), cold);
  assert.is(
    new Set([await errorWith({}), await errorWith({ bandwidth: 0.001 }), await errorWith({ neighbours: 1000 })]).size,
    3,
  );
});

test('refuses negative weights, missing features and too many cells', async () => {
  await refuses(
    () => train(warm, { userGraph: [{ from: 'u1', to: 'u2', weight: -1 }] }),
    'BAD_VALUE',
    /userGraph.*negative/,
  );
  await refuses(() => train(warm, { userGraph }, { variant: 'covariate' }), 'MISSING_DATA', /userFeatures/);
  const diagonal = range(10_001).map((at) => ({ user: at, item: at, value: 1 + (at % 5) }));
  await refuses(() => train(diagonal, {}, { variant: 'top-k' }), 'TOO_LARGE', /100,000,000 cells/);
  const networks = problem([13, 19], ['graph', 'graph'], false);
  await refuses(
    () => onThreads(1, (space) => smooth(space, networks, undefined, { cells: 50, work: 1 })),
    'TOO_LARGE',
    /50 cells/,
  );
});

test.run();
