import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { dataset, fit } from '../../src/index.js';
import { continueSequenceFactors } from '../../src/models/sequence-factors/continuation.js';
import { sequenceFactors } from '../../src/models/sequence-factors/index.js';
import { TrainingRun } from '../../src/training/run.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { generator, mean } from '../support/planted.js';
import {
  drawCounts,
  lossOf,
  randomModel,
  runBatch,
  SHARD_SIZE,
  stateOf,
  uploadModel,
} from '../support/sequence-factors.js';

const train = (rows, options) => fit(rows, { model: 'sequence-factors', rank: 16, threads: 1, ...options });
const parametersOf = (model) => model.internals.state.parts[0].parameters;
const range = (length) => Array.from({ length }, (_, at) => at);

const ITEMS = 60;
const successor = (item) => (item + 7) % ITEMS;

/** Each item leads to its successor, but for one step in three, which jumps anywhere. */
function walks({ users = 200, length = 12, seed = 1 } = {}) {
  const { uniform, below: pick } = generator(seed);
  return range(users).flatMap((user) => {
    let item = pick(ITEMS);
    return range(length).map((time) => ({
      user,
      time,
      item: (item = uniform() < 1 / 3 ? pick(ITEMS) : successor(item)),
    }));
  });
}

/** How often the first recommendation follows the last item, and not one of the two before it. */
const hitRate = (model) =>
  mean(
    range(ITEMS).map((item) => {
      const history = [(item + 20) % ITEMS, (item + 40) % ITEMS, item];
      return Number(model.recommend({ history })[0].item === successor(item));
    }),
  );

let cached;
const fitted = () => (cached ??= train(walks()));

test('gives the worked example of a state', () =>
  withWorkspace((space) => {
    const outputs = [
      [1, 0],
      [0, 1],
    ];
    const live = uploadModel(space, {
      outputs,
      inputs: outputs,
      biases: [0, 0],
      gates: range(4).map(() => [0.3, 0.3]),
    });
    const histories = space.pattern({ offsets: [0, 0, 2], indices: [0, 1], columns: 2 });
    const states = space.matrix(2, 2);
    space.kernels.sequenceStates(histories, live.struct, states, space.floats(16));
    allClose(states.read().values, [0, 0, 1.879, 3.5312], 1e-4);
  }));

test('gives the worked example of a loss', () =>
  withWorkspace((space) => {
    const outputs = range(4).map(() => [0, 0]);
    const live = uploadModel(space, { outputs, inputs: outputs, biases: [0, 2, 1, 0], gates: outputs });
    const setting = { histories: [[0, 1]], pool: [2, 3] };
    const [draws] = drawCounts(space, 4, 2, setting);
    // Negatives that are expected 0.5 and 2 times.
    const drawWeights = [0, 0, 1 / 0.5 / draws[2], 1 / 2 / draws[3]];
    close(runBatch(space, live, { ...setting, drawWeights }).loss, 0.5897, 1e-4);
  }));

// The second history runs over the end of a shard, and the last shard is part full.
const HISTORIES = [[3, 1, 4, 1, 5], [9, 2, 6, 5, 3, 5, 8, 9, 7], [0], [2, 7, 1, 8, 2, 8, 10, 4]];

