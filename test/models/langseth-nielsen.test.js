import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { pickSparseRows } from '../../src/data/interactions.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit, load } from '../../src/index.js';
import { matrixFrom, transposed } from '../../src/linalg/algebra.js';
import { scaleColumns } from '../../src/linalg/columns.js';
import { stateAfter } from '../../src/models/langseth-nielsen/bound.js';
import { langsethNielsen } from '../../src/models/langseth-nielsen/index.js';
import { Inference, updateRows } from '../../src/models/langseth-nielsen/inference.js';
import { prunedStructure } from '../../src/models/langseth-nielsen/pruning.js';
import { greedyStructure } from '../../src/models/langseth-nielsen/search.js';
import { updateShardSync } from '../../src/models/langseth-nielsen/shard.js';
import { resolveOptions } from '../../src/serving/options.js';
import { ratingsIn } from '../../src/training/sharding.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { groupsOf, plainRows, scoreVariance, updateRow } from '../support/langseth-nielsen.js';
import { FEW_CELLS, HOPELESS, PRECISE, rankThree } from '../support/low-rank.js';
import { generator, mean, rmse } from '../support/planted.js';

const NOISE = 0.3;
const NOISE_RATE = 0.5;
const SIDES = [
  ['item', 'user'],
  ['user', 'item'],
];
const BIASES = { user: { biasMean: 0, biasPrecision: 2 }, item: { biasMean: 0.4, biasPrecision: 3 } };

/** Rank three, with biases and noise. */
function planted(users, items, density) {
  const { uniform, normal } = generator(7);
  const draw = (count) => Array.from({ length: count }, () => [0.6, 0.6, 0.6, 0.3].map((size) => size * normal()));
  const [train, held, ofUsers, ofItems] = [[], [], draw(users), draw(items)];
  ofUsers.forEach((x, user) =>
    ofItems.forEach((z, item) => {
      const value = x[0] * z[0] + x[1] * z[1] + x[2] * z[2] + x[3] + z[3] + NOISE * normal();
      if (uniform() < density) (uniform() < 0.15 ? held : train).push({ user, item, value });
    }),
  );
  return { train, held };
}

const observed = (rows) => dataset(rows).read('explicit').data;
const { train, held } = planted(120, 70, 0.4);
const trainOn = (options) => fit(train, { model: 'langseth-nielsen', feedback: 'explicit', seed: 1, ...options });

// Odd sizes, with an empty user and an empty item.
const small = observed(planted(22, 13, 0.6).train).matrix;
const SMALL = { ...pickSparseRows(small, [0, 1, -1, ...Array.from({ length: 20 }, (_, at) => at + 2)]), columns: 14 };

/** A local fit of SMALL after two mean-field sweeps. */
async function started(structure, generalized) {
  const space = new Workspace(startEngine(1));
  const byUser = space.csr(SMALL);
  const inference = await Inference.start(
    space,
    { structure, biases: BIASES, noiseRate: NOISE_RATE },
    ratingsIn(space, byUser, updateRows),
    keysFor(3),
  );
  await inference.sweep();
  await inference.sweep();
  if (generalized) inference.prepareToGeneralize()();
  return { space, inference, ratings: { user: SMALL, item: transposed(space, byUser).read() } };
}

const structureOf = (itemTraits, userTraits) => ({ itemTraits, userTraits, weightPrecision: 4 });
const contents = (beliefs) => Object.values(beliefs).map((array) => array.read());
const flat = (rows) => rows.flatMap((row) => Object.values(row).flat(2));

