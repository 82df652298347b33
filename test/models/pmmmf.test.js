import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.js';
import { threaded } from '../../src/linalg/steps.js';
import { Descent } from '../../src/models/common/max-margin/descent.js';
import { ProximalLoss } from '../../src/models/pmmmf/loss.js';
import { proximalScorer } from '../../src/models/pmmmf/scorer.js';
import { pmmmfServing } from '../../src/models/pmmmf/serving.js';
import { resolveOptions } from '../../src/serving/options.js';
import { predictCells } from '../../src/serving/queries.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { onThreads } from '../support/dense.js';
import { hinge, inner, matrixOf, numericGradient, oddLevels, rowsOf, sparseLevels, total } from '../support/margin.js';
import { generator, groupOf, mean, tastes } from '../support/planted.js';

const table = oddLevels();
const run = (space, steps) => threaded(() => steps)(space);

/** The means are worked out afresh, so differences pass through them. */
function plainLoss(users, items) {
  const terms = table.flatMap((levels, user) => {
    const cells = levels.flatMap((level, item) =>
      level === null ? [] : [{ level, x: inner(users[user], items[item]) }],
    );
    return [...new Set(cells.map(({ level }) => level))].flatMap((used) => {
      const centre = mean(cells.filter(({ level }) => level === used).map(({ x }) => x));
      return cells.map(({ level, x }) =>
        level === used ? (x - centre) ** 2 : hinge(Math.sign(level - used) * (x - centre)),
      );
    });
  });
  return total(terms);
}

function problem(space) {
  const { normal } = generator(3);
  const [users, items] = [7, 11].map((length) =>
    matrixOf(
      space,
      Array.from({ length }, () => Array.from({ length: 5 }, () => 0.6 * normal())),
    ),
  );
  const loss = new ProximalLoss(space, space.csr(sparseLevels(table)), 4, users, items);
  return { users, items, loss, blocks: [loss.userBlock(), loss.itemBlock()] };
}

test('the gradients match finite differences, and each user’s slopes sum to zero', () =>
  onThreads(1, async (space) => {
    const { users, items, loss, blocks } = problem(space);
    const plain = [rowsOf(users), rowsOf(items)];
    close(await run(space, loss.measure()), plainLoss(...plain), 1e-3);
    for (const [side, { factors, differentiate }] of blocks.entries()) {
      const gradient = space.matrix(factors.rows, factors.columns);
      await run(space, differentiate(gradient));
      allClose(
        gradient.read().values,
        numericGradient(plain[side], () => plainLoss(...plain)),
        1e-3,
      );
    }
    const { offsets, values } = loss.slopes.read();
    table.forEach((_, user) => close(total(values.subarray(offsets[user], offsets[user + 1])), 0, 1e-4));
  }));

test('descent reaches a stationary point of the penalised loss', () =>
  onThreads(1, async (space) => {
    const { users, items, loss, blocks } = problem(space);
    const descent = new Descent(space, blocks, () => loss.measure(), 2);
    for (let step = 0; step < 200; step++) await run(space, descent.advance());
    const plain = [rowsOf(users), rowsOf(items)];
    const objective = () => plainLoss(...plain) + inner(plain.flat(2), plain.flat(2));
    close(descent.value, objective(), 1e-3);
    above(Math.max(...plain.flat(2)), 0.3, 'not the saddle at zero');
    below(Math.max(...numericGradient(plain.flat(), objective).map(Math.abs)), 0.03, 'gradient');
  }));

test('a boundary follows the sizes of its levels, and skips unused ones', () =>
  onThreads(1, async (space) => {
    const userFactors = matrixOf(space, [[1]]);
    const itemFactors = matrixOf(
      space,
      [-0.5, 0.25, 0.25, 1, 0.6, 0.75, 0.8, -9, 9].map((x) => [x]),
    );
    const ratings = space.csr(sparseLevels([[1, 1, 1, 3, null, null, null, null, null]]));
    const loss = new ProximalLoss(space, ratings, 5, userFactors, itemFactors);
    await run(space, loss.measure());
    assert.is(loss.boundaries.row(0)[1], 0.75);
    const scale = { levels: space.floats([1, 2, 3, 4, 5]), levelCounts: space.ints([1, 1, 1, 1, 1]) };
    const scorer = proximalScorer({
      space,
      parameters: { ...scale, userFactors, itemFactors, boundaries: loss.boundaries },
    });
    assert.equal([...predictCells(space, scorer, new Int32Array(5), Int32Array.of(4, 5, 6, 7, 8))], [2, 2, 4, 2, 4]);
  }));

test('a visitor with a user’s ratings gets that user’s levels', async () => {
  const { train } = tastes();
  const model = await fit(train, { model: 'pmmmf' });
  const history = train.filter(({ user }) => user === 'u7').map(({ item, value }) => ({ item, value }));
  const levelsOf = (who) => Array.from({ length: 60 }, (_, at) => model.predict(who, `i${at}`));
  below(mean(levelsOf({ history }).map((level, at) => Math.abs(level - model.predict('u7', `i${at}`)))), 0.1);
});

test('a history of one level still ranks', async () => {
  const liked = ['i0', 'i3', 'i6', 'i9'];
  const rows = (value) => liked.map((item) => ({ user: `gave ${value}`, item, value }));
  const model = await fit([...tastes().train, ...rows(5), ...rows(1)], { model: 'pmmmf' });
  const alike = (who) => model.recommend(who, { count: 5 }).filter(({ item }) => groupOf(item) === 0).length;
  assert.equal([{ history: liked }, 'gave 5', 'gave 1'].map(alike), [5, 5, 0]);
  assert.is(model.predict({ history: [{ item: 'i0', value: 2 }] }, 'i3'), 2);
});

test('the default penalty is a share of the noise that rises with the density, between limits', () => {
  const share = (each) => {
    const { regularization } = resolveOptions(
      pmmmfServing.options,
      {},
      { users: 1e4, items: 1e4, entries: 1e4 * each },
    );
    return regularization / (2 * Math.sqrt(each));
  };
  allClose([2, 32, 162, 5000].map(share), [0.14, 0.21, 0.315, 0.35], 2e-3);
});

test('the adaptive penalty is multiplied by the size of the slopes at zero', async () => {
  const rows = table.flatMap((levels, user) =>
    levels.flatMap((value, item) => (value === null ? [] : { user, item, value })),
  );
  // Against unit vectors, a user's factors are their scores.
  const [scores, units] = [
    table.map((row) => row.map(() => 0)),
    table[0].map((_, a, all) => all.map((_, b) => Number(a === b))),
  ];
  const size = Math.hypot(...numericGradient(scores, () => plainLoss(scores, units))) / Math.sqrt(rows.length);
  const used = async (penalty) => {
    const model = await fit(rows, { model: 'pmmmf', feedback: 'explicit', rank: 2, regularization: 2, penalty });
    return model.internals.state.parts[0].parameters.penalties[0];
  };
  allClose([await used('adaptive'), await used('flat')], [2 * size, 2], 1e-2);
});

test.run();
