import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { withWorkspace, Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit } from '../../src/index.js';
import { synchronous } from '../../src/linalg/steps.js';
import { likedTrial } from '../../src/models/cpr-plsa/liked-trial.js';
import { searchLines } from '../../src/models/cpr-plsa/prior-search.js';
import { singleBlockGrid } from '../../src/models/plsa/entry-grid.js';
import { Mixture } from '../../src/models/plsa/mixture.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { mean, rmse, tastes } from '../support/planted.js';
import {
  lossesOf,
  neverRises,
  observationsOf,
  plainFit,
  range,
  referenceStep,
  sum,
  tablesOf,
} from '../support/plsa.js';

const small = tastes({ users: 23, items: 14 }).train;
const sparse = tastes({ users: 150, items: 60, own: 0.3, other: 0.15 });
const PRIORS = { userPrior: 1.2, ratingPrior: 1.5 };
const NONE = { userPrior: 1, ratingPrior: 1 };
const cpr = (rows, options) => plainFit(rows, { model: 'cpr-plsa', rank: 5, ...PRIORS, ...options });

/** One step of the kernels under `PRIORS`, from any tables. The entries' values are levels. */
const stepFrom = ({ mixing, chances }, entries) =>
  withWorkspace((space) => {
    const rank = mixing[0].length;
    const upload = (rows) => space.matrix(rows.length, rank).write(Float32Array.from(rows.flat()));
    const download = (table) => range(table.rows).map((row) => [...table.row(row)]);
    const emitters = { support: space.matrix(entries.columns, rank), chances: upload(chances) };
    const mixture = new Mixture(
      space,
      { emission: 'levels', rank },
      { beta: 1, perClass: 0.2, perLevel: 0.5 },
      upload(mixing),
      emitters,
    );
    synchronous(() => mixture.sweep(singleBlockGrid(space, space.csr(entries))))(space);
    return { mixing: download(mixture.mixing), chances: download(emitters.chances) };
  });

test('one step on a worked example', () => {
  const entries = { columns: 2, offsets: [0, 2], indices: [0, 1], values: [0, 0] };
  // prettier-ignore
  const { mixing, chances } = stepFrom({ mixing: [[0.5, 0.5]], chances: [[0.8, 0.4], [0.2, 0.6], [0.7, 0.1], [0.3, 0.9]] }, entries);
  allClose(mixing[0], [0.72569, 0.27431], 1e-5);
  allClose(chances[0], [0.7, 0.625], 1e-6);
});

test('a step equals the plain one, and the posterior never falls', async () => {
  const [before, after] = [await cpr(small, { iterations: 39 }), await cpr(small, { iterations: 40 })];
  const { next, objective } = referenceStep(tablesOf(before), observationsOf(before, small), { rank: 5, ...PRIORS });
  for (const name in next) allClose(tablesOf(after)[name].flat(), next[name].flat(), 1e-5, name);
  close(lossesOf(after).at(-1), -objective / small.length, 1e-5);
  assert.ok(neverRises(lossesOf(after)));
});

test('from a converged plain fit, the likelihood falls while the posterior rises', async () => {
  const model = await cpr(small, { ...NONE, iterations: 200 });
  const { matrix } = model.internals.state.data;
  const start = tablesOf(model);
  const moved = stepFrom(start, { ...matrix, values: matrix.values.map((value) => start.levels.indexOf(value)) });
  const [before, after] = [start, { ...start, ...moved }].map((tables) =>
    referenceStep(tables, observationsOf(model, small), { rank: 5, ...PRIORS }),
  );
  below(after.likelihood, before.likelihood);
  above(after.objective, before.objective);
});

test('without priors it is plsa, and with one class a smoothed histogram', async () => {
  const [bare, plain] = [
    await cpr(small, { ...NONE, iterations: 9 }),
    await plainFit(small, { model: 'plsa', rank: 5, iterations: 9 }),
  ];
  assert.equal([tablesOf(bare), lossesOf(bare)], [tablesOf(plain), lossesOf(plain)]);
  const ratings = small.filter(({ item }) => item === 'i3');
  const levels = (await cpr(small, { rank: 1, iterations: 2 })).distribution('u1', 'i3');
  for (const { value, probability } of levels)
    close(
      probability,
      (ratings.filter((row) => row.value === value).length + 0.5) / (ratings.length + 0.5 * levels.length),
      1e-6,
    );
});

test('distributions sum to one, and the prior bounds every membership, a visitor’s too', async () => {
  const model = await cpr(small, { iterations: 100 });
  const { mixing, chances, levels } = tablesOf(model);
  const observations = observationsOf(model, small);
  mixing.forEach((weights, user) => {
    close(sum(weights), 1, 1e-6);
    above(Math.min(...weights), 0.2 / (observations.filter(({ row }) => row === user).length + 1) - 1e-7);
  });
  for (let first = 0; first < chances.length; first += levels.length)
    for (const z of range(5)) close(sum(chances.slice(first, first + levels.length).map((row) => row[z])), 1, 1e-6);
  above(model.memberships({ history: [{ item: 'i3', value: 5 }] }).at(-1).weight, 0.2 / 2 - 1e-7);
});

