import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { withWorkspace, Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset } from '../../src/index.js';
import { compose } from '../../src/models/sabae/composition.js';
import { forBoth } from '../../src/models/sabae/parameters.js';
import { sabae } from '../../src/models/sabae/index.js';
import { lambertOfExp } from '../../src/models/sabae/parts/drifting-weights.js';
import { smooth } from '../../src/models/sabae/parts/smoother.js';
import { gradientOf } from '../../src/models/sabae/ranking/clusters.js';
import { embeddingsOf } from '../../src/models/sabae/ranking/assignment.js';
import { uploadTargets } from '../../src/models/sabae/ranking/loss.js';
import { resolveOptions } from '../../src/serving/options.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { noise, onThreads, place, positiveDefinite, sparsify } from '../support/dense.js';
import { generator } from '../support/planted.js';
import { linked, plant, SCENES } from '../support/sabae.js';

const range = (length) => Array.from({ length }, (_, at) => at);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const dot = (a, b) => sum(Array.from(a, (value, at) => value * b[at]));

/** Gauss-Jordan, for positive definite systems. */
function solve(square, right) {
  const rows = square.map((row, at) => [...row, right[at]]);
  rows.forEach((pivot, at) => {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[at] / pivot[at];
      pivot.forEach((value, column) => (row[column] -= factor * value));
    }
  });
  return rows.map((row, at) => row.at(-1) / row[at]);
}

/** Odd sizes, an empty row, times, edges, and every kind of feature with some missing. */
function awkward({ respond, ...size } = {}) {
  const described = ({ x, z }, { uniform, below: pick }) => ({
    x: uniform() < 0.2 ? null : x,
    z: uniform() < 0.2 ? null : z,
    kind: uniform() < 0.2 ? null : `k${pick(3)}`,
    tags: ['a', 'b'].filter(() => uniform() < 0.6),
    flag: z > 0,
  });
  const { train, side } = linked(
    plant({ users: 23, items: 17, density: 0.4, times: 3, cold: (id) => id === 5, described, respond, ...size }),
    2,
    true,
  );
  return dataset(train, side).read('explicit').data;
}

const [REAL, COUNTS] = [
  awkward(),
  awkward({ respond: (natural) => Math.min(4, Math.max(0, Math.round(natural + 2))) }),
];

function contextFor(space, data, given) {
  const defaults = { variant: 'shared-weights', userClusters: 3, itemClusters: 2, rank: 3, regularization: 2 };
  return {
    space,
    data,
    options: resolveOptions(sabae.options, { ...defaults, ...given }, data),
    key: keysFor(1),
    note() {},
  };
}

/** A variant, fitted to soft random memberships. */
async function begun(space, data, given) {
  const context = contextFor(space, data, given);
  const { uniform } = generator(1);
  const start = forBoth((role) => {
    const rows = range(data[`${role}s`]).map(() => range(context.options[`${role}Clusters`]).map(() => uniform() ** 3));
    return space
      .matrix(rows.length, rows[0].length)
      .write(Float32Array.from(rows.flatMap((row) => row.map((weight) => weight / sum(row)))));
  });
  const composition = compose(context, start);
  await composition.em.begin();
  return composition;
}

function denseRows({ rows, columns, offsets, indices, values }, blank) {
  return range(rows).map((row) => {
    const cells = Array(columns).fill(blank);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) cells[indices[entry]] = values[entry];
    return cells;
  });
}

/** Every cell, with its features and its rating in the model's units, if it has one. */
function cellsOf({ inferredSides: [{ own: users }, { own: items }] }) {
  const [left, right] = [users, items].map(({ features }) => denseRows(features.read(), 0));
  return denseRows(users.contents.ratings.read()).flatMap((row, user) =>
    row.map((y, item) => ({ user, item, y, x: [...left[user], ...right[item]] })),
  );
}

const slopesOf = ({ blocks }, lane) =>
  range(blocks.shape.allColumns).map((row) => blocks.parameters.coefficients.row(row)[lane]);

const LIKELIHOODS = Object.keys(SCENES).filter((variant) => !variant.startsWith('rank'));

