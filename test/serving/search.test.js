// Lists that are searched for must be those of scoring every item, to the bit.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { dataset, fit } from '../../src/index.js';
import { blendOptions } from '../../src/models/auto/blend/members.js';
import { blendServing } from '../../src/models/auto/blend/serving.js';
import { prefixed } from '../../src/models/auto/prefixes.js';
import { transitionsServing } from '../../src/models/transitions/serving.js';
import { factorScorer } from '../../src/serving/factor-scorer.js';
import { uploadParameters } from '../../src/serving/parameters.js';
import { topItems } from '../../src/serving/queries.js';
import { searching } from '../../src/serving/search/searching.js';
import { above } from '../support/assertions.js';
import { generator } from '../support/planted.js';

const { normal, uniform, below } = generator(4);

/** Holds a scorer's searched lists to its plain ones, and gives the share that needed no `scoreAll`. */
function shareSearched(space, plain, items, blocks, selections) {
  let scorings = 0;
  const users = (members) => {
    const batch = plain.users(members);
    return { ...batch, scoreAll: (scores) => (scorings++, batch.scoreAll(scores)) };
  };
  const searched = atOnce(searching(space, { users }, items));
  const cases = blocks.flatMap((members) => selections(members).map((selection) => [members, selection]));
  for (const [members, selection] of cases) {
    const [found, expected] = [searched, plain].map((scorer) =>
      space.scope(() => topItems(space, scorer.users(members), members.length, items, selection)),
    );
    assert.equal(found, expected);
  }
  return 1 - scorings / cases.length;
}

const [USERS, ITEMS] = [6, 1031];
const everyone = Int32Array.from({ length: USERS }, (_, user) => user);
const dense = (rows, columns, valueAt) => ({
  rows,
  columns,
  values: Float32Array.from({ length: rows * columns }, (_, at) => valueAt(Math.floor(at / columns), at % columns)),
});

const FACTORS = {
  'of any length': [30, (item) => normal() * 2 ** ((item % 7) - 3), normal],
  'that differ by less than a step': [8, (_, k) => (k % 3) - 0.7 + 1e-3 * normal(), normal],
  'that are all rounded down': [4, (_, k) => (k === 0 ? 127 : 5.3 + 0.199 * uniform()), () => 1],
  'with many ties': [5, (item, k) => ((item % 40) >> k) & 1, () => below(3) - 1],
  'whose products underflow': [3, () => 1e-22 * normal(), () => 1e-21 * normal()],
  'long enough to overflow whole sums': [600, (item) => 1 + item / 500, () => 1],
  'of no factors': [0],
};

for (const [name, [rank, itemValue, userValue]] of Object.entries(FACTORS)) {
  test(`a scan finds the exact lists among vectors ${name}`, () => {
    const vectors = { itemFactors: dense(ITEMS, rank, itemValue), userFactors: dense(USERS, rank, userValue) };
    const biases = {
      itemBiases: Float32Array.from({ length: ITEMS }, () => below(4) / 8),
      userBiases: Float32Array.from(everyone, normal),
      units: Float64Array.of(3.5, 1.1),
    };
    const indices = Int32Array.from({ length: USERS * 300 }, (_, at) => 3 * (at % 300) + Math.floor(at / 900));
    const seen = { columns: ITEMS, offsets: Int32Array.of(...everyone, USERS).map((user) => 300 * user), indices };
    const allBut = (kept) => Int8Array.from({ length: ITEMS }, (_, item) => Number(item % kept !== 0));
    const selections = () => [
      { count: 16, seen },
      { count: 1 },
      { count: 10, seen, excluded: allBut(2) },
      { count: 10, excluded: allBut(206) },
    ];
    for (const stored of [vectors, { ...vectors, ...biases }]) {
      withWorkspace((space) => {
        const data = { users: USERS, items: ITEMS };
        const scorer = factorScorer({ space, data, parameters: uploadParameters(space, stored) });
        assert.is(shareSearched(space, scorer, ITEMS, [everyone], selections), 1);
      });
    }
  });
}

// Each user has items of one of 40 groups, in a catalogue that is large enough for shortlists.
const rows = Array.from({ length: 24_000 }, (_, row) => {
  const user = row % 2000;
  return { user, item: row < 8400 ? row : 40 * Math.floor(210 * uniform() ** 3) + (user % 40), time: row };
});
const data = dataset(rows);
const trained = async (model, options) => (await fit(data, { model, ...options, threads: 1 })).internals;
const [knn, spectral, popular, transitions] = [
  await trained('item-knn'),
  await trained('spectral', { rank: 8, iterations: 1 }),
  await trained('popular'),
  await trained('transitions'),
];

function shareOf(method, { histories, state }, options, stored) {
  const { items } = state.data;
  const blocks = [[0], [7, 8, 9], [41], [1999], [300, 301]].map((users) => Int32Array.from(users));
  const excluded = Int8Array.from({ length: items }, (_, item) => Number(item % 3 === 0));
  const selections = (users) => [
    { count: 10, seen: histories.of(users) },
    { count: 3, excluded },
    { count: 130, seen: histories.of(users), excluded },
  ];
  return withWorkspace((space) => {
    const scorer = method.scorer({
      space,
      data: state.data,
      histories,
      options,
      parameters: uploadParameters(space, stored),
    });
    return shareSearched(space, scorer, items, blocks, selections);
  });
}

function shareOfBlend(...weighted) {
  const members = weighted.map(([{ state }, weight]) => ({ ...state.parts[0], method: { id: state.model }, weight }));
  const stored = Object.assign({}, ...members.map(({ method, parameters }) => prefixed(method, parameters)));
  return shareOf(blendServing, knn, blendOptions(members), stored);
}

test('a shortlist finds the exact lists of sparse sources and of blends', () => {
  const [{ options, parameters }] = transitions.state.parts;
  above(shareOf(transitionsServing, transitions, options, parameters), 0.6);
  above(shareOfBlend([knn, 1.3]), 0.6);
  above(shareOfBlend([spectral, 3.5]), 0.6);
  above(shareOfBlend([knn, 2], [popular, 1e-4], [spectral, 0.7]), 0.6);
  above(shareOfBlend([knn, 1], [popular, 0.05], [spectral, 20]), 0);
});

test('a model searches, and gives a visitor the list that a boost of one gives', async () => {
  const model = await fit(data, { model: 'ials', rank: 8, iterations: 1, threads: 1 });
  assert.ok(model.internals.recommender.scorerFor(0).use((scorer) => scorer.users(Int32Array.of(0)).findTop));
  for (const who of [5, { history: [0, 40, 81] }])
    assert.equal(model.recommend(who, { exclude: [80] }), model.recommend(who, { exclude: [80], boost: () => 1 }));
});

test.run();
