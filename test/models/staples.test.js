// Each staple against its own definition, written out plainly.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { offsetsOf } from '../../src/data/interactions.js';
import { dataset, fit } from '../../src/index.js';
import { BlockGrid } from '../../src/models/common/grid.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { clicks, generator, mean, tastes } from '../support/planted.js';

const dot = (a, b) => a.reduce((sum, x, k) => sum + x * b[k], 0);
const rowsOf = (values, rank) =>
  Array.from({ length: values.length / rank }, (_, at) => [...values.subarray(at * rank, (at + 1) * rank)]);
const neverRises = (curve) => curve.every(({ loss }, at) => at === 0 || loss <= curve[at - 1].loss * (1 + 1e-5));

test('biases without shrinkage recover an additive table', async () => {
  const rows = [0, 1, 2].flatMap((user) => [0, 1, 2, 3].map((item) => ({ user, item, value: 1 + user + 0.5 * item })));
  const model = await fit(
    rows.filter((_, at) => at !== 6),
    { model: 'biases', regularization: 0, iterations: 50 },
  );
  close(model.predict(1, 2), 3, 1e-4);
  close(model.predict({ history: [{ item: 0, value: 1.5 }] }, 2), 2.5, 1e-4);
});

test('biases shrink more when user means are mostly noise', async () => {
  const { normal } = generator(1);
  const kept = async (spread) => {
    const rows = Array.from({ length: 300 }, () => spread * normal()).flatMap((bias, user) =>
      [0, 1, 2, 3].map((item) => ({ user, item, value: bias + normal() })),
    );
    const { userBiases, offset } = (await fit(rows, { model: 'biases' })).factors();
    const means = [...userBiases.keys()].map(
      (user) => mean(rows.slice(4 * user, 4 * user + 4).map(({ value }) => value)) - offset,
    );
    return dot(means, userBiases) / dot(means, means);
  };
  // The best share to keep is 4 / (4 + 1 / spread²).
  close(await kept(0.8), 0.72, 0.08);
  close(await kept(0.25), 0.2, 0.12);
});

test('als leaves every user at a stationary point of its objective', async () => {
  const { train } = tastes();
  const model = await fit(train, { model: 'als', rank: 5, penalty: 'count', regularization: 0.1 });
  const { users, items, userFactors, itemFactors, userBiases, itemBiases, offset } = model.factors();
  const [p, q] = [userFactors, itemFactors].map((values) => rowsOf(values, 5));
  const deviation = Math.sqrt(mean(train.map(({ value }) => (value - offset) ** 2)));
  users.forEach((user, u) => {
    const own = train.filter((row) => row.user === user).map(({ item, value }) => [items.indexOf(item), value]);
    const errors = own.map(([i, value]) => value - offset - userBiases[u] - itemBiases[i] - dot(p[u], q[i]));
    const pulls = p[u].map((_, k) =>
      dot(
        errors,
        own.map(([i]) => q[i][k]),
      ),
    );
    allClose(
      pulls,
      p[u].map((factor) => 0.1 * own.length * deviation * factor),
      1e-3,
    );
  });
  const history = train.filter(({ user }) => user === 'u5');
  close(model.predict({ history }, 'i7'), model.predict('u5', 'i7'), 1e-5);
});

test('als solves the items as well as the users, and sgd comes to the same minimum', async () => {
  // Every user and item has a bias, and users rate the items of high bias more often, so raw means would mislead.
  const rows = tastes({ users: 45, items: 30 })
    .train.map((row) => ({ ...row, user: Number(row.user.slice(1)), item: Number(row.item.slice(1)) }))
    .filter(({ user, item }) => user % 2 === 0 || item % 2 === 0)
    .map(({ user, item, value }) => ({ user, item, value: value + 2 * (user % 2) - 2 * (item % 2) }));
  const options = { feedback: 'explicit', rank: 2, penalty: 'flat', regularization: 2 };
  const exact = await fit(rows, { model: 'als', ...options, iterations: 60 });
  const { users, items, userFactors, itemFactors, userBiases, itemBiases, offset } = exact.factors();
  const [p, q] = [userFactors, itemFactors].map((values) => rowsOf(values, 2));
  const deviation = Math.sqrt(mean(rows.map(({ value }) => (value - offset) ** 2)));
  const slopes = q.map((factors) => factors.map((factor) => 2 * deviation * factor));
  for (const { user, item, value } of rows) {
    const [u, i] = [users.indexOf(user), items.indexOf(item)];
    const error = value - offset - userBiases[u] - itemBiases[i] - dot(p[u], q[i]);
    slopes[i] = slopes[i].map((slope, k) => slope - error * p[u][k]);
  }
  below(Math.max(...slopes.flat().map(Math.abs)), 0.02, 'slope in an item’s factor');
  const stochastic = await fit(rows, { model: 'sgd', ...options, iterations: 300, learningRate: 0.03 });
  allClose(stochastic.predictMany(rows), exact.predictMany(rows), 0.05);
});

