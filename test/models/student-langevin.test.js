import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { knownCells } from '../../src/completion/matrix.js';
import { keysFor } from '../../src/data/keys.js';
import { complete, fit } from '../../src/index.js';
import { Chain } from '../../src/models/student-langevin/chain.js';
import { Energy } from '../../src/models/student-langevin/energy.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { lowRank, masked, squaredError } from '../support/matrices.js';
import { diagonal, warningOf } from '../support/warning.js';
import { generator, mean } from '../support/planted.js';

const space = new Workspace(startEngine(1));
const model = 'student-langevin';

function energyOf(matrix, options) {
  const ratings = space.csr(knownCells(matrix, (value) => value).read('explicit').data.matrix);
  return new Energy(space, ratings, { variant: 'unadjusted', dataWeight: 1, priorScale: 1, ...options });
}

async function measureAt(rows, columns, values, options) {
  const { matrix } = masked(rows, columns, lowRank(rows, columns, 2));
  const gradient = space.doubleMatrix(rows, columns);
  const state = space.doubleMatrix(rows, columns).write(values);
  const { energy } = await energyOf(matrix, { dataWeight: 0.7, priorScale: 1.3, ...options }).measure(state, gradient);
  return { energy, gradient: gradient.read().values };
}

const normals = (length, seed = 3) => Float64Array.from({ length }, generator(seed).normal);

test('the gradient matches central differences of the energy, wide or tall', async () => {
  const values = normals(21);
  for (const shape of [
    [3, 7],
    [7, 3],
  ]) {
    const { gradient } = await measureAt(...shape, values);
    for (const [at, slope] of gradient.entries()) {
      const energyAt = async (shift) => (await measureAt(...shape, values.with(at, values[at] + shift))).energy;
      close(((await energyAt(1e-5)) - (await energyAt(-1e-5))) / 2e-5, slope, 1e-6);
    }
  }
});

test('the ridge gradient approaches the exact one as its tolerance tightens', async () => {
  const values = normals(13 * 18);
  const { gradient: exact } = await measureAt(13, 18, values);
  const errors = [];
  for (const ridgeTolerance of [0.5, 1e-2, 1e-9])
    errors.push(squaredError((await measureAt(13, 18, values, { variant: 'ridge', ridgeTolerance })).gradient, exact));
  above(errors[0], 100 * errors[1]);
  above(errors[1], 100 * errors[2]);
  below(errors[2], 1e-14);
});

test('running moments match the mean and variance of the samples', () => {
  const samples = [1, 2, 3, 4].map((seed) => normals(15, seed));
  const [means, variances] = [7, 8].map((seed) => space.doubleMatrix(3, 5).write(normals(15, seed)));
  samples.forEach((sample, at) =>
    space.kernels.addCellMoments(0, 3, space.doubleMatrix(3, 5).write(sample), at + 1, means, variances),
  );
  const average = (measure) => samples[0].map((_, at) => mean(samples.map((sample) => measure(sample[at], at))));
  const expected = average((value) => value);
  allClose(means.read().values, expected, 1e-12);
  allClose(
    variances.read().values,
    average((value, at) => (value - expected[at]) ** 2),
    1e-12,
  );
});

test('on one cell, metropolis matches quadrature at a large step, and the unadjusted bias shrinks', async () => {
  const grid = Array.from({ length: 2001 }, (_, at) => at / 100 - 10);
  const density = (x) => Math.exp(-((x - 2) ** 2) / 2) / (1 + x * x) ** 2;
  const moment = (power) => mean(grid.map((x) => x ** power * density(x))) / mean(grid.map(density));
  const variance = moment(2) - moment(1) ** 2;

  async function errors(stepSize, adjusted) {
    const energy = energyOf({ rows: 1, columns: 1, values: [2] });
    const chain = await Chain.start(space, energy, space.doubleMatrix(1, 1), { key: keysFor(1), stepSize, adjusted });
    const draws = [];
    while (draws.length < 4000) {
      await chain.step();
      draws.push(chain.state.row(0)[0]);
    }
    const centre = mean(draws);
    return { mean: centre - moment(1), variance: mean(draws.map((x) => (x - centre) ** 2)) / variance - 1 };
  }
  const [exact, coarse, fine] = [await errors(0.8, true), await errors(0.8, false), await errors(0.1, false)];
  close(exact.mean, 0, 0.06, 'mean');
  close(exact.variance, 0, 0.1, 'variance');
  above(coarse.variance, 0.8);
  close(fine.variance, 0, 0.25);
});

