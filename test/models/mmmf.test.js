import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit, load } from '../../src/index.js';
import { synchronous } from '../../src/linalg/steps.js';
import { ThresholdLoss } from '../../src/models/mmmf/all-threshold.js';
import { Alternation } from '../../src/models/mmmf/alternation.js';
import { minimizeByBundle } from '../../src/models/mmmf/bundle.js';
import { mmmf } from '../../src/models/mmmf/index.js';
import { pairCosts } from '../../src/models/mmmf/ordinal.js';
import { resolveOptions } from '../../src/serving/options.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { noise } from '../support/dense.js';
import { generator, groupOf, mean, rmse, tastes } from '../support/planted.js';

const space = new Workspace(startEngine(1));
const run = (steps) => synchronous(() => steps)(space);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const range = (count) => Array.from({ length: count }, (_, at) => at);
const dot = (a, b) => sum(Array.from(a, (value, k) => value * b[k]));
const rowsOf = (matrix) => range(matrix.rows).map((row) => [...matrix.row(row)]);

const [ITEMS, RANK, LEVELS] = [13, 3, 6];
const ALL = { offsets: true, adaptive: true, graphKernel: true };
const { train, test: held } = tastes();
const trainOn = (options, rows = train) => fit(rows, { model: 'mmmf', seed: 1, ...options });
const historyOf = (user) => train.filter((row) => row.user === user).map(({ item, value }) => ({ item, value }));

/** Each user's [item, level] pairs. One user has none, one a single rating, and nobody has the last item. */
const random = generator(3);
const LISTS = [0, 1, 5, 12, 7, 9, 4].map((count, user) =>
  range(count)
    .map((at) => [(user + 5 * at) % (ITEMS - 1), random.below(LEVELS)])
    .sort(([a], [b]) => a - b),
);
const MATRIX = {
  rows: LISTS.length,
  columns: ITEMS,
  offsets: Int32Array.from(range(LISTS.length + 1), (user) => LISTS.slice(0, user).flat().length),
  indices: Int32Array.from(LISTS.flat(), ([item]) => item),
  values: Float32Array.from(LISTS.flat(), ([, level]) => level),
};

function plainPairs(levels, scores, cost = () => 1) {
  const slopes = scores.map(() => 0);
  let [loss, pairs] = [0, 0];
  levels.forEach((high, u) =>
    levels.forEach((low, v) => {
      if (high <= low) return;
      pairs++;
      if (scores[u] - scores[v] >= 1) return;
      loss += cost(low, high) * (1 - scores[u] + scores[v]);
      slopes[u] -= cost(low, high);
      slopes[v] += cost(low, high);
    }),
  );
  return { loss: loss / (pairs || 1), slopes: slopes.map((slope) => slope / (pairs || 1)) };
}

/** The paper's objective, from U, b, A, M and c. */
function plainObjective({ U, b, A, M, c }, options) {
  const { variant, adaptive, graphWeights, regularization, itemRegularization, graphRegularization } = options;
  const weight = (count) => (adaptive ? Math.max(1, count) ** -0.5 : 1);
  const users = LISTS.map((list, i) => {
    const W = U[i].map((own, k) => own + sum(list.map(([j]) => A[j][k] / (graphWeights === 'sum' ? 1 : list.length))));
    const [levels, scores] = [list.map(([, level]) => level), list.map(([j]) => dot(W, M[j]) + b[0][i] + c[0][j])];
    const loss =
      variant === 'ordinal' ? plainPairs(levels, scores).loss : sum(scores.map((f, at) => (f - levels[at]) ** 2)) / 2;
    return loss + (regularization / 2) * weight(list.length) * (dot(U[i], U[i]) + b[0][i] ** 2);
  });
  const items = M.map(
    (own, j) => weight(MATRIX.indices.filter((item) => item === j).length) * (dot(own, own) + c[0][j] ** 2),
  );
  return sum(users) + (itemRegularization / 2) * sum(items) + (graphRegularization / 2) * dot(A.flat(), A.flat());
}

