import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads, withWorkspace } from '../../bindings/workspace.js';
import { dataset, fit } from '../../src/index.js';
import { TripleSchedule } from '../../src/models/common/triples.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { clicks, generator, groupOf, mean } from '../support/planted.js';

const BATCH = 256;
const STEP = 0.1;
const PENALTIES = [0.3, 0.5, 0.7];

/** Runs the kernel on plain rows, and returns the rows after it with the loss. */
function update(users, items, triples) {
  return withWorkspace((space) => {
    const rank = users[0].length;
    const [w, h] = [users, items].map((rows) => space.matrix(rows.length, rank).write(Float32Array.from(rows.flat())));
    const batch = space.ints(3 * BATCH);
    triples.forEach((triple, at) => triple.forEach((index, part) => batch.write([index], part * BATCH + at)));
    const [userKeep, positiveKeep, negativeKeep] = PENALTIES.map((penalty) => 1 - STEP * penalty);
    const table = space.floats(space.kernels.logisticTableFloats());
    space.kernels.fillLogisticTable(table);
    const rates = space.struct('BprRates', { step: STEP, userKeep, positiveKeep, negativeKeep, table });
    const loss = space.kernels.bprUpdate(batch, triples.length, rates, w, h);
    return { values: [...w.read().values, ...h.read().values], loss };
  });
}

const logLikelihood = ([w, liked, other]) =>
  -Math.log1p(Math.exp(-w.reduce((sum, x, k) => sum + x * (liked[k] - other[k]), 0)));
const objective = (rows) =>
  rows.reduce((sum, row, part) => sum - (PENALTIES[part] / 2) * Math.hypot(...row) ** 2, logLikelihood(rows));

function slope(rows, part, k) {
  const shifted = (by) =>
    objective(rows.map((row, at) => row.map((x, column) => x + (at === part && column === k ? by : 0))));
  return (shifted(1e-5) - shifted(-1e-5)) / 2e-5;
}

test('steps follow the finite-difference gradient of the penalised objective, one triple after another', () => {
  for (const rank of [1, 6, 19]) {
    const { normal, below: pick } = generator(rank);
    // So few rows that successive triples often share some.
    const [users, items] = [5, 12].map((count) =>
      Array.from({ length: count }, () => Array.from({ length: rank }, () => 0.5 * normal())),
    );
    const triples = Array.from({ length: 103 }, () => pick(12)).map((liked) => [
      pick(5),
      liked,
      (liked + 1 + pick(11)) % 12,
    ]);
    const actual = update(users, items, triples);
    let loss = 0;
    for (const [u, i, j] of triples) {
      const rows = [users[u], items[i], items[j]];
      loss -= logLikelihood(rows);
      [users[u], items[i], items[j]] = rows.map((row, part) => row.map((x, k) => x + STEP * slope(rows, part, k)));
    }
    allClose(actual.values, [...users.flat(), ...items.flat()], 1e-5);
    close(actual.loss, loss, 103 * 4e-5);
  }
});

test('the tabulated slope and loss are close to the true ones, past the table’s ends too', () => {
  for (let margin = -40; margin < 40; margin += 0.173) {
    const { values, loss } = update([[1]], [[0], [-margin]], [[0, 0, 1]]);
    close(values[1] / STEP, 1 / (1 + Math.exp(margin)), 2e-5);
    close(loss, Math.log1p(Math.exp(-margin)), 4e-5);
  }
});

test('a triple already in order only shrinks, and zero factors have a loss of ln 2', () => {
  allClose(update([[10]], [[10], [-10]], [[0, 0, 1]]).values, [9.7, 9.5, -9.3], 1e-6);
  close(
    update(
      [[0]],
      [[0], [0]],
      [
        [0, 0, 1],
        [0, 1, 0],
      ],
    ).loss / 2,
    Math.LN2,
    1e-6,
  );
});

/** Counts the triples of many epochs, by the cell that `label` gives each. */
function drawn(matrix, sampling, epochs, label) {
  return withThreads(1, new Pacer(), async (space) => {
    const schedule = new TripleSchedule(space, space.csr(matrix), sampling);
    const { blocks } = schedule.grid;
    const [list, scratch] = [space.ints(12 * matrix.values.length), space.ints(space.kernels.triplesScratch())];
    const counts = new Map();
    for (let epoch = 0; epoch < epochs; epoch++) {
      await schedule.shuffleItems(epoch);
      for (let cell = 0; cell < blocks * blocks; cell++) {
        const triples = list.read(
          3 *
            space.kernels.listTriples(
              schedule.sampler,
              1e6 + epoch,
              cell % blocks,
              Math.floor(cell / blocks),
              list,
              scratch,
            ),
        );
        for (let at = 0; at < triples.length; at += 3) {
          const key = label(triples[at], triples[at + 1], triples[at + 2]);
          counts.set(key, (counts.get(key) ?? 0) + 1);
        }
      }
    }
    return { counts, blocks };
  });
}

