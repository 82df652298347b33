import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads, withWorkspace } from '../../bindings/workspace.js';
import { dataset, fit, load } from '../../src/index.js';
import { offsetsOf } from '../../src/data/interactions.js';
import { planRatings } from '../../src/models/auto/rating.js';
import { bpmfOptions } from '../../src/models/bpmf/options.js';
import { ProductAverage } from '../../src/models/bpmf/product-average.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { lowRank } from '../support/matrices.js';
import { generator, groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';

const bpmf = (rows, options) => fit(rows, { model: 'bpmf', iterations: 50, ...options });
const tenthHeld = (rows) => ({ train: rows.filter((_, at) => at % 10), held: rows.filter((_, at) => at % 10 === 0) });

/** The cells of a low-rank matrix with noise, some known and the others held out. */
function planted({ users, items, rank, known, noise }) {
  const [signal, { normal, uniform }] = [lowRank(users, items, rank), generator(9)];
  const [train, held] = [[], []];
  for (let user = 0; user < users; user++)
    for (let item = 0; item < items; item++)
      (uniform() < known ? train : held).push({ user, item, value: signal(user, item) + noise * normal() });
  return { train, held };
}

test('a row is drawn from its exact conditional', () => {
  withWorkspace((space) => {
    // Every row has the same two ratings, so the rows are independent draws from one distribution.
    const rows = 20_000;
    const ratings = space.csr({
      columns: 2,
      offsets: Int32Array.from({ length: rows + 1 }, (_, row) => 2 * row),
      indices: Int32Array.from({ length: 2 * rows }, (_, at) => at % 2),
      values: Float32Array.from({ length: 2 * rows }, (_, at) => (at % 2 ? -1 : 2)),
    });
    const fixed = space.struct('WeightedSide', {
      factors: space.matrix(2, 1).write(Float32Array.of(1, -2)),
      biases: space.floats([0.5, 0]),
      weights: space.floats([1, 0.5]),
    });
    const prior = space.matrix(2, 2).write(Float32Array.of(2, 1, 1, 3));
    const rhs = space.matrix(rows, 2).write(Float32Array.from({ length: 2 * rows }, (_, at) => (at % 2 ? 0 : 1)));
    const [means, draws] = [space.matrix(rows, 2), space.matrix(rows, 2)];
    const [weights, scratch] = [space.floats(rows).fill(2), space.scratch(4000)];
    // The first draw is plain, and an over-relaxed one must leave its distribution as it is.
    const sample = (key, carry) =>
      space.kernels.sampleRows(0, rows, ratings, fixed, null, weights, prior, rhs, key, carry, means, draws, scratch);
    sample(7, 0);
    const before = draws.read().values;
    sample(8, -0.7);

    // The precision is [[8, 1], [1, 6]] and the rhs (6, 2).
    const expected = [34 / 47, 10 / 47];
    allClose(means.row(rows - 1), expected, 1e-6);
    const { values } = draws.read();
    const errors = Array.from({ length: rows }, (_, row) => expected.map((centre, k) => values[2 * row + k] - centre));
    allClose([mean(errors.map(([error], row) => error * (before[2 * row] - expected[0])))], [(-0.7 * 6) / 47], 0.005);
    allClose(
      [0, 1].map((k) => mean(errors.map((error) => error[k]))),
      [0, 0],
      0.01,
    );
    allClose(
      [
        [0, 0],
        [0, 1],
        [1, 1],
      ].map(([j, k]) => mean(errors.map((error) => error[j] * error[k]))),
      [6 / 47, -1 / 47, 8 / 47],
      0.005,
    );
  });
});

test('the running average equals the mean of the products, when its rank allows', async () => {
  await withThreads(1, new Pacer(), async (space) => {
    const { normal } = generator(1);
    const average = new ProductAverage(space, 9, 5, 2, 5);
    const expected = Array(45).fill(0);
    for (let added = 0; added < 11; added++) {
      const [u, v] = [9, 5].map((rows) => Float32Array.from({ length: 2 * rows }, normal));
      await average.add(space.matrix(9, 2).write(u), space.matrix(5, 2).write(v));
      expected.forEach(
        (_, at) =>
          (expected[at] +=
            [0, 1].reduce((sum, k) => sum + u[2 * Math.floor(at / 5) + k] * v[2 * (at % 5) + k], 0) / 11),
      );
    }
    const { users, items } = await average.mean();
    allClose(
      expected.map((_, at) => users.row(Math.floor(at / 5)).reduce((sum, x, k) => sum + x * items.row(at % 5)[k], 0)),
      expected,
      1e-4,
    );
  });
});

test('intervals are calibrated, and wider for erratic users', async () => {
  const { normal, uniform } = generator(2);
  const [users, items] = [160, 100].map((count) => Array.from({ length: count }, normal));
  const rows = users.flatMap((p, user) =>
    items.map((q, item) => ({ user, item, value: p * q + (user % 2 ? 0.9 : 0.3) * normal() })),
  );
  const [train, held] = [[], []];
  for (const row of rows) (uniform() < 0.5 ? train : held).push(row);
  const model = await bpmf(train);
  const intervals = (level, some = held) =>
    some.map(({ user, item, value }) => ({ value, ...model.interval(user, item, { level }) }));
  for (const level of [0.5, 0.9])
    close(mean(intervals(level).map(({ low, high, value }) => Number(low <= value && value <= high))), level, 0.035);
  const width = (parity) =>
    mean(intervals(0.9, held.filter(({ user }) => user % 2 === parity).slice(0, 500)).map(({ sd }) => sd));
  above(width(1) / width(0), 2);
  const even = await bpmf(train, { entityNoise: false });
  close(even.interval(1, 1).sd / even.interval(2, 1).sd, 1, 0.1);
});

test('intervals are wider for an erratic item', async () => {
  const { normal } = generator(5);
  const { train } = planted({ users: 80, items: 12, rank: 1, known: 1, noise: 0.3 });
  const model = await bpmf(
    train.map((row) => (row.item === 0 ? { ...row, value: row.value + normal() } : row)),
    { rank: 1 },
  );
  above(model.interval(1, 0).sd / model.interval(1, 1).sd, 1.7);
});

test('on precise data, intervals are as wide as the errors', async () => {
  const { train, held } = planted({ users: 50, items: 50, rank: 2, known: 0.7, noise: 0.02 });
  const model = await bpmf(train, { rank: 15, iterations: 100, burnIn: 40 });
  // Predictions are clipped to the range seen in training.
  const error = rmse(
    model,
    held.filter(({ value }) => Math.abs(value) < 4),
  );
  below(error, 0.023);
  close(mean(held.map(({ user, item }) => model.interval(user, item).sd)) / error, 1, 0.15);
});

test('exact values in a few long columns do not outrun single precision', async () => {
  const { train, held } = planted({ users: 2000, items: 4, rank: 1, known: 0.6, noise: 0 });
  const seen = new Set(train.map(({ user }) => user));
  below(
    rmse(
      await bpmf(train, { iterations: 80 }),
      held.filter(({ user }) => seen.has(user)),
    ),
    0.4,
  );
});

test('the default rank grows for a dense matrix, and not for sparse ratings', () => {
  const rankOf = (users, items, entries) => bpmfOptions.rank.default.resolve({ users, items, entries });
  assert.equal([rankOf(80, 80, 5200), rankOf(1000, 1000, 5e5), rankOf(5000, 10, 40_000)], [31, 47, 15]);
  assert.equal([rankOf(943, 1682, 1e5), rankOf(6040, 3706, 1e6)], [15, 31]);
});

test('a note says when the rank is too low', async () => {
  const { train } = planted({ users: 40, items: 40, rank: 5, known: 0.8, noise: 0.1 });
  const notes = async (rank) => (await bpmf(train, { rank })).info.notes.join();
  assert.match(await notes(3), 'a rank over 3 may fit better');
  assert.not.match(await notes(7), 'may fit better');
});

test('who rated what informs predictions, when the ratings alone say little', async () => {
  const { normal, uniform } = generator(3);
  const rows = Array.from({ length: 600 }, (_, user) => user).flatMap((user) =>
    Array.from({ length: 6 }, () => ({
      user,
      item: 2 * Math.floor(30 * uniform()) + (uniform() < 0.85 ? user % 2 : 1 - (user % 2)),
      value: 1.2 * (user % 2) + normal(),
    })),
  );
  const { train, held } = tenthHeld(rows);
  below(rmse(await bpmf(train), held), 0.99 * rmse(await bpmf(train, { patternRank: 0 }), held));
});

test('time terms learn a user’s mood on each day', async () => {
  const { normal } = generator(4);
  const rows = Array.from({ length: 60 }, (_, user) => user).flatMap((user) => {
    const moods = [normal(), normal(), normal()];
    return Array.from({ length: 45 }, (_, item) => ({
      user,
      item,
      value: moods[(item + user * item) % 3] + 0.2 * normal(),
      time: 1.7e9 + 86_400 * ((item + user * item) % 3),
    }));
  });
  const { train, held } = tenthHeld(rows);
  const model = await load((await bpmf(train, { rank: 1 })).save());
  below(rmse(model, held), 0.3);
  above(rmse(await bpmf(train, { rank: 1, timeTerms: false }), held), 0.5);
  const { user, item, time } = held[1];
  assert.is(model.predict(user, item, { time: new Date(1000 * time) }), model.predict(user, item, { time }));
  above(model.interval(user, item, { time: 2e9 }).sd, 1.5 * model.interval(user, item, { time }).sd);
  below(rmse(await model.update([{ user: 'late', item: 1, value: 0, time }]), held), 0.3);
});

test('users and items with only features or edges get real predictions', async () => {
  const { train, test: held } = tastes({ users: 150, items: 90 });
  const side = sideData({ users: 150, items: 90 });
  for (const name of Object.keys(side)) {
    const isCold = (row) => Number(row[name.slice(0, 4)].slice(1)) % 5 === 0;
    const model = await bpmf(
      dataset(
        train.filter((row) => !isCold(row)),
        { [name]: side[name] },
      ),
      { iterations: 30 },
    );
    below(rmse(model, held.filter(isCold)), 0.8, name);
    if (name !== 'userFeatures') continue;
    const visitor = { features: { group: 'g2', age: 20, unheardOf: 1 } };
    assert.ok(model.recommend(visitor, { count: 5 }).every(({ item }) => groupOf(item) === 2));
    await refuses(() => model.recommend({ features: { age: 'old' } }), 'BAD_VALUE', /"age"/);
  }
});

test('a wide table of features is cut to its leading directions', async () => {
  const { train, test: held } = tastes({ users: 150 });
  const userFeatures = Array.from({ length: 150 }, (_, at) => ({ id: `u${at}`, name: `n${at}`, group: `g${at % 3}` }));
  const isCold = ({ user }) => Number(user.slice(1)) % 5 === 0;
  below(
    rmse(
      await bpmf(
        dataset(
          train.filter((row) => !isCold(row)),
          { userFeatures },
        ),
        { iterations: 30 },
      ),
      held.filter(isCold),
    ),
    0.8,
  );
});

test('auto trains a part for each task that its goal names', async () => {
  const { train } = tastes();
  const parts = async (rows, goal) => (await fit(rows, { goal, iterations: 4 })).info.parts.map(({ task }) => task);
  assert.equal(
    [await parts(train), await parts(train, 'rating'), await parts(train, 'ranking')],
    [['rating', 'ranking'], ['rating'], ['ranking']],
  );
  const clicks = train.map(({ user, item }) => ({ user, item }));
  assert.equal(await parts(clicks, 'both'), ['ranking']);
  await refuses(() => parts(clicks, 'rating'), 'MISSING_DATA', /no row has a value/);
});

test('auto lightens the rating part until it fits in memory', () => {
  const plan = (users, entries, times) => {
    const { method, options, isLightened } = planRatings(
      { users, items: 20_000, entries, matrix: { times }, side: {} },
      {},
    );
    return [method.id, options.rank, options.timeTerms, isLightened];
  };
  assert.equal(plan(140_000, 2e7, []), ['bpmf', 31, true, false]);
  assert.equal(plan(140_000, 6e7, []), ['bpmf', 31, false, true]);
  assert.equal(plan(3e6, 4e7), ['bpmf', 3, false, true]);
  assert.equal(plan(1e7, 6e7), ['sgd', 32, undefined, true]);
});

test('the rounded side gives the means of the exact one, for rows of any length', () => {
  const { uniform, normal } = generator(3);
  for (const rank of [3, 7, 8, 10, 31]) {
    withWorkspace((space) => {
      const { kernels } = space;
      const [lengths, others, size] = [[1, 2, 7, 128, 129, 300], 300, rank + 1];
      const indices = Int32Array.from(lengths.flatMap((length) => Array.from({ length }, (_, at) => at)));
      const offsets = offsetsOf(Int32Array.from(lengths));
      const ratings = space.csr({ columns: others, offsets, indices, values: Float32Array.from(indices, normal) });
      const draw = (length, value) => Float32Array.from({ length }, value);
      const fixed = space.struct('WeightedSide', {
        factors: space.matrix(others, rank).write(draw(others * rank, () => 0.4 * normal())),
        biases: space.floats(draw(others, normal)),
        weights: space.floats(draw(others, () => 0.5 + uniform())),
      });
      const words = space.ints((others + 1) * kernels.roundedRowWords(size));
      const rounded = space.struct('RoundedSide', { words, roots: space.floats(others), unit: 0 });
      kernels.roundSide(fixed, rounded);
      const prior = space.matrix(size, size).write(draw(size * size, (_, at) => (at % (size + 1) ? 0 : 2)));
      const scratch = space.scratch(kernels.normalEquationsScratch(size) + kernels.roundedPanelScratch(size));
      const [exact, near] = [null, rounded].map((side) => {
        const [rhs, means, draws] = [0, 1, 2].map(() => space.matrix(6, size));
        kernels.sampleRows(
          0,
          6,
          ratings,
          fixed,
          side,
          space.floats(6).fill(1.5),
          prior,
          rhs,
          1,
          0,
          means,
          draws,
          scratch,
        );
        return means.read().values;
      });
      allClose(near, exact, 2e-3);
      assert.not.equal(near, exact);
    });
  }
});

test('stops once its average has settled, unless iterations is given', async () => {
  const { train, test: held } = tastes();
  const sweepsOf = ({ info }) => info.parts[0].curve.length;
  const loose = await fit(train, { model: 'bpmf', tolerance: 0.03 });
  const { iterations } = loose.info.options;
  const full = await fit(train, { model: 'bpmf', iterations });
  below(sweepsOf(loose), iterations / 2);
  assert.equal([sweepsOf(full), full.info.options.tolerance], [iterations, 0]);
  below(rmse(loose, held), 1.03 * rmse(full, held));
});

test.run();
