import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit } from '../../src/index.js';
import { spectral, trainSpectral } from '../../src/models/spectral/index.js';
import { resolveOptions } from '../../src/serving/options.js';
import { TrainingRun } from '../../src/training/run.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { counts, range, rowsOf, scoresOf, SIX_HISTORIES, sum } from '../support/item-item.js';
import { clicks } from '../support/planted.js';

const train = (rows, options) => fit(rows, { model: 'spectral', feedback: 'implicit', scaling: 'linear', ...options });
const dot = (a, b) => sum(a.map((value, at) => value * b[at]));

async function trained(rows, given, method = spectral) {
  const { data } = dataset(rows).read('implicit');
  const options = resolveOptions(spectral.options, { scaling: 'linear', ...given }, data);
  return new TrainingRun({ seed: 1, patience: 5 }).train(method, data, options, { stage: 'training' });
}

/** The leading eigenvectors of a symmetric matrix, by plain subspace iteration. */
function leadingVectors(matrix, rank) {
  const vectors = range(rank).map((k) => matrix.map((_, at) => Math.sin((k + 1) * (at + 1))));
  for (let step = 0; step < 300; step++) {
    for (const k of range(rank)) {
      let next = matrix.map((row) => dot(row, vectors[k]));
      for (const earlier of vectors.slice(0, k)) {
        const overlap = dot(next, earlier);
        next = next.map((value, at) => value - overlap * earlier[at]);
      }
      const length = Math.hypot(...next);
      vectors[k] = next.map((value) => value / length);
    }
  }
  return vectors;
}

test('gives the worked example', async () => {
  const { parameters } = await trained(SIX_HISTORIES, { rank: 4 });
  allClose(parameters.eigenvalues.map(Math.sqrt), [0.6758, 0.43231, 0.27181, 0.12308], 1e-5);
  const model = await train(SIX_HISTORIES, { rank: 2, iterations: 20 });
  allClose(scoresOf(model, { history: [0, 1] }).slice(2), [0.92092, -0.32683], 2e-5);
});

test('scores counts as the formula says, at a rank wider than one panel', async () => {
  const [items, rank, popularityBoost] = [41, 35, 0.25];
  const { dense, rows } = counts(67, items, 0.2);
  const columns = range(items).map((item) => dense.map((own) => own[item]));
  const degrees = (lines) => lines.map((line) => sum(line) + sum(lines.map(sum)) / lines.length / 2);
  const [ofUsers, ofItems] = [degrees(dense), degrees(columns)];
  const a = columns.map((own, item) => own.map((value, user) => value / Math.sqrt(ofUsers[user] * ofItems[item])));
  const basis = leadingVectors(
    a.map((one) => a.map((other) => dot(one, other))),
    rank,
  );
  const vectors = range(items)
    .map((item) => basis.map((column) => column[item]))
    .map((row) => row.map((value) => value / Math.sqrt(Math.hypot(...row))));
  const users = columns.map((own) => own.filter(Boolean).length);
  const expected = vectors.map(
    (own, j) => users[j] ** popularityBoost * sum(dense[5].map((x, i) => x * users[i] ** -0.3 * dot(own, vectors[i]))),
  );
  allClose(scoresOf(await train(rows, { rank, popularityBoost, iterations: 60 }), 5), expected, 1e-3);
});

test('leaves columns past the rank of the data empty', async () => {
  const rows = rowsOf([range(12), range(12), range(9).map((at) => at + 12)]);
  const [exact, wide] = [await train(rows, { rank: 2 }), await train(rows, { rank: 30 })];
  allClose(scoresOf(wide, { history: [3] }), scoresOf(exact, { history: [3] }), 1e-3);
  close(scoresOf(wide, { history: [3] })[15], 0, 1e-3);
});

test('needs one iteration from the vectors of a fit on most of the rows', async () => {
  const rows = clicks({ users: 300, items: 90 }).train;
  // The first users name every item, so both fits number the items alike.
  const most = rows.filter((_, at) => at < rows.length / 2 || at % 10 !== 0);
  const { itemVectors } = (await trained(most, { rank: 3 })).parameters;
  const warm = { ...spectral, train: (context) => trainSpectral(context, itemVectors) };
  const lossOf = async (iterations, method) => (await trained(rows, { rank: 3, iterations }, method)).kept.loss;
  const least = await lossOf(30);
  close(await lossOf(1, warm), least, 0.005, 'from the earlier vectors');
  above(await lossOf(1), least + 0.1, 'from random ones');
});

test('bounds its rank by the rows and by the catalogue', () => {
  const rankOf = (entries, items) => resolveOptions(spectral.options, {}, { entries, items }).rank;
  assert.equal([rankOf(50, 9), rankOf(101_000, 2000), rankOf(1e6, 40_000)], [8, 104, 256]);
  below(rankOf(1e7, 300_000) * 300_000, 2.1e7, 'numbers in the vectors');
});

test.run();
