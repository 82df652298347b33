import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { complete, dataset, fit, load } from '../../src/index.js';
import { packedSize } from '../../src/models/common/moments.js';
import { withinReach } from '../../src/models/kpmf/band.js';
import { descend, gradientOf } from '../../src/models/kpmf/gradient.js';
import { integrateOut, marginalPasses } from '../../src/models/kpmf/marginal.js';
import { stochasticPasses } from '../../src/models/kpmf/stochastic.js';
import { above, allClose, below, refuses } from '../support/assertions.js';
import { cell, flip, identity, noise, readPadded, sameMatrix, sparsify, tabulate, times } from '../support/dense.js';
import {
  combine,
  energy,
  finiteDifferences,
  invert,
  marginalEnergy,
  NOISE,
  pick,
  precisionOf,
  problem,
  range,
  ratings,
  scaled,
  SMOOTHING,
  userGraph,
  USERS,
} from '../support/kpmf.js';
import { masked, squaredError } from '../support/matrices.js';
import { generator, groupOf, mean, rmse, sideData, tastes } from '../support/planted.js';

const KERNELS = ['regularized-laplacian', 'diffusion', 'commute-time', 'rbf', 'polynomial'];
const VARIANTS = ['gradient', 'stochastic', 'marginal'];
const kpmf = (rows, side, options) => fit(dataset(rows, side), { model: 'kpmf', seed: 1, iterations: 15, ...options });
const read = ({ rows }) => {
  const matrix = readPadded(rows);
  return { ...matrix, values: Float64Array.from(matrix.values) };
};

for (const kernel of KERNELS) {
  test(`${kernel}: full and marginal gradients match finite differences`, async () => {
    const { space, model, U, V, rows } = await problem({ kernel });
    const S = precisionOf(kernel);
    const half = { side: model.users, fixed: model.items, noise: NOISE };
    sameMatrix(
      readPadded(await gradientOf(space, half)),
      finiteDifferences((X) => energy(rows, S, X, V), U),
      2e-3,
    );

    const marginal = { ...half, partnerCovariances: space.matrix(USERS, packedSize(U.columns)) };
    await integrateOut(space, marginal);
    sameMatrix(
      readPadded(await gradientOf(space, marginal)),
      finiteDifferences((X) => marginalEnergy(rows, S, X), U),
      2e-3,
    );
  });
}

test('without side data it follows PMF step for step', async () => {
  const start = await problem({ stepping: 'constant', learningRate: 0.01 }, {});
  const { context, space, model, rows } = start;
  let { U, V } = start;
  for (let pass = 0; pass < 3; pass++) {
    U = combine(
      U,
      finiteDifferences((X) => energy(rows, identity(USERS), X, V), U),
      -0.01,
    );
    V = combine(
      V,
      finiteDifferences((X) => energy(rows, identity(USERS), U, X), V),
      -0.01,
    );
    await descend(space, { side: model.users, fixed: model.items, noise: NOISE }, context.options);
    await descend(space, { side: model.items, fixed: model.users, noise: NOISE }, context.options);
    sameMatrix(read(model.users), U, 1e-4);
    sameMatrix(read(model.items), V, 1e-4);
  }
});

test('an adaptive step is the best on its line, and lowers the marginal objective too', async () => {
  const { context, space, model, U, V, rows } = await problem({ kernel: 'diffusion' });
  const S = precisionOf('diffusion');
  await descend(space, { side: model.users, fixed: model.items, noise: NOISE }, context.options);
  const along = (share) => energy(rows, S, combine(U, combine(read(model.users), U, -1), share), V);
  below(along(1), Math.min(along(0.98), along(1.02)));

  const pass = await marginalPasses(space, model, context.options);
  for (let count = 0; count < 4; count++) {
    const before = marginalEnergy(rows, S, read(model.users));
    await pass();
    below(marginalEnergy(rows, S, read(model.users)), before);
  }
});