test('no coordinate update lowers the bound', async () => {
  const cases = ['marginalize', 'impute'].flatMap((missing) => [
    ...LIKELIHOODS.map((variant) => [REAL, { variant, missing }]),
    ...['binomial', 'poisson'].map((response) => [COUNTS, { response, missing }]),
  ]);
  cases.push([COUNTS, { response: 'poisson', variant: 'model-mixture' }]);
  cases.push([REAL, { variant: 'model-mixture', sparsity: 2 }], [COUNTS, { response: 'binomial', sparsity: 2 }]);
  // There q(y) has no closed-form optimum, so the bound holds but need not rise.
  for (const [data, given] of cases.filter(([, own]) => own.variant !== 'model-mixture' || own.missing !== 'impute')) {
    await onThreads(1, async (space) => {
      const { em, link } = await begun(space, data, given);
      if (/graphs|constraints/.test(given.variant)) link();
      await em.sweep();
      const bounds = [await em.bound()];
      for (const update of [...em.updates(), ...em.updates()]) {
        await space.scopeAsync(async () => update());
        bounds.push(await em.bound());
        above(bounds.at(-1), bounds.at(-2) - 1e-3, `${JSON.stringify(given)}, update ${bounds.length - 1}`);
      }
      above(bounds.at(-1), bounds[0] + 0.01, JSON.stringify(given));
    });
  }
});

