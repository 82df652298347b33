import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { complete, dataset, evaluate, fit, load } from '../../src/index.js';
import { choleskySync, invertFactoredSync, logDeterminant } from '../../src/linalg/cholesky.js';
import { symmetricEigen } from '../../src/linalg/eigen.js';
import { synchronous } from '../../src/linalg/steps.js';
import { ratingVariance } from '../../src/models/mvgp/covariance.js';
import { certify, grow, measure, RANK_ZERO } from '../../src/models/mvgp/growth.js';
import { learningSignals } from '../../src/models/mvgp/learning.js';
import { Objective } from '../../src/models/mvgp/objective.js';
import { solvePlain } from '../../src/models/mvgp/plain.js';
import { kernelOf, normalizedLaplacian } from '../../src/models/mvgp/prior.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import {
  cell,
  flip,
  identity,
  noise,
  onThreads,
  place,
  readPadded,
  sameMatrix,
  scaleColumns,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';
import { clicks, generator, groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';

const combine = (a, b, rule) => tabulate(a.rows, a.columns, (r, c) => rule(cell(a, r, c), cell(b, r, c)));
const inner = (a, b) => a.values.reduce((sum, value, at) => sum + value * b.values[at], 0);
const column = (values) => ({ rows: values.length, columns: 1, values });

/** response(A), for a symmetric A. */
const spectral = (a, response) =>
  withWorkspace((space) => {
    const vectors = space.doubleMatrix(a.rows, a.rows);
    const values = symmetricEigen(space, place(space, 'doubleMatrix', a), vectors);
    return times(scaleColumns(vectors.read(), values.map(response)), flip(vectors.read()));
  });
const factored = (a, use) =>
  withWorkspace((space) => {
    const root = place(space, 'doubleMatrix', a);
    choleskySync(space, root);
    return use(space, root);
  });
const inverse = (a) => factored(a, (space, root) => (invertFactoredSync(space, root), root.read()));
const shrink = (b, by) =>
  times(
    b,
    spectral(times(flip(b), b), (square) => (square > by * by ? 1 - by / Math.sqrt(square) : 0)),
  );

// A 9 × 7 problem. User 8 has no ratings, and node 0 of each graph has no edges.
const adjacency = (size) =>
  tabulate(size, size, (a, b) => (a * b > 0 && a !== b && (a + b) % 3 !== 1 ? 1 + ((a * b) % 2) : 0));
const graphs = [adjacency(9), adjacency(7)];
const [draws, mask] = [noise(9, 7, 3), noise(9, 7, 4)];
const seen = [...draws.values.keys()]
  .filter((at) => at < 56 && mask.values[at] > -0.4)
  .map((at) => [Math.floor(at / 7), at % 7]);
const raw = seen.map(([user, item]) => cell(draws, user, item));
const [offset, scale] = [mean(raw), Math.sqrt(mean(raw.map((value) => (value - mean(raw)) ** 2)))];
const y = tabulate(9, 7, () => 0);
seen.forEach(([user, item], at) => (y.values[user * 7 + item] = (raw[at] - offset) / scale));
const everyCell = Array.from({ length: 63 }, (_, at) => [Math.floor(at / 7), at % 7]);

const edges = (graph) =>
  [...graph.values.keys()]
    .filter((at) => graph.values[at] > 0)
    .map((at) => ({ from: Math.floor(at / graph.rows), to: at % graph.rows, weight: graph.values[at] }));
const rows = seen.map(([user, item], at) => ({ user, item, value: raw[at] }));
const side = { userGraph: edges(graphs[0]), itemGraph: edges(graphs[1]) };
const paper = { model: 'mvgp', biases: false, diffusion: 1, ridge: 1, noise: 0.5, tolerance: 1e-5 };
const fitSmall = (options, extras = side) => fit(dataset(rows, extras), { ...paper, ...options });

function denseKernel(graph, diffusion = 1) {
  const degrees = times(
    graph,
    tabulate(graph.rows, 1, () => 1),
  ).values;
  const laplacian = tabulate(graph.rows, graph.rows, (a, b) =>
    a === b ? Math.sign(degrees[a]) : -cell(graph, a, b) / Math.sqrt(degrees[a] * degrees[b] || 1),
  );
  return spectral(laplacian, (value) => Math.exp(-diffusion * value) + 1);
}
const kernels = graphs.map((graph) => denseKernel(graph));
const between = (left, right, [users, items] = kernels) =>
  tabulate(
    left.length,
    right.length,
    (a, b) => cell(users, left[a][0], right[b][0]) * cell(items, left[a][1], right[b][1]),
  );
const precision = inverse(combine(between(seen, seen), identity(seen.length), (prior, one) => prior + 0.5 * one));
const gain = times(between(everyCell, seen), precision);
const processMean = times(gain, column(seen.map(([user, item]) => cell(y, user, item))));
const processCovariance = combine(
  between(everyCell, everyCell),
  times(gain, between(seen, everyCell)),
  (a, b) => a - b,
);

function priorIn(space) {
  const [user, item] = graphs.map((graph) =>
    kernelOf(space, {
      nodes: graph.rows,
      laplacian: normalizedLaplacian(space, sparsify(graph)),
      diffusion: 1,
      ridge: 1,
    }),
  );
  return { user, item, noise: 0.5 };
}

function proximalGradient([left, right], hilbert, nuclear) {
  const length = 1 / (4 + hilbert);
  const meanAt = (b) => times(times(left, b), flip(right));
  let b = tabulate(9, 7, () => 0);
  for (let step = 0; step < 400; step++) {
    const errors = combine(meanAt(b), y, (fitted, target) => (target === 0 ? 0 : fitted - target));
    const slope = times(times(flip(left), errors), right);
    b = shrink(
      combine(b, slope, (value, pull) => value - length * (pull + hilbert * value)),
      length * nuclear,
    );
  }
  return meanAt(b);
}

function predictsMean(model, expected, tolerance) {
  const clip = (value) => Math.min(Math.max(...raw), Math.max(Math.min(...raw), offset + scale * value));
  allClose(
    everyCell.map(([user, item]) => model.predict(user, item)),
    expected.values.map(clip),
    tolerance,
  );
}

test('with identity kernels and every cell, it thresholds and shrinks the singular values', async () => {
  const centre = mean([...draws.values]);
  const spread = Math.sqrt(mean([...draws.values].map((value) => (value - centre) ** 2)));
  const shrunk = shrink(
    combine(draws, draws, (value) => (value - centre) / spread),
    2,
  );
  for (const [variant, divisor] of [
    ['constrained', 1.5],
    ['trace', 1],
  ]) {
    const { values } = await complete(draws, { ...paper, variant, regularization: 2, standardize: false });
    allClose(
      values,
      shrunk.values.map((value) => centre + (spread * value) / divisor),
      3e-5,
      variant,
    );
  }
});

test('matches proximal gradient under either basis, from any seed, and says that it is optimal', async () => {
  const symmetric = kernels.map((kernel) => spectral(kernel, Math.sqrt));
  const triangular = kernels.map((kernel) => flip(factored(kernel, (_, root) => root.read())));
  for (const [variant, bases, seed] of [
    ['constrained', symmetric, 1],
    ['constrained', triangular, 2],
    ['trace', symmetric, 3],
  ]) {
    const model = await fitSmall({ variant, regularization: 2, seed });
    predictsMean(model, proximalGradient(bases, variant === 'trace' ? 0 : 0.5, 2), 5e-5);
    assert.match(model.info.notes.join(), /is certified optimal: at rank [2-6],/);
  }
});

test('does not claim the optimum when the rank or the iterations run out', async () => {
  const notes = async (options) => (await fitSmall({ regularization: 0.5, ...options })).info.notes.join();
  assert.match(await notes({ rank: 1 }), /not certified optimal, because the limit on the rank binds: at rank 1,/);
  assert.match(await notes({ iterations: 1 }), /not certified optimal: .* Raise iterations/);
});

test('the objective falls as the rank grows, and the certificate has the true spectral norm', () =>
  onThreads(1, async (space) => {
    // More items than Lanczos has vectors, and a flat spectrum.
    const targets = noise(110, 130, 5);
    const [user, item] = [110, 130].map((nodes) => kernelOf(space, { nodes }));
    const problem = { targets: sparsify(targets), prior: { user, item }, hilbert: 0.5, nuclear: 10 };
    const plan = { rank: 100, tolerance: 1e-3, key: 1 };
    const squares = symmetricEigen(space, place(space, 'doubleMatrix', times(targets, flip(targets))));
    close((await certify(space, problem, RANK_ZERO, plan)).spectralNorm, Math.sqrt(squares[0]), 1e-3);

    let [solution, certificate, loss] = [RANK_ZERO, undefined, inner(targets, targets) / 2];
    for (let round = 0; round < 20; round++) {
      ({ solution, certificate } = await grow(space, problem, solution, plan));
      if (certificate.status !== 'unfinished') break;
      const reached = (await measure(space, problem, solution)).loss;
      below(reached, loss);
      loss = reached;
    }
    assert.is(certificate.status, 'optimal');
    above(solution.singularValues.length, 8);
    allClose(
      solution.singularValues.slice(0, 9),
      squares.slice(0, 9).map((square) => (Math.sqrt(square) - 10) / 1.5),
      0.02,
    );
  }));

test('finite differences confirm both gradients', () =>
  withWorkspace((space) => {
    const objective = new Objective(space, { targets: sparsify(y), prior: priorIn(space), hilbert: 0.5, nuclear: 0.7 });
    const evaluate = synchronous((_, point, gradient) => objective.evaluate(point, gradient));
    const [point, gradient, spare] = [0, 1, 2].map(() => objective.blank(3));
    const [factors, slopes] = [objective.halves(point), objective.halves(gradient)];
    factors.user.write(noise(9, 3, 6).values);
    factors.item.write(noise(7, 3, 7).values);
    evaluate(space, point, gradient);
    for (const half of ['user', 'item']) {
      const differences = tabulate(factors[half].rows, 3, (row, k) => {
        const start = factors[half].row(row)[k];
        const at = (shift) => ((factors[half].row(row)[k] = start + shift), evaluate(space, point, spare));
        return [(at(0.1) - at(-0.1)) / 0.2, at(0)][0];
      });
      sameMatrix(readPadded(slopes[half]), differences, 1e-3, half);
    }
  }));

test('inverseCurvatures matches its plain twin', () =>
  withWorkspace((space) => {
    const [other, shifts, inverses] = [noise(7, 5), [1, 2, 3, 4, 5], space.matrix(9, 5)];
    space.kernels.inverseCurvatures(
      0,
      9,
      space.pattern(sparsify(y)),
      place(space, 'matrix', other),
      3,
      space.floats(shifts),
      inverses,
    );
    const sums = times(
      combine(y, y, (value) => Number(value !== 0)),
      combine(other, other, (a, b) => a * b),
    );
    sameMatrix(
      readPadded(inverses),
      tabulate(9, 5, (row, k) => 1 / (shifts[k] + 3 * cell(sums, row, k))),
      1e-6,
    );
  }));

test('the plain form is the dense process, and every form has its variances', async () => {
  predictsMean(await fitSmall({ variant: 'plain' }), processMean, 2e-5);
  const variances = everyCell.map((_, at) => cell(processCovariance, at, at) + 0.5);
  withWorkspace((space) => {
    const prior = priorIn(space);
    allClose(
      everyCell.map(([user, item]) => ratingVariance(space, prior, sparsify(y), user, item)),
      variances,
      2e-5,
    );
  });
  for (const options of [{ variant: 'plain' }, { regularization: 0.5 }, { regularization: 3 }]) {
    const model = await load((await fitSmall(options)).save());
    const amplitudes = everyCell.map(([user, item], at) => model.interval(user, item).sd ** 2 / variances[at]);
    below(Math.max(...amplitudes) / Math.min(...amplitudes), 1.0001);
  }
});

test('a visitor gets the answers of a user without edges who has the same ratings', async () => {
  const history = rows.filter(({ user }) => user === 0).map(({ item, value }) => ({ item, value }));
  for (const options of [{ variant: 'plain' }, { regularization: 2 }]) {
    const model = await fitSmall(options);
    const answers = (who) =>
      [0, 1, 2, 3, 4, 5, 6].flatMap((item) => [model.predict(who, item), model.interval(who, item).sd]);
    allClose(answers({ history }), answers(0), 1e-4);
  }
});

test('learning follows the dense update of the noise and the dense slope in each kernel', () =>
  onThreads(1, async (space) => {
    const moments = combine(processCovariance, times(processMean, flip(processMean)), (a, b) => a + b);
    const cost = (moved, diffusion) => {
      const prior = between(
        everyCell,
        everyCell,
        graphs.map((graph, at) => denseKernel(graph, at === moved ? diffusion : 1)),
      );
      return (factored(prior, logDeterminant) + inner(inverse(prior), moments)) / 2;
    };
    const slopes = [0, 1].map((moved) => (cost(moved, 1.001) - cost(moved, 0.999)) / 0.002);
    const expected = mean(
      seen
        .map(([user, item]) => user * 7 + item)
        .map((at) => (y.values[at] - processMean.values[at]) ** 2 + cell(processCovariance, at, at)),
    );

    const prior = priorIn(space);
    const { weights, squaredError } = await solvePlain(space, prior, sparsify(y), 1e-6);
    const [left, right] = kernels.map((kernel) => spectral(kernel, (value) => 1 / Math.sqrt(value)));
    const b = times(times(left, { ...y, values: processMean.values }), right);
    const roots = { user: place(space, 'matrix', b), item: place(space, 'matrix', flip(b)) };
    for (const fitted of [{ weights: weights.values }, { roots }]) {
      const signals = await learningSignals(space, prior, sparsify(y), { ...fitted, squaredError }, ['user', 'item']);
      close(signals.noise, expected, 1e-5);
      allClose(signals.slopes, slopes, 1e-3);
    }
    for (const variant of ['plain', 'constrained']) {
      const { notes } = (await fitSmall({ variant, learnNoise: true, learnKernel: true, iterations: 2 })).info;
      assert.match(notes.join(), /learned noise 0\.\d.*diffusion (1.25|0.75) for the userGraph.*itemGraph/);
      if (variant === 'plain') assert.match(notes.join(), `noise ${expected.toPrecision(3)}`);
    }
  }));

test('self-loops, repeated edges and zero weights change nothing', async () => {
  const userGraph = [
    ...side.userGraph,
    ...side.userGraph,
    { from: 3, to: 3, weight: 9 },
    { from: 0, to: 1, weight: 0 },
  ];
  predictsMean(await fitSmall({ variant: 'plain' }, { ...side, userGraph }), processMean, 2e-5);
});

const COLD = ['u0', 'u1', 'u2', 'u10', 'u20', 'u30'];
const { userGraph } = sideData();
const ownShare = (model, users, ask = (user) => user) =>
  mean(
    users.flatMap((user) =>
      model.recommend(ask(user), { count: 5 }).map(({ item }) => Number(groupOf(item) === groupOf(user))),
    ),
  );
const withoutCold = (all) =>
  dataset(
    all.filter(({ user }) => !COLD.includes(user)),
    { userGraph },
  );

test('a user known only through the graph gets personal predictions and recommendations', async () => {
  const { train } = tastes();
  for (const variant of ['constrained', 'plain']) {
    const model = await fit(withoutCold(train), { model: 'mvgp', variant });
    below(
      rmse(
        model,
        train.filter(({ user }) => COLD.includes(user)),
      ),
      variant === 'plain' ? 1.25 : 0.8,
      variant,
    );
    above(ownShare(model, COLD), 0.8, variant);
  }
});

test('ranks positive-only rows, for users, visitors and users known only through the graph', async () => {
  const { train } = clicks();
  const users = Array.from({ length: 20 }, (_, at) => `u${at + 40}`);
  const visitor = (user) => ({ history: train.filter((row) => row.user === user).map(({ item }) => item) });
  const model = await fit(withoutCold(train), { model: 'mvgp' });
  assert.equal([model.info.feedback, model.info.parts[0].task], ['implicit', 'ranking']);
  assert.match(model.info.notes.join(), /certified optimal: at rank (\d+, ){5}the/);
  for (const share of [ownShare(model, users), ownShare(model, users, visitor), ownShare(model, COLD)])
    above(share, 0.85);
  const plain = await fit(withoutCold(train), { model: 'mvgp', variant: 'plain' });
  above(ownShare(plain, COLD), 0.7);
  assert.ok(plain.recommend(visitor('u40')).every(({ score }) => Number.isFinite(score)));
});

/** Use falls steeply from the first item to the last, and is `lift` times likelier within a user's own group. */
function skewedClicks(lift) {
  const { uniform } = generator(4);
  const [train, held] = [[], []];
  for (let user = 0; user < 150; user++)
    for (let item = 0; item < 300; item++)
      if (uniform() < (((user - item) % 3 === 0 ? lift : 1) * 3) / (item + 4))
        (uniform() < 0.3 ? held : train).push({ user, item });
  return { train, held };
}

test('ranks as well as popular where only popularity matters, and better where tastes do', async () => {
  for (const [lift, least] of [
    [1, 0.97],
    [4, 1.1],
  ]) {
    const { train, held } = skewedClicks(lift);
    const { ndcg, baselines } = await evaluate(await fit(train, { model: 'mvgp', samples: 2, rank: 12 }), held);
    above(ndcg, least * baselines.popular.ndcg, `lift ${lift}`);
  }
});

test('on clicks, chooses the weight whose lists are best on the validation rows', async () => {
  const { train, held } = skewedClicks(1);
  const options = { model: 'mvgp', samples: 1, rank: 12, iterations: 3, biases: false };
  const ndcgOf = async (more) => (await evaluate(await fit(train, { ...options, ...more }), held)).ndcg;
  const best = Math.max(await ndcgOf({ regularization: 10 }), await ndcgOf({ regularization: 3 }));
  above(await ndcgOf({ validation: held }), 0.98 * best);
});

test('says when it has rank 0, and then ranks by popularity', async () => {
  assert.match(
    (await fitSmall({ regularization: 99, biases: true })).info.notes.join(),
    /rank 0, so it predicts by biases/,
  );
  assert.not.match((await fitSmall({ regularization: 2 })).info.notes.join(), /rank 0/);
  const { train } = skewedClicks(1);
  const model = await fit(train, { model: 'mvgp', regularization: 99, samples: 1 });
  assert.match(model.info.notes.join(), /rank 0, so it ranks by popularity alone\./);
  const counts = model
    .recommend(0, { count: 8, includeSeen: true })
    .map(({ item }) => train.filter((row) => row.item === item).length);
  counts.slice(1).forEach((count, at) => below(count, counts[at] + 4));
});

test('refuses what it cannot do, naming the cause', async () => {
  await refuses(
    () => fitSmall({}, { itemGraph: [{ from: 1, to: 2, weight: -1 }] }),
    'BAD_VALUE',
    /itemGraph has 1 negative weight/,
  );
  await refuses(() => fitSmall({ variant: 'plain', regularization: 1 }), 'BAD_OPTION', /no nuclear norm/);
  await refuses(() => fitSmall({ learnKernel: true }, {}), 'MISSING_DATA', /needs a userGraph/);
  await refuses(() => fit(clicks().train, { model: 'mvgp', learnNoise: true }), 'BAD_OPTION', /needs ratings/);
  const users = Int32Array.from({ length: 50_000 }, (_, at) => at);
  const wide = dataset({ users, items: users.map((at) => at % 9), values: users.map((at) => 1 + (at % 5)) });
  await refuses(() => fit(wide, { model: 'mvgp', learnNoise: true }), 'TOO_LARGE', /at most 2,000 rows/);
  await refuses(() => fit(wide, { model: 'mvgp', variant: 'plain' }), 'TOO_LARGE', /constrained variant/);
});

test.run();
