import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { dataset, evaluate, fit, load } from '../../src/index.js';
import { Epochs } from '../../src/models/bpr-knn/epochs.js';
import { factoredLearner, triangleLearner } from '../../src/models/bpr-knn/learners.js';
import { onThreads } from '../support/dense.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { asFirstRelease } from '../support/edited-files.js';
import { equallyLikely } from '../support/distributions.js';
import { inner, matrixOf, numericGradient, sparseLevels, total } from '../support/margin.js';
import { clicks, generator, groupOf, mean } from '../support/planted.js';

const VARIANTS = ['item', 'factored', 'user'];
const STEP = 0.1;
const [POSITIVE, NEGATIVE, HISTORY] = [0.3, 0.5, 0.7];
const RATES = {
  step: STEP,
  positiveShrink: STEP * POSITIVE,
  negativeShrink: STEP * NEGATIVE,
  historyShrink: STEP * HISTORY,
};

const range = (length) => [...Array(length).keys()];
const sparse = (lists, columns) =>
  sparseLevels(lists.map((list) => range(columns).map((at) => (list.includes(at) ? 1 : null))));
const placeOf = (a, b) => (a < b ? placeOf(b, a) : (a * (a + 1)) / 2 + b);
const logSigmoid = (x) => -Math.log1p(Math.exp(-x));

// Of unequal, odd lengths. One user has nothing, and nobody has item 10.
const HISTORIES = [[0], [], [0, 1, 2, 3, 4, 5, 6, 8, 9], [1, 2, 7], [0, 2, 3, 5, 9], [2, 4, 6, 7], [2, 9]];
const USERS_BY_ITEM = range(11).map((item) => range(7).filter((user) => HISTORIES[user].includes(item)));
const VALID = HISTORIES.flatMap((own, user) =>
  own.flatMap((liked) => range(11).flatMap((other) => (own.includes(other) ? [] : [[user, liked, other]]))),
);
const SOME = VALID.filter((_, at) => at % 4 === 0);

/** Ascends `terms(triple)`'s margin and penalty by finite differences, in place, and returns the loss. */
function ascend(rows, terms) {
  return total(
    SOME.map((triple) => {
      const loss = -logSigmoid(terms(triple).margin);
      const slopes = numericGradient(rows, () => {
        const { margin, penalty } = terms(triple);
        return logSigmoid(margin) - penalty / 2;
      });
      rows.forEach((row, at) => row.forEach((value, k) => (row[k] = value + STEP * slopes[at * row.length + k])));
      return loss;
    }),
  );
}

function stepTriangle(cells, triples, form) {
  return withWorkspace((space) => {
    const live = space.floats(cells);
    const lists = space.csr(form === 'item' ? sparse(HISTORIES, 11) : sparse(USERS_BY_ITEM, 7));
    const loss = space.kernels.stepSimilarities(
      space.ints(triples.flat()),
      triples.length,
      space.struct('KnnRates', RATES),
      lists,
      form !== 'item',
      form === 'visitor',
      live,
      space.floats(24),
    );
    return { values: live.read(), loss };
  });
}

test('similarities follow the finite-difference gradient of each penalised triple, with c_ab and c_ba as one', () => {
  const around = (node, others) => others.filter((other) => other !== node).map((other) => placeOf(node, other));
  const forms = {
    item: [66, (user, item) => around(item, HISTORIES[user])],
    user: [28, (user, item) => around(user, USERS_BY_ITEM[item])],
    visitor: [7, (_, item) => USERS_BY_ITEM[item]],
  };
  for (const [form, [size, places]] of Object.entries(forms)) {
    const { normal } = generator(size);
    const cells = range(size).map((at) =>
      form !== 'visitor' && range(11).some((node) => placeOf(node, node) === at) ? 0 : normal(),
    );
    const actual = stepTriangle(cells, SOME, form);
    const loss = ascend([cells], ([user, liked, other]) => {
      const [up, down] = [liked, other].map((item) => places(user, item).map((place) => cells[place]));
      return { margin: total(up) - total(down), penalty: POSITIVE * inner(up, up) + NEGATIVE * inner(down, down) };
    });
    allClose(actual.values, cells, 1e-5, form);
    close(actual.loss, loss, 1e-3, form);
  }
});

