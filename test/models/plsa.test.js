// Hofmann's models, plsa and gaussian-plsa.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { above, allClose, below, close, refuses } from '../support/assertions.js';
import { clicks, generator, groupOf, mean, rmse, tastes } from '../support/planted.js';
import {
  choicesOf,
  density,
  isFree,
  lossesOf,
  neverRises,
  observationsOf,
  plainFit,
  range,
  referenceStep,
  sum,
  tablesOf,
} from '../support/plsa.js';

const small = tastes({ users: 23, items: 14 }).train;
const counts = small.map((row, at) => ({ ...row, value: 1 + (at % 4) }));
const planted = tastes();

const EMISSIONS = [
  { model: 'plsa', variant: 'co-occurrence', feedback: 'implicit', scaling: 'linear' },
  ...['forced', 'free'].flatMap((variant) => [
    { model: 'plsa', variant },
    { model: 'gaussian-plsa', variant, normalize: false, varianceFloor: 0.05 },
    { model: 'gaussian-plsa', variant, varianceFloor: 0.05 },
  ]),
];
const FORMS = EMISSIONS.flatMap((form) => [form, { ...form, orientation: 'categorized' }]);
const rowsFor = ({ feedback }) => (feedback ? counts : small);
const optionsOf = (model) => model.info.parts[0].options;
const historyIn = (rows, user) => rows.filter((row) => row.user === user).map(({ item, value }) => ({ item, value }));

async function checkStep(rows, options) {
  const [before, after] = [
    await plainFit(rows, { ...options, iterations: 4 }),
    await plainFit(rows, { ...options, iterations: 5 }),
  ];
  const observations = observationsOf(before, rows);
  const { next, objective } = referenceStep(tablesOf(before), observations, optionsOf(before));
  const label = JSON.stringify(options);
  for (const name in next) allClose(tablesOf(after)[name].flat(), next[name].flat(), 2e-4, `${label} ${name}`);
  const weight = options.feedback ? sum(rows.map(({ value }) => value)) : rows.length;
  close(lossesOf(after)[4], -objective / weight, 1e-5, `${label} loss`);
}

test('a fused step equals one with stored posteriors, in every form', async () => {
  for (const [at, form] of FORMS.entries()) {
    await checkStep(rowsFor(form), { ...form, rank: 5, inverseTemperature: 0.8 });
    await checkStep(rowsFor(form), { ...form, rank: 2 + (at % 3), weighting: 'user' });
  }
});

test('and on a grid of several blocks', async () => {
  const { train } = tastes({ users: 211, items: 123 });
  above(train.length, 8000);
  await checkStep(train, { model: 'plsa', variant: 'free', rank: 3, inverseTemperature: 0.9 });
});

test('the tempered likelihood never falls', async () => {
  for (const form of FORMS) {
    for (const inverseTemperature of [1, 0.8]) {
      const losses = lossesOf(await plainFit(rowsFor(form), { ...form, rank: 3, iterations: 40, inverseTemperature }));
      assert.ok(neverRises(losses) && losses.at(-1) < losses[0], JSON.stringify(form));
    }
  }
});

test('one class, or β near 0, gives each item’s histogram, moments or popularity', async () => {
  const ratings = small.filter(({ item }) => item === 'i3').map(({ value }) => value);
  const plays = (rows) => sum(rows.map(({ value }) => value));
  for (const collapsed of [{ rank: 1 }, { rank: 6, inverseTemperature: 1e-4 }]) {
    const [cooccurrence, multinomial, gaussian] = await Promise.all(
      EMISSIONS.slice(0, 3).map((form) => plainFit(rowsFor(form), { ...form, ...collapsed, iterations: 5 })),
    );
    close(cooccurrence.predict('u1', 'i3'), plays(counts.filter(({ item }) => item === 'i3')) / plays(counts), 1e-4);
    for (const { value, probability } of multinomial.distribution('u1', 'i3'))
      close(probability, mean(ratings.map((rating) => Number(rating === value))), 1e-4);
    for (const model of [multinomial, gaussian]) {
      const { mean: centre, sd } = model.interval('u1', 'i3');
      close(centre, mean(ratings), 1e-4);
      close(sd ** 2, mean(ratings.map((rating) => (rating - centre) ** 2)), 1e-3);
    }
  }
});

