import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { fit } from '../../src/index.js';
import { Gammas, runSync } from '../../src/models/poisson/gammas.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { cell, noise, place, readPadded, sameMatrix, sparsify, tabulate } from '../support/dense.js';
import { digamma, gammaDivergence } from '../support/gamma.js';
import { clicks } from '../support/planted.js';

const { train } = clicks();
const fitPoisson = (rows, options) => fit(rows, { model: 'poisson', seed: 1, rank: 5, ...options });
const sum = (count, term) => Array.from({ length: count }, (_, at) => term(at)).reduce((a, b) => a + b, 0);

test('an update and its bound match the formulas, with empty rows and rows of several chunks', () =>
  withWorkspace((space) => {
    const [users, items, rank] = [5, 71, 7];
    const prior = { priorShape: 0.3, priorRate: 0.7 };
    const counts = tabulate(users, items, (user, item) => (user > 0 && item % user === 0 ? 1 + (item % 5) : 0));
    const side = (rows, seed) => {
      const [shapes, means] = [seed, seed + 1].map((own) => {
        const draws = noise(rows, rank, own);
        return tabulate(rows, rank, (row, k) => Math.fround(Math.exp(1.5 * cell(draws, row, k))));
      });
      const gammas = new Gammas(space, prior, place(space, 'matrix', shapes), place(space, 'matrix', means));
      runSync(space, gammas.refresh());
      const rate = (row, k) => cell(shapes, row, k) / cell(means, row, k);
      return {
        gammas,
        geometric: (row, k) => Math.exp(digamma(cell(shapes, row, k))) / rate(row, k),
        total: (k) => sum(rows, (row) => cell(means, row, k)),
        divergence: sum(rows, (row) => sum(rank, (k) => gammaDivergence(cell(shapes, row, k), rate(row, k), 0.3, 0.7))),
      };
    };
    const [theta, beta] = [side(users, 1), side(items, 3)];
    const share = (user, item, k) => theta.geometric(user, k) * beta.geometric(item, k);
    const whole = (user, item) => sum(rank, (k) => share(user, item, k));
    const bound =
      sum(users, (user) => sum(items, (item) => cell(counts, user, item) * Math.log(whole(user, item)))) -
      sum(rank, (k) => theta.total(k) * beta.total(k)) -
      theta.divergence -
      beta.divergence;
    const shapes = tabulate(
      users,
      rank,
      (user, k) => 0.3 + sum(items, (item) => (cell(counts, user, item) * share(user, item, k)) / whole(user, item)),
    );

    close(runSync(space, theta.gammas.update(space.csr(sparsify(counts)), beta.gammas)), bound, 0.01, 'bound');
    sameMatrix(readPadded(theta.gammas.shapes), shapes, 1e-4);
    const means = tabulate(users, rank, (user, k) => cell(shapes, user, k) / (0.7 + beta.total(k)));
    sameMatrix(readPadded(theta.gammas.means), means, 1e-6);
    readPadded(theta.gammas.geometric);
  }));

test('the bound never falls', async () => {
  const { curve } = (await fitPoisson(train)).info.parts[0];
  curve.slice(1).forEach(({ loss }, at) => below(loss, curve[at].loss + 1e-5, `sweep ${at + 2}`));
  below(curve.at(-1).loss, curve[1].loss - 0.5);
});

test('scores are expected counts, which add up to about the observed ones', async () => {
  const rows = train.map((row, at) => ({ ...row, value: 1 + (at % 9) }));
  const model = await fitPoisson(rows, { feedback: 'implicit', scaling: 'linear', countWeight: 1 });
  const list = model.recommend('u4', { count: Infinity, includeSeen: true });
  const observed = rows.filter(({ user }) => user === 'u4').reduce((total, { value }) => total + value, 0);
  close(sum(list.length, (at) => list[at].score) / observed, 1, 0.05);
  above(list.at(-1).score, 0);
});

test('a visitor with a user’s history gets that user’s scores', async () => {
  const model = await fitPoisson(train, { rank: 3 });
  const history = train.filter(({ user }) => user === 'u4').map(({ item }) => item);
  const scores = (who) => ['i0', 'i1', 'i2', 'i7'].map((item) => model.predict(who, item));
  allClose(scores({ history }), scores('u4'), 1e-3);
});

test('every option changes the model', async () => {
  const rows = train.map((row, at) => ({ ...row, value: 1 + (at % 9) }));
  const score = async (options) =>
    (await fitPoisson(rows, { feedback: 'implicit', iterations: 3, ...options })).predict('u1', 'i1');
  const changes = [{}, { priorShape: 1 }, { priorRate: 2 }, { scaling: 'linear' }, { countWeight: 5 }];
  assert.is(new Set(await Promise.all(changes.map(score))).size, changes.length);
});

test('extreme counts and priors stay finite, or are refused', async () => {
  const withOne = (value) => train.map((row, at) => ({ ...row, value: at === 0 ? value : 1e-20 }));
  const options = { feedback: 'implicit', scaling: 'linear', priorShape: 0.05, priorRate: 1000, countWeight: 1 };
  const model = await fitPoisson(withOne(1e9), options);
  assert.ok(Number.isFinite(model.predict({ history: [{ item: 'i1', value: 1e30 }] }, 'i2')));
  await refuses(() => fitPoisson(withOne(1e10), options), 'BAD_VALUE', /10000000000.*"log"/);
});

test.run();