const { matrix, truth } = masked(30, 24, lowRank(30, 24, 2), { missing: 0.2, noise: 1 });
const sample = (options) => complete(matrix, { model, noise: 1, ...options });

test('every variant leaves a poor start, and reaches the posterior that a good start does', async () => {
  const stuck = await sample({ start: 'ratings', preset: 'paper' });
  above(squaredError(stuck.values, truth), 0.9);
  assert.match(stuck.info.notes.join(), /stays near the ratings and its intervals are too narrow/);

  const warm = await sample({ steps: 5, seed: 2 });
  const spread = ({ sd }) => mean(sd.map((deviation) => deviation ** 2 - 1));
  below(spread(stuck), 0.01);
  for (const variant of ['unadjusted', 'metropolis', 'ridge']) {
    const cold = await sample({ variant, start: 'ratings', steps: variant === 'metropolis' ? 12 : 4 });
    below(squaredError(cold.values, truth), 0.35, variant);
    // Two single draws would lie twice the posterior variance apart.
    below(squaredError(cold.values, warm.values), 0.6 * spread(warm), `${variant}: distance`);
    close(spread(cold) / spread(warm), 1, 0.3, `${variant}: variance`);
    if (variant === 'metropolis') close(Number(/accepted (\d+)%/.exec(cold.info.notes)[1]), 50, 12);
  }
});

test('the Gibbs start switches off spare factors, and finds the noise', async () => {
  const rank1 = masked(40, 40, lowRank(40, 40, 1), { missing: 0.5, noise: 0.5 });
  const { values, info } = await complete(rank1.matrix, { model, preset: 'paper', iterations: 2 });
  // Knowing the rank, it would be 0.025.
  below(squaredError(values, rank1.truth), 0.04);
  close(Number(/noise at ([\d.]+\d)/.exec(info.notes)[1]), 0.5, 0.05);
});

test('the start grows past rank 10, and says when it has too few factors', async () => {
  const wide = masked(40, 40, lowRank(40, 40, 12), { missing: 0.1, noise: 0.1 });
  const grown = await complete(wide.matrix, { model, iterations: 100, steps: 1 });
  below(squaredError(grown.values, wide.truth), 0.02);
  assert.not.match(grown.info.notes.join(), /used all/);
  const { info } = await complete(wide.matrix, { model, preset: 'paper', iterations: 2 });
  assert.match(info.notes.join(), /used all of its 10 factors/);
});

test('the default chain mixes on a well-filled matrix, and a shorter one says that it did not', async () => {
  assert.equal((await sample({})).info.notes, []);
  assert.match((await sample({ steps: 1, iterations: 250 })).info.notes.join(), /too short to explore/);
  assert.match((await sample({ validation: 0.1, iterations: 5 })).info.notes.join(), /Validation may stop/);
});

test('a long chain is announced before it starts', async () => {
  assert.match(await warningOf(diagonal(2000), { model }), /minutes. Lower iterations/);
});

test('an empty row or column is as uncertain as the matrix is varied', async () => {
  const values = matrix.values.map((value, at) => (at < 24 || at % 24 === 5 ? NaN : value));
  const { sd } = await complete({ ...matrix, values }, { model, noise: 1, iterations: 30 });
  above(mean(sd.subarray(0, 24)), 1.4);
  above(sd[24 + 5], 1.4);
  below(sd[24 + 6], 1.3);
});

test('refuses more cells than it can sample', async () => {
  const rows = Array.from({ length: 2300 }, (_, at) => ({ user: at, item: at, value: 1 + (at % 5) }));
  await refuses(() => fit(rows, { model }), 'TOO_LARGE', /at most 5,000,000.*make 5,290,000/);
});

test.run();