/** User u has the items below degrees[u]. */
const staircase = (degrees) =>
  dataset(degrees.flatMap((degree, user) => Array.from({ length: degree }, (_, item) => ({ user, item })))).read(
    'implicit',
  ).data.matrix;

test('triples are uniform over all valid ones, however unequal the users', async () => {
  const degrees = [1, 2, 5, 11, 12];
  const { counts } = await drawn(staircase(degrees), 'uniform-triples', 2000, (u, i, j) =>
    i < degrees[u] && j >= degrees[u] ? `${u} ${i} ${j}` : 'invalid',
  );
  const valid = degrees.reduce((sum, degree) => sum + degree * (12 - degree), 0);
  const expected = (2000 * 31) / valid;
  assert.equal([counts.size, counts.has('invalid')], [valid, false]);
  // The 99.9th percentile of chi-square with 77 degrees of freedom.
  below(
    [...counts.values()].reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0),
    121.1,
  );
});

test('dealing items into blocks keeps each user’s share, and redrawing favours heavy users', async () => {
  const degrees = [128, ...Array.from({ length: 300 }, (_, user) => (user % 2 ? 96 : 8))];
  const heavyShare = async (sampling) => {
    const { counts, blocks } = await drawn(staircase(degrees), sampling, 8, (u, i, j) =>
      j < degrees[u] ? 'invalid' : degrees[u],
    );
    assert.ok(blocks > 1 && !counts.has('invalid'));
    return counts.get(96) / (counts.get(96) + counts.get(8));
  };
  close(await heavyShare('uniform-triples'), (96 * 32) / (96 * 32 + 8 * 120), 0.02);
  close(await heavyShare('redraw-negative'), 96 / 104, 0.005);
});

test('on communities of equal popularity, held-out AUC is far above one half', async () => {
  const { train, test: held } = clicks();
  const model = await fit(train, { model: 'bpr' });
  const auc = held.map(({ user, item }) => {
    const order = model.recommend(user, { count: 99 }).map((entry) => entry.item);
    return 1 - order.indexOf(item) / (order.length - 1);
  });
  above(mean(auc), 0.8);
  close(model.info.curve[0].loss, Math.LN2, 0.01);
});

test('on ratings, only the upper half of the scale is positive', async () => {
  const rows = clicks().train.flatMap(({ user, item }) => [
    { user, item, value: 5 },
    { user, item: `i${(Number(item.slice(1)) + 1) % 60}x`, value: 1 },
  ]);
  const model = await fit([...rows, { user: 'grump', item: 'i0', value: 1 }], { model: 'bpr' });
  assert.ok(model.recommend('u0', { count: 3 }).every(({ item }) => groupOf(item) === 0));
  assert.not(model.recommend('grump').some(({ item }) => item.endsWith('x')));
});

/** The length of each user's and item's factors, by id. */
async function lengths(rows, options) {
  const { users, items, parts } = (await fit(rows, { model: 'bpr', rank: 4, iterations: 20, ...options })).internals
    .state;
  const { userFactors, itemFactors } = parts[0].parameters;
  const of = ({ ids }, { values }) =>
    Array.from(ids, (id, at) => [id, Math.hypot(...values.slice(4 * at, 4 * at + 4))]);
  return Object.fromEntries([...of(users, userFactors), ...of(items, itemFactors)]);
}

test('by default a user with few negatives is seldom drawn, and so moves little', async () => {
  const nearlyAll = Array.from({ length: 59 }, (_, at) => ({ user: 'heavy', item: `i${at}` }));
  const rows = [...clicks().train, ...nearlyAll];
  below((await lengths(rows, {})).heavy, (await lengths(rows, { sampling: 'redraw-negative' })).heavy / 2);
});

test('an item that is only ever a negative is shrunk by the negatives’ penalty', async () => {
  const rows = [...clicks().train.map((row) => ({ ...row, value: 5 })), { user: 'u0', item: 'dud', value: 1 }];
  below((await lengths(rows, { negativeRegularization: 1 })).dud, (await lengths(rows, {})).dud / 2);
});

test.run();