test('an sgd round is the plain update, entry by entry', async () => {
  const { data } = dataset(tastes({ users: 13, items: 11 }).train).read('explicit');
  for (const rank of [1, 7, 37]) {
    await withThreads(1, new Pacer(), async (space) => {
      const { uniform } = generator(rank);
      const random = (rows, columns, size) =>
        space.matrix(rows, columns).write(Float32Array.from({ length: rows * columns }, () => size * uniform()));
      const sides = [13, 11].map((count) => [random(count, rank, 0.3), random(1, count, 1).cells, random(count, 4, 1)]);
      const [user, item] = sides.map(([factors, biases, rates]) => ({
        factors: rowsOf(factors.read().values, rank),
        biases: [...biases.read()],
        rates: rowsOf(rates.read().values, 4),
      }));
      const grid = new BlockGrid(space, space.csr(data.matrix), 1);
      await grid.fill(Int32Array.of(0, 11));
      const errors = space.doubles(1);
      const [step, strength] = [0.02, 3];
      space.kernels.sgdRound(0, 1, grid.cells, 0, step, strength, ...sides.flat(), errors);

      let squares = 0;
      const move = (side, at, error, partner) => {
        const [pull, shrink, biasPull, biasShrink] = side.rates[at];
        side.biases[at] += step * (biasPull * error - biasShrink * side.biases[at]);
        side.factors[at] = side.factors[at].map(
          (own, k) => own + step * (pull * error * partner[k] - strength * shrink * own),
        );
      };
      for (let u = 0; u < 13; u++) {
        for (let entry = data.matrix.offsets[u]; entry < data.matrix.offsets[u + 1]; entry++) {
          const i = data.matrix.indices[entry];
          const [p, q] = [user.factors[u], item.factors[i]];
          const error = data.matrix.values[entry] - user.biases[u] - item.biases[i] - dot(p, q);
          squares += error * error;
          move(user, u, error, q);
          move(item, i, error, p);
        }
      }
      [user, item].forEach(({ factors, biases }, side) => {
        allClose(sides[side][0].read().values, factors.flat(), 1e-4);
        allClose(sides[side][1].read(), biases, 1e-4);
      });
      close(errors.view()[0], squares, 1e-2);
    });
  }
});

test('the ials loss is the paper’s objective over all cells, and never rises', async () => {
  const { uniform } = generator(2);
  const rows = clicks({ users: 31, items: 170 }).train.map((row) => ({ ...row, value: Math.ceil(5 * uniform()) }));
  for (const solver of ['conjugate-gradients', 'cholesky']) {
    const options = {
      model: 'ials',
      feedback: 'implicit',
      rank: 7,
      confidence: 2,
      regularization: 3,
      penalty: 'flat',
      scaling: 'linear',
      solver,
    };
    const model = await fit(rows, options);
    const { users, items, userFactors, itemFactors } = model.factors();
    const counts = new Map(rows.map(({ user, item, value }) => [user + item, value]));
    let objective = 3 * (dot(userFactors, userFactors) + dot(itemFactors, itemFactors));
    for (const user of users) {
      for (const item of items) {
        const count = counts.get(user + item) ?? 0;
        objective += (1 + 2 * count) * (Math.sign(count) - model.predict(user, item)) ** 2;
      }
    }
    close(model.info.curve.at(-1).loss, objective / rows.length, 1e-3, solver);
    assert.ok(neverRises(model.info.curve), solver);
    close(
      model.predict({ history: rows.filter(({ user }) => user === 'u5') }, 'i7'),
      model.predict('u5', 'i7'),
      5e-3,
      solver,
    );
  }
});

