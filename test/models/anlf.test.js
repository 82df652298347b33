import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit } from '../../src/index.js';
import { Ensemble } from '../../src/models/anlf/ensemble.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { generator, groupOf, rmse, tastes } from '../support/planted.js';

const PAPER = { variant: 'simultaneous', members: 1, regularization: 1, multiplierStep: 1 };
const train = (rows, options) => fit(rows, { model: 'anlf', seed: 1, ...options });
const plain = (matrix) => Array.from({ length: matrix.rows }, (_, factor) => [...matrix.row(factor)]);
const stateOf = ({ members }, member = 0) => {
  const { free, projected, multipliers } = members[member];
  return { x: plain(free), p: plain(projected), gamma: plain(multipliers) };
};

/** `cells` are [user, item, rating], in order. */
function start(cells, rows, columns, options) {
  const space = new Workspace(startEngine(1));
  const ratings = space.csr({
    columns,
    offsets: Int32Array.from({ length: rows + 1 }, (_, row) => cells.filter(([user]) => user < row).length),
    indices: Int32Array.from(cells, (cell) => cell[1]),
    values: Float32Array.from(cells, (cell) => cell[2]),
  });
  return new Ensemble(space, ratings, { ...PAPER, ...options }, keysFor(1));
}

/** Rows of 0 to all entries. */
function uneven(rows, columns) {
  const { uniform } = generator(3);
  const cells = [];
  for (let user = 0; user < rows; user++)
    for (let item = 1; item < columns; item++)
      if (uniform() < user / (rows - 1)) cells.push([user, item, 5 * uniform() ** 2]);
  return cells;
}

const residual = ([users, items], [user, item, rating], skipped) =>
  users.x.reduce((rest, values, k) => rest - (k === skipped ? 0 : values[user] * items.x[k][item]), rating);

/** The paper's equations, with no cache. */
function referenceSweep(cells, sides, { variant, regularization, multiplierStep }) {
  sides[0].x.forEach((_, k) => {
    const targets = cells.map((cell) => residual(sides, cell, k));
    const old = sides.map(({ x }) => [...x[k]]);
    sides.forEach(({ x, p, gamma }, own) => {
      const other = variant === 'sequential' ? sides[1 - own].x[k] : old[1 - own];
      const sums = x[k].map(() => [0, 0, 0]);
      cells.forEach((cell, at) => {
        const [sum, weight] = [sums[cell[own]], other[cell[1 - own]]];
        sum[0] += weight * targets[at];
        sum[1] += weight * weight;
        sum[2] += regularization;
      });
      sums.forEach(([pull, curvature, rho], row) => {
        x[k][row] = rho && (pull + rho * p[k][row] - gamma[k][row]) / (curvature + rho);
        p[k][row] = rho && Math.max(0, x[k][row] + gamma[k][row] / rho);
        gamma[k][row] += multiplierStep * rho * (x[k][row] - p[k][row]);
      });
    });
  });
}

test('one rating follows the steps worked by hand', async () => {
  const after = async (sweeps, rating, variant = 'simultaneous') => {
    const ensemble = start([[0, 0, rating]], 1, 1, { rank: 1, variant });
    const sides = [ensemble.users, ensemble.items];
    for (const { members } of sides) members[0].free.write(Float32Array.of(1));
    for (let sweep = 0; sweep < sweeps; sweep++) await ensemble.sweep(sweep);
    return sides.flatMap((side) => Object.values(stateOf(side)).flat(2));
  };
  allClose(await after(1, 3), [1.5, 1.5, 0, 1.5, 1.5, 0], 1e-6);
  allClose(await after(2, 3), [24 / 13, 24 / 13, 0, 24 / 13, 24 / 13, 0], 1e-6);
  allClose(await after(1, 3, 'sequential'), [1.5, 1.5, 0, 18 / 13, 18 / 13, 0], 1e-6);
  allClose(await after(1, -3), [-1.5, 0, -1.5, -1.5, 0, -1.5], 1e-6);
});

test('every variant and member follows the uncached equations, on uneven and empty rows', async () => {
  const cells = uneven(5, 271);
  for (const own of [{}, { variant: 'sequential' }, { members: 2, regularization: 1.5, multiplierStep: 0.6 }]) {
    const options = { ...PAPER, rank: 3, ...own };
    const ensemble = start(cells, 5, 271, options);
    const read = () => [ensemble.users, ensemble.items].map((side) => stateOf(side, options.members - 1));
    const expected = read();
    for (let sweep = 0; sweep < 12; sweep++) {
      await ensemble.sweep(sweep);
      referenceSweep(cells, expected, options);
    }
    const flat = (sides) => sides.flatMap((side) => Object.values(side).flat(2));
    const actual = read();
    allClose(flat(actual), flat(expected), 2e-3, JSON.stringify(own));
    allClose(
      ensemble.users.residuals.values.read(),
      cells.map((cell) => residual(actual, cell, 2)),
      1e-4,
      'cache',
    );
  }
});