for (const generalized of [false, true]) {
  const variant = generalized ? 'generalized' : 'mean-field';

  test(`${variant}: sweeps and their bound follow the paper's equations`, async () => {
    for (const structure of [structureOf(5, 2), structureOf(1, 0), structureOf(0, 3), structureOf(4, 4)]) {
      const { space, inference, ratings } = await started(structure, generalized);
      const groups = groupsOf(structure, generalized);
      const rowsOf = (side) => plainRows(inference.beliefs[side], groups);
      const plain = { user: rowsOf('user'), item: rowsOf('item') };
      let { noisePrecision } = inference.globalState;
      for (let sweep = 0; sweep < 3; sweep++) {
        const terms = {};
        for (const [side, other] of SIDES) {
          const { offsets, indices, values } = ratings[side];
          const precisions = groups.flat().map((k) => (k < structure.itemTraits === (side === 'user') ? 4 : 1));
          terms[side] = plain[side].map((row, at) => {
            const own = [...indices.subarray(offsets[at], offsets[at + 1])].map((column, entry) => ({
              partner: plain[other][column],
              value: values[offsets[at] + entry],
            }));
            return updateRow(row, own, { groups, precisions, noisePrecision, ...BIASES[side] });
          });
        }
        const entries = SMALL.values.length;
        const [shape, rate] = [1 + entries / 2, terms.user.reduce((sum, { error }) => sum + error / 2, NOISE_RATE)];
        const divergence = [...terms.user, ...terms.item].reduce((sum, row) => sum + row.divergence, 0);
        const constant =
          space.kernels.scalarLogGamma(shape) + Math.log(NOISE_RATE) - (entries / 2) * Math.log(2 * Math.PI);
        noisePrecision = shape / rate;

        await inference.sweep();
        for (const [side] of SIDES) allClose(flat(rowsOf(side)), flat(plain[side]), 1e-4, side);
        close(inference.globalState.noisePrecision, noisePrecision, 1e-4);
        close(inference.globalState.bound, constant - shape * Math.log(rate) - divergence, 1e-3);
      }
    }
  });

  test(`${variant}: any cut into shards, run in another memory, gives the bits of a local fit`, async () => {
    const structure = structureOf(5, 2);
    const upload = (space, [means, covariances, biases, biasVariances]) => ({
      means: matrixFrom(space, means),
      covariances: matrixFrom(space, covariances),
      biases: space.floats(biases),
      biasVariances: space.floats(biasVariances),
    });
    const cellsOf = (array, row) =>
      array.columns
        ? array.values.subarray(row * array.columns, (row + 1) * array.columns)
        : array.subarray(row, row + 1);
    const pick = (array, rows) => {
      const values = Float32Array.from(rows.flatMap((row) => [...cellsOf(array, row)]));
      return array.columns ? { rows: rows.length, columns: array.columns, values } : values;
    };
    const worker = new Workspace(startEngine(1));

    for (const shardOf of [(row) => Math.floor(row / 5), (row) => row % 3, (row) => row]) {
      const { inference, ratings } = await started(structure, generalized);
      const state = { user: contents(inference.beliefs.user), item: contents(inference.beliefs.item) };
      let { globalState } = inference;
      for (let sweep = 0; sweep < 3; sweep++) {
        const terms = {};
        for (const [side, other] of SIDES) {
          const all = Array.from({ length: ratings[side].rows }, (_, row) => row);
          const half = { side, structure, generalized, noisePrecision: globalState.noisePrecision, ...BIASES[side] };
          terms[side] = { errors: new Float64Array(all.length), divergences: new Float64Array(all.length) };
          for (const shard of [...new Set(all.map(shardOf))].reverse()) {
            const rows = all.filter((row) => shardOf(row) === shard);
            worker.scope(() => {
              const own = upload(
                worker,
                state[side].map((array) => pick(array, rows)),
              );
              const job = {
                ratings: worker.csr(pickSparseRows(ratings[side], rows)),
                own,
                fixed: upload(worker, state[other]),
              };
              const sums = updateShardSync(worker, half, job);
              rows.forEach((row, at) => {
                contents(own).forEach((array, which) => cellsOf(state[side][which], row).set(cellsOf(array, at)));
                for (const name in sums) terms[side][name][row] = sums[name][at];
              });
            });
          }
        }
        globalState = stateAfter(worker, globalState, SMALL.values.length, NOISE_RATE, terms.user, terms.item);
        await inference.sweep();
      }
      assert.equal(globalState, inference.globalState);
      for (const [side] of SIDES) assert.equal(state[side], contents(inference.beliefs[side]));
    }
  });

  test(`${variant}: the bound never falls, and training ends when it settles`, async () => {
    for (const biasPriors of ['estimated', 'unit']) {
      const { curve, options } = (await trainOn({ variant, biasPriors, rank: 6, iterations: 500 })).info.parts[0];
      const gains = curve.slice(1).map(({ loss }, at) => (curve[at].loss - loss) / loss);
      above(Math.min(...gains), -1e-7);
      below(gains.at(-1), 1e-5);
      // The generalized variant settles twice.
      assert.is(gains.filter((gain) => gain < 1e-5).length, generalized ? 2 : 1);
      below(curve.length, options.iterations);
    }
  });

  test(`${variant}: finds the planted noise, and its intervals are the posterior's`, async () => {
    const [space, data] = [new Workspace(startEngine(1)), observed(train)];
    const options = resolveOptions(langsethNielsen.options, { variant, rank: 5 }, data);
    const trainer = await langsethNielsen.train({ space, data, options, key: keysFor(1), note() {} });
    for (let sweep = 0; sweep < options.iterations && !trainer.converged(); sweep++) await trainer.sweep(sweep);
    const parameters = trainer.parameters();
    const [[precision], [, scale]] = [parameters.noisePrecision.read(), parameters.units.read()];
    close(scale / Math.sqrt(precision), NOISE, 0.03);

    const [users, items] = ['user', 'item'].map((side) =>
      plainRows(
        {
          means: parameters[`${side}Factors`],
          covariances: parameters[`${side}Covariances`],
          biases: parameters[`${side}Biases`],
          biasVariances: parameters[`${side}BiasVariances`],
        },
        groupsOf(structureOf(3, 2), generalized),
      ),
    );
    assert.is(users[0].covariance[0][1] !== 0, generalized, 'covariances off the diagonal');
    const deviations = space.floats(2);
    const batch = langsethNielsen.scorer({ space, data, options, parameters }).users(Int32Array.of(4, 9));
    batch.posterior.ratingDeviations(space.ints([7, 2]), deviations);
    const variances = [scoreVariance(users[4], items[7]), scoreVariance(users[9], items[2])];
    allClose(
      deviations.read(),
      variances.map((variance) => scale * Math.sqrt(variance + 1 / precision)),
      1e-5,
    );
  });

  test(`${variant}: a visitor with a user's history gets that user's intervals, after load too`, async () => {
    const model = await load((await trainOn({ variant, rank: 5 })).save());
    const history = train.filter(({ user }) => user === 5);
    for (const item of [0, 11, 40]) {
      const [own, visitor] = [5, { history }].map((who) => model.interval(who, item));
      close(visitor.mean, own.mean, 0.01);
      close(visitor.sd, own.sd, 0.001);
    }
    const inside = held.map(({ user, item, value }) => {
      const { low, high } = model.interval(user, item);
      return Number(low <= value && value <= high);
    });
    close(mean(inside), 0.9, 0.04);
  });
}

