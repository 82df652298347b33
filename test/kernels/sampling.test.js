import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { choleskySync, invertSymmetricSync } from '../../src/linalg/cholesky.js';
import { drawMatrixNormalSync, drawWishartSync } from '../../src/linalg/sampling.js';
import { close } from '../support/assertions.js';
import { cell, place } from '../support/dense.js';
import { covariance, follows, gammaCdf, independent, mean, normalCdf } from '../support/distributions.js';

const COUNT = 40_000;
const spread = { rows: 3, columns: 3, values: Float64Array.of(2, 0.9, -0.5, 0.9, 1, 0.1, -0.5, 0.1, 0.7) };
const indefinite = { rows: 2, columns: 2, values: Float64Array.of(1, 2, 2, 1) };
const pairs = [
  [0, 0],
  [0, 1],
  [0, 2],
  [1, 1],
  [1, 2],
  [2, 2],
];

function filled(count, fill) {
  return withWorkspace((space) => {
    const values = space.floats(count);
    fill(space, values);
    return values.read();
  });
}

const gammas = (key, shape, rate, count = COUNT) =>
  filled(count, (space, values) => space.kernels.fillGamma(key, shape, rate, values, count));

const gammasEach = (shapes, rates) =>
  filled(shapes.length, (space, values) =>
    space.kernels.fillGammaEach(1, space.floats(shapes), space.floats(rates), values, shapes.length),
  );

function inverseOf(space, plain) {
  const matrix = place(space, 'doubleMatrix', plain);
  invertSymmetricSync(space, matrix);
  return matrix;
}

test('Gamma draws fit their distribution and moments', () => {
  [0.1, 0.3, 0.999, 1, 1.5, 5, 80].forEach((shape, key) => {
    const draws = gammas(key, shape, 4).map((draw) => 4 * draw);
    follows(draws, gammaCdf(shape), `shape ${shape}`);
    close(mean(draws), shape, 4 * Math.sqrt(shape / COUNT));
    close(covariance(draws, draws), shape, 4 * shape * Math.sqrt((2 + 6 / shape) / COUNT));
  });
});

test('huge shapes keep their spread', () => {
  for (const shape of [5e5, 1e8]) follows(gammas(7, shape, 1), (x) => normalCdf((x - shape) / Math.sqrt(shape)), shape);
});

test('tiny shapes stay positive, with the right mass above any level', () => {
  const draws = gammas(8, 0.01, 1);
  assert.ok(draws.every((draw) => draw > 0));
  for (const level of [1e-30, 1e-5, 0.1]) close(mean(draws.map((draw) => draw < level)), gammaCdf(0.01)(level), 0.01);
});

test('each element has its own shape and rate, and neighbours are independent', () => {
  const [shapes, rates] = [
    [0.2, 1, 30, 0.7, 3],
    [1, 0.01, 5, 100, 2],
  ];
  const repeated = (values) => Float32Array.from({ length: COUNT + 5 }, (_, at) => values[at % 5]);
  const draws = gammasEach(repeated(shapes), repeated(rates));
  const levels = shapes.map((shape, kind) =>
    Array.from(
      draws.filter((_, at) => at % 5 === kind),
      (draw) => draw * rates[kind],
    ).map(gammaCdf(shape)),
  );
  levels.forEach((level, kind) => follows(level, (x) => x, `shape ${shapes[kind]}`));
  for (let kind = 1; kind < 5; kind++) independent(levels[kind - 1], levels[kind], `neighbours ${kind}`);
});

test('a bad shape gives NaN instead of looping, and a zero gives zero', () => {
  assert.equal([...gammasEach([0, -1, NaN, Infinity], [0, 1, 1, 1])].map(String), ['0', 'NaN', 'NaN', 'NaN']);
});

for (const form of ['scale', 'inverseScale']) {
  test(`Wishart draws from the ${form} have its moments and chi-square margins`, () => {
    withWorkspace((space) => {
      const [degrees, count, draw] = [3.5, 4000, space.matrix(3, 3)];
      const law = { degrees, [form]: form === 'scale' ? place(space, 'matrix', spread) : inverseOf(space, spread) };
      const draws = Array.from({ length: count }, (_, key) => drawWishartSync(space, key, law, draw) && draw.read());
      for (const [i, j] of pairs) {
        const [cells, scale] = [draws.map((matrix) => cell(matrix, i, j)), cell(spread, i, j)];
        const variance = degrees * (scale ** 2 + cell(spread, i, i) * cell(spread, j, j));
        close(mean(cells), degrees * scale, 4 * Math.sqrt(variance / count));
        close(covariance(cells, cells), variance, 0.15 * variance);
        if (i === j)
          follows(
            cells.map((value) => value / scale / 2),
            gammaCdf(degrees / 2),
            `cell ${i}`,
          );
      }
      assert.not(
        drawWishartSync(space, 1, { degrees, [form]: place(space, 'matrix', indefinite) }, space.matrix(2, 2)),
      );
    });
  });
}

test('a matrix normal has the Kronecker product as its covariance', () => {
  withWorkspace((space) => {
    const across = { rows: 2, columns: 2, values: Float64Array.of(1, -0.6, -0.6, 0.5) };
    const [rowFactor, columnFactor] = [inverseOf(space, spread), inverseOf(space, across)];
    assert.ok(choleskySync(space, rowFactor) && choleskySync(space, columnFactor));
    const draw = space.matrix(3, 2);
    const draws = Array.from({ length: 5000 }, (_, key) => {
      drawMatrixNormalSync(space, key, { rowFactor, columnFactor }, draw.write(Float32Array.of(0, 1, 2, 3, 4, 5)));
      return draw.read().values;
    });
    const cells = [0, 1, 2, 3, 4, 5].map((at) => draws.map((values) => values[at]));
    cells.forEach((first, i) => {
      close(mean(first), i, 0.08);
      cells.forEach((second, j) =>
        close(covariance(first, second), cell(spread, i >> 1, j >> 1) * cell(across, i & 1, j & 1), 0.12),
      );
    });
  });
});

test.run();
