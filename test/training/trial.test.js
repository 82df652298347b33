// The hold-out trial, through each method that makes one.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { holdOut, toTriples } from '../../src/data/interactions.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset, fit, load } from '../../src/index.js';
import { biases } from '../../src/models/biases/index.js';
import { hmf } from '../../src/models/hmf/index.js';
import { TrainingRun } from '../../src/training/run.js';
import { HoldOutTrial } from '../../src/training/trial.js';
import { below, close, failure } from '../support/assertions.js';
import { clicks, rmse, sideData, tastes } from '../support/planted.js';

const size = { users: 75, items: 42 };
const { train, test: held } = tastes(size);
const clicked = clicks(size);
/** Rows that contradict the training rows, so that they favour the fit that learns least. */
const mirrored = held.map((row) => ({ ...row, value: 6 - row.value }));
const strayed = clicked.test.map(({ user, item }) => ({ user, item: `i${(Number(item.slice(1)) + 1) % size.items}` }));

const parametersOf = (model) => model.internals.state.parts[0].parameters;
const noted = (pattern) => (model) => model.info.notes.join('\n').match(pattern)[1];
const stoppedAt = noted(/best validation RMSE, \S+ at iteration (\d+)/);
const nuclearWeight = (model) => parametersOf(model).penalties[0];

// `choice` reads what was chosen. With `byLoop`, the caller's validation takes the place of the trial.
const CASES = [
  // One iteration leaves the loop nothing to choose, so only the trial can calibrate the noise.
  { options: { model: 'bmc-gp', iterations: 1 }, choice: (model) => parametersOf(model).variances[0] },
  { options: { model: 'mvgp', rank: 4, iterations: 2 }, choice: nuclearWeight },
  {
    options: { model: 'mvgp', rank: 4, iterations: 2, samples: 1 },
    rows: clicked.train,
    validations: [clicked.test, strayed],
    choice: nuclearWeight,
  },
  {
    options: { model: 'smooth-svd', iterations: 3 },
    rows: dataset(train, { userGraph: sideData(size).userGraph }),
    choice: noted(/Chose (.*), with a validation RMSE/),
  },
  { options: { model: 'anlf', rank: 4, iterations: 60 }, choice: stoppedAt, byLoop: true },
  { options: { model: 'hmf', rank: 4, iterations: 4, penalty: 'validated' }, choice: noted(/λ = (.*), from/) },
  { options: { model: 'plsa', iterations: 50 }, choice: stoppedAt, byLoop: true },
  { options: { model: 'gaussian-plsa', iterations: 30, earlyStopping: false }, choice: noted(/Temperature (\S+),/) },
  { options: { model: 'cpr-plsa', iterations: 30, priorSearch: 'grid' }, choice: noted(/chose (userPrior .*), the/) },
  { options: { model: 'cpr-plsa', iterations: 30, priorSearch: 'line' }, choice: noted(/(hit-rate \S+)/) },
];

for (const { options, rows = train, validations = [held, mirrored], choice, byLoop } of CASES) {
  const name = Object.values(options).join(' ');
  async function watch(more) {
    const reports = [];
    const model = await fit(rows, { ...options, ...more, onProgress: (report) => reports.push(report) });
    return { model, reports, trial: reports.filter(({ stage }) => stage === 'validating') };
  }

  test(`${name}: reports the trial before training`, async () => {
    const { model, reports, trial } = await watch();
    assert.ok(trial.length > 0);
    assert.equal(reports.slice(0, trial.length), trial);
    assert.is(reports.length - trial.length, model.info.parts[0].curve.length);
    trial.forEach(({ model: id, iteration, iterations, loss }, at) => {
      assert.ok(id === options.model && iteration <= iterations && Number.isFinite(loss));
      assert.ok(iteration === 1 || iteration === trial[at - 1].iteration + 1);
    });
  });

  test(`${name}: stops at once when aborted in the trial`, async () => {
    const [controller, reason, stages] = [new AbortController(), new Error('enough'), []];
    const onProgress = ({ stage }) => {
      stages.push(stage);
      controller.abort(reason);
    };
    assert.is(await failure(() => fit(rows, { ...options, signal: controller.signal, onProgress })), reason);
    assert.equal(stages, ['validating']);
  });

  test(`${name}: chooses on the caller's rows`, async () => {
    const [agreeing, opposing] = [
      await watch({ validation: validations[0] }),
      await watch({ validation: validations[1] }),
    ];
    assert.is.not(choice(agreeing.model), choice(opposing.model));
    assert.is(agreeing.trial.length === 0, Boolean(byLoop));
    assert.is(agreeing.model.info.notes.join().includes('Used the validation rows'), !byLoop);
  });
}