test('factors follow the finite-difference gradient too', () => {
  for (const rank of [1, 6, 9]) {
    const { normal } = generator(rank);
    const h = range(11).map(() => range(rank).map(() => 0.3 * normal()));
    const actual = withWorkspace((space) => {
      const live = matrixOf(space, h);
      const loss = space.kernels.stepFactoredSimilarities(
        space.ints(SOME.flat()),
        SOME.length,
        space.struct('KnnRates', RATES),
        space.csr(sparse(HISTORIES, 11)),
        live,
        space.floats(space.kernels.factoredChangesFloats(live, 1)),
      );
      return { values: live.read().values, loss };
    });
    const loss = ascend(h, ([user, liked, other]) => {
      const rest = HISTORIES[user].filter((item) => item !== liked);
      const against = (item, others) => total(others.map((own) => inner(h[item], h[own])));
      const size = (item) => inner(h[item], h[item]);
      return {
        margin: against(liked, rest) - against(other, HISTORIES[user]),
        penalty: POSITIVE * size(liked) + NEGATIVE * size(other) + HISTORY * total(rest.map(size)),
      };
    });
    allClose(actual.values, h.flat(), 1e-5);
    close(actual.loss, loss, 1e-3);
  }
});

test('a batch adds up the steps that its triples would each take from its start', () =>
  onThreads(1, async (space) => {
    const { normal } = generator(5);
    const drawn = (length) => range(length).map(() => 0.3 * normal());
    const triangle = (nodes) => range(nodes).flatMap((node) => [...drawn(node), 0]);
    const starts = { item: triangle(11), user: triangle(7), factored: range(11).map(() => drawn(6)) };
    for (const [form, start] of Object.entries(starts)) {
      const lists = space.csr(form === 'user' ? sparse(USERS_BY_ITEM, 7) : sparse(HISTORIES, 11));
      async function after(triples, batched, rates) {
        const lesson = { triples: space.ints(triples.flat()), lists, batched };
        const live = form === 'factored' ? matrixOf(space, start) : space.floats(start);
        const learn = await (form === 'factored'
          ? factoredLearner(space, lesson, live)
          : triangleLearner(space, lesson, form === 'user', live));
        const loss = await learn({ count: triples.length, rates: space.struct('KnnRates', rates) });
        return { loss, values: form === 'factored' ? live.read().values : live.read() };
      }
      const unpenalized = { step: STEP, positiveShrink: 0, negativeShrink: 0, historyShrink: 0 };
      const singles = [];
      for (const triple of SOME) singles.push(await after([triple], false, unpenalized));
      const { loss, values } = await after(SOME, true, unpenalized);
      const summed = start.flat().map((value, at) => value + total(singles.map((one) => one.values[at] - value)));
      allClose(values, summed, 1e-5, form);
      close(loss, total(singles.map((one) => one.loss)), 1e-3, form);
      // No neighbour of user 3 has both items, so no similarity is shrunk twice.
      const lone = [[3, 7, 5]];
      allClose((await after(lone, true, RATES)).values, (await after(lone, false, RATES)).values, 1e-6, form);
    }
  }));

test('a triple already in order only shrinks, and zero similarities have a loss of ln 2', () => {
  const cells = new Float32Array(66);
  close(stepTriangle(cells, [[6, 2, 0]], 'item').loss, Math.LN2, 1e-6);
  const [raised, lowered] = [placeOf(2, 9), placeOf(0, 9)];
  [cells[raised], cells[lowered]] = [20, -20];
  const { values } = stepTriangle(cells, [[6, 2, 0]], 'item');
  allClose([values[raised], values[lowered]], [20 * (1 - STEP * POSITIVE), -20 * (1 - STEP * NEGATIVE)], 1e-5);
});

test('triples are valid and uniform, or with redrawn negatives uniform over the positives', () => {
  const draw = (keepsPositive) =>
    withWorkspace((space) => {
      const sampling = keepsPositive ? 'redraw-negative' : 'uniform-triples';
      const epochs = new Epochs(space, space.csr(sparse(HISTORIES, 11)), { sampling });
      return range(417).flatMap((key) => {
        const [{ count }] = epochs.run(key, 0);
        const flat = epochs.triples.read();
        return range(count).map((at) => flat.subarray(3 * at, 3 * at + 3));
      });
    });
  for (const parts of [3, 2]) {
    const kinds = [...new Set(VALID.map((triple) => String(triple.slice(0, parts))))];
    const [drawn, valid] = [draw(parts === 2), new Set(VALID.map(String))];
    assert.ok(drawn.length > 9990 && drawn.every((triple) => valid.has(String(triple))));
    equallyLikely(
      drawn.map((triple) => kinds.indexOf(String(triple.slice(0, parts)))),
      kinds.length,
      `${parts} parts`,
    );
  }
});

const { train, test: held } = clicks();
const historyOf = (user) => train.filter((row) => row.user === user).map(({ item }) => item);
const fitted = {};
const modelOf = async (variant) =>
  (fitted[variant] ??= await load((await fit(train, { model: 'bpr-knn', variant })).save()));

