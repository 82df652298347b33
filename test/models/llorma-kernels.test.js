import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { sortTriples } from '../../src/data/interactions.js';
import { keysFor } from '../../src/data/keys.js';
import { BlockGrid } from '../../src/models/common/grid.js';
import { descentPlan, localPass } from '../../src/models/llorma/pass.js';
import { localSide } from '../../src/models/llorma/local-side.js';
import { leastNuclearNorm } from '../../src/models/llorma/nuclear.js';
import { fillWeights } from '../../src/models/llorma/weights.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { generator } from '../support/planted.js';

const STEP = 0.05;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (a, b) => sum(a.map((value, k) => value * b[k]));
const table = (rows, columns, cell) =>
  Array.from({ length: rows }, (_, row) => Array.from({ length: columns }, (_, column) => cell(row, column)));
const upload = (space, rows) => space.matrix(rows.length, rows[0].length).write(Float32Array.from(rows.flat()));
const inSpace = (action) => withThreads(1, new Pacer(), action);

/** factors[entity][model] is a row of factors, and weights[entity][model] a number, a fifth of them zero. */
function randomSide(seed, entities, anchors, rank) {
  const { uniform } = generator(seed);
  return {
    factors: table(entities, anchors, () => Array.from({ length: rank }, uniform)),
    weights: table(entities, anchors, () => (uniform() < 0.2 ? 0 : 0.2 + 0.8 * uniform())),
  };
}

const cellOf = (entities, entity, model, k) => [(model >> 2) * entities + entity, 4 * k + (model & 3)];

function uploadSide(space, { factors, weights }) {
  const side = localSide(space, upload(space, weights), factors[0][0].length);
  const each = (action) =>
    factors.map((models, entity) =>
      models.map((own, model) => own.map((value, k) => action(...cellOf(factors.length, entity, model, k), value))),
    );
  each((row, column, value) => (side.factors.row(row)[column] = value));
  return { ...side, read: () => each((row, column) => side.factors.row(row)[column]) };
}

function uploadRatings(space, ratings, users, items) {
  const [rows, columns] = [0, 1].map((part) => Int32Array.from(ratings, (rating) => rating[part]));
  const values = Float32Array.from(ratings, (rating) => rating[2]);
  return space.csr(sortTriples({ rows, columns, values }, users, items));
}

async function gridOf(space, ratings, users, items, blocks) {
  const grid = new BlockGrid(space, uploadRatings(space, ratings, users, items), blocks);
  await grid.fill(Int32Array.from({ length: blocks + 1 }, (_, at) => Math.floor((at * items) / blocks)));
  return grid;
}

/** The factors after one pass over [user, item, value] ratings. */
const descend = (variant, user, item, ratings, { blocks = 1, slices = 1, penalties = [0.3, 0.7] } = {}) =>
  inSpace(async (space) => {
    const sides = { user: uploadSide(space, user), item: uploadSide(space, item) };
    const [regularization, itemRegularization] = penalties;
    const options = { variant, anchors: user.weights[0].length, regularization, itemRegularization };
    const grid = await gridOf(space, ratings, user.weights.length, item.weights.length, blocks);
    const pass = localPass(space, options, sides, { grid: grid.cells, slices, trainsItems: 1 });
    const { kernel, tasks, sums } = descentPlan(options);
    const [steps, squares, weightSums] = [
      space.floats(sums).fill(STEP),
      space.doubles(blocks * sums),
      space.doubles(blocks * sums),
    ];
    for (let round = 0; round < blocks; round++)
      for (let slice = 0; slice < slices; slice++)
        space.kernels[kernel](0, tasks * blocks, pass, round, slice, steps, squares, weightSums);
    return { user: sides.user.read(), item: sides.item.read(), squares: sum(squares.read()) };
  });

/** The last user rates nothing. */
function randomRatings(users, items) {
  const { uniform } = generator(9);
  return table(users - 1, items, (user, item) => [user, item, 1 + 3 * uniform()])
    .flat()
    .filter(() => uniform() < 0.6);
}

test('weights are the kernel of the angle, in right angles', async () => {
  const { normal } = generator(1);
  const anchors = table(7, 5, normal);
  const points = [...table(9, 5, normal), anchors[0], anchors[1].map((value) => -value), [0, 0, 0, 0, 0]];
  const distance = (a, b) =>
    (2 / Math.PI) * Math.acos(Math.max(-1, Math.min(1, dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0)));
  const kernels = { epanechnikov: (x) => 0.75 * (1 - x * x), triangular: (x) => 1 - x, uniform: () => 1 };
  for (const [name, kernel] of Object.entries(kernels)) {
    for (const bandwidth of [0.8, 1, 2.5]) {
      const weights = await inSpace(async (space) => {
        const target = space.matrix(points.length, anchors.length);
        await fillWeights(space, upload(space, points), upload(space, anchors), name, bandwidth, target);
        return target.read().values;
      });
      const scaled = points.flatMap((point) => anchors.map((anchor) => distance(point, anchor) / bandwidth));
      allClose(
        weights,
        scaled.map((x) => (x < 1 ? kernel(x) : 0)),
        5e-4,
        name,
      );
    }
  }
});