const cellsOf = (matrix) => {
  const { rows, columns } = toTriples(matrix);
  return Array.from(rows, (row, at) => `${row} ${columns[at]}`);
};

/** Trains `biases` with a trial in front, and records what each pass and each trial was given. */
async function probe(data, validation) {
  const [passes, trials] = [[], []];
  async function trainAfterTrial(context) {
    const trial = new HoldOutTrial(context, { subject: 'nothing', key: context.key('probe') });
    const choice = await trial.choose(async () => trials.push(trial));
    passes.push({ matrix: context.data.matrix, choice, keptShare: trial.keptShare });
    return biases.train(context);
  }
  await new TrainingRun({ seed: 0, patience: 5, validation }).trainPart(
    { ...biases, train: trainAfterTrial },
    data,
    {},
  );
  return { passes, trials };
}

test('a validation share is split once, and the refit on all rows reuses the choice', async () => {
  const { data } = dataset(train).read('explicit');
  const { passes, trials } = await probe(data, 0.3);
  assert.equal([trials.length, ...passes.map(({ choice }) => choice)], [1, 1, 1]);
  const [{ kept, held: scored }] = trials;
  assert.equal(cellsOf(kept), cellsOf(passes[0].matrix));
  assert.equal([...cellsOf(kept), ...cellsOf(scored)].sort(), cellsOf(data.matrix).sort());
  assert.equal(cellsOf(passes[1].matrix), cellsOf(data.matrix));
  assert.is(passes[0].keptShare, 1);
  close(passes[1].keptShare, 0.7, 0.04);
});

test('with validation rows, the trial trains on every training row and on no other', async () => {
  const { data } = dataset(train).read('explicit');
  const { kept, held: given } = holdOut(data.matrix, 0.2, 7);
  const { passes, trials } = await probe({ ...data, matrix: kept, entries: kept.values.length }, given);
  assert.equal(
    [trials[0].training.matrix, passes[0].matrix, trials[0].held].map(cellsOf),
    [kept, kept, given].map(cellsOf),
  );
});

test('too few validation rows are noted, and no other rows are held out', async () => {
  const [options, stages] = [{ model: 'hmf', rank: 4, iterations: 4, validation: held.slice(0, 99) }, new Set()];
  const model = await fit(train, { ...options, penalty: 'validated', onProgress: ({ stage }) => stages.add(stage) });
  assert.match(model.info.notes.join(), /too few to choose the penalties, which takes 100 usable rows/);
  assert.equal([...stages], ['training']);
  assert.equal(parametersOf(model), parametersOf(await fit(train, options)));
});

test('update makes a trial of its own, since a model does not keep the validation rows', async () => {
  const model = await load((await fit(train, { model: 'anlf', rank: 4, validation: held })).save());
  const updated = await model.update([{ user: 'new', item: 'i1', value: 4 }]);
  const chose = ({ info }) => info.notes.some((note) => note.startsWith('anlf chose'));
  assert.equal([model, updated].map(chose), [false, true]);
});

test('anlf waits out its early plateau under the caller’s validation', async () => {
  const { train: rows, test: validation } = tastes();
  below(rmse(await fit(rows, { model: 'anlf', regularization: 6, validation: 0.1 }), validation), 0.7);
});

test('hmf has a penalty for a level that only the validation share had', async () => {
  const { data } = dataset(train).read('explicit');
  const [lone] = cellsOf(holdOut(data.matrix, 0.3, keysFor(0)('validation')).held);
  data.matrix.values[cellsOf(data.matrix).indexOf(lone)] = 2.5;
  const given = { rank: 4, iterations: 4, regularization: 30 };
  const penaltiesOf = async (penalty) =>
    (await new TrainingRun({ seed: 0, patience: 5, validation: 0.3 }).trainPart(hmf, data, { ...given, penalty }))
      .parameters.penalties;
  const [adaptive, validated] = [await penaltiesOf('adaptive'), await penaltiesOf('validated')];
  const multiples = validated.map((penalty, stage) => penalty / adaptive[stage]);
  assert.is(multiples.length, 5);
  close(multiples[2], multiples[1], 1e-6);
  below(multiples[2], 0.9);
});

test.run();
