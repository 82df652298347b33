import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit, load } from '../../src/index.js';
import { flatten } from '../../src/models/vae-cf/architecture.js';
import { attend } from '../../src/models/vae-cf/attention.js';
import { nestedLoss, sequentialLoss } from '../../src/models/vae-cf/objective.js';
import { options as schema } from '../../src/models/vae-cf/options.js';
import { Training } from '../../src/models/vae-cf/training.js';
import { resolveOptions } from '../../src/serving/options.js';
import { allClose, below, close, refuses } from '../support/assertions.js';
import { cell, noise, place, readPadded, sameMatrix, sparsify, tabulate, times } from '../support/dense.js';
import { checkGradient, perform } from '../support/neural.js';
import { groupOf, rmse, tastes } from '../support/planted.js';

const [USERS, ITEMS, RANK] = [6, 5, 3];
const rating = (user, item) => ((user + 2 * item) % 3 === 0 ? 0 : 1 + ((3 * user + item * item) % 5));
const ratings = tabulate(USERS, ITEMS, rating);
const observed = {
  ...dataset(
    [...ratings.values].flatMap((value, at) =>
      value ? { user: Math.floor(at / ITEMS), item: at % ITEMS, value } : [],
    ),
  ).read('explicit').data,
  // In the order of `ratings`, whatever order the ids came in.
  matrix: sparsify(ratings),
};

/** A small model whose weights and fed-back samples are all well away from their start. */
function withToy(given, action) {
  const small = { rank: RANK, hiddenUnits: 3, branchUnits: 3, regularization: 0.3, itemRegularization: 0.7 };
  const options = resolveOptions(schema, { ...small, ...given }, observed);
  withWorkspace((space) => {
    const { sides, units } = new Training({ space, data: observed, options, key: keysFor(1) });
    let seed = 0;
    const scatter = (matrix, size, centre = 0) =>
      matrix.write(noise(matrix.rows, matrix.columns, 37 * ++seed).values.map((value) => centre + size * value));
    for (const side of sides) {
      scatter(side.sample, 1, 0.3);
      for (const { values } of [...side.weights, ...side.blocks]) scatter(values, 0.6, values.rows === 1 ? 0.3 : 0);
      // Finite differences fail at a ReLU's kink, so each unit is well awake or, the first, fast asleep.
      for (const { activation, biases } of side.encoders.flatMap(flatten))
        if (activation === 'relu') biases.values.row(0).fill(2).fill(-9, 0, 1);
    }
    const turn = (which, at = 0, visits = 1) => ({
      side: sides[which],
      batch: sides[which].batches[at],
      weight: [options.regularization, options.itemRegularization][which] / visits,
      key: 100 * which + at,
    });
    action({ space, sides, units, turn });
  });
}

const total = ({ squaredError, divergence }) => squaredError / 2 + divergence;

// Both sides run the same code, so the cases take turns.
for (const [position, given] of [
  { branchLayers: 1, jointLayers: 1, batchSize: 4, itemBatchSize: 3 },
  { variant: 'global', merge: 'add' },
  { variant: 'global', attention: 'ratio' },
  { variant: 'mean-input', attention: 'ratio' },
  { variant: 'no-attention', nonnegative: true },
  { variant: 'no-feedback', scaleInputs: false },
  { variant: 'no-data', batching: 'sequential' },
].entries()) {
  test(`with frozen noise and feedback, every gradient matches finite differences: ${JSON.stringify(given)}`, () =>
    withToy(given, ({ space, sides, turn }) => {
      const which = position % 2;
      const side = sides[which];
      const steps = () =>
        given.batching ? sequentialLoss(space, turn(which), sides[1 - which]) : nestedLoss(space, turn(0), turn(1));
      const loss = () => total(perform(space, steps()));
      [...side.weights, ...side.blocks].forEach((weights, at) => {
        loss();
        checkGradient(weights, loss, { nudge: 1e-2, tolerance: 0.02, label: `side ${which}, weights ${at}` });
      });
    }));
}