test('predictions, deviations and list scores follow the formulas', async () => {
  const average = mean(small.map(({ value }) => value));
  for (const form of FORMS) {
    const rows = rowsFor(form);
    const model = await plainFit(rows, { ...form, rank: 5, iterations: 8, inverseTemperature: 0.9 });
    const tables = tablesOf(model);
    const { mixing, chances, means, variances, levels } = tables;
    const [choices, observations] = [choicesOf(tables), observationsOf(model, rows)];
    const lists = new Map();
    for await (const { user, items } of model.recommendAll({ count: 99, includeSeen: true })) lists.set(user, items);
    for (const at of [0, 17, 58]) {
      const [{ user, item }, { row, column, offset, scale }] = [rows[at], observations[at]];
      /** E f(rating) in class z; for a Gaussian, by the midpoint rule. */
      const expect = (f, z) => {
        if (chances) return sum(levels.map((level, slot) => chances[column * levels.length + slot][z] * f(level)));
        if (!means) return 1;
        const [centre, deviation] = [offset + scale * means[column][z], scale * Math.sqrt(variances[column][z])];
        return sum(
          range(1200)
            .map((step) => (step - 599.5) / 100)
            .map((x) => (density(x, 0, 1) * f(centre + deviation * x)) / 100),
        );
      };
      const weights = mixing[row].map((weight, z) => weight * (isFree(form) ? choices[column][z] : 1));
      const mixed = (f) => sum(weights.map((weight, z) => weight * expect(f, z)));
      const rating = mixed((value) => value) / sum(weights);
      const frequency = form.orientation
        ? sum(observations.filter((one) => one.row === row).map(({ weight }) => weight)) /
          sum(observations.map(({ weight }) => weight))
        : 1;
      const score = isFree(form) ? frequency * mixed((value) => Math.max(value - average, 0)) : rating;
      const label = JSON.stringify(form);
      close(lists.get(user).find((entry) => entry.item === item).score, score, 2e-4 * score + 1e-7, label);
      if (form.feedback) close(model.predict(user, item), score, 1e-6, label);
      else {
        close(model.predict(user, item), Math.min(5, Math.max(1, rating)), 1e-4, label);
        close(model.interval(user, item).sd ** 2, mixed((value) => (value - rating) ** 2) / sum(weights), 1e-3, label);
      }
    }
  }
});

/** Users blend three classes, and each class rates each item 1, 3 or 5, with noise. */
function blends() {
  const { uniform, normal, below: pick } = generator(4);
  const truth = range(40).map(() => range(3).map(() => 1 + 2 * pick(3)));
  const [train, held] = [[], []];
  for (let user = 0; user < 300; user++) {
    const [own, other, loyalty] = [pick(3), pick(3), 0.6 + 0.4 * uniform()];
    truth.forEach((centres, item) => {
      const value = centres[uniform() < loyalty ? own : other] + 0.2 * normal();
      (uniform() < 0.1 ? held : train).push({ user, item, value });
    });
  }
  return { truth, train, held };
}

/** The held-out log-likelihood of a mixture with one class for each user, fitted by EM from the true means. */
function oneClassEach({ truth, train, held }) {
  let [centres, spreads] = [truth, truth.map(() => [1, 1, 1])];
  let classes;
  const chance = ({ item, value }, z) => density(value, centres[item][z], spreads[item][z]);
  const byItem = truth.map((_, item) => train.filter((row) => row.item === item));
  for (let round = 0; round < 5; round++) {
    const logs = range(300).map(() => [0, 0, 0]);
    for (const row of train) for (let z = 0; z < 3; z++) logs[row.user][z] += Math.log(chance(row, z) + 1e-300);
    classes = logs.map((own) => own.map((log) => 1 / sum(own.map((rival) => Math.exp(rival - log)))));
    const average = (term) =>
      byItem.map((rows) =>
        range(3).map(
          (z) =>
            sum(rows.map((row) => classes[row.user][z] * term(row, z))) / sum(rows.map((row) => classes[row.user][z])),
        ),
      );
    centres = average(({ value }) => value);
    spreads = average(({ item, value }, z) => (value - centres[item][z]) ** 2);
  }
  return mean(held.map((row) => Math.log(sum(classes[row.user].map((weight, z) => weight * chance(row, z))))));
}