test('stochastic steps add up to the gradient, or as printed to that of (S + diag S) / 2', async () => {
  // So short a step all but freezes the factors.
  const learningRate = 2e-5;
  for (const kernel of ['regularized-laplacian', 'diffusion']) {
    const S = precisionOf(kernel);
    const halved = tabulate(USERS, USERS, (a, b) => cell(S, a, b) / (a === b ? 1 : 2));
    for (const [priorGradient, precision] of Object.entries({ unbiased: S, printed: halved })) {
      const options = { variant: 'stochastic', stepping: 'constant', kernel, priorGradient, learningRate };
      const { context, model, U, V, rows } = await problem(options);
      await (
        await stochasticPasses(context, model)
      )(0);
      const sum = (side, before) => scaled(combine(before, read(side), -1), 1 / learningRate).values;
      allClose(sum(model.users, U), finiteDifferences((X) => energy(rows, precision, X, V), U).values, 0.06);
      allClose(sum(model.items, V), finiteDifferences((X) => energy(rows, precision, U, X), V).values, 0.06);
    }
  }
});

test('cold rows end at K_co K_oo⁻¹ U_o', async () => {
  const cold = [3, 4, 5, 9];
  const warm = range(USERS).filter((user) => !cold.includes(user));
  const rows = ratings.filter(({ user }) => warm.includes(user));
  for (const [kernel, variant] of VARIANTS.map((variant, at) => [KERNELS[at], variant])) {
    const model = await kpmf(rows, { userGraph }, { kernel, variant, rank: 2, biases: false, smoothing: SMOOTHING });
    const { users, userFactors } = model.factors();
    const U = tabulate(USERS, 2, (user, k) => userFactors[2 * users.indexOf(user) + k]);
    const K = invert(precisionOf(kernel));
    sameMatrix(pick(U, cold), times(times(pick(K, cold, warm), invert(pick(K, warm, warm))), pick(U, warm)), 2e-3);
  }
});

test('cold rows beat PMF on data drawn from the prior', async () => {
  const size = 60;
  // On a chain, a random walk is a draw from the commute-time kernel.
  const walk = times(
    tabulate(size, size, (a, b) => 0.3 * (b <= a)),
    noise(size, 3, 5),
  );
  const truth = times(walk, flip(noise(20, 3, 6)));
  const all = range(size).flatMap((user) => range(20).map((item) => ({ user, item, value: cell(truth, user, item) })));
  const [train, held] = [true, false].map((kept) => all.filter(({ user }) => (user % 4 !== 2) === kept));
  const chain = range(size - 1).map((from) => ({ from, to: from + 1 }));
  const error = async (side) => rmse(await kpmf(train, side, { kernel: 'commute-time', feedback: 'explicit' }), held);
  below(await error({ userGraph: chain }), 0.6 * (await error({})));
});

const planted = tastes();
const side = sideData();
const COLD = ['u0', 'u10', 'u20', 'u35'];
const [warmRows, coldRows] = [false, true].map((cold) =>
  planted.train.filter(({ user }) => COLD.includes(user) === cold),
);
const ownShare = (model, who, user) =>
  mean(model.recommend(who).map(({ item }) => Number(groupOf(item) === groupOf(user))));

test('a user known only through side data is served personally, by every variant and kernel', async () => {
  const cases = [...VARIANTS.map((variant) => ({ variant })), ...KERNELS.slice(1).map((kernel) => ({ kernel }))];
  for (const options of cases) {
    const model = await load((await kpmf(warmRows, side, options)).save());
    below(rmse(model, coldRows), 0.9, JSON.stringify(options));
    above(mean(COLD.map((user) => ownShare(model, user, user))), 0.9, JSON.stringify(options));
  }
  const model = await kpmf(warmRows, side, { kernel: 'rbf' });
  above(ownShare(model, { features: { group: 'g1', age: 20 } }, 'u1'), 0.9, 'a visitor');
});