/** A small problem, the solver of each block, and the variables of each block as they stand. */
function problemWith(given) {
  const strengths = { regularization: 0.7, itemRegularization: 0.4, graphRegularization: 0.3 };
  const options = resolveOptions(mmmf.options, {
    rank: RANK,
    ...strengths,
    bundleSteps: 400,
    bundleGap: 1e-6,
    ...given,
  });
  const { variant } = options;
  const levels = variant === 'ordinal' ? space.floats(range(LEVELS)) : undefined;
  const problem = new Alternation(space, MATRIX, { units: space.doubles([0, 1]), levels }, options);
  const { model, loss, graph } = problem;
  model.items.factors.write(noise(ITEMS, RANK).values);
  const variables = () => ({
    U: rowsOf(model.users.factors).map((row, i) => row.map((value, k) => value - model.centres.row(i)[k])),
    b: [[...model.users.biases.read()]],
    A: rowsOf(graph?.vectors ?? space.matrix(ITEMS, RANK)),
    M: rowsOf(model.items.factors),
    c: [[...model.items.biases.read()]],
  });
  const blocks = [
    [options.offsets ? ['U', 'b'] : ['U'], () => run(loss.solveUsers())],
    ...(graph ? [[['A'], () => range(variant === 'ordinal' ? 1 : 8).forEach(() => run(loss.solveGraph(graph)))]] : []),
    [options.offsets ? ['M', 'c'] : ['M'], () => run(loss.solveItems())],
  ];
  return { problem, options, variables, blocks };
}

/** What `measure` gives after each single value of `rows` is moved down and up. */
function nudges(rows, size, measure) {
  return rows.flatMap((row) =>
    Array.from(row, (value, k) => {
      const both = [-size, size].map((move) => ((row[k] = value + move), measure()));
      row[k] = value;
      return both;
    }),
  );
}

test('the ordinal sweep equals the double loop, with any costs and tied scores', () => {
  const prices = range(LEVELS * LEVELS).map(() => Math.fround(random.uniform()));
  const cost = (low, high) => prices[low * LEVELS + high];
  for (const count of [0, 1, 2, 7, 37, 64]) {
    const levels = range(count).map(() => random.below(LEVELS));
    const scores = range(count).map((at) => (at % 3 ? random.below(7) / 2 - 1.5 : Math.fround(random.normal())));
    const ratings = space.csr({ offsets: [0, count], indices: range(count), values: levels, columns: count });
    const [losses, slopes] = [space.doubles(1), space.floats(count)];
    const scratch = space.scratch(space.kernels.fitPairwiseScratch(LEVELS, count, 0));
    space.kernels.pairwiseLoss(
      0,
      1,
      ratings,
      space.floats(scores),
      pairCosts(space, LEVELS, cost),
      losses,
      slopes,
      scratch,
    );
    const plain = plainPairs(levels, scores, cost);
    close(losses.read()[0], plain.loss, 1e-6);
    allClose(slopes.read(), plain.slopes, 1e-6);
    close(sum(slopes.read()), 0, 1e-6);
  }
});

for (const variant of ['squared', 'ordinal']) {
  test(`${variant}: under every set of switches, each solve lowers the paper's objective to its block's minimum`, () => {
    const switches = range(8).map((bits) => ({
      offsets: !!(bits & 1),
      adaptive: !!(bits & 2),
      graphKernel: !!(bits & 4),
    }));
    for (const given of [...switches, { ...ALL, graphWeights: 'sum' }]) {
      const { problem, options, variables, blocks } = problemWith({ variant, ...given });
      let before = Infinity;
      for (const [names, solve] of [...blocks, ...blocks]) {
        solve();
        const label = `${names} with ${JSON.stringify(given)}`;
        const at = variables();
        const value = plainObjective(at, options);
        close(run(problem.objective()), value, 1e-4, label);
        below(value, before + 1e-5, label);
        before = value;
        for (const [down, up] of nudges(
          names.flatMap((name) => at[name]),
          0.01,
          () => plainObjective(at, options),
        )) {
          if (variant === 'squared') close((up - down) / 0.02, 0, 2e-3, label);
          else above(Math.min(down, up), value - 3e-5, label);
        }
      }
      if (!options.offsets) assert.ok([...variables().b[0], ...variables().c[0]].every((offset) => offset === 0));
    }
  });
}

test('the graph kernel penalises W by the inverse of I + SSᵀ', () => {
  const strengths = { regularization: 1, graphRegularization: 1 };
  const { problem, variables } = problemWith({ graphKernel: true, graphWeights: 'sum', ...strengths });
  for (let round = 0; round < 400; round++) {
    run(problem.loss.solveUsers());
    run(problem.loss.solveGraph(problem.graph));
  }
  // (I + SSᵀ) U = W makes tr Wᵀ(I + SSᵀ)⁻¹W equal to W · U.
  const { U, A } = variables();
  const W = rowsOf(problem.model.users.factors);
  const shared = (a, b) => a.filter(([item]) => b.some(([other]) => other === item)).length;
  const spread = LISTS.map((a, i) => U[i].map((own, k) => own + sum(LISTS.map((b, at) => shared(a, b) * U[at][k]))));
  allClose(spread.flat(), W.flat(), 0.01);
  close(dot(U.flat(), U.flat()) + dot(A.flat(), A.flat()), dot(W.flat(), U.flat()), 0.01);
});