test('recovers planted emissions, and beats one class for each user', async () => {
  const data = blends();
  const options = {
    model: 'gaussian-plsa',
    normalize: false,
    rank: 3,
    varianceFloor: 0.01,
    inverseTemperature: 0.9,
    iterations: 50,
  };
  // EM has local optima, so the likeliest of three starts is kept.
  const starts = await Promise.all([1, 2, 3].map((seed) => plainFit(data.train, { ...options, seed })));
  const [model] = starts.sort((a, b) => lossesOf(a).at(-1) - lossesOf(b).at(-1));
  const { mixing, means, variances } = tablesOf(model);
  const [{ offset, scale }] = observationsOf(model, data.train);
  const { users, items } = model.internals.state;
  const error = (z, true_) =>
    mean(data.truth.map((centres, item) => Math.abs(offset + scale * means[items.find(item)][z] - centres[true_])));
  const matches = range(3).map((true_) => range(3).find((z) => error(z, true_) < 0.1));
  assert.equal(matches.sort(), [0, 1, 2]);
  const chance = ({ user, item, value }, column = items.find(item)) =>
    sum(
      mixing[users.find(user)].map(
        (weight, z) => weight * density(value, offset + scale * means[column][z], scale ** 2 * variances[column][z]),
      ),
    );
  above(mean(data.held.map((row) => Math.log(chance(row)))), oneClassEach(data) + 0.2);
});

test('a fold-in places a user where training did, and changes nothing', async () => {
  for (const form of FORMS) {
    const rows = form.feedback ? clicks().train.map((row) => ({ ...row, value: 1 })) : planted.train;
    const model = await plainFit(rows, { ...form, rank: 3, iterations: 60, inverseTemperature: 0.8 });
    const scores = (who, from = model) =>
      from
        .recommend(who, { count: 60, includeSeen: true })
        .sort((a, b) => a.item.localeCompare(b.item))
        .map(({ score }) => score);
    const [own, loaded] = [scores('u5'), await load(model.save())];
    allClose(scores({ history: historyIn(rows, 'u5') }, loaded), own, 0.03 * Math.max(...own), JSON.stringify(form));
    assert.equal(scores('u5', loaded), own);
  }
});

test('β is chosen on held-out rows, and beats plain EM run as long', async () => {
  const { train, test: held } = tastes({ users: 150, items: 90, own: 0.25, other: 0.15 });
  const options = { model: 'plsa', rank: 12, earlyStopping: false, seed: 1 };
  const chosen = await fit(train, options);
  const beta = Number(chosen.info.notes.join().match(/chose inverseTemperature ([\d.]+)/)[1]);
  below(beta, 1);
  assert.equal(
    (await fit(train, { ...options, inverseTemperature: beta })).predictMany(held),
    chosen.predictMany(held),
  );
  below(rmse(chosen, held), rmse(await fit(train, { ...options, inverseTemperature: 1 }), held) - 0.02);
});

test('given validation rows, it stops by those and holds out none of its own', async () => {
  const { train, test: validation } = tastes();
  const { notes } = (await fit(train, { model: 'plsa', validation })).info;
  assert.equal(
    [/best validation/, /best held-out/].map((pattern) => notes.some((note) => pattern.test(note))),
    [true, false],
  );
});

test('early stopping ends with one pass over all rows', async () => {
  const model = await fit(planted.train, { model: 'plsa', seed: 1 });
  const best = Number(model.info.notes.join().match(/RMSE after (\d+) iterations/)[1]);
  assert.is(lossesOf(model).length, best + 1);
  below(best, 99);
  close(sum(tablesOf(model).support.flat()), planted.train.length, 0.01);
  assert.match((await fit(small, { model: 'plsa' })).info.notes.join(), /too few rows/);
});

