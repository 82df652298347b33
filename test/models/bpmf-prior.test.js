import { test } from 'uvu';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { RegressedPrior } from '../../src/models/bpmf/prior.js';
import { allClose, close } from '../support/assertions.js';
import { generator, mean } from '../support/planted.js';

const ROWS = 12;
const PENALTIES = [2, 5];

const transpose = (a) => a[0].map((_, column) => a.map((row) => row[column]));
const times = (a, b) => a.map((row) => b[0].map((_, column) => row.reduce((sum, x, k) => sum + x * b[k][column], 0)));
const plus = (a, b, factor = 1) => a.map((row, j) => row.map((x, k) => x + factor * b[j][k]));
const diagonal = ([first, second]) => [
  [first, 0],
  [0, second],
];
const inverse = ([[a, b], [c, d]]) =>
  [
    [d, -b],
    [-c, a],
  ].map((row) => row.map((x) => x / (a * d - b * c)));
const means = (matrices) => [0, 1].flatMap((j) => [0, 1].map((k) => mean(matrices.map((matrix) => matrix[j][k]))));

// Two features and two coordinates, so that the conditionals can be worked out here.
const { normal } = generator(1);
const features = Array.from({ length: ROWS }, () => [1, normal()]);
const joint = features.map(([, feature]) => [1 + feature + 0.5 * normal(), 0.5 * normal() - feature]);
const gram = times(transpose(features), features);
const rowCovariance = inverse(plus(gram, diagonal(PENALTIES)));
const ridge = times(rowCovariance, times(transpose(features), joint));
const residuals = plus(joint, times(features, ridge), -1);
const inverseScale = [
  times(transpose(residuals), residuals),
  times(transpose(ridge), times(diagonal(PENALTIES), ridge)),
].reduce((sum, term) => plus(sum, term), diagonal([1, 1]));

/** Independent Gibbs steps from one state. */
const draws = [];
test.before(() =>
  withThreads(1, new Pacer(), async (space) => {
    const upload = (rows) => space.matrix(rows.length, 2).write(Float32Array.from(rows.flat()));
    const download = (matrix) => [0, 1].map((row) => [...matrix.row(row).subarray(0, 2)]);
    const [prior, rows] = [new RegressedPrior(space, upload(features), upload(gram), ROWS, 2), upload(joint)];
    for (let seed = 0; seed < 1500; seed++) {
      prior.penalties = Float32Array.from(PENALTIES);
      await space.scopeAsync(() => prior.draw(rows, keysFor(seed), 1, false));
      const precision = download(prior.precision);
      draws.push({
        precision,
        coefficients: times(download(prior.rhsMap), inverse(precision)),
        penalties: prior.penalties,
      });
    }
  }),
);

test('Λ is Wishart, given the residuals and the penalised coefficients', () => {
  const [degrees, scale] = [2 + ROWS, inverse(inverseScale)];
  const ratios = means(draws.map(({ precision }) => precision)).map(
    (value, at) => value / (degrees * scale.flat()[at]),
  );
  allClose(ratios, [1, 1, 1, 1], 0.06);
  const variance = mean(draws.map(({ precision }) => (precision[0][0] - degrees * scale[0][0]) ** 2));
  close(variance / (2 * degrees * scale[0][0] ** 2), 1, 0.15);
});

test('A is matrix normal around the ridge solution', () => {
  allClose(means(draws.map(({ coefficients }) => coefficients)), ridge.flat(), 0.02);
  const spreads = draws.map(({ coefficients, precision }) => {
    const error = plus(coefficients, ridge, -1);
    return times(error, times(precision, transpose(error)));
  });
  allClose(means(spreads), plus(rowCovariance, rowCovariance).flat(), 0.012);
});

test('each λ is Gamma, given its row of A', () => {
  for (const feature of [0, 1]) {
    // Times its rate, a draw has the shape 2 as both its mean and its variance.
    const scaled = draws.map(({ coefficients, precision, penalties }) => {
      const row = [coefficients[feature]];
      return penalties[feature] * (0.01 + times(row, times(precision, transpose(row)))[0][0] / 2);
    });
    close(mean(scaled), 2, 0.12);
    close(mean(scaled.map((value) => (value - 2) ** 2)), 2, 0.35);
  }
});

test.run();