test('every variant finds communities of equal popularity, for users and visitors', async () => {
  for (const variant of VARIANTS) {
    const model = await modelOf(variant);
    above((await evaluate(model, held)).auc, 0.8, variant);
    const firsts = ['u0', 'u1', 'u2', 'u3'].flatMap((user) =>
      model
        .recommend({ history: historyOf(user) }, { count: 3 })
        .map(({ item }) => Number(groupOf(item) === groupOf(user))),
    );
    above(mean(firsts), 0.9, variant);
    for (const who of ['u5', { history: historyOf('u5') }]) {
      for (const { item, score } of model.recommend(who, { count: 60, includeSeen: true }))
        assert.is(model.predict(who, item), score, variant);
    }
    assert.equal(
      [
        ...model.predictMany([
          { user: 'u5', item: 'novelty' },
          { user: 'stranger', item: 'novelty' },
        ]),
      ],
      [0, 0],
    );
  }
});

test('batches learn as well, with the same bits on any number of threads', async () => {
  for (const variant of VARIANTS) {
    const batched = (threads) => fit(train, { model: 'bpr-knn', variant, batchSize: 40, iterations: 8, threads });
    const alone = await batched(1);
    assert.equal((await batched(3)).save(), alone.save(), variant);
    above((await evaluate(alone, held)).auc, 0.8, variant);
  }
});

test('scores are sums over a symmetric matrix without its diagonal, and explanations are their terms', async () => {
  for (const variant of ['item', 'factored']) {
    const model = await modelOf(variant);
    const similarity = (a, b) => model.predict({ history: [a] }, b);
    const history = historyOf('u7');
    for (const item of [history[1], model.recommend('u7')[0].item]) {
      const others = history.filter((own) => own !== item);
      close(model.predict('u7', item), total(others.map((other) => similarity(item, other))), 1e-4, variant);
      const reasons = model.explain('u7', item);
      assert.equal(reasons.map((reason) => reason.item).sort(), others.sort());
      for (const reason of reasons) close(reason.contribution, similarity(item, reason.item), 1e-6, variant);
    }
  }
  await refuses(async () => (await modelOf('user')).explain('u7', 'i1'), 'UNSUPPORTED', /cannot explain/);
});

test('on ratings, dislikes are no part of a history, and someone who likes nothing gets popular items', async () => {
  const rows = [...train.map((row) => ({ ...row, value: 5 })), { user: 'grump', item: 'i0', value: 1 }];
  for (const variant of VARIANTS) {
    // The rules of the first release show the method's own lists, in which dislikes do not repel.
    const model = await load(asFirstRelease((await fit(rows, { model: 'bpr-knn', variant, iterations: 2 })).save()));
    const top = (who) => model.recommend(who, { count: 5, exclude: ['i0'] }).map(({ item }) => item);
    assert.equal(top('grump'), top('stranger'), variant);
    assert.equal(top({ history: [{ item: 'i0', value: 1 }] }), top('stranger'), variant);
  }
});

test('factors that run away start again with a smaller step', async () => {
  const { info } = await fit(train, { model: 'bpr-knn', variant: 'factored', learningRate: 0.2, iterations: 5 });
  assert.match(info.notes.join(), /diverged/);
  below(info.curve.at(-1).loss, Math.LN2);
});

test('too many pairs are refused, with the way out', async () => {
  const wide = dataset(range(20_001).map((at) => ({ user: at, item: at })));
  for (const variant of ['item', 'user'])
    await refuses(
      () => fit(wide, { model: 'bpr-knn', variant }),
      'TOO_LARGE',
      new RegExp(`20,000 ${variant}s.*factored`),
    );
  assert.is(
    (await fit(wide, { model: 'bpr-knn', variant: 'factored', iterations: 1, rank: 4 })).recommend(0).length,
    10,
  );
});

test('each side settles where its own penalty balances the slope', async () => {
  // Only ana's triples have a margin of c_ab − c_ac − c_bc. Ben's have −c_ac or −c_bc.
  const rows = [
    { user: 'ana', item: 'a' },
    { user: 'ana', item: 'b' },
    { user: 'ben', item: 'c' },
  ];
  const penalties = { positiveRegularization: 0.2, negativeRegularization: 2 };
  const model = await fit(rows, { model: 'bpr-knn', iterations: 400, ...penalties });
  const [ab, ac, bc] = ['ab', 'ac', 'bc'].map(([a, b]) => model.predict({ history: [a] }, b));
  const slope = (margin) => 1 / (1 + Math.exp(margin));
  close(0.2 * ab, slope(ab - ac - bc), 0.02);
  close(-2 * ac, (2 * slope(ab - ac - bc) + slope(-ac)) / 3, 0.05);
});

test.run();
