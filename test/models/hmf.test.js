import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { keysFor } from '../../src/data/keys.js';
import { fit } from '../../src/index.js';
import { stageScorer } from '../../src/models/hmf/scorer.js';
import { Stages } from '../../src/models/hmf/stages.js';
import { predictCells } from '../../src/serving/queries.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { onThreads } from '../support/dense.js';
import { hinge, inner, matrixOf, numericGradient, oddLevels, rowsOf, sparseLevels, total } from '../support/margin.js';
import { mean, rmse, tastes } from '../support/planted.js';

const { train, test: held } = tastes();
const table = oddLevels();
const factorsOf = ({ users, items }, stage) => [users, items].map(({ factors }) => rowsOf(factors.stages[stage]));

async function trained(space, penalties, sweeps) {
  const stages = await new Stages(space, space.csr(sparseLevels(table)), 3, 5).start(keysFor(1));
  let value;
  for (let sweep = 0; sweep < sweeps; sweep++) value = await stages.sweep(space.floats(penalties));
  return { stages, value };
}

const overCells = (users, items, stage, term) =>
  total(
    table.flatMap((levels, user) =>
      levels.map((level, item) =>
        level === null ? 0 : term((level > stage ? 1 : -1) * inner(users[user], items[item])),
      ),
    ),
  );

test('each stage reaches a point where the objective’s finite differences vanish', () =>
  onThreads(1, async (space) => {
    const penalties = [0.5, 1, 0.75];
    const { stages, value } = await trained(space, penalties, 200);
    const objectives = penalties.map((penalty, stage) => {
      const [users, items] = factorsOf(stages, stage);
      const all = [...users, ...items];
      const objective = () => overCells(users, items, stage, hinge) + (penalty / 2) * inner(all.flat(), all.flat());
      above(Math.max(...all.flat()), 0.3, 'not the saddle at zero');
      below(Math.max(...numericGradient(all, objective).map(Math.abs)), 5e-3, 'gradient');
      return objective();
    });
    close(value, total(objectives), 1e-3);
  }));

test('one stage’s penalty leaves the others untouched', () =>
  onThreads(1, async (space) => {
    const [a, b] = [await trained(space, [1, 1, 1], 4), await trained(space, [1, 2, 1], 4)];
    for (const stage of [0, 2]) assert.equal(factorsOf(a.stages, stage), factorsOf(b.stages, stage));
    assert.not.equal(factorsOf(a.stages, 1), factorsOf(b.stages, 1));
  }));

test('counts each stage’s errors', () =>
  onThreads(1, async (space) => {
    const { stages } = await trained(space, [3, 3, 3], 2);
    const { users, items } = stages;
    const errors = space.ints(3);
    space.kernels.countStageErrors(users.ratings, users.factors.whole, items.factors.whole, 0, 3, errors);
    const expected = [0, 1, 2].map((stage) =>
      overCells(...factorsOf(stages, stage), stage, (margin) => Number(margin < 0)),
    );
    above(total(expected), 0);
    assert.equal([...errors.read()], expected);
  }));

/** Every cell's rating, given each stage's factors of rank 2 as flat lists. */
function decoded(space, userStages, itemStages, cutoff = 0) {
  const joined = (stages) =>
    matrixOf(
      space,
      Array.from({ length: stages[0].length / 2 }, (_, row) =>
        stages.flatMap((own) => [own[2 * row], own[2 * row + 1], 0, 0]),
      ),
    );
  const [userFactors, itemFactors] = [joined(userStages), joined(itemStages)];
  const parameters = {
    userFactors,
    itemFactors,
    levels: space.floats([1, 2, 3, 4, 5]),
    levelCounts: space.ints([1, 1, 1, 1, 1]),
  };
  const scorer = stageScorer({ space, options: { rank: 2, cutoff }, parameters });
  const items = Int32Array.from({ length: itemFactors.rows }, (_, item) => item);
  return Array.from({ length: userFactors.rows }, (_, user) => [
    ...predictCells(
      space,
      scorer,
      items.map(() => user),
      items,
    ),
  ]);
}

