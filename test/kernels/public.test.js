import { runInNewContext } from 'node:vm';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import {
  cholesky,
  choleskySolve,
  multiply,
  multiplySparse,
  projectNonnegative,
  projectWithMultipliers,
  sampleGamma,
  sampleWishart,
  truncatedSvd,
} from '../../src/kernels.js';
import { allClose, close, refuses } from '../support/assertions.js';
import {
  flip,
  noise,
  positiveDefinite,
  sameMatrix,
  scaleColumns,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';
import { follows, gammaCdf } from '../support/distributions.js';

const single = (matrix) => ({ ...matrix, values: Float32Array.from(matrix.values) });
const square = (...values) => ({ rows: 2, columns: 2, values: Float64Array.from(values) });
const holed = { ...noise(9, 7), values: noise(9, 7).values.map((value, at) => (at > 13 && at % 3 ? value : 0)) };

test('dense products keep the wider precision', () => {
  const [a, b] = [noise(5, 3, 1), noise(3, 6, 2)];
  sameMatrix(multiply(single(a), b), times(a, b), 1e-14);
  sameMatrix(multiply(flip(a), flip(b), { transposeA: true, transposeB: true }), times(a, b), 1e-14);
  sameMatrix(multiply(a, a, { transposeB: true }), times(a, flip(a)), 1e-14);
  assert.instance(multiply(single(a), single(b)).values, Float32Array);
  const foreign = { rows: 1, columns: 1, values: runInNewContext('Float64Array.of(0.1)') };
  assert.is(multiply(foreign, foreign).values[0], 0.1 * 0.1);
});

test('sparse products allow empty rows, any order and repeats', () => {
  sameMatrix(multiplySparse(sparsify(holed), noise(7, 5)), times(holed, noise(7, 5)), 1e-6);
  sameMatrix(multiplySparse(sparsify(holed), noise(9, 1), { transposeA: true }), times(flip(holed), noise(9, 1)), 1e-6);
  const repeats = { ...square(1, 2, 4), offsets: Uint32Array.of(0, 3, 3), indices: Uint32Array.of(1, 0, 1) };
  allClose(multiplySparse(repeats, square(1, 0, 0, 1), { transposeA: true }).values, [2, 0, 5, 0], 0);
});

test('Cholesky solves, and leaves its input alone', () => {
  allClose(
    choleskySolve(cholesky(square(4, 2, 2, 10)), { rows: 2, columns: 1, values: Float64Array.of(8, 22) }).values,
    [1, 2],
    0,
  );
  const [a, b] = [positiveDefinite(70), noise(70, 3)];
  sameMatrix(times(a, choleskySolve(cholesky(a), single(b))), b, 1e-13);
  sameMatrix(times(a, choleskySolve(cholesky(single(a)), b)), b, 1e-5);
  assert.equal([a, b], [positiveDefinite(70), noise(70, 3)]);
});

test('the SVD rebuilds dense and sparse matrices of any scale', () => {
  for (const [matrix, scale] of [
    [sparsify(holed), 1],
    [holed, 1e200],
    [holed, 1e-200],
    [sparsify(holed), 0],
  ]) {
    const { left, singularValues, right } = truncatedSvd(
      { ...matrix, values: matrix.values.map((value) => value * scale) },
      { rank: 8 },
    );
    const unscaled = singularValues.map((value) => value / (scale || 1));
    sameMatrix(times(scaleColumns(left, unscaled), flip(right)), scale ? holed : tabulate(9, 7, () => 0), 1e-6);
  }
});

test('Gamma draws follow their options and their seed', () => {
  follows(
    sampleGamma(5001, { shape: 2.5, rate: 3 }).map((draw) => 3 * draw),
    gammaCdf(2.5),
    'Gamma',
  );
  allClose(sampleGamma(3, { shape: Float32Array.of(1e8, 2e8, 3e8), rate: 1e8 }), [1, 2, 3], 1e-3);
  assert.equal(sampleGamma(5, { shape: 1, seed: 4 }), sampleGamma(5, { shape: 1, seed: 4 }));
  assert.not.equal(sampleGamma(5, { shape: 1, seed: 4 }), sampleGamma(5, { shape: 1, seed: 5 }));
  assert.is(sampleGamma(0, { shape: 1 }).length, 0);
});

test('a Wishart draw with many degrees is near its mean', () => {
  const draw = sampleWishart(square(2, -1, -1, 3), { degrees: 1e6, seed: 1 });
  [2, -1, -1, 3].forEach((value, at) => close(draw.values[at] / 1e6, value, 0.02));
  assert.not.equal(draw, sampleWishart(square(2, -1, -1, 3), { degrees: 1e6, seed: 2 }));
});

test('projection zeroes the negatives of a copy', () => {
  for (const Kind of [Float32Array, Float64Array]) {
    const values = Kind.of(-1, 0.1, 0, -1e-9, 7);
    assert.equal(projectNonnegative(values), Kind.of(0, 0.1, 0, 0, 7));
    assert.is(values[0], -1);
  }
});

test('projectWithMultipliers follows its formulas, and reaches the constrained minimum', () => {
  const [pulls, projected, multipliers] = [0, 1, 2].map((row) => noise(3, 7).values.slice(7 * row, 7 * row + 7));
  const [curvatures, penalties] = [pulls.map((_, at) => 1 + at / 2), pulls.map((_, at) => 2 - at / 5)];
  let state = projectWithMultipliers({ pulls, curvatures, penalties, projected, multipliers }, { step: 0.7 });
  pulls.forEach((pull, at) => {
    const x = (pull + penalties[at] * projected[at] - multipliers[at]) / (curvatures[at] + penalties[at]);
    const p = Math.max(0, x + multipliers[at] / penalties[at]);
    const expected = [x, p, multipliers[at] + 0.7 * penalties[at] * (x - p)];
    allClose([state.free[at], state.projected[at], state.multipliers[at]], expected, 1e-5);
  });
  for (let step = 0; step < 100; step++) state = projectWithMultipliers({ ...state, pulls, curvatures, penalties });
  allClose(
    state.projected,
    pulls.map((pull, at) => Math.max(0, pull / curvatures[at])),
    1e-4,
  );
});

const [one, huge] = [Float32Array.of(1), Float32Array.of(3e38)];
const projectWith = (fields, options) => () =>
  projectWithMultipliers({ pulls: one, curvatures: one, penalties: one, ...fields }, options);
const unit = square(1, 0, 0, 1);
const sparseWith = (fields) => () => multiplySparse({ ...sparsify(unit), ...fields }, unit);
const refusals = [
  [() => multiply(noise(2, 3), noise(2, 3)), 'BAD_INPUT', /2 × 3 by 2 × 3/],
  [() => multiply(unit, { ...unit, rows: 3 }), 'BAD_INPUT', /b is 3 × 2, so it needs 6 values, not 4/],
  [() => multiply({ ...unit, rows: 0.5 }, unit), 'BAD_INPUT', /a.rows must be a whole number/],
  [() => multiply({ ...unit, values: [1, 0, 0, 1] }, unit), 'BAD_INPUT', /Float32Array/],
  [() => multiply(null, unit), 'BAD_INPUT', /rows, columns and values/],
  [() => multiply(sparsify(square(1, 2, 3, 4)), unit), 'BAD_INPUT', /dense/],
  [() => multiply(unit, square(1, NaN, 0, 1)), 'BAD_VALUE', /b.values\[1\] is NaN/],
  [() => multiply(unit, unit, { transposea: true }), 'UNKNOWN_OPTION', /"transposeA"/],
  [() => multiply(noise(50_000, 1), noise(1, 50_000)), 'TOO_LARGE', /4 GiB/],
  [sparseWith({ indices: Int32Array.of(0, 2) }), 'BAD_INPUT', /indices\[1\] is 2/],
  [sparseWith({ indices: Int32Array.of(-1, 1) }), 'BAD_INPUT', /indices\[0\] is -1/],
  [sparseWith({ indices: Int32Array.of(0) }), 'BAD_INPUT', /one index for each/],
  [sparseWith({ indices: Float32Array.of(0, 1) }), 'BAD_INPUT', /Int32Array/],
  [sparseWith({ offsets: Int32Array.of(0, 2) }), 'BAD_INPUT', /3 offsets/],
  [sparseWith({ offsets: Int32Array.of(0, 1, 3) }), 'BAD_INPUT', /from 0 to 2/],
  [sparseWith({ offsets: Int32Array.of(0, 9, 2) }), 'BAD_INPUT', /offsets\[2\] is less/],
  [sparseWith({ values: Float64Array.of(1, 1e39) }), 'BAD_VALUE', /single precision/],
  [() => cholesky(noise(2, 3)), 'BAD_INPUT', /square/],
  [() => cholesky(square(1, 2, 2, 1)), 'NOT_POSITIVE_DEFINITE', /eigenvalue/],
  [() => cholesky(square(2, 0, 1, 2)), 'NOT_POSITIVE_DEFINITE', /not symmetric/],
  [() => choleskySolve(square(2, 1, 1, 2), unit), 'BAD_INPUT', /result of cholesky/],
  [() => choleskySolve(unit, noise(3, 1)), 'BAD_INPUT', /rows must match/],
  [() => truncatedSvd(unit, {}), 'BAD_OPTION', /rank/],
  [() => truncatedSvd({ ...sparsify(unit), columns: 1 }, { rank: 1 }), 'BAD_INPUT', /indices\[1\]/],
  [() => sampleGamma(2, { shape: 0 }), 'BAD_OPTION', /shape/],
  [() => sampleGamma(2, { shape: 1, rate: Float32Array.of(1, NaN) }), 'BAD_OPTION', /rate\[1\]/],
  [() => sampleGamma(2, { shape: Float32Array.of(1) }), 'BAD_INPUT', /1 value for 2 draws/],
  [() => sampleGamma(2, { shape: 1, seed: -1 }), 'BAD_OPTION', /seed/],
  [() => sampleWishart(unit, { degrees: 1 }), 'BAD_OPTION', /above 1/],
  [() => sampleWishart(square(1, 1, 1, 1), { degrees: 3 }), 'NOT_POSITIVE_DEFINITE', /^scale/],
  [() => projectNonnegative(Float32Array.of(NaN)), 'BAD_VALUE', /values\[0\]/],
  [() => projectWithMultipliers(one), 'BAD_INPUT', /pulls, curvatures and penalties/],
  [projectWith({ multipliers: new Float32Array(2) }), 'BAD_INPUT', /multipliers has 2 values/],
  [projectWith({ penalties: Float32Array.of(0) }), 'BAD_VALUE', /penalties\[0\] is 0/],
  [projectWith({ curvatures: Float32Array.of(-1) }), 'BAD_VALUE', /curvatures\[0\] is -1/],
  [projectWith({ pulls: huge, projected: huge }), 'BAD_VALUE', /overflows/],
  [projectWith({}, { step: 3 }), 'BAD_OPTION', /step/],
];

test('bad input is refused with its cause', async () => {
  for (const refusal of refusals) await refuses(...refusal);
});

test.run();
