import { test } from 'uvu';
import { withWorkspace } from '../../bindings/workspace.js';
import { momentScorer } from '../../src/models/common/moment-scorer.js';
import {
  emptyEvidence,
  gatherEvidence,
  isotropic,
  packedAt,
  packedSize,
  solveRows,
  summedVariance,
  totalMoment,
} from '../../src/models/common/moments.js';
import { allClose, close } from '../support/assertions.js';
import {
  cell,
  identity,
  noise,
  onThreads,
  place,
  positiveDefinite,
  readPadded,
  sameMatrix,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';

const range = (count) => Array.from({ length: count }, (_, at) => at);
const total = (count, term) => range(count).reduce((sum, at) => sum + term(at), 0);

/** Row `row` of live Gaussians, as a mean and a square covariance. */
function plain({ means, covariances }, row) {
  const rank = means.columns;
  const stored = covariances.row(row);
  const at = (k, l) =>
    stored.length === rank ? stored[k] * (k === l) : stored[packedAt(rank, Math.min(k, l), Math.max(k, l))];
  return { mean: [...means.row(row)], covariance: tabulate(rank, rank, at) };
}

const moment = ({ mean, covariance }, k, l) => cell(covariance, k, l) + mean[k] * mean[l];

function productVariance(x, z) {
  const rank = x.mean.length;
  const square = total(rank, (k) => total(rank, (l) => moment(x, k, l) * moment(z, k, l)));
  return square - total(rank, (k) => x.mean[k] * z.mean[k]) ** 2;
}

function logDeterminant({ rows, values }) {
  const a = values.slice();
  for (let j = 0; j < rows; j++)
    for (let k = j + 1; k < rows; k++)
      for (let l = j + 1; l < rows; l++) a[k * rows + l] -= (a[k * rows + j] * a[j * rows + l]) / a[j * rows + j];
  return total(rows, (j) => Math.log(a[j * rows + j]));
}

function someGaussians(space, rows, rank, seed, diagonal = false) {
  const covariances = space.matrix(rows, diagonal ? rank : packedSize(rank));
  for (const row of range(rows)) {
    const { values } = positiveDefinite(rank, seed + row);
    covariances
      .row(row)
      .set(values.filter((_, at) => (diagonal ? at % (rank + 1) === 0 : at % rank >= Math.floor(at / rank))));
  }
  return { means: place(space, 'matrix', noise(rows, rank, seed)), covariances };
}

for (const rank of [1, 3, 4, 10, 13]) {
  test(`a half-sweep at rank ${rank} solves each row's Gaussian`, () =>
    onThreads(1, async (space) => {
      const [rows, columns, noisePrecision] = [6, 71, 0.75];
      // Row 0 is empty, and row 1 is longer than a chunk.
      const draws = noise(rows, columns, 3);
      const dense = tabulate(rows, columns, (row, at) => (row > 0 && at % row === 0 ? cell(draws, row, at) : 0));
      const [rowBiases, columnBiases] = [rows, columns].map((count) => space.floats(noise(1, count, count).values));
      const targets = { ratings: space.csr(sparsify(dense)), rowBiases, columnBiases };
      const fixed = someGaussians(space, columns, rank, 5);
      const [precision, centres] = [positiveDefinite(rank, 2), noise(rows, rank, 9)];
      const prior = { precision: place(space, 'matrix', precision), means: place(space, 'matrix', centres) };
      const [own, evidence] = [isotropic(space, space.matrix(rows, rank), 1), emptyEvidence(space, rows, rank)];
      await gatherEvidence(space, targets, fixed, evidence);
      const logs = await solveRows(space, evidence, noisePrecision, prior, own);
      [own.means, own.covariances, evidence.moments, evidence.rhs].forEach(readPadded);

      const partners = range(columns).map((at) => plain(fixed, at));
      const solved = range(rows).map((row) => plain(own, row));
      const overRow = (row, term) => total(columns, (at) => (cell(dense, row, at) ? term(partners[at], at) : 0));
      solved.forEach(({ mean, covariance }, row) => {
        const system = tabulate(
          rank,
          rank,
          (k, l) => cell(precision, k, l) + noisePrecision * overRow(row, (z) => moment(z, k, l)),
        );
        sameMatrix(times(system, covariance), identity(rank), 1e-5);
        const target = (at) => cell(dense, row, at) - rowBiases.view()[row] - columnBiases.view()[at];
        const pull = (k) =>
          total(rank, (l) => cell(precision, k, l) * cell(centres, row, l)) +
          noisePrecision * overRow(row, (z, at) => target(at) * z.mean[k]);
        sameMatrix(
          times(
            system,
            tabulate(rank, 1, (k) => mean[k]),
          ),
          tabulate(rank, 1, pull),
          1e-4,
        );
      });
      close(
        logs,
        total(rows, (row) => logDeterminant(solved[row].covariance)),
        1e-4,
      );
      const variance = total(rows, (row) => overRow(row, (z) => productVariance(solved[row], z)));
      close(await summedVariance(space, targets.ratings, own, fixed, evidence), variance, 1e-5 * variance);
      sameMatrix(
        totalMoment(space, own).read(),
        tabulate(rank, rank, (k, l) => total(rows, (row) => moment(solved[row], k, l))),
        1e-9,
      );
    }));
}

for (const diagonal of [false, true]) {
  test(`the scorer's deviations come from ${diagonal ? 'diagonal' : 'packed'} covariances`, () =>
    withWorkspace((space) => {
      const beliefs = (rows, seed) => ({
        ...someGaussians(space, rows, 5, seed, diagonal),
        biases: space.floats(noise(1, rows, seed).values),
        biasVariances: space.floats(noise(1, rows, seed + 1).values.map(Math.abs)),
      });
      const [users, items, unknownUser, unknownItem] = [3, 7, 1, 1].map((rows, at) => beliefs(rows, 10 * at + 1));
      const model = { users, items, unknownUser, unknownItem, noiseVariance: 0.5, units: space.doubles([3, 2]) };
      const one = (known, unknown, at) => {
        const [side, row] = at < 0 ? [unknown, 0] : [known, at];
        return { ...plain(side, row), bias: side.biases.view()[row], doubt: side.biasVariances.view()[row] };
      };
      const [members, picks] = [Int32Array.of(2, -1, 0), [6, 1, -1]];
      const pair = (member, item) => [one(users, unknownUser, members[member]), one(items, unknownItem, item)];
      const variance = ([x, z]) => productVariance(x, z) + x.doubt + z.doubt;
      const score = ([x, z]) => 3 + 2 * (x.bias + z.bias + total(5, (k) => x.mean[k] * z.mean[k]));

      const { scoreEach, posterior } = momentScorer(space, model).users(members);
      const [each, all] = [space.floats(3), space.matrix(3, 7)];
      scoreEach(space.ints(picks), each);
      allClose(
        each.read(),
        picks.map((item, at) => score(pair(at, item))),
        1e-5,
      );
      posterior.ratingDeviations(space.ints(picks), each);
      allClose(
        each.read(),
        picks.map((item, at) => 2 * Math.sqrt(0.5 + variance(pair(at, item)))),
        1e-5,
      );
      posterior.scoreDeviations(all);
      sameMatrix(
        all.read(),
        tabulate(3, 7, (at, item) => 2 * Math.sqrt(variance(pair(at, item)))),
        1e-5,
      );
    }));
}

test.run();
