import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.js';
import { above, allClose, below } from '../support/assertions.js';
import { counts, easeWeights, gramOf, pruned, range, scoresOf, SIX_HISTORIES, sum } from '../support/item-item.js';

const train = (rows, options) =>
  fit(rows, { model: 'item-ridge', feedback: 'implicit', scaling: 'linear', popularityBoost: 0, ...options });

const weightsOf = (model) => range(model.info.items).map((item) => scoresOf(model, { history: [item] }));

/** The weights by source, from the whole Gram matrix, with what each step changed on the way. */
function reference(gram, { regularization, dropout, candidates }) {
  const items = range(gram.length);
  const nearestFirst = (own, others) => {
    const priority = (other) => gram[own][other] / Math.sqrt(gram[other][other] + 30);
    return others.filter((other) => other !== own && gram[own][other] > 0).sort((a, b) => priority(b) - priority(a));
  };
  const nearest = items.map((j) => nearestFirst(j, items).slice(0, candidates));
  const mutual = items.map((j) => items.filter((i) => nearest[j].includes(i) || nearest[i].includes(j)));
  const targets = items.map((i) => nearestFirst(i, mutual[i]).slice(0, 4 * candidates));
  const weights = items.map(() => items.map(() => 0));
  const sweeps = items.map((j) => {
    const list = nearestFirst(j, items).filter((i) => targets[i].includes(j));
    for (let sweep = 1; ; sweep++) {
      const steps = list.map((i) => {
        const penalty = regularization + (gram[i][i] * dropout) / (1 - dropout);
        const explained = sum(list.map((k) => gram[i][k] * weights[k][j]));
        const step = (gram[i][j] - explained - penalty * weights[i][j]) / (gram[i][i] + penalty);
        weights[i][j] += step;
        return Math.abs(step);
      });
      if (sweep === 8 || sum(steps) <= 0.1 * sum(list.map((i) => Math.abs(weights[i][j])))) return sweep;
    }
  });
  return { weights, sweeps, mostLists: Math.max(...mutual.map((list) => list.length)) };
}

test('gives the worked example', async () => {
  const weights = weightsOf(await train(SIX_HISTORIES, { dropout: 1 / 3 }));
  allClose(weights[0], [0, 0.02722, 0.01675, 0.00798], 5e-5);
  allClose(weights[1], [0.02683, 0, 0.02674, 0.00767], 5e-5);
  const boosted = await train(SIX_HISTORIES, { dropout: 1 / 3, popularityBoost: -0.3 });
  allClose(scoresOf(boosted, { history: [0, 1] }).slice(2), [0.02869, 0.01125], 5e-5);
});

// With many other users the residual is cleared cell by cell, and with few all at once.
for (const others of [0, 4000]) {
  test(`lists, orders and stops as the reference does, beside ${others} other users`, async () => {
    const { dense, rows } = counts(47, 37, 0.12);
    // A bestseller, which is among the nearest of almost every item.
    dense.forEach((own, user) => {
      own.push(3 + user / 50, 0);
      rows.push({ user, item: 37, value: own[37] });
    });
    for (const user of range(others + 1)) {
      dense.push([...range(38).fill(0), 1]);
      rows.push({ user: 47 + user, item: 38, value: 1 });
    }
    const options = { regularization: 2, dropout: 0.2, damping: 0.3, candidates: 3 };
    const { weights, sweeps, mostLists } = reference(gramOf(dense, options.damping), options);
    above(mostLists, 4 * options.candidates, 'lists with the bestseller, before the cap');
    above(new Set(sweeps).size, 2, 'different numbers of sweeps');
    const trained = weightsOf(await train(rows, options));
    trained.forEach((row, item) => allClose(row, weights[item], 1e-5, `row ${item}`));
  });
}

test('comes near to ease when the lists hold every item', async () => {
  const { dense, rows } = counts(53, 23, 0.2);
  const options = { regularization: 100, dropout: 0.3, damping: 0.25 };
  const exact = easeWeights(gramOf(dense, options.damping), options).flat();
  const trained = weightsOf(await train(rows, options)).flat();
  below(sum(trained.map((weight, at) => Math.abs(weight - exact[at]))), 0.02 * sum(exact.map(Math.abs)), 'error');
});

test('keeps the same largest weights under every boost', async () => {
  const { dense, rows } = counts(53, 31, 0.2);
  const users = range(31).map((item) => dense.filter((own) => own[item]).length);
  const all = weightsOf(await train(rows));
  for (const popularityBoost of [-1, 0.6]) {
    weightsOf(await train(rows, { neighbours: 5, popularityBoost })).forEach((row, source) => {
      const expected = pruned(all[source], 5).map((weight, item) => weight * users[item] ** popularityBoost);
      allClose(row, expected, 1e-6, `row ${source}`);
    });
  }
});

test('takes more items than a dense matrix could hold', async () => {
  const items = Int32Array.from({ length: 60_000 }, (_, at) => at);
  const model = await train({ users: items.map((item) => item >> 1), items }, { candidates: 5, neighbours: 5 });
  assert.is(model.recommend({ history: [59_998] })[0].item, 59_999);
});

test.run();
