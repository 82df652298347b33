// That mlc-hmf and grople are the thesis's methods.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { keysFor } from '../../src/data/keys.js';
import { evaluateLabels, fitLabels } from '../../src/index.js';
import { gemm } from '../../src/linalg/products.js';
import { apply } from '../../src/models/common/graph/operator.js';
import { decodeLabelModel } from '../../src/multilabel/file.js';
import { LabelEmbedding } from '../../src/multilabel/grople/embedding.js';
import { fitFeatureMap, mapProblem } from '../../src/multilabel/grople/feature-map.js';
import { nodeObjective } from '../../src/multilabel/mlc-hmf/node.js';
import { growTree } from '../../src/multilabel/mlc-hmf/tree.js';
import { above, below, close, refuses } from '../support/assertions.js';
import { cell, flip, noise, onThreads, place, sparsify, tabulate, times } from '../support/dense.js';
import { tagged } from '../support/labelled.js';

const total = (values, term = (value) => value) => [...values].reduce((sum, value, at) => sum + term(value, at), 0);
const squares = ({ values }) => total(values, (value) => value * value);
const minus = (a, b) => tabulate(a.rows, a.columns, (row, column) => cell(a, row, column) - cell(b, row, column));
const signOf = (a) => tabulate(a.rows, a.columns, (row, column) => (cell(a, row, column) > 0 ? 1 : -1));
const listed = ({ rows, columns, values }) =>
  Array.from({ length: rows }, (_, row) => [...values.slice(row * columns, (row + 1) * columns)]);
const positives = (a) => listed(a).map((row) => row.flatMap((value, at) => (value > 0 ? at : [])));

function checkGradient(objective, point, gradient) {
  const moved = (at, by) => ({
    ...point,
    values: Float64Array.from(point.values, (value, other) => value + (other === at ? by : 0)),
  });
  gradient.values.forEach((slope, at) =>
    close(slope, (objective(moved(at, 1e-5)) - objective(moved(at, -1e-5))) / 2e-5, 2e-3),
  );
}

test('a node’s gradient matches finite differences', () =>
  onThreads(1, async (space) => {
    const [x, y, u, v] = [noise(11, 5, 1), signOf(noise(11, 7, 2)), noise(5, 3, 3), noise(7, 3, 4)];
    const hinge = (z) => (z >= 1 ? 0 : z > 0 ? (1 - z) ** 2 / 2 : 0.5 - z);
    const plain = (u, v) =>
      total(times(times(x, u), flip(v)).values, (score, at) => hinge(score * y.values[at])) +
      0.35 * (squares(u) + squares(v));
    const node = nodeObjective(space, space.csr(sparsify(x)), place(space, 'matrix', y), 3, 0.7);
    node.featureFactors.write(u.values);
    node.labelFactors.write(v.values);
    close(await node.evaluate(), plain(u, v), 1e-3);
    const { values } = node.gradient.read();
    checkGradient((moved) => plain(moved, v), u, { values: values.slice(0, 15) });
    checkGradient((moved) => plain(u, moved), v, { values: values.slice(24) });
  }));

test('the tree fits two regions with opposite rules, which one model cannot', async () => {
  const regions = (seed) => {
    const { features } = tagged(160, seed);
    return {
      features: features.map(([a, b], row) => [a, b, row % 2 ? 9 : -9]),
      labels: features.map((own, row) => ['a', 'b'].filter((_, at) => own[at] > 0 === (row % 2 === 0))),
    };
  };
  const loss = async (variant) =>
    evaluateLabels(await fitLabels(regions(1), { model: 'mlc-hmf', variant, standardize: false, rank: 2 }), regions(2))
      .hammingLoss;
  below(await loss('tree'), 0.06);
  above(await loss('single'), 0.35);
});

test('kept rows are disjoint and within the tolerance, and a tolerance of 1 gives two models', () =>
  onThreads(1, async (space) => {
    const [x, y] = [noise(120, 4, 5), signOf(noise(120, 4, 6))];
    const options = { rank: 2, regularization: 0.1, iterations: 30, depth: 4, smallestNode: 5 };
    const context = { space, features: sparsify(x), labels: positives(y), labelCount: 4, key: keysFor(1), report() {} };
    const grow = (tolerance) => growTree({ ...context, options: { ...options, tolerance } });
    for (const tolerance of [0, 0.25]) {
      const nodes = await grow(tolerance);
      above(nodes.length, 2);
      const kept = nodes.flatMap((node) => node.kept);
      assert.is(new Set(kept).size, kept.length);
      for (const { featureFactors, labelFactors, kept, passed } of nodes) {
        const errors = listed(minus(signOf(times(times(x, featureFactors), flip(labelFactors))), y));
        const isWithin = (row) => errors[row].filter(Boolean).length / 4 <= tolerance;
        assert.ok(kept.every(isWithin) && !passed.some(isWithin));
      }
    }
    assert.is((await grow(1)).length, 2);
  }));