test('the first stage below the cutoff decides', () =>
  onThreads(1, async (space) => {
    const users = [1, -0.5, 1, 1].map((score) => [score, 0]);
    const items = users.map(() => [1, 0]);
    assert.equal(
      [0, -0.5, 1.5].map((cutoff) => decoded(space, users, items, cutoff)[0][0]),
      [2, 5, 1],
    );
  }));

test('completes the thesis’s example as its table 3.17 does', () =>
  onThreads(1, async (space) => {
    const users = [
      [-0.48, -0.54, 0.12, -1.09, 0.98, -0.13, -0.77, -0.29, -0.01, -0.94],
      [-0.69, -0.47, -0.43, 1.06, 0.92, 0.01, -0.79, 0.05, 0.24, 0.86],
      [-0.42, 0.7, 0.26, -1.05, -0.8, 0.44, 0.84, 0.08, -0.05, -0.81],
      [0.76, 0.28, -0.76, -0.73, 0.81, -0.58, -0.71, -0.43, -0.43, -0.85],
    ];
    const items = [
      [-0.7, -0.63, -0.36, -0.72, 0.47, -0.53, -0.51, 0.25, 0.28, -0.8, -0.52, -0.66, 0.58, -0.37],
      [-0.89, 0.21, -0.43, 0.64, 0.42, -0.54, -0.21, -0.67, 0.53, 0.76, -0.76, 0.01, 0.35, 0.56],
      [0.72, -0.54, 0.8, -0.12, -0.18, 0.68, -0.26, 0.62, 0.26, -0.83, 0.59, 0.52, -0.39, -0.57],
      [-0.89, -0.15, 0.54, 0.55, -0.17, 0.69, 0.58, 0.35, -0.86, -0.27, 0.01, 0.83, 0.54, 0.4],
    ];
    // The table copies the observed cells through.
    const observed = ['3..52..', '54.1534', '1.4.31.', '54....1', '.32.52.'];
    assert.equal(
      decoded(space, users, items).map((row, user) => observed[user].replace(/\./g, (_, item) => row[item])),
      ['3225251', '5421534', '1141315', '5413241', '2321524'],
    );
  }));

test('the binary form is the hierarchy on two levels, and halves a longer scale', async () => {
  const thumbs = train.map((row) => ({ ...row, value: row.value >= 3 ? 5 : 1 }));
  const lists = (model) =>
    ['u0', 'u1', 'stranger'].map((user) => model.predict(user, 'i1')).concat(model.recommend('u2'));
  const expected = lists(await fit(thumbs, { model: 'hmf' }));
  assert.equal(lists(await fit(thumbs, { model: 'hmf', variant: 'binary' })), expected);
  const halved = await fit(train, { model: 'hmf', variant: 'binary' });
  assert.equal(lists(halved), expected);
  assert.match(halved.info.notes.join(), /from 3 up as likes/);
});

test('a visitor with a user’s ratings gets that user’s levels', async () => {
  const model = await fit(train, { model: 'hmf', rank: 5 });
  const history = train.filter(({ user }) => user === 'u7').map(({ item, value }) => ({ item, value }));
  const items = Array.from({ length: 60 }, (_, at) => `i${at}`);
  above(mean(items.map((item) => Number(model.predict({ history }, item) === model.predict('u7', item)))), 0.9);
});

test('validation moves penalties that are too strong, and flat keeps them', async () => {
  const fitWith = (penalty) => fit(train, { model: 'hmf', rank: 4, regularization: 30, penalty });
  const [adaptive, validated, flat] = [await fitWith('adaptive'), await fitWith('validated'), await fitWith('flat')];
  below(rmse(validated, held), rmse(adaptive, held));
  allClose(
    flat.info.notes
      .join()
      .match(/λ = (.*), from/)[1]
      .split(', ')
      .map(Number),
    [30, 30, 30, 30],
    0,
  );
});

test('a stage’s penalty follows the deviation of its labels', async () => {
  const model = await fit(train, { model: 'hmf', rank: 2, iterations: 1, regularization: 10 });
  const deviation = (level) => Math.sqrt(1 - mean(train.map(({ value }) => (value > level ? 1 : -1))) ** 2);
  allClose(
    model.internals.state.parts[0].parameters.penalties,
    [1, 2, 3, 4].map((level) => 10 * deviation(level)),
    1e-4,
  );
});

test.run();