test('with no factors of their own, a visitor is still placed by what they rated', async () => {
  const given = { regularization: 1e9, itemRegularization: 3, graphRegularization: 0.05 };
  const model = await trainOn({ graphKernel: true, ...given });
  for (const group of [0, 1, 2]) {
    const history = range(8).map((at) => ({ item: `i${group + 3 * at}`, value: 3 }));
    assert.equal(
      model.recommend({ history }, { count: 3 }).map(({ item }) => groupOf(item)),
      [group, group, group],
    );
  }
});

test('α = 0 and a huge graph penalty give ridge ALS', async () => {
  const common = { rank: 2, regularization: 4, iterations: 60 };
  const muted = await trainOn({ ...common, ...ALL, adaptiveExponent: 0, graphRegularization: 1e9 });
  allClose(muted.predictMany(held), (await trainOn(common)).predictMany(held), 1e-3);

  const { problem, options } = problemWith({ ...ALL, adaptiveExponent: 0, graphRegularization: 1e9 });
  const { users, items } = problem.model;
  run(problem.sweep());
  run(problem.loss.solveUsers());
  const [factors, biases] = [space.matrix(MATRIX.rows, RANK), space.floats(MATRIX.rows)];
  const [ones, scratch] = [
    space.floats(MATRIX.rows).fill(1),
    space.scratch(space.kernels.normalEquationsScratch(RANK + 1)),
  ];
  const strength = options.regularization;
  space.kernels.solveRatingRows(
    0,
    MATRIX.rows,
    space.csr(MATRIX),
    items.factors,
    items.biases,
    ones,
    strength,
    strength,
    factors,
    biases,
    scratch,
  );
  allClose([...users.factors.cells.read(), ...users.biases.read()], [...factors.cells.read(), ...biases.read()], 1e-4);
});

test('on squared loss the bundle agrees with Cholesky within its gap, after merging cuts too', () => {
  const { problem } = problemWith({ offsets: false });
  const { model, loss } = problem;
  const { factors } = model.users;
  const gradient = space.matrix(factors.rows, RANK);
  const block = {
    point: factors.cells,
    gradient: gradient.cells,
    roots: space.floats(factors.cells.length).fill(Math.sqrt(0.7)),
  };
  function* risk() {
    const value = yield* loss.measure();
    space.kernels.multiplySparse(0, factors.rows, loss.slopes, model.items.factors, gradient);
    return value;
  }
  const objective = () => run(risk()) + 0.35 * dot(factors.cells.read(), factors.cells.read());
  run(loss.solveUsers());
  const exact = objective();
  for (const [bundleSteps, most] of [
    [10, 0.5],
    [300, 1e-5],
  ]) {
    factors.cells.fill(0);
    const gap = run(minimizeByBundle(space, block, risk, { bundleSteps, bundleGap: -1 }));
    below(gap, most);
    above(objective(), exact * (1 - 1e-6));
    below(objective() * (1 - gap), exact * (1 + 1e-6));
  }
});

test('the all-threshold loss and its gradients match their definition', () => {
  const [users, items] = [MATRIX.rows, ITEMS].map((rows) =>
    space.matrix(rows, RANK).write(noise(rows, RANK, rows).values),
  );
  const loss = new ThresholdLoss(space, space.csr(MATRIX), users, items, [-1.5, -0.4, 0.1, 0.7, 2]);
  const blocks = [...loss.userBlocks(), loss.itemBlock()];
  const values = blocks.map(({ factors }) => rowsOf(factors));
  const [U, thresholds, V] = values;
  const hinge = (z) => (z >= 1 ? 0 : z > 0 ? (1 - z) ** 2 / 2 : 0.5 - z);
  const terms = (i, [j, level]) => thresholds[i].map((θ, r) => hinge((r >= level ? 1 : -1) * (θ - dot(U[i], V[j]))));
  const plain = () => sum(LISTS.flatMap((list, i) => list.flatMap((rating) => terms(i, rating))));
  close(run(loss.measure()), plain(), 1e-4);
  blocks.forEach(({ factors, differentiate }, at) => {
    const gradient = space.matrix(factors.rows, factors.columns);
    run(differentiate(gradient));
    allClose(
      gradient.read().values,
      nudges(values[at], 1e-5, plain).map(([down, up]) => (up - down) / 2e-5),
      1e-3,
    );
  });
});