test('priors raise the held-out likelihood on sparse data', async () => {
  const likelihood = (model) =>
    mean(sparse.test.map(({ user, item, value }) => Math.log(model.distribution(user, item)[value - 1].probability)));
  above(
    likelihood(await cpr(sparse.train, { iterations: 100 })),
    likelihood(await cpr(sparse.train, { ...NONE, iterations: 100 })) + 0.5,
  );
});

test('binary drops the neutral ratings, and ternary keeps them', async () => {
  const rows = [1, 2, 3, 3, 3, 4, 5, 5].map((value, user) => ({ user, item: 'Alien', value }));
  const levelsOf = async (variant) =>
    (await cpr(rows, { variant, rank: 1, ...NONE, iterations: 2 })).distribution(2, 'Alien');
  const flat = (levels) => levels.flatMap(({ value, probability }) => [value, probability]);
  allClose(flat(await levelsOf('binary')), [1.5, 2 / 5, 4.5, 3 / 5], 1e-6);
  allClose(flat(await levelsOf('ternary')), [1.5, 2 / 8, 3, 3 / 8, 4.5, 3 / 8], 1e-6);
  const binary = await cpr(small, { variant: 'binary' });
  assert.equal(binary.memberships({ history: [{ item: 'i3', value: 3 }] }), binary.memberships('stranger'));
});

test('the line search raises γ_u, then γ_r, and then lowers γ_u', async () => {
  const walk = async (score) => {
    const search = {
      best: { perClass: 0, perLevel: 0 },
      consider: async (candidate) => score(candidate) > score(search.best) && Boolean((search.best = candidate)),
    };
    await searchLines(search);
    return search.best;
  };
  // The best γ_u falls as γ_r rises.
  const ridge = ({ perClass, perLevel }) => -((perClass + perLevel - 0.06) ** 2) - 100 * (perLevel - 0.04) ** 2;
  assert.equal(await walk(ridge), { perClass: 0.02, perLevel: 0.04 });
  assert.equal(await walk(({ perClass, perLevel }) => -perClass - (perLevel - 0.03) ** 2), {
    perClass: 0,
    perLevel: 0.03,
  });
});

test('its metrics rank one withheld liked item among all that the user lacks', async () => {
  const { data } = dataset(sparse.train).read('explicit');
  const row = ({ offsets, indices }, user) => [...indices.subarray(offsets[user], offsets[user + 1])];
  // Item 0 is first for everyone, and so on down.
  const scorer = {
    users: () => ({
      scoreAll: (scores) => range(scores.rows).forEach((at) => scores.row(at).set(range(60).map((item) => -item))),
    }),
  };
  const credits = {
    'hit-rate': (place) => Number(place <= 20),
    'reciprocal-rank': (place) => (place <= 20) / place,
    auc: (place) => (60 - place) / 59,
  };
  for (const [metric, credit] of Object.entries(credits)) {
    const space = new Workspace(startEngine(1));
    const { trial, validator } = likedTrial({ space, data, key: keysFor(1) }, 'the priors', metric);
    const places = range(data.users).flatMap((user) => {
      const [all, left] = [row(data.matrix, user), row(trial.kept, user)];
      const liked = all.filter((_, at) => data.matrix.values[data.matrix.offsets[user] + at] >= 4);
      const withheld = all.filter((item) => !left.includes(item));
      assert.ok(withheld.length === Number(liked.length > 1) && withheld.every((item) => liked.includes(item)));
      return withheld.map((item) => 1 + item - left.filter((seen) => seen < item).length);
    });
    close(await validator.measure(space, scorer), mean(places.map(credit)), 1e-9, metric);
  }
});

test('both searches report the priors that they trained with', async () => {
  const options = { model: 'cpr-plsa', rank: 8, iterations: 40, seed: 1 };
  for (const priorSearch of ['grid', 'line']) {
    const model = await fit(sparse.train, { ...options, priorSearch });
    const [userPrior, ratingPrior] = model.info.notes
      .join()
      .match(/userPrior ([\d.]+) and ratingPrior ([\d.]+)/)
      .slice(1)
      .map(Number);
    const again = await fit(sparse.train, { ...options, earlyStopping: false, userPrior, ratingPrior });
    allClose(again.predictMany(sparse.test), model.predictMany(sparse.test), 1e-4);
    if (priorSearch === 'grid')
      below(rmse(model, sparse.test), rmse(await cpr(sparse.train, { ...options, ...NONE }), sparse.test));
  }
});

test('early stopping looks past an early best, on its own rows or on given ones', async () => {
  for (const validation of [undefined, sparse.test]) {
    const scores = [];
    const onProgress = ({ validation: score }) => score !== undefined && scores.push(score);
    await fit(sparse.train, { model: 'cpr-plsa', tolerance: 0, validation, onProgress });
    below(scores.indexOf(Math.min(...scores)), 85);
    above(scores.length, 99);
  }
});

test.run();