test('with one trait of each kind the variants agree, and with more the generalized bound is higher', async () => {
  const after = async (structure, generalized) => {
    const { inference } = await started(structure, generalized);
    for (let sweep = 0; sweep < 5; sweep++) await inference.sweep();
    return { bound: inference.globalState.bound, means: inference.beliefs.user.means.read().values };
  };
  const [scalars, vectors] = [await after(structureOf(1, 1), false), await after(structureOf(1, 1), true)];
  allClose(vectors.means, scalars.means, 1e-4);
  close(vectors.bound, scalars.bound, 1e-3);
  const [plain, generalized] = [await trainOn({ rank: 5 }), await trainOn({ rank: 5, variant: 'generalized' })];
  below(generalized.info.parts[0].curve.at(-1).loss, plain.info.parts[0].curve.at(-1).loss - 1e-4);
});

test('under mean field, traits of users are rescaled traits of items', async () => {
  const [split, joined] = [await started(structureOf(3, 2)), await started(structureOf(5, 0))];
  const scales = { user: [1, 1, 1, 1 / 2, 1 / 2], item: [1, 1, 1, 2, 2] };
  for (const [side] of SIDES) {
    const [from, to] = [split.inference.beliefs[side], joined.inference.beliefs[side]];
    scaleColumns(joined.space, to.means.write(from.means.read().values), scales[side]);
    scaleColumns(
      joined.space,
      to.covariances.write(from.covariances.read().values),
      scales[side].map((scale) => scale ** 2),
    );
    to.biases.write(from.biases.read());
    to.biasVariances.write(from.biasVariances.read());
  }
  joined.inference.globalState = split.inference.globalState;
  await split.inference.sweep();
  await joined.inference.sweep();
  close(joined.inference.globalState.bound, split.inference.globalState.bound, 1e-4);
  const rescaled = scaleColumns(split.space, split.inference.beliefs.user.means, scales.user);
  allClose(joined.inference.beliefs.user.means.read().values, rescaled.read().values, 1e-5);
});

