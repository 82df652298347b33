import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit } from '../../src/index.js';
import { symmetricEigen } from '../../src/linalg/eigen.js';
import { work } from '../../src/models/bmc-gp/cost.js';
import { Inference } from '../../src/models/bmc-gp/inference.js';
import { posteriorUpdates } from '../../src/models/bmc-gp/posteriors.js';
import { inverseScale } from '../../src/models/bmc-gp/scale-matrix.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import {
  cell,
  flip,
  identity,
  noise,
  onThreads,
  place,
  positiveDefinite,
  readPadded,
  sameMatrix,
  scaleColumns,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';
import { generator, mean, rmse } from '../support/planted.js';
import { diagonal, warningOf } from '../support/warning.js';

const VARIANTS = ['exact', 'gamp'];
const NOISE = 0.3;
const range = (count) => Array.from({ length: count }, (_, at) => at);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const rowOf = (matrix, row) => Array.from(matrix.values.subarray(row * matrix.columns, (row + 1) * matrix.columns));
const apply = (matrix, vector) =>
  range(matrix.rows).map((row) => sum(rowOf(matrix, row).map((own, at) => own * vector[at])));

/** Gauss-Jordan, for a positive definite matrix. */
function invert(matrix) {
  const size = matrix.rows;
  const rows = range(size).map((row) => [...rowOf(matrix, row), ...rowOf(identity(size), row)]);
  let logDeterminant = 0;
  for (const at of range(size)) {
    const pivot = rows[at][at];
    logDeterminant += Math.log(pivot);
    rows[at] = rows[at].map((value) => value / pivot);
    for (const row of range(size))
      if (row !== at) rows[row] = rows[row].map((value, k) => value - rows[row][at] * rows[at][k]);
  }
  return { ...tabulate(size, size, (row, column) => rows[row][size + column]), logDeterminant };
}

/** Equations 24, 25, 33 and 35 as written. `seen` has a row for each of the paper's columns, and zeros for gaps. */
function directPosterior(seen, covariance, noiseVariance) {
  const [size, precision] = [covariance.rows, invert(covariance)];
  const columns = range(seen.rows).map((column) => {
    const y = rowOf(seen, column);
    const gain = (a, b) => (a === b && y[a] !== 0 ? 1 / noiseVariance : 0);
    const q = invert(tabulate(size, size, (a, b) => cell(precision, a, b) + gain(a, b)));
    return { y, q, mu: apply(q, y).map((value) => value / noiseVariance) };
  });
  const errorOf = ({ y, q, mu }) => sum(y.map((value, at) => value && (value - mu[at]) ** 2 + cell(q, at, at)));
  return {
    means: tabulate(seen.rows, size, (column, at) => columns[column].mu[at]),
    moments: tabulate(size, size, (a, b) => sum(columns.map(({ q, mu }) => mu[a] * mu[b] + cell(q, a, b)))),
    error: sum(columns.map(errorOf)),
    entropy: -sum(columns.map(({ q }) => q.logDeterminant)) / 2,
  };
}

/** An empty column, a full one, and others with about half of their cells. */
function gappy(columns, size) {
  const [values, draws] = [noise(columns, size, 2), noise(columns, size, 3)];
  return tabulate(columns, size, (row, at) =>
    row === 1 || (row > 0 && cell(draws, row, at) > 0) ? cell(values, row, at) : 0,
  );
}

/** The result of updating q(X) `passes` times, with the covariance and the noise held still. */
const updated = (variant, seen, covariance, { passes = 1, start, threads = 1 } = {}) =>
  onThreads(threads, async (space) => {
    const observed = space.csr(sparsify(seen));
    const posteriors = {
      observed,
      covariance: place(space, 'doubleMatrix', covariance),
      means: place(space, 'doubleMatrix', start ?? tabulate(seen.rows, seen.columns, () => 0)),
      variances: space.floats(observed.entries),
    };
    let moments, error;
    for (let pass = 0; pass < passes; pass++) {
      moments = space.doubleMatrix(seen.columns, seen.columns);
      error = await posteriorUpdates[variant](space, posteriors, NOISE, moments);
    }
    const variances = posteriors.variances.read();
    return { means: readPadded(posteriors.means), moments: readPadded(moments), variances, error };
  });