for (const [rank, tied, dropout, maskWindow] of [
  [13, false, 0, 0],
  [24, true, 0, 100],
  [18, false, 64, 100],
]) {
  test(`has the twin's loss, slopes and step: rank ${rank}, tied ${tied}, dropout ${dropout}, mask ${maskWindow}`, () =>
    withWorkspace((space) => {
      const items = 11;
      const model = randomModel(items, rank, tied);
      const live = uploadModel(space, model);
      const drawWeights = range(items).map((item) => 0.3 + 0.1 * item);
      const setting = { histories: HISTORIES, pool: range(items), drawWeights, dropout, maskWindow };
      const draws = drawCounts(space, items, rank, setting);
      const batch = runBatch(space, live, setting);
      // A dropped cell is one that gets no gradient.
      const keeps = batch.inputGradients.map((row) => row.map((slope) => (slope === 0 ? 0 : 256 / (256 - dropout))));
      close(mean(keeps.flat().map((keep) => Number(keep === 0))), dropout / 256, dropout ? 0.07 : 0, 'dropped');

      const context = structuredClone(model.inputs);
      function loss() {
        let [total, position] = [0, 0];
        for (const history of HISTORIES) {
          let inputs = [];
          for (let at = 0; at + 1 < history.length; at++, position++) {
            if (position % SHARD_SIZE === 0) inputs = history.slice(0, at).map((item) => context[item]);
            inputs.push(model.inputs[history[at]].map((cell, k) => cell * keeps[position][k]));
            const masked = maskWindow ? history.slice(0, at + 1) : [];
            const weights = draws[Math.floor(position / SHARD_SIZE)].map((count, item) =>
              masked.includes(item) ? 0 : count * drawWeights[item],
            );
            total += lossOf(stateOf(inputs, model.gates), model, history[at + 1], weights);
          }
        }
        return total;
      }
      const slopesOf = (vector) =>
        vector.map((cell, k) => {
          const [up, down] = [1e-5, -1e-5].map((nudge) => ((vector[k] = cell + nudge), loss()));
          vector[k] = cell;
          return (up - down) / 2e-5;
        });
      const tables = tied ? ['outputs', 'gates'] : ['outputs', 'inputs', 'gates'];
      close(batch.loss, loss(), 0.03, 'loss');
      allClose(batch.sums.biases, slopesOf(model.biases), 0.01, 'biases');
      for (const name of tables) {
        const slopes = model[name].flatMap(slopesOf);
        allClose(batch.sums[name].flat(), slopes, 0.005 * Math.max(...slopes.map(Math.abs)), name);
      }

      // Item 4 is held still.
      const moving = space.ints(range(items).map((item) => Number(item !== 4)));
      const squares = space.matrix(items, 3);
      const adagrad = space.struct('SequenceAdagrad', {
        squares,
        gateSquares: space.floats(4),
        moving,
        movesGates: 1,
        parts: 1,
      });
      const scratch = space.scratch(space.kernels.sequenceAdagradScratch(batch.rows, live.gates.stride, items));
      space.kernels.sequenceAdagrad(0, 1, batch.struct, live.struct, adagrad, 0.1, scratch);
      const stepped = (vector, slopes) =>
        vector.map((cell, k) => cell - (0.1 * slopes[k]) / Math.sqrt(mean(slopes.map((slope) => slope ** 2)) + 0.001));
      for (const name of tables) {
        const expected = model[name].flatMap((vector, row) =>
          row === 4 ? vector : stepped(vector, batch.sums[name][row]),
        );
        allClose(live[name].read().values, expected, 1e-5, `stepped ${name}`);
      }
      const biases = model.biases.flatMap((bias, item) =>
        item === 4 ? bias : stepped([bias], [batch.sums.biases[item]]),
      );
      allClose(live.biases.read(), biases, 1e-5, 'stepped biases');
    }));
}

test('finds a planted order, which is lost without the times', async () => {
  const model = await fitted();
  above(hitRate(model), 0.95);
  assert.not.match(model.info.notes.join(), /arbitrary order/);
  const untimed = await train(walks().map(({ user, item }) => ({ user, item })));
  below(hitRate(untimed), 0.5);
  assert.match(untimed.info.notes.join(), /No row has a time.*arbitrary order.*position/);
  const atOnce = await train(walks({ users: 5 }).map((row) => ({ ...row, time: 3 })));
  assert.match(atOnce.info.notes.join(), /All rows have the same time/);
});

test('learns to heed the last event, where that alone decides the next', async () => {
  const { values, columns } = parametersOf(await fitted()).gates;
  const [last, slowest] = [0, 3].map((row) => mean([...values.subarray(row * columns, (row + 1) * columns)]));
  above(last, 2 * Math.abs(slowest));
});

test('dropout hides inputs in training, which raises the training loss', async () => {
  const loss = async (dropout) =>
    (await train(walks({ users: 60 }), { dropout, iterations: 10 })).info.curve.at(-1).loss;
  above(await loss(0.8), 1.1 * (await loss(0)));
});

test('counts every rating as an event', async () => {
  const model = await train(
    walks().map((row, at) => ({ ...row, value: 1 + (at % 5) })),
    { feedback: 'explicit' },
  );
  assert.equal(parametersOf(model), parametersOf(await fitted()));
});

test('learns from one long history, and scores its last 256 events', async () => {
  const rows = walks({ users: 1, length: 6000 });
  const model = await train(rows);
  above(hitRate(model), 0.95);
  const last = (count) => model.predict({ history: rows.slice(-count).map(({ item }) => item) }, 5);
  assert.is(model.predict(0, 5), last(256));
  assert.is.not(model.predict(0, 5), last(255));
});

test('leaves the history out of the negatives, unless repeats are common', async () => {
  const repeats = ({ info }) => info.parts[0].options.repeats;
  assert.is(repeats(await train(walks({ length: 4 }), { iterations: 1 })), false);
  const rows = walks({ length: 40 });
  const [detected, forced] = [await train(rows), await train(rows, { repeats: false })];
  assert.equal([repeats(detected), repeats(forced)], [true, false]);
  // An item seldom follows itself, which only a model that meets it as a negative can learn.
  const ownScore = (model) => mean(range(ITEMS).map((item) => model.predict({ history: [item] }, item)));
  below(ownScore(detected), ownScore(forced) - 0.3);
});