test('ials turns its factors to the eigenvectors of their Gram matrix, where few steps are nearly exact', async () => {
  const options = { model: 'ials', rank: 16, iterations: 2, regularization: 1 };
  const { train } = clicks();
  const [model, exact] = [await fit(train, options), await fit(train, { ...options, solver: 'cholesky' })];
  const { itemFactors } = model.factors();
  const column = (k) => itemFactors.filter((_, at) => at % 16 === k);
  for (let k = 1; k < 16; k++) below(Math.abs(dot(column(0), column(k))), 1e-4 * dot(column(0), column(0)));
  const [loss, least] = [model, exact].map(({ info }) => info.parts[0].curve.at(-1).loss);
  below(loss, 1.02 * least);
});

test('ials leaves every item at a stationary point of the objective over all cells', async () => {
  const { train } = clicks({ users: 24, items: 15 });
  const options = { rank: 3, confidence: 2, regularization: 3, penalty: 'flat', scaling: 'linear', iterations: 60 };
  const { users, items, userFactors, itemFactors } = (await fit(train, { model: 'ials', ...options })).factors();
  const [p, q] = [userFactors, itemFactors].map((values) => rowsOf(values, 3));
  const used = new Set(train.map(({ user, item }) => user + item));
  items.forEach((item, i) => {
    const errors = users.map((user, u) => (used.has(user + item) ? 3 * (1 - dot(p[u], q[i])) : -dot(p[u], q[i])));
    const pulls = q[i].map((_, k) =>
      dot(
        errors,
        p.map((factors) => factors[k]),
      ),
    );
    allClose(
      pulls,
      q[i].map((factor) => 3 * factor),
      0.01,
      item,
    );
  });
});

test('ials weighs counts on a log scale, whatever their unit', async () => {
  const rows = clicks().train.map((row, at) => ({ ...row, value: 2 ** (at % 12) }));
  const inUnit = (unit) =>
    fit(
      rows.map((row) => ({ ...row, value: unit * row.value })),
      { model: 'ials', feedback: 'implicit' },
    );
  const [seconds, hours] = [await inUnit(1), await inUnit(1 / 3600)];
  allClose(hours.predictMany(rows), seconds.predictMany(rows), 1e-3);
  const leaning = (first, second) => {
    const visitor = {
      history: [
        { item: 'i0', value: first },
        { item: 'i1', value: second },
      ],
    };
    return seconds.predict(visitor, 'i3') - seconds.predict(visitor, 'i4');
  };
  above(leaning(2000, 1), 0);
  below(leaning(1, 2000), 0);
});

test('ials takes the same steps against factors too large for the cache, where long rows advance together', async () => {
  await withThreads(1, new Pacer(), async (space) => {
    const { kernels } = space;
    const { uniform } = generator(1);
    const [rank, used, spread] = [250, 1200, 8];
    const lengths = [1200, 0, 1, 1101, 70];
    const offsets = offsetsOf(Int32Array.from(lengths));
    const columns = Int32Array.from(lengths.flatMap((length) => Array.from({ length }, (_, at) => used - length + at)));
    const values = Float32Array.from(columns, uniform);
    const rows = Array.from({ length: used }, () => Float32Array.from({ length: rank }, () => uniform() - 0.5));
    const [near, far] = [1, spread].map((step) => {
      const fixed = space.matrix(used * step, rank);
      rows.forEach((row, at) => fixed.row(at * step).set(row));
      const weights = space.csr({ offsets, indices: columns.map((at) => at * step), values, columns: fixed.rows });
      const [factors, losses, gram] = [space.matrix(5, rank), space.doubles(5), space.matrix(rank, rank)];
      const scratch = space.scratch(kernels.refineImplicitScratch(fixed));
      const [diagonal, penalties] = [space.floats(rank), space.floats(5).fill(1)];
      kernels.refineImplicitRows(0, 5, weights, fixed, gram, diagonal, penalties, 3, factors, losses, scratch);
      return { isLarge: kernels.outgrowsCache(fixed), solved: [...factors.read().values, ...losses.read()] };
    });
    assert.equal([near.isLarge, far.isLarge], [0, 1]);
    assert.ok(near.solved.some(Boolean));
    assert.equal(far.solved, near.solved);
  });
});

test.run();
