import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit, load } from '../../src/index.js';
import { invertSymmetricSync } from '../../src/linalg/cholesky.js';
import { laplacianOf } from '../../src/models/common/graph/laplacian.js';
import { edgeCovariances, uncontestedEdges } from '../../src/models/gpmf/contested.js';
import { improveSide, penalty } from '../../src/models/grals/side.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { corruptedBlocks, removedShare } from '../support/contested.js';
import {
  cell,
  flip,
  noise,
  onThreads,
  place,
  readPadded,
  sameMatrix,
  sparsify,
  tabulate,
  times,
} from '../support/dense.js';
import { generator, groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';

const { train, test: held } = tastes();
const { userGraph, itemGraph, userFeatures } = sideData();
const linked = dataset(train, { userGraph, itemGraph });
const blocks = corruptedBlocks({ size: 100, rank: 6, observed: 0.4 });
const corrupted = dataset(blocks.train, blocks.side);

// A small side with an unrated node (0), an isolated one (8) and more ratings in a row than the kernel takes at once.
const [NODES, OTHERS, RANK, COUPLING, RIDGE] = [9, 150, 5, 1.5, 0.3];
const draws = noise(NODES, OTHERS);
const ratings = tabulate(NODES, OTHERS, (row, at) =>
  row === 1 || (row > 0 && at % 40 === row) ? cell(draws, row, at) : 0,
);
const weights = tabulate(NODES, NODES, (a, b) =>
  a < 8 && b < 8 && [1, 3].includes(Math.abs(a - b)) ? (a + b) / 8 : 0,
);
const fixed = noise(OTHERS, RANK, 2);
const degrees = times(
  weights,
  tabulate(NODES, 1, () => 1),
).values;
const precision = tabulate(NODES, NODES, (a, b) =>
  a === b ? RIDGE + COUPLING * degrees[a] : -COUPLING * cell(weights, a, b),
);

const gram = (row, d, e) =>
  mean(
    Array.from({ length: OTHERS }, (_, at) => (cell(ratings, row, at) ? cell(fixed, at, d) * cell(fixed, at, e) : 0)),
  ) * OTHERS;

const inverted = (dense) =>
  withWorkspace((space) => {
    const matrix = place(space, 'doubleMatrix', dense);
    invertSymmetricSync(space, matrix);
    return matrix.read();
  });

const covariances = Array.from({ length: RANK }, (_, d) =>
  inverted(tabulate(NODES, NODES, (a, b) => cell(precision, a, b) + (a === b ? gram(a, d, d) : 0))),
);
const exactCovariance = (a, b) => mean(covariances.map((covariance) => cell(covariance, a, b)));

const withSide = (rows, action) =>
  onThreads(1, (space) => {
    const prior = { laplacian: laplacianOf(space, sparsify(weights)), coupling: COUPLING, ridge: RIDGE };
    const free = space.floats(RANK).fill(1);
    const side = {
      ratings: space.csr(sparsify(ratings)),
      rows: place(space, 'matrix', rows),
      free,
      prior,
    };
    return action(space, side, place(space, 'matrix', fixed));
  });

test('converged conjugate gradients match a dense solve of the whole side', () =>
  withSide(noise(NODES, RANK, 3), async (space, side, others) => {
    const hessian = tabulate(NODES * RANK, NODES * RANK, (row, column) => {
      const [a, b, d, e] = [Math.floor(row / RANK), Math.floor(column / RANK), row % RANK, column % RANK];
      return (a === b ? gram(a, d, e) : 0) + (d === e ? cell(precision, a, b) : 0);
    });
    const { values } = times(inverted(hessian), { ...times(ratings, fixed), rows: NODES * RANK, columns: 1 });
    const solution = { rows: NODES, columns: RANK, values };
    await improveSide(space, side, others, 200);
    sameMatrix(readPadded(side.rows), solution, 2e-4);
    const products = times(flip(solution), times(precision, solution));
    close(
      await penalty(space, side),
      products.values.reduce((sum, value, at) => sum + (at % (RANK + 1) ? 0 : value), 0),
      1e-3,
    );
  }));

test('with the graphs fixed, the objective never rises', async () => {
  for (const biases of [true, false]) {
    const { curve } = (await fit(linked, { model: 'grals', biases, startIterations: 0 })).info;
    curve.slice(1).forEach(({ loss }, at) => below(loss, curve[at].loss * (1 + 1e-6)));
    below(curve.at(-1).loss, 0.8 * curve[0].loss);
  }
});

test('sampled covariances approach the exact ones as 1/√K', () =>
  withSide(noise(NODES, RANK), async (space, side, others) => {
    const edges = space.csr(sparsify(weights));
    const exact = [...weights.values.keys()]
      .filter((at) => weights.values[at] > 0)
      .map((at) => exactCovariance(Math.floor(at / NODES), at % NODES));
    const error = async (samples) => {
      const squares = [];
      for (let seed = 0; seed < 4; seed++) {
        const sums = (await edgeCovariances(space, side, others, edges, { samples, key: keysFor(seed) })).read();
        squares.push(...exact.map((value, at) => (sums[at] / RANK - value) ** 2));
      }
      return Math.sqrt(mean(squares));
    };
    const [coarse, fine] = [await error(10), await error(250)];
    close(coarse / fine, 5, 2.5, 'ratio');
    below(fine, 0.15 * mean(exact));
  }));

test('the covariance rescues an edge whose mean product is slightly negative', async () => {
  const survives = (share, variance) => {
    const product = -share * exactCovariance(3, 4);
    return withSide(
      tabulate(NODES, RANK, (row) => (row === 3 ? product : 1)),
      async (space, side, others) => {
        const contest = {
          rank: RANK,
          samples: 200,
          key: keysFor(1),
          agreement: 0,
          noise: variance,
          statistic: 'printed',
        };
        const { offsets, indices } = await uncontestedEdges(space, sparsify(weights), side, others, contest);
        return indices.subarray(offsets[3], offsets[4]).includes(4);
      },
    );
  };
  assert.equal([await survives(0.6, 1), await survives(1.5, 1), await survives(0.6, 0)], [true, false, false]);
});

test('keeping every edge is grals, and keeping none is ridge ALS', async () => {
  const predictions = async (data, options) => (await fit(data, { seed: 1, ...options })).predictMany(held);
  assert.equal(
    await predictions(linked, { model: 'gpmf', agreement: -1e9 }),
    await predictions(linked, { model: 'grals' }),
  );
  const plain = { biases: false, startIterations: 5 };
  allClose(
    await predictions(linked, { model: 'gpmf', agreement: 1e9, ...plain }),
    await predictions(dataset(train), { model: 'grals', ...plain }),
    1e-4,
  );
});

test('corrupted edges go far more often than true ones, which beats pruning at random', async () => {
  const options = { seed: 1, rank: 6, smoothing: 10 };
  const model = await fit(corrupted, { model: 'gpmf', ...options });
  const kept = model.graphs();
  const { uniform } = generator(2);
  const thinned = {};
  for (const name of ['userGraph', 'itemGraph']) {
    const given = blocks.side[name];
    above(removedShare(given, kept[name], false), 0.35, 'corrupted');
    below(removedShare(given, kept[name], true), 0.03, 'true');
    thinned[name] = given.filter(() => uniform() < kept[name].length / given.length);
  }
  const errorWith = async (graphs) =>
    rmse(await fit(dataset(blocks.train, graphs), { model: 'grals', ...options }), blocks.test);
  const atRandom = await errorWith(thinned);
  below(rmse(model, blocks.test), 0.9 * atRandom);
  below(await errorWith(kept), 0.9 * atRandom, 'another model on the kept edges');
});

test('more agreement keeps fewer edges, and a later round can bring one back', async () => {
  const kept = async (options) =>
    (await fit(corrupted, { model: 'gpmf', seed: 1, iterations: 6, ...options }))
      .graphs()
      .userGraph.map(({ from, to }) => `${from} ${to}`);
  const [once, sparse] = [await kept(), await kept({ agreement: 0.05 })];
  assert.ok(sparse.length < once.length && sparse.every((edge) => once.includes(edge)));
  const [first, later] = [once, await kept({ rounds: 3 })];
  assert.ok(later.some((edge) => !first.includes(edge)));
});

test('edges are never judged by random factors', async () => {
  const model = await fit(corrupted, { model: 'gpmf', seed: 1, rank: 6, startIterations: 0, iterations: 1 });
  below(removedShare(blocks.side.userGraph, model.graphs().userGraph, true), 0.03, 'true');
  above(removedShare(blocks.side.userGraph, model.graphs().userGraph, false), 0.35, 'corrupted');
  assert.match(model.info.notes.join(), /raised startIterations from 0 to 5/);
});

test('says when it removes no edge or every edge, or has none', async () => {
  const notes = async (data, options) =>
    (await fit(data, { model: 'gpmf', iterations: 1, ...options })).info.notes.join();
  assert.match(await notes(linked, { agreement: -1e9 }), /removed no edge between users/);
  assert.match(await notes(linked, { agreement: 1e9 }), /removed every edge between items/);
  assert.not.match(await notes(corrupted), /removed/);
  assert.match(
    await notes(dataset(train, { userGraph: [{ from: 'u1', to: 'u1' }] })),
    /plain alternating least squares/,
  );
});

test('on uncentred ratings only the centred statistic removes edges', async () => {
  const rivals = Array.from({ length: 89 }, (_, at) => ({ from: `u${at}`, to: `u${at + 1}` }));
  const kept = async (statistic) =>
    (await fit(dataset(train, { userGraph: rivals }), { model: 'gpmf', seed: 1, biases: false, statistic })).graphs()
      .userGraph.length;
  assert.is(await kept('printed'), 89);
  below(await kept(undefined), 70);
});

test('the kept graph survives saving, with its weights and without loops or repeats', async () => {
  const edges = [
    { from: 'u0', to: 'u3', weight: 0.3 },
    { from: 'u3', to: 'u0', weight: 0.3 },
    { from: 'u3', to: 'u3' },
    { from: 'u0', to: 'u1' },
    { from: 7, to: 'u1' },
  ];
  const model = await fit(dataset(train, { userGraph: edges }), { model: 'gpmf' });
  const expected = [edges[0], { from: 'u1', to: 7, weight: 1 }];
  assert.equal((await load(model.save())).graphs(), { userGraph: expected });
  await refuses(async () => (await fit(train, { model: 'biases' })).graphs(), 'UNSUPPORTED', /biases learns no graphs/);
});

for (const model of ['grals', 'gpmf']) {
  const isCold = ({ user }) => Number(user.slice(1)) % 5 === 0;
  const warm = train.filter((row) => !isCold(row));
  const inGroup = (user, list) => mean(list.map(({ item }) => Number(groupOf(item) === groupOf(user))));

  test(`${model} serves a user known only through the graph`, async () => {
    const fitted = await load((await fit(dataset(warm, { userGraph }), { model })).save());
    below(rmse(fitted, train.filter(isCold)), 1);
    for (const user of ['u0', 'u5', 'u10']) assert.is(inGroup(user, fitted.recommend(user)), 1);
  });

  test(`${model} places a visitor among the users with similar features`, async () => {
    const fitted = await load((await fit(dataset(train, { userFeatures }), { model })).save());
    for (const group of [0, 1, 2])
      assert.is(inGroup(`u${group}`, fitted.recommend({ features: { group: `g${group}` } })), 1);
  });

  test(`${model} refuses negative weights, and ignores the unit of the others`, async () => {
    const weighing = (weight) =>
      fit(dataset(train, { itemGraph: itemGraph.map((edge) => ({ ...edge, weight })) }), { model, seed: 1 });
    await refuses(() => weighing(-1), 'BAD_VALUE', /itemGraph has 180 negative weights/);
    allClose((await weighing(1024)).predictMany(held), (await weighing(1)).predictMany(held), 1e-3);
  });
}

test('without biases, unknown ids get the mean rating', async () => {
  const model = await fit(linked, { model: 'grals', biases: false });
  const expected = mean(train.map(({ value }) => value));
  allClose([model.predict('stranger', 'i1'), model.predict('u1', 'novelty')], [expected, expected], 1e-5);
  below(rmse(model, held), 0.6);
});

test.run();