test('explains a score, less the bias, with one entry for each item', async () => {
  const model = await fitted();
  const who = { history: [30, 2, 11, 30, 5] };
  const bias = model.predict('stranger', 12);
  assert.is(bias, parametersOf(model).itemBiases[model.internals.state.items.find(12)]);
  const reasons = model.explain(who, 12);
  assert.equal(new Set(reasons.map(({ item }) => item)), new Set([2, 5, 11, 30]));
  assert.equal([reasons.length, reasons[0].item], [4, 5]);
  close(4 * mean(reasons.map(({ contribution }) => contribution)), model.predict(who, 12) - bias, 1e-4);
});

test('an update trains new items alone, and about as a fit would', async () => {
  const old = walks({ users: 2500 });
  // The new item takes the place of 17, between 10 and 24, in some histories.
  const fresh = walks({ users: 400, seed: 2 }).map(({ user, item, time }) => ({
    user: `new ${user}`,
    item: item === 17 ? 'novelty' : item,
    time,
  }));
  const options = { negatives: 32, iterations: 6 };
  const before = await train(old, options);
  const [after, refitted] = [await before.update(fresh), await train([...old, ...fresh], options)];
  const [was, is] = [parametersOf(before), parametersOf(after)];
  assert.equal(is.itemFactors.values.slice(0, 16 * ITEMS), was.itemFactors.values);
  assert.equal(is.inputFactors.values.slice(0, 16 * ITEMS), was.inputFactors.values);
  assert.equal([is.itemBiases.slice(0, ITEMS), is.gates], [was.itemBiases, was.gates]);

  assert.is(after.recommend({ history: [40, 'novelty'] })[0].item, 24);
  const lead = (model, item) =>
    model.predict({ history: [item] }, 'novelty') - model.predict({ history: [item] }, successor(item));
  const elsewhere = (model) => mean(range(ITEMS).map((item) => lead(model, item)));
  above(lead(after, 10), elsewhere(after) + 2, 'after its predecessor');
  close(elsewhere(after), elsewhere(refitted), 0.5, 'elsewhere');

  assert.equal(parametersOf(await before.update(walks({ users: 3, seed: 3 }))), was);
});

test('an item is trained again once it has grown by half', async () => {
  const rare = [{ user: 0, item: 'rare', time: 99 }];
  const before = await train([...walks(), ...rare]);
  const visits = range(40).flatMap((user) => [33, 'rare'].map((item, time) => ({ user: `new ${user}`, item, time })));
  const place = (model) => model.recommend({ history: [33] }, { count: 99 }).findIndex(({ item }) => item === 'rare');
  above(place(before), 10);
  below(place(await before.update(visits)), 2);
});

test('goes on from the start of each history to the whole', async () => {
  const observe = (rows) => {
    const data = dataset(rows);
    return { ...data.read('implicit').data, events: data.events('implicit'), ids: data.contents.items };
  };
  const early = walks({ users: 400 });
  // The latest events show that 50 now leads to 3. They are fewer than the old ones that say 57.
  const late = range(40).flatMap((user) => [50, 3].map((item, at) => ({ user, item, time: 20 + at })));
  const [first, whole] = [observe(early), observe([...early, ...late])];
  const next = ({ parameters: { itemFactors, inputFactors, itemBiases, gates } }, item) => {
    const rowsOf = ({ rows, values }) => range(rows).map((row) => [...values.subarray(16 * row, 16 * row + 16)]);
    const outputs = rowsOf(itemFactors);
    const state = stateOf([rowsOf(inputFactors)[whole.ids.find(item)]], rowsOf(gates));
    const losses = range(ITEMS).map((own) =>
      own === item
        ? Infinity
        : lossOf(
            state,
            { outputs, biases: itemBiases },
            whole.ids.find(own),
            outputs.map(() => 1),
          ),
    );
    return losses.indexOf(Math.min(...losses));
  };
  const run = new TrainingRun({ seed: 1, threads: 1, patience: 5 });
  const part = await run.trainPart(sequenceFactors, first, { rank: 16 });
  const continued = await continueSequenceFactors(run, whole, part, first.events);
  assert.equal([next(part, 50), next(continued, 50)], [57, 3]);
  above(mean(range(ITEMS).map((item) => Number(next(continued, item) === successor(item)))), 0.9, 'the rest');
  assert.equal(continued.options, part.options);
});

test.run();