function masked(users, items, share, valueOf) {
  const { uniform } = generator(5);
  const [train, held] = [[], []];
  for (const user of range(users))
    for (const item of range(items))
      (uniform() < share ? train : held).push({ user, item, value: valueOf(user, item) });
  return { train, held };
}

function lowRank(users, items, rank, deviation = 0) {
  const { normal } = generator(9);
  const [left, right] = [users, items].map((count) => tabulate(count, rank, normal));
  const truth = times(left, flip(right));
  return (user, item) => cell(truth, user, item) + deviation * normal();
}

const train = (rows, options) => fit(rows, { model: 'bmc-gp', feedback: 'explicit', seed: 1, threads: 1, ...options });

test('the Woodbury form gives the moments of direct inversion', async () => {
  for (const size of [1, 7, 21]) {
    const [seen, covariance] = [gappy(9, size), positiveDefinite(size)];
    const [found, direct] = [await updated('exact', seen, covariance), directPosterior(seen, covariance, NOISE)];
    sameMatrix(found.means, direct.means, 1e-12, 'means');
    sameMatrix(found.moments, direct.moments, 1e-11, 'moments');
    close(found.error, direct.error, 1e-11, 'squared error');
    // The full column's entries come first.
    const inverse = invert(tabulate(size, size, (a, b) => cell(covariance, a, b) + (a === b ? NOISE : 0)));
    const leftOut = range(size).map((at) => 1 / cell(inverse, at, at) - NOISE);
    allClose(found.variances.subarray(0, size), leftOut, 1e-6, 'variances');
  }
});

test('columns that take several batches add up, with the same bits on threads', async () => {
  const [size, copies] = [21, 1500];
  const [few, covariance] = [gappy(5, size), positiveDefinite(size)];
  const many = tabulate(5 * copies, size, (row, at) => cell(few, row % 5, at));
  const [found, direct] = [await updated('exact', many, covariance), directPosterior(few, covariance, NOISE)];
  sameMatrix(found.moments, scaleColumns(direct.moments, Array(size).fill(copies)), 1e-7);
  assert.equal((await updated('exact', many, covariance, { threads: 2 })).moments, found.moments);
});

test('exact inference never lowers its bound on noisy data', () =>
  onThreads(1, async (space) => {
    const [columns, size, degrees, regularization] = [25, 9, 3, 0.2];
    const [valueOf, gaps] = [lowRank(columns, size, 2, 0.5), gappy(columns, size)];
    const seen = tabulate(columns, size, (row, at) => cell(gaps, row, at) && Math.fround(valueOf(row, at)));
    const prior = await inverseScale(space, 'second-difference', size);
    const observed = space.csr(sparsify(seen));
    const inference = new Inference(space, observed, prior, { variant: 'exact', regularization, degrees });
    let last = -Infinity;
    for (const iteration of range(20)) {
      const { moments, error, entropy } = directPosterior(seen, inference.covariance.read(), inference.noise);
      const scatter = tabulate(size, size, (a, b) => regularization * prior.row(a)[b] + cell(moments, a, b));
      const bound =
        entropy - ((degrees + columns) / 2) * invert(scatter).logDeterminant - (observed.entries / 2) * Math.log(error);
      above(bound, last, `iteration ${iteration}`);
      last = bound;
      await inference.advance();
      sameMatrix(inference.covariance.read(), scaleColumns(scatter, Array(size).fill(1 / (degrees + columns))), 1e-9);
      close(inference.noise, error / observed.entries, 1e-9, 'noise');
    }
  }));