test('a node’s rows are a cluster of the features', () =>
  onThreads(1, async (space) => {
    const scatter = noise(40, 2, 5);
    const features = sparsify(tabulate(40, 2, (row, column) => cell(scatter, row, column) + (row % 2 ? 9 : -9)));
    const options = { rank: 1, regularization: 1, iterations: 2, depth: 1, smallestNode: 5, tolerance: 1 };
    const context = { space, features, labels: positives(scatter), labelCount: 2, key: keysFor(1), report() {} };
    const nodes = await growTree({ ...context, options });
    assert.equal(nodes.map(({ kept }) => total(kept, (row) => row % 2) / kept.length).sort(), [0, 1]);
  }));

test('the models of the nearest kept rows vote, and a tie says no', async () => {
  const data = { features: listed(noise(80, 3, 7)), labels: positives(noise(80, 4, 8)).map((own) => own.map(String)) };
  const model = await fitLabels(data, { model: 'mlc-hmf', standardize: false, neighbours: 4, tolerance: 0.25 });
  const { keptRows, keptNodes, ...factors } = decodeLabelModel(model.save()).parameters;
  let ties = 0;
  for (const query of listed(noise(20, 3, 9))) {
    const row = { rows: 1, columns: 4, values: [...query, 1] };
    const distance = (kept) => total(row.values, (value, at) => (value - keptRows.values[4 * kept + at]) ** 2);
    const voters = [...keptNodes.keys()]
      .sort((a, b) => distance(a) - distance(b))
      .slice(0, 4)
      .map((kept) => keptNodes[kept]);
    const ballots = voters.map((node) =>
      signOf(times(times(row, factors[`featureFactors${node}`]), flip(factors[`labelFactors${node}`]))),
    );
    const votes = model.info.labels.map((_, label) => total(ballots, ({ values }) => values[label]));
    ties += votes.filter((vote) => vote === 0).length;
    assert.equal(model.predict(query).sort(), model.info.labels.filter((_, label) => votes[label] > 0).sort());
  }
  above(ties, 0);
});

test('a tree that keeps nothing says so, and falls back on one model', async () => {
  const model = await fitLabels(tagged(), { model: 'mlc-hmf', smallestNode: 1000, rank: 3 });
  assert.match(model.info.notes[0], /No node kept a row/);
  below(evaluateLabels(model, tagged(50, 2)).hammingLoss, 0.1);
});

/** Three groups of four labels, each group a noisy copy of one coin. */
const [coins, jitter] = [signOf(noise(60, 3, 10)), noise(60, 12, 11)];
const grouped = tabulate(
  60,
  12,
  (row, label) => cell(coins, row, label % 3) * ((row * 5 + label * 7) % 23 === 0 ? -1 : 1),
);

test('the embedding descends to a point where each group’s rows meet the optimality conditions', () =>
  onThreads(1, async (space) => {
    const signs = place(space, 'matrix', grouped);
    const gram = space.doubleMatrix(12, 12);
    await gemm(space, signs, signs, gram, { transposeA: true });
    const groups = Array.from({ length: 12 }, (_, label) => label % 3);
    const options = { rank: 8, groups: 3, regularization: 1, groupSparsity: 5, steps: 300 };
    const embedding = new LabelEmbedding(space, gram, space.ints(groups), options);
    await embedding.start(signs, 1);
    let loss = Infinity;
    for (let sweep = 0; sweep < 40; sweep++) {
      const before = loss;
      below((loss = await embedding.sweep()), before + 1e-4);
    }
    const u = times(grouped, (await embedding.projection(embedding.labelFactors)).read());
    const parts = (matrix) =>
      listed(flip(matrix)).map((row) => [0, 1, 2].map((group) => row.filter((_, label) => groups[label] === group)));
    const residual = () => minus(times(u, flip(embedding.labelFactors.read())), grouped);
    close(
      loss,
      squares(residual()) +
        squares(u) +
        5 * total(parts(embedding.labelFactors.read()).flat(), (part) => Math.hypot(...part)),
      1e-2,
    );

    await embedding.updateLabels();
    const rows = parts(embedding.labelFactors.read());
    const slopes = parts(times(flip(residual()), u)).flat();
    rows.flat().forEach((part, at) => {
      const length = Math.hypot(...part);
      if (length === 0) below(2 * Math.hypot(...slopes[at]), 5.02);
      else part.forEach((value, label) => close(2 * slopes[at][label], (-5 * value) / length, 0.02));
    });
    const used = rows.map((row) => row.filter((part) => part.some(Boolean)).length);
    assert.ok(
      used.some((count) => count === 1 || count === 2),
      'a factor serves some groups and not others',
    );
  }));