test('the marginal variant keeps whichever side has a kernel, and says what it ignores', async () => {
  const [rows, held] = [false, true].map((cold) => planted.train.filter(({ item }) => (item === 'i6') === cold));
  below(rmse(await kpmf(rows, { itemGraph: side.itemGraph }, { variant: 'marginal' }), held), 0.9);
  assert.match((await kpmf(rows, side, { variant: 'marginal' })).info.notes.join(), /Ignored the items/);
});

test('self-loops, repeats and the unit of weight change nothing, and negative weights are refused', async () => {
  const predictions = async (edges) =>
    (await kpmf(ratings, { userGraph: edges }, { regularization: 1 })).predictMany(ratings);
  const plain = await predictions(userGraph);
  allClose(await predictions([...userGraph, ...userGraph, { from: 2, to: 2, weight: 9 }]), plain, 0);
  allClose(await predictions(userGraph.map((edge) => ({ ...edge, weight: 1024 * edge.weight }))), plain, 1e-4);
  allClose(await predictions([{ from: 2, to: 2 }]), await predictions(undefined), 0);
  await refuses(() => predictions([{ from: 1, to: 2, weight: -1 }]), 'BAD_VALUE', /userGraph has 1 negative weight/);
});

test('hubs, isolated nodes and islands without ratings stay finite', async () => {
  const edges = [...range(29).map((at) => ({ from: 'u0', to: `u${3 * at + 3}` })), { from: 'x', to: 'y' }];
  for (const kernel of KERNELS.slice(0, 3)) {
    const model = await kpmf(planted.train, { userGraph: edges }, { kernel });
    below(rmse(model, planted.test), 0.8, kernel);
    assert.is(model.predict('x', 'i1'), model.predict('stranger', 'i1'));
  }
  const steep = await kpmf(planted.train, { userGraph: edges }, { kernel: 'diffusion', smoothing: 30 });
  assert.match(steep.info.notes.join(), /keep it invertible/);
  below(rmse(steep, planted.test), 0.8);
});

test('a constant step that is too long is cut', async () => {
  const model = await kpmf(planted.train, side, { stepping: 'constant', learningRate: 1 });
  assert.match(model.info.notes.join(), /diverged/);
  below(rmse(model, planted.test), 0.8);
});

test('kernels refuse data that they cannot use', async () => {
  await refuses(() => kpmf(ratings, { userGraph }, { kernel: 'rbf' }), 'MISSING_DATA', /userFeatures or itemFeatures/);
  const userFeatures = range(5001).map((id) => ({ id, age: id }));
  await refuses(() => kpmf(ratings, { userFeatures }, { kernel: 'rbf' }), 'TOO_LARGE', /at most 5,000 users/);
});

test('reach turns a chain into a band', () => {
  const band = (width) => sparsify(tabulate(11, 11, (a, b) => Number(a !== b && Math.abs(a - b) <= width)));
  const [actual, expected] = [withinReach(band(1), 3), band(3)];
  for (const part of ['offsets', 'indices', 'values']) assert.equal([...actual[part]], [...expected[part]]);
});

test('restores an image, lost rows and columns included', async () => {
  const { uniform } = generator(1);
  const image = masked(32, 30, (row, column) => Math.sin(row / 5 + column / 7) + (row * column) / 500, { missing: 0 });
  const values = image.matrix.values.map((value, at) =>
    uniform() < 0.5 || at % 30 === 12 || Math.floor(at / 30) === 20 ? NaN : value,
  );
  const error = async (options) => {
    const filled = await complete({ ...image.matrix, values }, { model: 'kpmf', rank: 6, iterations: 30, ...options });
    return squaredError(filled.values, image.truth);
  };
  const rough = await error({});
  below(await error({ smooth: true }), 0.05 * rough);
  below(
    await error({ smooth: true, kernel: 'diffusion', reach: 5, smoothing: 0.5, penalty: 'flat', regularization: 0.1 }),
    0.5 * rough,
  );
});

test.run();