test('implicit feedback gets co-occurrence, which finds the groups', async () => {
  const model = await fit(clicks().train, { model: 'plsa', seed: 1 });
  assert.is(optionsOf(model).variant, 'co-occurrence');
  above(
    mean(
      range(30).flatMap((user) =>
        model.recommend(`u${user}`, { count: 3 }).map(({ item }) => Number(groupOf(item) === user % 3)),
      ),
    ),
    0.9,
  );
  close(sum(model.recommend('u1', { count: 99, includeSeen: true }).map(({ score }) => score)), 1, 1e-5);
});

test('an unknown item gets what the user’s classes give any item', async () => {
  const rows = planted.train.map((row) => ({
    ...row,
    value: row.user === 'u1' ? 5 : row.user === 'u2' ? 1 : row.value,
  }));
  for (const model of ['plsa', 'gaussian-plsa']) {
    const fitted = await plainFit(rows, { model, rank: 6 });
    above(fitted.predict('u1', 'novelty'), fitted.predict('u2', 'novelty') + 0.5);
    close(fitted.predict('stranger', 'novelty'), mean(rows.map(({ value }) => value)), 0.1);
  }
});

test('refuses data that the variant cannot read', async () => {
  await refuses(() => fit(small, { model: 'plsa', variant: 'co-occurrence' }), 'BAD_VALUE', /feedback to "implicit"/);
  await refuses(() => fit(clicks().train, { model: 'plsa', variant: 'free' }), 'BAD_VALUE', /needs ratings/);
  const measured = planted.train.map((row, at) => ({ ...row, value: row.value + at / 1e4 }));
  await refuses(() => fit(measured, { model: 'plsa' }), 'BAD_VALUE', /continuous/);
});

test('shrinkage adds typical ratings to each column, shared among the classes by their sizes', async () => {
  for (const form of EMISSIONS.slice(1, 3)) {
    const options = { ...form, rank: 5, iterations: 8 };
    const [plain, shrunk] = [
      tablesOf(await plainFit(small, options)),
      tablesOf(await plainFit(small, { ...options, shrinkage: 7 })),
    ];
    const { support } = plain;
    const totals = range(5).map((z) => sum(support.map((row) => row[z])));
    /** The mean of a statistic over the column's own ratings and the added ones. */
    const blend = (column, z, statistic) => {
      const added = (7 * totals[z]) / sum(totals);
      const typical = sum(support.map((row, other) => row[z] * statistic(other))) / totals[z];
      return (support[column][z] * statistic(column) + added * typical) / (support[column][z] + added);
    };
    for (const [column, z] of [
      [0, 0],
      [6, 2],
      [13, 4],
    ]) {
      if (plain.chances) {
        const slot = (of, level) => of * plain.levels.length + level;
        for (const level of plain.levels.keys())
          close(
            shrunk.chances[slot(column, level)][z],
            blend(column, z, (of) => plain.chances[slot(of, level)][z]),
            1e-5,
          );
        continue;
      }
      const centre = blend(column, z, (of) => plain.means[of][z]);
      close(shrunk.means[column][z], centre, 1e-5);
      close(
        shrunk.variances[column][z],
        blend(column, z, (of) => plain.variances[of][z] + (plain.means[of][z] - centre) ** 2),
        1e-5,
      );
    }
  }
});

test('by default one rating leaves an item uncertain, and when categorized a visitor', async () => {
  const rows = [...small, { user: 'u1', item: 'rare', value: 5 }];
  for (const model of ['plsa', 'gaussian-plsa'])
    above((await fit(rows, { model })).interval('u2', 'rare').sd, 1, model);
  const categorized = await fit(rows, { model: 'plsa', orientation: 'categorized' });
  const levels = categorized.distribution({ history: [{ item: 'i1', value: 5 }] }, 'i1');
  above(Math.min(...levels.map(({ probability }) => probability)), 0.02);
});

test.run();