test('spectral clustering finds planted groups of labels', async () => {
  const data = {
    features: listed(jitter),
    labels: positives(grouped).map((own) => own.map((label) => 'abc'[label % 3] + label)),
  };
  const { info } = await fitLabels(data, { groups: 3, iterations: 2 });
  assert.equal(info.groups.map((group) => group.map((label) => label[0]).join('')).sort(), ['aaaa', 'bbbb', 'cccc']);
});

test('a fit drops factors group by group', async () => {
  const data = { features: listed(jitter), labels: positives(grouped).map((own) => own.map(String)) };
  const model = await fitLabels(data, { groups: 3, regularization: 1, groupSparsity: 5 });
  const { labelFactors, labelGroups } = decodeLabelModel(model.save()).parameters;
  const zeros = listed(labelFactors).map((row) => String(row.map((value) => value === 0)));
  assert.is(new Set(zeros).size, 3);
  assert.is(new Set(zeros.map((pattern, label) => pattern + labelGroups[label])).size, 3);
});

const [x, embedded] = [noise(25, 6, 12), noise(25, 3, 13)];
const centred = listed(flip(embedded)).map((column) => column.map((value) => value - total(column) / 25));
const withMap = (solver, options, use) =>
  onThreads(1, async (space) => {
    const settings = { variant: 'published', correlation: 0, sparsity: 0, steps: 400, ...options };
    return use(await solver(space, space.csr(sparsify(x)), place(space, 'matrix', embedded), settings, 1), space);
  });

test('the feature map’s gradient matches finite differences', () =>
  withMap(mapProblem, { correlation: 3 }, async ({ gradient }, space) => {
    const correlation = (a, b) => total(a, (value, at) => value * b[at]) / Math.hypot(...a) / Math.hypot(...b);
    const r = tabulate(3, 3, (a, b) => 1 - correlation(centred[a], centred[b]));
    const plain = (z) =>
      squares(minus(times(x, z), embedded)) + 1.5 * total(times(z, r).values, (value, at) => value * z.values[at]);
    const [z, slopes] = [noise(6, 3, 14), space.matrix(6, 3)];
    await apply(space, gradient, place(space, 'matrix', z), slopes);
    checkGradient(plain, z, slopes.read());
  }));

test('without the correlation penalty the map is least squares, or a lasso for each column', async () => {
  const spread = Math.hypot(...centred.flat()) / Math.sqrt(75);
  for (const sparsity of [0, 3]) {
    const z = await withMap(fitFeatureMap, { sparsity }, ({ map }) => map.read());
    times(flip(x), minus(times(x, z), embedded)).values.forEach((half, at) => {
      if (z.values[at] === 0) below(Math.abs(2 * half), sparsity * spread + 1e-3);
      else close(2 * half, -sparsity * spread * Math.sign(z.values[at]), 1e-3);
    });
    assert.is(z.values.includes(0), sparsity > 0);
    assert.ok(z.values.some(Boolean));
  }
});

test('the published penalty diverges where features repeat, and the convex one does not', async () => {
  const { features, labels } = tagged();
  const data = {
    features: features.map((row) => [...row, ...row]).map((row, at) => [...row, row[0] + at * 1e-4]),
    labels,
  };
  const options = { correlation: 20, sparsity: 0 };
  await refuses(() => fitLabels(data, { ...options, variant: 'published' }), 'DIVERGED', /no minimum.*"convex"/);
  below(evaluateLabels(await fitLabels(data, options), data).hammingLoss, 0.1);
  below(evaluateLabels(await fitLabels(tagged(), { variant: 'published' }), tagged(50, 2)).hammingLoss, 0.12);
});

test('grople says when its groups or its correlation penalty are idle, and not when they act', async () => {
  const data = { features: listed(jitter), labels: positives(grouped).map((own) => own.map(String)) };
  const idle = async (options) =>
    (await fitLabels(data, { groups: 3, iterations: 5, ...options })).info.notes.map(
      (note) => note.match(/^The (\w+).* next to nothing/)[1],
    );
  assert.equal(await idle({ groupSparsity: 1e-6, correlation: 1e-3 }), ['groups', 'correlation']);
  assert.equal(await idle({ regularization: 1, groupSparsity: 5, correlation: 10 }), []);
  assert.equal(await idle({ groupSparsity: 0, correlation: 0 }), []);
});

test.run();