test('attention matches its formulas, and their finite differences', () =>
  withWorkspace((space) => {
    // Row 0 attends to nothing, and the sums of scores lie on both sides of the ratio's floor.
    const mask = tabulate(7, 9, (row, column) => Number((row * (column + 1)) % 7 > 1));
    const [plainQueries, plainKeys, upstream] = [noise(7, 5, 11), noise(9, 5, 222), noise(7, 5, 3333)];
    const [queries, keys, rated] = [
      place(space, 'matrix', plainQueries),
      place(space, 'matrix', plainKeys),
      space.csr(sparsify(mask)),
    ];
    for (const variant of ['local', 'global']) {
      for (const attention of ['softmax', 'ratio']) {
        const scores = tabulate(7, 9, (row, key) => {
          const score = keys.row(key).reduce((sum, value, k) => sum + value * cell(plainQueries, row, k), 0);
          return variant === 'local' && !cell(mask, row, key) ? 0 : attention === 'softmax' ? Math.exp(score) : score;
        });
        const sums = times(
          scores,
          tabulate(9, 1, () => 1),
        ).values;
        const divisors = sums.map((sum) =>
          attention === 'softmax' ? sum || 1 : (sum < 0 ? -1 : 1) * Math.max(1, Math.abs(sum)),
        );
        if (attention === 'ratio') assert.is(new Set([...sums].slice(1).map((sum) => Math.abs(sum) < 1)).size, 2);
        const expected = times(
          tabulate(7, 9, (row, key) => cell(scores, row, key) / divisors[row]),
          plainKeys,
        );
        const run = () => attend(space, { variant, attention }, queries, keys, rated);
        sameMatrix(readPadded(perform(space, run()).contexts), expected, 1e-5, `${variant} ${attention}`);

        const gradient = space.matrix(7, 5);
        const backward = function* () {
          gradient.write((yield* (yield* run()).back(place(space, 'matrix', upstream))).read().values);
        };
        perform(space, backward());
        const loss = () =>
          perform(space, run())
            .contexts.read()
            .values.reduce((sum, value, at) => sum + value * upstream.values[at], 0);
        checkGradient({ values: queries, gradient }, loss, { nudge: 1e-3, tolerance: 2e-3 });
      }
    }
  }));

/** The users' first layer of feedback, a row for each user. */
function firstFeedbackLayer(space, [users, items]) {
  const [batch] = users.batches;
  const { values, columns } = perform(
    space,
    users.draw(batch, items.sample, 1),
  ).passes[0].stages.feedback.outputs[0].read();
  return tabulate(USERS, columns, (user, unit) => values[users.places.view()[user] * columns + unit]);
}

test('the sparse feedback layer equals a product with the masked concatenation of all embeddings', () =>
  withToy({ scaleInputs: false, branchUnits: 7 }, ({ space, sides }) => {
    const [users, items] = sides;
    const concatenated = tabulate(USERS, ITEMS * RANK, (user, at) => {
      const item = Math.floor(at / RANK);
      return rating(user, item) ? items.sample.row(item)[at % RANK] : 0;
    });
    const sums = times(concatenated, users.blocks[0].values.read());
    const biases = users.encoders[0].feedback[0].biases.values.row(0).slice();
    const expected = tabulate(USERS, 7, (user, unit) => Math.max(0, cell(sums, user, unit) + biases[unit]));
    sameMatrix(firstFeedbackLayer(space, sides), expected, 1e-5);
  }));

test('an item’s embedding reaches its raters under local attention, all under global, and none without feedback', () => {
  const everyone = Array.from({ length: USERS }, (_, user) => user);
  const reach = { local: everyone.filter((user) => rating(user, 2)), global: everyone, 'no-feedback': [] };
  for (const [variant, expected] of Object.entries(reach)) {
    withToy({ variant }, ({ space, sides: [users, items] }) => {
      const encoded = () => {
        perform(space, users.encodeAll(items.sample));
        return Object.values(users.posteriors).map((matrix) => everyone.map((user) => matrix.row(user).join()));
      };
      const before = encoded();
      items.sample.row(2)[1] += 1;
      encoded().forEach((after, which) =>
        assert.equal(
          everyone.filter((user) => after[user] !== before[which][user]),
          expected,
          variant,
        ),
      );
    });
  }
});

test('swapping two rated items’ embeddings changes the feedback layer, unless it reads their mean', () => {
  assert.ok(rating(0, 1) && rating(0, 2));
  for (const variant of ['local', 'mean-input']) {
    withToy({ variant, branchUnits: 7 }, ({ space, sides }) => {
      const { sample } = sides[1];
      const before = firstFeedbackLayer(space, sides).values.slice(0, 7);
      const held = sample.row(1).slice();
      sample.row(1).set(sample.row(2));
      sample.row(2).set(held);
      const after = firstFeedbackLayer(space, sides).values;
      assert.is(
        before.some((value, unit) => Math.abs(value - after[unit]) > 1e-4),
        variant === 'local',
        variant,
      );
    });
  }
});