test('a GAMP pass is Algorithm 2 in the eigenvectors of the precision', async () => {
  const [columns, size, phi] = [6, 7, 1e-5];
  const [seen, covariance, start] = [gappy(columns, size), positiveDefinite(size), noise(columns, size, 4)];
  const [s, u] = await onThreads(1, async (space) => {
    const vectors = space.doubleMatrix(size, size);
    return [symmetricEigen(space, place(space, 'doubleMatrix', invert(covariance)), vectors), vectors.read()];
  });
  const squares = tabulate(size, size, (a, b) => cell(u, a, b) ** 2);
  const passes = range(columns).map((column) => {
    const [y, mu] = [rowOf(seen, column), rowOf(start, column)];
    const tauS = apply(flip(squares), Array(size).fill(phi)).map((tauP, at) => s[at] / (1 + s[at] * tauP));
    const psi = apply(flip(u), mu).map((p, at) => -tauS[at] * p);
    const tauR = apply(squares, tauS).map((value) => 1 / value);
    const r = apply(u, psi).map((pull, at) => mu[at] + tauR[at] * pull);
    const variances = tauR.map((tau, at) => (y[at] === 0 ? tau : tau / (1 + tau / NOISE)));
    return { y, variances, means: variances.map((variance, at) => variance * (y[at] / NOISE + r[at] / tauR[at])) };
  });
  const moment = (a, b) => sum(passes.map(({ means, variances }) => means[a] * means[b] + (a === b) * variances[a]));
  const errors = passes.flatMap(({ y, means, variances }) =>
    y.map((value, at) => value && (value - means[at]) ** 2 + variances[at]),
  );
  const found = await updated('gamp', seen, covariance, { start });
  const expected = passes.flatMap(({ means }) => means);
  allClose(found.means.values, expected, 1e-10);
  sameMatrix(found.moments, tabulate(size, size, moment), 1e-10);
  close(found.error, sum(errors), 1e-10);
});

test('each variant trains with its own update', () =>
  onThreads(1, async (space) => {
    const [seen, prior] = [gappy(9, 7), await inverseScale(space, 'identity', 7)];
    for (const variant of VARIANTS) {
      const inference = new Inference(space, space.csr(sparsify(seen)), prior, {
        variant,
        regularization: 1,
        degrees: 1,
      });
      const covariance = positiveDefinite(7);
      inference.covariance.write(covariance.values);
      inference.noise = NOISE;
      await inference.advance();
      sameMatrix(inference.means.read(), (await updated(variant, seen, covariance)).means, 1e-12, variant);
    }
  }));

test('GAMP converges to the exact means', async () => {
  const [seen, covariance] = [gappy(9, 13), positiveDefinite(13)];
  const { means } = await updated('gamp', seen, covariance, { passes: 40 });
  sameMatrix(means, directPosterior(seen, covariance, NOISE).means, 1e-4);
});

test('the smooth scale matrices are those of equations 10 to 13', () =>
  onThreads(1, async (space) => {
    const size = 19;
    const difference = tabulate(size, size, (a, b) => [-2, 1][Math.abs(a - b)] ?? 0);
    const edges = tabulate(size, size, (a, b) => Math.exp(-((a - b) ** 2) / 3));
    const laplacian = tabulate(size, size, (a, b) => (a === b ? sum(rowOf(edges, a)) + 1e-6 : 0) - cell(edges, a, b));
    for (const [kind, scale] of Object.entries({ 'second-difference': times(difference, difference), laplacian }))
      sameMatrix(times(scale, readPadded(await inverseScale(space, kind, size))), identity(size), 1e-8, kind);
  }));

test('both variants recover a noiseless matrix, with three dominant eigenvalues', async () => {
  const valueOf = lowRank(80, 60, 3);
  const truth = tabulate(80, 60, valueOf);
  const { uniform } = generator(2);
  const seen = tabulate(80, 60, (row, at) => (uniform() < 0.5 ? valueOf(row, at) : 0));
  for (const variant of VARIANTS) {
    await onThreads(1, async (space) => {
      const [observed, prior] = [space.csr(sparsify(seen)), await inverseScale(space, 'identity', 60)];
      const inference = new Inference(space, observed, prior, { variant, regularization: 1e-10, degrees: 1 });
      for (let iteration = 0; iteration < 200 && !inference.settled; iteration++) await inference.advance();
      assert.ok(inference.settled, variant);
      sameMatrix(inference.estimate.read(), truth, 5e-3, variant);
      const eigenvalues = symmetricEigen(space, inference.covariance);
      above(eigenvalues[2], 1e4 * eigenvalues[3], variant);
    });
  }
});