const density = (y, mean, variance) =>
  Math.exp(-((y - mean) ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

test('the E-step matches a dense loop, with the chance of going unrated found by quadrature', async () => {
  for (const variant of ['shared-weights', 'not-at-random']) {
    await onThreads(1, async (space) => {
      const { em } = await begun(space, COUNTS, { variant });
      const { variances, hidingLogits, hidingCentres, hidingWidths } = em.blocks.parameters;
      const [users, items] = em.inferredSides.map(({ own }) => own.memberships);
      const expected = { user: Array(23 * 3).fill(0), item: Array(17 * 2).fill(0) };
      for (const lane of range(6)) {
        const [k, l, slopes, variance] = [lane >> 1, lane % 2, slopesOf(em, lane), variances.view()[lane]];
        const [logit, centre, width] = [hidingLogits?.view()[lane], hidingCentres?.view()[k], hidingWidths?.view()[l]];
        const hidden = (y) =>
          hidingLogits ? Math.exp(-((y - centre) ** 2) / (2 * width)) / (1 + Math.exp(-logit)) : 0;
        for (const { user, item, x, y } of cellsOf(em).filter((cell) => hidingLogits || cell.y !== undefined)) {
          const mean = dot(slopes, x);
          const unrated = () =>
            sum(
              range(41)
                .map((at) => mean + (at - 20) / 3)
                .map((value) => density(value, mean, variance) * hidden(value)),
            ) / 3;
          const log = Math.log(y === undefined ? unrated() : density(y, mean, variance) * (1 - hidden(y)));
          expected.user[3 * user + k] += items.row(item)[l] * log;
          expected.item[2 * item + l] += users.row(user)[k] * log;
        }
      }
      for (const { own, handles, scratch } of em.inferredSides) {
        const logits = space.matrix(own.nodes, own.memberships.columns);
        space.kernels.addBlockEvidence(0, own.nodes, ...handles, em.blocks.clusters[own.role], logits, scratch);
        allClose(logits.read().values, expected[own.role], 1e-3, `${variant}, ${own.role}`);
      }
    });
  }
});

test('one block is one penalised regression, as it is with every switch on', async () => {
  for (const [given, meanOf] of [
    [{}, (natural) => natural],
    [{ response: 'binomial' }, (natural) => 4 / (1 + Math.exp(-natural))],
    [{ response: 'poisson' }, Math.exp],
  ]) {
    await onThreads(1, async (space) => {
      const { em } = await begun(space, COUNTS, { userClusters: 1, itemClusters: 1, ...given });
      for (let sweep = 0; sweep < 8; sweep++) await em.sweep();
      const { units, variances } = em.blocks.parameters;
      const [slopes, rated] = [slopesOf(em, 0), cellsOf(em).filter(({ y }) => y !== undefined)];
      const scores = slopes.map((_, at) =>
        sum(rated.map(({ x, y }) => x[at] * (y - meanOf(units.view()[2] + dot(slopes, x))))),
      );
      allClose(
        scores.map((score) => score / variances.view()[0]),
        slopes.map((slope) => 2 * slope),
        2e-3,
        'gradient',
      );
    });
  }
  const started = (variant) => onThreads(1, async (space) => slopesOf((await begun(space, REAL, { variant })).em, 3));
  allClose(await started('feature-selection'), await started('shared-weights'), 1e-5);
});

test('under an L1 penalty the slopes meet the lasso’s conditions, and some are zero', () =>
  onThreads(1, async (space) => {
    const sparsity = 6;
    const { em } = await begun(space, COUNTS, { userClusters: 1, itemClusters: 1, sparsity });
    for (let sweep = 0; sweep < 12; sweep++) await em.sweep();
    const { shape, parameters } = em.blocks;
    const [slopes, rated] = [slopesOf(em, 0), cellsOf(em).filter(({ y }) => y !== undefined)];
    slopes.forEach((slope, at) => {
      const score = sum(rated.map(({ x, y }) => x[at] * (y - dot(slopes, x)))) / parameters.variances.view()[0];
      const penalty = at === 0 || at === shape.columns.user ? 0 : sparsity;
      if (slope === 0) below(Math.abs(score), penalty + 0.01);
      else close(score - 2 * slope, penalty * Math.sign(slope), 0.01, `slope ${at}`);
    });
    const zeros = slopes.filter((slope) => slope === 0).length;
    assert.ok(zeros > 1 && zeros < slopes.length - 3, `${zeros} zeros`);
  }));

/** The maximum of a concave function of positive numbers, by ternary search along each in turn. */
function maximize(objective, start) {
  const point = [...start];
  for (let turn = 0; turn < 400 * point.length; turn++) {
    const at = turn % point.length;
    const valueAt = (x) => objective(point.with(at, x));
    let [low, high] = [point[at] / 2, point[at] * 2];
    while (high - low > 1e-4) {
      const third = (high - low) / 3;
      if (valueAt(low + third) < valueAt(high - third)) low += third;
      else high -= third;
    }
    point[at] = (low + high) / 2;
  }
  return point;
}

test('own-weights moves its Dirichlet to where a numerical maximiser does', () =>
  onThreads(1, async (space) => {
    const { scalarDigamma: digamma, scalarLogGamma: logGamma } = space.kernels;
    // Beginning makes one Newton step from the concentration.
    const { em } = await begun(space, REAL, { variant: 'own-weights', concentration: 12 });
    const [{ own, parts }] = em.inferredSides;
    const memberships = range(own.nodes).map((node) => [...own.memberships.row(node)]);
    const start = [12, 12, 12];
    const logShares = start.map(
      (prior, k) => sum(memberships.map((row) => digamma(prior + row[k]))) / own.nodes - digamma(37),
    );
    const best = maximize((alpha) => logGamma(sum(alpha)) - sum(alpha.map(logGamma)) + dot(alpha, logShares), start);
    const logitsAt = (alpha) => memberships.flatMap((row) => row.map((share, k) => digamma(alpha[k] + share)));
    const distance = Math.max(...logitsAt(best).map((logit, at) => Math.abs(logit - logitsAt(start)[at])));
    above(distance, 0.01);
    const logits = space.matrix(own.nodes, 3);
    parts[0].addLogits(logits);
    allClose(logits.read().values, logitsAt(best), distance / 10);
  }));

test('links of no strength leave the base model with fixed weights', async () => {
  const memberships = (given) =>
    onThreads(1, async (space) => {
      const { em, link } = await begun(space, REAL, given);
      link();
      await em.sweep();
      return em.inferredSides[0].own.memberships.read().values;
    });
  assert.equal(await memberships({ variant: 'graphs', linkStrength: 0 }), await memberships());
  assert.not.equal(await memberships({ variant: 'graphs' }), await memberships());
});

test('the smoother matches a direct solve of the block-tridiagonal system', () =>
  withWorkspace((space) => {
    const [start, stepPrecision] = [Float64Array.of(0.5, 1, 2), Float64Array.of(3, 7, 20)];
    const evidence = range(4).map((slice) => ({
      precision: Float64Array.from(positiveDefinite(3, slice + 1).values),
      rhs: Float64Array.from(noise(1, 3, slice + 9).values),
    }));
    const system = range(12).map((row) =>
      range(12).map((column) => {
        const [slice, at] = [Math.floor(row / 3), row % 3];
        if (Math.abs(row - column) === 3) return -stepPrecision[at];
        if (Math.floor(column / 3) !== slice) return 0;
        const prior = (slice === 0 ? start[at] : stepPrecision[at]) + (slice < 3 ? stepPrecision[at] : 0);
        return evidence[slice].precision[3 * at + (column % 3)] + (row === column ? prior : 0);
      }),
    );
    const { means, covariances } = smooth(space, evidence, start, stepPrecision);
    allClose(
      means.flatMap((own) => [...own]),
      solve(
        system,
        evidence.flatMap(({ rhs }) => [...rhs]),
      ),
      1e-10,
    );
    for (const row of range(12)) {
      const inverse = solve(
        system,
        range(12).map((at) => Number(at === row)),
      );
      allClose(
        covariances[Math.floor(row / 3)].slice(3 * (row % 3), 3 * (row % 3) + 3),
        inverse.slice(row - (row % 3), row - (row % 3) + 3),
        1e-10,
      );
    }
    for (const x of [-30, 0, 1.5, 5000]) {
      const root = lambertOfExp(space.kernels, x);
      close(root + Math.log(root), x, 1e-9, 'Lambert W');
    }
  }));

/** The paper's loss, pair by pair, divided by 2υ as the kernels have it. */
function pairLoss(ratings, score, typical) {
  const losses = denseRows(ratings).map((row, user) => {
    const rated = row.flatMap((y, item) => (y === undefined ? [] : { y, f: score(user, item) }));
    return sum(rated.map((a) => typical * a.f ** 2 + sum(rated.map((b) => (a.y - b.y) * (b.f - a.f)))));
  });
  return sum(losses) / (2 * typical);
}

/** By central differences, over the cells that are in use. */
function slopeOf(matrix, loss) {
  return range(matrix.rows).flatMap((row) =>
    Array.from(matrix.row(row), (value, column) => {
      if (value === 0) return 0;
      const [low, high] = [-0.01, 0.01, 0].map((shift) => ((matrix.row(row)[column] = value + shift), loss()));
      return (high - low) / 0.02;
    }),
  );
}

test('the rankers’ gradients match finite differences of the sum over pairs', () =>
  onThreads(1, async (space) => {
    const ratings = sparsify({
      rows: 5,
      columns: 7,
      values: noise(5, 7).values.map((value, at) => (at % 3 ? value : 0)),
    });
    const targets = uploadTargets(space, ratings, space.doubles([0, 1, 4]), space.floats(5));
    const [left, right] = [noise(5, 3, 2), noise(7, 2, 3)].map(sparsify);
    const [x, z] = [left, right].map((features) => denseRows(features, 0));
    const random = (rows, columns, seed) => place(space, 'matrix', noise(rows, columns, seed));

    const learned = [random(3, 2, 4), random(5, 3, 5), random(7, 3, 6)];
    const [map, u, v] = learned;
    const bilinear = (user, item) =>
      dot(u.row(user), v.row(item)) + sum(x[user].map((value, at) => value * dot(map.row(at), z[item])));
    const expected = learned.map((matrix) => slopeOf(matrix, () => pairLoss(ratings, bilinear, 4)));
    const [before, rate] = [learned.map((matrix) => matrix.read().values), 1e-4];
    const [order, counts] = [space.ints(range(5)), space.floats(7).fill(1)];
    space.kernels.descendBilinear(
      order,
      targets,
      space.csr(left),
      space.csr(right),
      counts,
      rate,
      rate,
      0,
      ...learned,
      space.floats(8),
    );
    learned.forEach((matrix, at) => {
      const steps = matrix.read().values.map((value, cell) => (before[at][cell] - value) / rate);
      allClose(steps, expected[at], 0.01 * Math.max(...expected[at].map(Math.abs)), 'bilinear');
    });

    const side = { targets, features: left, map: random(6, 4, 7), clusters: Int32Array.of(0, 1, 1, 0, 1) };
    for (const row of range(6)) side.map.row(row).fill(0, ...(row % 3 === 0 ? [2] : [0, 2]));
    const others = random(7, 4, 8);
    const clustered = () =>
      space.scope(() => {
        const own = embeddingsOf(space, side);
        return (
          pairLoss(ratings, (user, item) => dot(own.row(user), others.row(item)), 4) +
          dot(side.map.cells.view(), side.map.cells.view())
        );
      });
    allClose((await gradientOf(space, side, others, 2)).read().values, slopeOf(side.map, clustered), 0.01, 'clusters');
  }));

test('every variant has the same bits on threads, and stays within its estimate of memory', async () => {
  const data = awkward({ users: 260, items: 150, density: 0.45 });
  const trained = async (space, variant) => {
    const context = contextFor(space, data, { variant, restarts: 1, iterations: 1 });
    const trainer = await sabae.train(context);
    const loss = await space.scopeAsync(() => trainer.sweep(0));
    const arrays = Object.values(await trainer.parameters()).map((array) => array?.read());
    below(space.peakBytes, sabae.memory(data, context.options, space.threads) + 50_000 * space.threads, variant);
    return JSON.stringify(loss) + arrays.map((array) => (array?.values?.buffer ? array.values : array)).join();
  };
  for (const variant of Object.keys(SCENES)) {
    const alone = await trained(new Workspace(startEngine(1)), variant);
    assert.ok(alone === (await onThreads(2, (space) => trained(space, variant))), variant);
  }
});

test.run();