test('the search climbs from the simplest structure to the best, within the rank', async () => {
  const tried = [];
  const errorOf = async (structure) => {
    tried.push(structure);
    const { itemTraits, userTraits, weightPrecision } = structure;
    return (itemTraits - 4) ** 2 + (userTraits - 2) ** 2 + Math.log(weightPrecision / 25) ** 2;
  };
  assert.equal(await greedyStructure(errorOf, 32), { itemTraits: 4, userTraits: 2, weightPrecision: 25 });
  assert.equal(tried[0], { itemTraits: 1, userTraits: 1, weightPrecision: 1 });
  assert.equal(await greedyStructure(errorOf, 3), { itemTraits: 2, userTraits: 1, weightPrecision: 25 });
  assert.equal(await greedyStructure(errorOf, 1), { itemTraits: 1, userTraits: 0, weightPrecision: 25 });
});

test('the search finds a planted rank, and says what it chose', async () => {
  const stages = new Set();
  const model = await trainOn({ structure: 'search', iterations: 30, onProgress: ({ stage }) => stages.add(stage) });
  assert.equal([...stages], ['validating', 'training']);
  const { rank } = model.factors();
  assert.ok(rank === 3 || rank === 4, `rank ${rank}`);
  assert.match(model.info.notes.join(), `search chose rank ${rank},`);
  below(rmse(model, held), 1.25 * NOISE);
});

test('refuses more traits of users than factors', () =>
  refuses(() => trainOn({ rank: 3, userTraits: 4 }), 'BAD_OPTION', /userTraits is 4.*rank/));

const fitSquare = ({ train: rows }, options) =>
  fit(rows, { model: 'langseth-nielsen', feedback: 'explicit', ...options });

test('on few cells it leaves spare factors at zero, which would otherwise drown the true ones', async () => {
  const square = rankThree(FEW_CELLS);
  above(rmse(await fitSquare(square, { pruning: false }), square.held), 0.8);
  for (const variant of ['mean-field', 'generalized']) {
    const pruned = await fitSquare(square, { variant, userTraits: 8 });
    below(rmse(pruned, square.held), 0.45);
    assert.match(pruned.info.notes.join(), /uses 3 of its 12 factors/);
    assert.is(pruned.factors().rank, 12);
    const { regularization } = pruned.info.options;
    const narrow = await fitSquare(square, { variant, rank: 3, userTraits: 2, regularization, pruning: false });
    const loaded = await load(pruned.save());
    for (const who of [5, { history: square.train.filter(({ user }) => user === 5) }])
      allClose(Object.values(loaded.interval(who, 7)), Object.values(narrow.interval(who, 7)), 1e-3, variant);
  }
});

test('pruning keeps every factor unless fewer halve the noise', async () => {
  const fits = (gain) => async (structure) => {
    const rank = structure.itemTraits + structure.userTraits;
    return { bound: -Math.abs(rank - 4), noisePrecision: rank === 4 ? gain : 1 };
  };
  assert.equal(await prunedStructure(structureOf(12, 0), fits(2.1)), structureOf(4, 0));
  assert.equal(await prunedStructure(structureOf(12, 0), fits(1.9)), structureOf(12, 0));
});

test('intervals on precise values are narrow, unless the noise has the paper’s prior', async () => {
  const square = rankThree(PRECISE);
  const deviation = async (options) => (await fitSquare(square, { rank: 4, ...options })).interval(1, 2).sd;
  below(await deviation(), 0.025);
  above(await deviation({ noiseRate: 1 }), 0.05);
});

test('says when no factor is left', async () => {
  assert.match((await fitSquare(rankThree(HOPELESS))).info.notes.join(), /biases alone predict/);
  assert.not.match((await trainOn({ rank: 3 })).info.notes.join(), /alone predict/);
});

test.run();