test('multipliers complement the factors, and end as minus the gradient', async () => {
  const cells = uneven(9, 11);
  const ensemble = start(cells, 9, 11, { rank: 2 });
  let sides;
  for (let sweep = 0; sweep < 600; sweep++) {
    await ensemble.sweep(sweep);
    sides = [ensemble.users, ensemble.items].map((side) => stateOf(side));
    for (const { p, gamma } of sides) {
      const multipliers = gamma.flat();
      assert.ok(
        p.flat().every((value, at) => value >= 0 && multipliers[at] < 1e-4 && Math.abs(value * multipliers[at]) < 1e-4),
      );
    }
  }
  below(Math.min(...sides.flatMap(({ gamma }) => gamma.flat())), -0.1, 'an active constraint');
  sides.forEach(({ x, p, gamma }, own) => {
    allClose(x.flat(), p.flat(), 1e-2);
    const descent = gamma.map((values) => values.map(() => 0));
    for (const cell of cells)
      descent.forEach((values, k) => (values[cell[own]] += residual(sides, cell) * sides[1 - own].x[k][cell[1 - own]]));
    allClose(gamma.flat(), descent.flat(), 3e-2, 'multipliers');
  });
});

test('recovers a planted nonnegative matrix', async () => {
  const { uniform } = generator(2);
  const [users, items] = [80, 60].map((count) =>
    Array.from({ length: count }, () => [0, 1, 2].map(() => 2 * uniform())),
  );
  const [seen, held] = [[], []];
  users.forEach((x, user) =>
    items.forEach((y, item) =>
      (uniform() < 0.4 ? seen : held).push({ user, item, value: x[0] * y[0] + x[1] * y[1] + x[2] * y[2] }),
    ),
  );
  below(rmse(await train(seen, { ...PAPER, rank: 3, trialShare: 0 }), held), 0.1);
});

const planted = tastes();

test('stops before it fits the noise', async () => {
  const [stopped, endless] = [
    await train(planted.train),
    await train(planted.train, { trialShare: 0, iterations: 300 }),
  ];
  assert.is(endless.info.parts[0].curve.length, 300);
  assert.match(stopped.info.notes.join(), `chose ${stopped.info.parts[0].curve.length} iterations`);
  below(rmse(stopped, planted.test), rmse(endless, planted.test) - 0.02);
});

test('an ensemble averages distinct members, with nonnegative factors and no biases', async () => {
  const options = { rank: 3, trialShare: 0, iterations: 20 };
  const [alone, model] = [await train(planted.train, options), await train(planted.train, { ...options, members: 4 })];
  const { rank, userFactors, itemFactors, userBiases, itemBiases, offset } = model.factors();
  assert.is(rank, 12);
  assert.ok([...userFactors, ...itemFactors].every((value) => value >= 0));
  assert.ok([offset, ...userBiases, ...itemBiases].every((value) => value === 0));
  allClose(
    userFactors.slice(0, 3).map((value) => 2 * value),
    alone.factors().userFactors.slice(0, 3),
    1e-3,
  );
  assert.not.equal(userFactors.slice(0, 3), userFactors.slice(3, 6));
  close(model.info.parts[0].curve.at(-1).loss, rmse(model, planted.train), 0.03, 'loss');
  const history = planted.train.filter(({ user }) => user === 'u1');
  close(model.predict({ history }, 'i2'), model.predict('u1', 'i2'), 0.3, 'visitor');
});

test('each factor’s top items are one taste', async () => {
  const groups = (await train(planted.train, { rank: 3 }))
    .topItemsByFactor({ count: 5 })
    .map((list) => [...new Set(list.map(({ item }) => groupOf(item)))]);
  assert.equal(groups.sort(), [[0], [1], [2]]);
});

test('whoever has no ratings is the mean user or item', async () => {
  const model = await train(dataset(planted.train, { itemFeatures: [{ id: 'cold', year: 1 }] }), { rank: 3 });
  // The three groups' ratings average 3.
  close(model.predict('stranger', 'novelty'), 3, 0.15);
  close(model.predict('u1', 'cold'), model.predict('u1', 'novelty'), 1e-5);
  above(model.predict('stranger', 'i1'), 2);
});

test('refuses negative ratings, clips one in a history, and takes zeros', async () => {
  const bad = { user: 'u1', item: 'i1', value: -0.1 };
  const model = await train(planted.train, { iterations: 2 });
  await refuses(() => train([...planted.train, bad]), 'BAD_VALUE', /negative.*ratings go down to -0.1\./);
  await refuses(() => model.update([bad]), 'BAD_VALUE', /negative/);
  assert.equal(model.recommend({ history: [bad] }), model.recommend({ history: [{ ...bad, value: 1 }] }));
  const zeros = await train(
    planted.train.map((row) => ({ ...row, value: 0 })),
    { feedback: 'explicit' },
  );
  assert.is(zeros.predict('u1', 'i1'), 0);
});

test('too little damping is reported, and the sequential order survives it', async () => {
  await refuses(() => train(planted.train, { regularization: 0.1 }), 'DIVERGED', /Raise regularization/);
  below(rmse(await train(planted.train, { regularization: 0.1, variant: 'sequential' }), planted.test), 1.3);
});

test('says when it has too few rows to choose when to stop', async () => {
  const { info } = await fit(tastes().train.slice(0, 100), { model: 'anlf', rank: 2 });
  assert.match(info.notes.join(), 'too few rows to choose when to stop, and took 30 iterations');
  assert.is(info.parts[0].curve.length, 30);
});

test.run();