for (const variant of ['parallel', 'global']) {
  test(`a ${variant} step follows the gradient of its objective`, async () => {
    const [user, item] = [randomSide(1, 2, 7, 3), randomSide(2, 3, 7, 3)];
    const [rows, value] = [[user.factors[1], item.factors[2]], 3.5];
    const weights = user.weights[1].map((weight, t) => weight * item.weights[2][t]);
    assert.ok(weights.includes(0));
    function errorTerm() {
      const predictions = rows[0].map((own, t) => dot(own, rows[1][t]));
      if (variant === 'global') return (value - dot(weights, predictions) / sum(weights)) ** 2;
      return sum(predictions.map((prediction, t) => weights[t] * (value - prediction) ** 2));
    }
    const penalty = (side) => sum(rows[side].map((own, t) => (weights[t] > 0 ? dot(own, own) : 0)));
    const objective = () => errorTerm() + 0.3 * penalty(0) + 0.7 * penalty(1);
    const expected = rows.flat().flatMap((own) =>
      own.map((cell, k) => {
        const [up, down] = [1e-4, -1e-4, 0].map((nudge) => ((own[k] = cell + nudge), objective()));
        return cell - ((STEP / 2) * (up - down)) / 2e-4;
      }),
    );
    const after = await descend(variant, user, item, [[1, 2, value]]);
    allClose([after.user[1], after.item[2]].flat(2), expected, 1e-5);
    close(after.squares, errorTerm(), 1e-4);
  });

  test(`one ${variant} model that covers everything is ordinary SGD, however it is sliced`, async () => {
    const ratings = randomRatings(9, 11);
    const [user, item] = [9, 11].map((count) => ({
      ...randomSide(count, count, 1, 5),
      weights: table(count, 1, () => 1),
    }));
    const ordinary = await inSpace(async (space) => {
      const sides = [user, item].map(({ factors }) => [
        upload(space, factors.flat()),
        space.floats(factors.length),
        upload(
          space,
          factors.map(() => [1, 1, 0, 0]),
        ),
      ]);
      const { cells } = await gridOf(space, ratings, 9, 11, 2);
      for (const round of [0, 1])
        space.kernels.sgdRound(0, 2, cells, round, STEP, 0.1, ...sides.flat(), space.doubles(2));
      return sides.flatMap(([factors]) => [...factors.read().values]);
    });
    for (const slices of [1, 7]) {
      const after = await descend(variant, user, item, ratings, { blocks: 2, slices, penalties: [0.1, 0.1] });
      allClose([after.user, after.item].flat(3), ordinary, 1e-5);
    }
  });
}

test('a parallel model ignores other models and ratings outside its support; a global one does not', async () => {
  const [user, item, ratings] = [randomSide(3, 9, 6, 2), randomSide(4, 11, 6, 2), randomRatings(9, 11)];
  const outside = ([u, i]) => user.weights[u][1] * item.weights[i][1] === 0;
  const rerated = ratings.map((rating) => (outside(rating) ? [rating[0], rating[1], 0] : rating));
  const moved = { ...user, factors: user.factors.map((models) => [[2, -1], ...models.slice(1)]) };
  const second = async (...inputs) => (await descend(...inputs)).item.map((models) => models[1]);
  for (const [variant, compare] of [
    ['parallel', assert.equal],
    ['global', assert.not.equal],
  ]) {
    const before = await second(variant, user, item, ratings);
    compare(await second(variant, user, item, rerated), before);
    compare(await second(variant, moved, item, ratings), before);
  }
});

for (const [solver, sweeps] of Object.entries({ alternating: 300, thresholding: 20 })) {
  test(`a nuclear model meets its residual with the least nuclear norm, by ${solver}`, async () => {
    const [user, item] = [randomSide(5, 9, 2, 7), randomSide(6, 7, 2, 7)];
    const ratings = randomRatings(9, 7);
    const delta = 0.5;
    const [users, items, ridge] = await inSpace(async (space) => {
      const sides = { user: uploadSide(space, user), item: uploadSide(space, item) };
      const context = { space, key: keysFor(1), options: { anchors: 2, rank: 7, solver } };
      const { sweep, ridges } = leastNuclearNorm(context, uploadRatings(space, ratings, 9, 7), sides, delta);
      for (let iteration = 0; iteration < sweeps; iteration++) await sweep(iteration);
      return [sides.user.read(), sides.item.read(), ridges.read()[1]];
    });
    const terms = ratings.map(([u, i, value]) => {
      const prediction = dot(users[u][1], items[i][1]);
      return { u, i, prediction, error: value - prediction, weight: (user.weights[u][1] * item.weights[i][1]) ** 2 };
    });
    const total = (term) => sum(terms.map(term));
    close(Math.sqrt(total(({ weight, error }) => weight * error ** 2) / total(({ weight }) => weight)), delta, 1e-3);

    // X is optimal if G = weight · error / ridge is a subgradient of the nuclear norm: ‖G‖₂ ≤ 1 and ⟨G, X⟩ = ‖X‖*.
    const gradient = table(9, 7, () => 0);
    for (const { u, i, weight, error } of terms) gradient[u][i] = (weight * error) / ridge;
    let vector = [1, 2, 3, 4, 5, 6, 7];
    for (let power = 0; power < 200; power++) {
      const image = gradient.map((row) => dot(row, vector) / Math.hypot(...vector));
      vector = vector.map((_, i) => sum(gradient.map((row, u) => row[i] * image[u])));
    }
    below(Math.hypot(...vector), 1.01, 'squared spectral norm');
    const normBound = sum([...users, ...items].map(([, own]) => dot(own, own))) / 2;
    above(total(({ u, i, prediction }) => gradient[u][i] * prediction) / normBound, 0.99);
  });
}

test.run();