test('the losses of the blocks add up to the whole objective', () =>
  withToy({ batchSize: 4, itemBatchSize: 2 }, ({ space, sides, units, turn }) => {
    const embeddings = [[], []];
    let expected = 0;
    sides.forEach((side, which) =>
      side.batches.forEach((batch, at) => {
        const { key, weight } = turn(which, at);
        const { passes, sample } = perform(space, side.draw(batch, sides[1 - which].sample, key));
        batch.members.read().forEach((member, row) => (embeddings[which][member] = sample.values.row(row).slice()));
        const [means, logs] = passes.map(({ output }) => output.read().values);
        logs.forEach((log, k) => (expected += (weight * (means[k] ** 2 + Math.exp(log) - 1 - log)) / 2));
      }),
    );
    const [mean, deviation] = units.view();
    embeddings[0].forEach((own, user) =>
      embeddings[1].forEach((other, item) => {
        const product = own.reduce((sum, value, k) => sum + value * other[k], 0);
        if (rating(user, item)) expected += ((rating(user, item) - mean) / deviation - product) ** 2 / 2;
      }),
    );
    let sum = 0;
    for (const user of [0, 1])
      for (const item of [0, 1, 2]) sum += total(perform(space, nestedLoss(space, turn(0, user, 3), turn(1, item, 2))));
    close(sum, expected, 1e-3);
  }));

const { train, test: held } = tastes();
const trainWith = (options) => fit(train, { model: 'vae-cf', ...options });

test('validation rows never reach the inputs', async () => {
  const [plain, watched] = [await trainWith({ iterations: 1 }), await trainWith({ iterations: 1, validation: held })];
  assert.equal(watched.predictMany(held), plain.predictMany(held));
});

test('every variant that reads ratings finds planted tastes, and serves a user’s history as it serves the user', async () => {
  const history = train.filter(({ user }) => user === 'u5').map(({ item, value }) => ({ item, value }));
  for (const options of [
    ...schema.variant.choices.slice(1, -1).map((variant) => ({ variant })),
    { batching: 'nested', batchSize: 45, branchLayers: 1 },
    { nonnegative: true, rank: 12, branchUnits: 32, iterations: 60 },
    { merge: 'add', rank: 12, branchUnits: 32 },
    { attention: 'ratio', priorMeans: 'zero', priorDeviation: 1, scaleInputs: false, annealing: 0 },
  ]) {
    const model = await load((await trainWith({ rank: 4, branchUnits: 12, iterations: 40, ...options })).save());
    // Means alone give 1.3.
    below(rmse(model, held), 0.8, JSON.stringify(options));
    const answers = (who) => ['i1', 'i2', 'i3'].flatMap((item) => Object.values(model.interval(who, item)));
    allClose(answers({ history }), answers('u5'), 1e-4);
  }
});

test('no-data learns levels from who rated what, and ignores a visitor’s values', async () => {
  const levelled = (rows) => rows.map((row) => ({ ...row, value: 1 + groupOf(row.user) + groupOf(row.item) }));
  const model = await fit(levelled(train), { model: 'vae-cf', variant: 'no-data', rank: 4, branchUnits: 12 });
  // The overall mean gives 1.2.
  below(rmse(model, levelled(held)), 0.6);
  const [low, high] = [1, 5].map((value) => model.predict({ history: [{ item: 'i1', value }] }, 'i2'));
  assert.is(low, high);
});

test('says when attention has learned nothing, and not when it acts or is absent', async () => {
  const isNoted = async (options) => /attention that hardly/.test((await trainWith(options)).info.notes.join());
  assert.ok(await isNoted({ iterations: 2 }));
  assert.not.ok(await isNoted({ attention: 'ratio', merge: 'add', iterations: 30 }));
  assert.not.ok(await isNoted({ variant: 'no-attention', iterations: 2 }));
});

test('refuses a global softmax that would take hours', async () => {
  const users = Int32Array.from({ length: 23_000 }, (_, at) => at);
  const wide = dataset({ users, items: users, values: users.map((at) => 1 + (at % 5)) });
  await refuses(() => fit(wide, { model: 'vae-cf', variant: 'global', feedback: 'explicit' }), 'TOO_LARGE', /"local"/);
});

test.run();