test('finds the rank, serves that many factors and ends early', async () => {
  for (const [rank, deviation, stopping] of [
    [2, 0.3, 'validation'],
    [4, 0, 'convergence'],
    [36, 0, 'convergence'],
  ]) {
    const { train: rows } = masked(60, 50, rank > 4 ? 1 : 0.6, lowRank(60, 50, rank, deviation));
    const model = await train(rows, { stopping, centering: 'none' });
    assert.is(model.factors().rank, rank);
    assert.ok(model.info.notes.includes(`bmc-gp found rank ${rank}.`), model.info.notes.join());
    below(model.info.parts[0].curve.length, 100);
  }
});

test('reports the rank of the kept model alone when the caller validates', async () => {
  const { train: rows } = masked(30, 30, 0.6, lowRank(30, 30, 2, 0.3));
  const model = await train(rows, { stopping: 'convergence', centering: 'none', validation: 0.2, iterations: 30 });
  const found = model.info.notes.filter((note) => note.includes('found rank'));
  assert.equal(found, [`bmc-gp found rank ${model.factors().rank}.`]);
});

test('stopping by validation beats convergence on noisy data, with honest intervals', async () => {
  const { train: rows, held } = masked(70, 90, 0.35, lowRank(70, 90, 3, 0.5));
  for (const variant of VARIANTS) {
    const model = await train(rows, { variant });
    const overfitted = await train(rows, { variant, stopping: 'convergence', iterations: 150 });
    below(rmse(model, held), 0.92 * rmse(overfitted, held), variant);
    const covered = held.slice(0, 1000).map(({ user, item, value }) => {
      const { low, high } = model.interval(user, item);
      return Number(low <= value && value <= high);
    });
    close(mean(covered), 0.9, 0.06, variant);
  }
});

test('smooth priors help on smooth columns, and only they depend on the order of the rows', async () => {
  const wave = (user, item) => Math.sin(user * (0.1 + item / 100) + item * item);
  const { train: rows, held } = masked(41, 30, 0.4, wave);
  const inOrder = (position) => {
    const sorted = [...rows].sort((a, b) => position(a.user) - position(b.user));
    return dataset(sorted);
  };
  const [ordered, shuffled] = [inOrder((user) => user), inOrder((user) => (17 * user) % 41)];
  const errors = async (scaleMatrix) => {
    const options = { scaleMatrix, covariance: 'users', stopping: 'convergence', iterations: 20 };
    return [rmse(await train(ordered, options), held), rmse(await train(shuffled, options), held)];
  };
  const [plain, plainShuffled] = await errors('identity');
  close(plain, plainShuffled, 1e-4);
  for (const scaleMatrix of ['second-difference', 'laplacian']) {
    const [smooth, smoothShuffled] = await errors(scaleMatrix);
    below(smooth, 0.85 * plain, scaleMatrix);
    below(smooth, 0.85 * smoothShuffled, scaleMatrix);
  }
});

test('a long fit is announced before it starts, whichever side makes it long', async () => {
  assert.match(await warningOf(diagonal(3500), { model: 'bmc-gp' }), /minutes.*cube of the users/);
  // With 1,000 users the products are cheap, and the time goes to inverting full columns.
  const secondsWith = (known) => {
    const offsets = Int32Array.from({ length: 1001 }, (_, user) => known * user);
    const data = { users: 1000, items: 1000, matrix: { offsets } };
    return work(data, { variant: 'exact', covariance: 'items', stopping: 'validation', iterations: 300 }).seconds;
  };
  below(secondsWith(10), 10);
  above(secondsWith(900), 600);
});

test('refuses a matrix past its limits', async () => {
  const band = (users, items) => range(users).map((user) => ({ user, item: user % items, value: user % 5 }));
  await refuses(() => train(band(60_000, 60_000)), 'TOO_LARGE', /at most 30,000,000.*60,000 users/);
  await refuses(() => train(band(4001, 4001)), 'TOO_LARGE', /at most 4,000 users, not 4,001.*Use bpmf/);
  await refuses(() => train(band(4001, 3), { scaleMatrix: 'laplacian' }), 'TOO_LARGE', /Set covariance to "items"/);
});

test.run();