for (const given of [ALL, { variant: 'ordinal', ...ALL }, { variant: 'all-threshold' }]) {
  const label = JSON.stringify(given);
  test(`${label} descends, finds tastes, and folds in after load`, async () => {
    const model = await trainOn(given);
    const { curve } = model.info.parts[0];
    assert.ok(curve.every(({ loss }, at) => at === 0 || loss <= curve[at - 1].loss + 1e-6));
    below(rmse(model, held), 0.75);
    const loaded = await load(model.save());
    const asked = held.slice(0, 40);
    const folded = asked.map(({ user, item }) => loaded.predict({ history: historyOf(user) }, item));
    below(mean(asked.map(({ user, item }, at) => Math.abs(folded[at] - model.predict(user, item)))), 0.08);
    assert.equal(loaded.recommend('u4'), model.recommend('u4'));
    close(model.predict('stranger', 'novelty'), 3.4, 0.7);
  });

  test(`${label} gives one file on any threads, within its memory, and takes degenerate data`, async () => {
    const large = dataset(tastes({ users: 301, items: 150 }).train);
    const brief = { ...given, iterations: 2, bundleSteps: 6 };
    const [alone, shared] = [
      await trainOn({ ...brief, threads: 1 }, large),
      await trainOn({ ...brief, threads: 2 }, large),
    ];
    assert.is(Buffer.compare(alone.save(), shared.save()), 0);

    const [{ data }, own] = [large.read('explicit'), new Workspace(startEngine(1))];
    const options = resolveOptions(mmmf.options, brief, data);
    const trainer = await mmmf.train({ space: own, data, options, key: keysFor(1) });
    await trainer.sweep(0);
    await trainer.parameters();
    below(own.peakBytes, mmmf.memory(data, options, 1));

    const flat = await trainOn(
      given,
      range(5).map((item) => ({ user: item % 2, item, value: 3 })),
    );
    assert.equal([flat.predict(0, 1), flat.predict({ history: [{ item: 2, value: 3 }] }, 1)], [3, 3]);
  });
}

test('all-threshold predicts levels, and ranks within them', async () => {
  const model = await trainOn({ variant: 'all-threshold' });
  assert.ok(model.predictMany(held).every(Number.isInteger));
  const list = model.recommend('u4', { count: 99 });
  assert.is(new Set(list.map(({ score }) => score)).size, list.length);
  assert.ok(list.every(({ item, score }) => Math.round(score) === model.predict('u4', item)));
});

test('thresholds carry no penalty, so each user keeps their median when the factors vanish', async () => {
  const lists = { stern: [1, 2, 2, 2, 3], kind: [3, 4, 4, 4, 5] };
  const rows = Object.entries(lists).flatMap(([user, values]) => values.map((value, item) => ({ user, item, value })));
  const model = await trainOn({ variant: 'all-threshold', regularization: 100 }, rows);
  assert.equal([model.predict('stern', 0), model.predict('kind', 0), model.predict('stranger', 0)], [2, 4, 3]);
});

test('the ordinal loss sees only the order of the scale', async () => {
  const curveOf = async (options, rows) =>
    (await trainOn({ variant: 'ordinal', ...options }, rows)).info.parts[0].curve;
  const plain = await curveOf({});
  assert.equal(
    await curveOf(
      {},
      train.map((row) => ({ ...row, value: row.value ** 2 })),
    ),
    plain,
  );
  assert.not.equal(await curveOf({ pairCost: 'distance' }), plain);
});

test('without centring, an unknown pair falls to the bottom of the scale', async () => {
  assert.is((await trainOn({ center: false, iterations: 2 })).predict('stranger', 'novelty'), 1);
});

test('refuses continuous values for the hinge losses, and switches that all-threshold lacks', async () => {
  const measured = train.map((row) => ({ ...row, value: row.value + random.uniform() }));
  for (const variant of ['ordinal', 'all-threshold'])
    await refuses(() => trainOn({ variant }, measured), 'BAD_VALUE', new RegExp(`${variant}.*continuous`));
  await refuses(() => trainOn({ variant: 'all-threshold', graphKernel: true }), 'BAD_OPTION', /graphKernel/);
});

test('says when its options leave only ALS', async () => {
  const notes = async (options) =>
    (await fit(tastes().train, { model: 'mmmf', iterations: 1, ...options })).info.notes.join();
  assert.match(await notes({}), 'mmmf is biased ALS');
  assert.match(await notes({ offsets: false }), 'mmmf is plain ALS');
  for (const options of [{ graphKernel: true }, { adaptive: true }, { variant: 'ordinal' }])
    assert.not.match(await notes(options), 'ALS');
});

test.run();
