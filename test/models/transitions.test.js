import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { pickEvents } from '../../src/data/events.js';
import { dataset, fit, load } from '../../src/index.js';
import { transitions } from '../../src/models/transitions/index.js';
import { TABLE_VALUES, tableValueReader } from '../../src/models/transitions/table-values.js';
import { decodeHeader, decodeTensors } from '../../src/serving/file/safetensors.js';
import { resolveOptions } from '../../src/serving/options.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { generator } from '../support/planted.js';

const train = (rows, options) => fit(rows, { model: 'transitions', ...options });
const rowsOf = (histories) =>
  histories.flatMap((items, user) => [...items].map((item, time) => ({ user, item, time })));
const scoresOf = (model, who) =>
  new Map(model.recommend(who, { count: Infinity, includeSeen: true }).map(({ item, score }) => [item, score]));
const best = (model, history, options) => model.recommend({ history }, options)[0].item;

const SMALL = rowsOf(['abc', 'ac', 'bcd']);

/** Histories with repeats, a few common items and one long user. No two rows have the same time. */
function randomLog(seed, { users = 25, items = 40, rows = 700 } = {}) {
  const { uniform, below: pick } = generator(seed);
  return Array.from({ length: rows }, (_, time) => ({
    user: uniform() < 0.25 ? 0 : pick(users),
    item: Math.floor(items * uniform() ** 2),
    time,
  }));
}

/** Trains in a workspace, to reach the tables. */
async function liveTables(rows, given = {}) {
  const indexed = dataset(rows);
  const data = { ...indexed.read('implicit').data, events: indexed.events('implicit') };
  const options = resolveOptions(transitions.options, given, data);
  const space = new Workspace(startEngine(1));
  const tables = (await transitions.train({ space, data, options, note() {} })).parameters();
  const read = tableValueReader(space, data, tables);
  /** The table values of each user's candidates, one list after another. */
  const valuesOf = (users, lists) => {
    const offsets = lists.reduce((all, list) => [...all, all.at(-1) + list.length], [0]);
    const candidates = space.pattern({ offsets, indices: lists.flat(), columns: data.items });
    return read(pickEvents(data.events, users), candidates).read().values;
  };
  return { space, data, options, tables, valuesOf, read };
}

const historyIn = ({ offsets, indices }, user) => [...indices.subarray(offsets[user], offsets[user + 1])];

/** The definition, with dense tables. */
function plainTables(histories, items, { window = 10, decay = 0.8 } = {}) {
  const square = () => Array.from({ length: items }, () => new Float64Array(items));
  const [forward, backward, adjacent] = [square(), square(), square()];
  const root = forward.map((_, item) => Math.sqrt(histories.filter((history) => history.includes(item)).length + 1));
  for (const history of histories) {
    history.forEach((from, at) =>
      history.slice(at + 1, at + 1 + window).forEach((to, step) => {
        forward[from][to] += decay ** step / root[from];
        backward[to][from] += decay ** step / root[to];
        if (step === 0) adjacent[from][to] += 1 / root[from];
      }),
    );
  }
  return { forward, backward, adjacent };
}

const plainProduct = (history, decay, table, item) =>
  history
    .toReversed()
    .reduce((sum, from, step) => sum + (decay ** step < 0.001 ? 0 : decay ** step * table[from][item]), 0);

test('counts and reads a small example', async () => {
  const { space, data, tables, read } = await liveTables(SMALL);
  const { offsets, indices, values } = tables.forward.read();
  assert.equal(
    [[...offsets], [...indices]],
    [
      [0, 2, 4, 5, 5],
      [1, 2, 2, 3, 3],
    ],
  );
  const roots = [3, 3, 3, 3, 4].map(Math.sqrt);
  allClose(
    values.map((value, at) => value * roots[at]),
    [1, 1.8, 2, 0.8, 1],
    1e-6,
  );

  const ab = { ...data.events, rows: 1, offsets: Int32Array.of(0, 2) };
  const found = read(ab, space.pattern({ offsets: [0, 2], indices: [2, 3], columns: 4 }));
  const products = [found.row(0)[1], found.row(1)[1]];
  allClose(products, [1.7782, 0.4619], 1e-4);
  allClose(
    products.map((value) => Math.log(1 + 20 * value)),
    [3.5991, 2.3261],
    1e-4,
  );
  const model = await train(SMALL, { historyDecay: 0.6, backwardWeight: 0 });
  allClose(
    ['c', 'd'].map((item) => model.predict({ history: ['a', 'b'] }, item)),
    products,
    1e-6,
  );
});

test('keeps the largest entries of each row of the plain tables', async () => {
  for (const given of [{}, { neighbours: 5 }, { window: 3, decay: 0.5, neighbours: 11 }, { window: 1 }]) {
    const { data, options, tables } = await liveTables(randomLog(1, { items: 150 }), given);
    const histories = Array.from({ length: data.users }, (_, user) => historyIn(data.events, user));
    for (const [name, plain] of Object.entries(plainTables(histories, data.items, given))) {
      const table = tables[name].read();
      plain.forEach((row, item) => {
        const columns = historyIn(table, item);
        const values = table.values.slice(table.offsets[item], table.offsets[item + 1]);
        assert.equal(
          columns,
          columns.toSorted((a, b) => a - b),
        );
        allClose(
          values,
          columns.map((column) => row[column]),
          1e-5,
          name,
        );
        allClose(
          values.sort(),
          row
            .filter((value) => value > 0)
            .sort()
            .slice(-options.neighbours),
          1e-5,
          name,
        );
      });
    }
  }
});

test('counts across a wide catalogue, in memory that follows the events', async () => {
  const items = 9000;
  const chain = Array.from({ length: items }, (_, item) => item);
  const jumps = [8999, 0, 4096, 8999, 4095];
  const { space, data, options, tables } = await liveTables(rowsOf([chain, jumps]), { window: 2 });
  const forward = tables.forward.read();
  assert.equal(
    [0, 4095, 8999].map((item) => historyIn(forward, item)),
    [
      [1, 2, 4096, 8999],
      [4096, 4097],
      [0, 4095, 4096],
    ],
  );
  below(space.peakBytes, transitions.memory(data, options, 1) + 10_000);
  below(transitions.memory(data, options, 1), 1.2 * space.peakBytes);
});

test('allows for repeats in its estimate of memory', async () => {
  const { space, data, options } = await liveTables(randomLog(2, { users: 5, items: 10, rows: 20_000 }));
  close(transitions.memory(data, options, 1) / space.peakBytes, 1, 0.05);
});

test('gives the seven plain products for any candidates', async () => {
  const { data, valuesOf } = await liveTables(randomLog(3));
  const histories = Array.from({ length: data.users }, (_, user) => historyIn(data.events, user));
  const { forward, backward, adjacent } = plainTables(histories, data.items);
  const users = [0, 3, -1, 5, 0];
  const lists = [[7, 0, 31, 7, -1], [0, 1, 2, 30], [4], [], [12, 0]];
  const terms = [
    [0, forward],
    [0.6, forward],
    [0.9, forward],
    [0, adjacent],
    [0, backward],
    [0.6, backward],
    [0.9, backward],
  ];
  assert.is(terms.length, TABLE_VALUES);
  const expected = lists.flatMap((list, row) =>
    list.flatMap((item) =>
      terms.map(([decay, table]) => (item < 0 ? 0 : plainProduct(histories[users[row]] ?? [], decay, table, item))),
    ),
  );
  allClose(valuesOf(users, lists), expected, 1e-4);
  allClose(valuesOf(users, lists), expected, 1e-4, 'over what the first call left');
});

test('scores and explains as the plain tables do', async () => {
  const rows = randomLog(4);
  const histories = Array.from({ length: 25 }, (_, user) =>
    rows.filter((row) => row.user === user).map(({ item }) => item),
  );
  const { forward, backward } = plainTables(histories, 40);
  const model = await train(rows, { historyDecay: 0.7, backwardWeight: 0.4 });
  for (const user of [0, 1, 2]) {
    const history = histories[user];
    const scores = scoresOf(model, user);
    assert.equal([...scoresOf(model, { history })], [...scores]);
    for (const [item, score] of scores) {
      close(score, plainProduct(history, 0.7, forward, item) + 0.4 * plainProduct(history, 0.7, backward, item), 1e-4);
      assert.is(model.predict(user, item), score);
      const reasons = model.explain(user, item);
      assert.is(new Set(reasons.map((reason) => reason.item)).size, reasons.length);
      close(
        reasons.reduce((sum, { contribution }) => sum + contribution, 0),
        score,
        1e-4,
      );
    }
  }
});

test('follows the order of a history, and then popularity', async () => {
  const model = await train(rowsOf(['ax', 'ax', 'by', 'by', 'q', 'p', 'p', 'p']));
  assert.equal([best(model, ['a', 'b']), best(model, ['b', 'a'])], ['y', 'x']);
  assert.equal(
    model.explain({ history: ['a', 'q', 'b'] }, 'x').map(({ item }) => item),
    ['a'],
  );
  assert.is(best(model, ['q']), 'p');
});

test('lets an item follow itself', async () => {
  const model = await train(rowsOf(['aaab', 'aaa', 'bc', 'b', 'c', 'c']));
  assert.equal([best(model, ['a'], { includeSeen: true }), best(model, ['a'])], ['a', 'b']);
});

test('shares the weights of one moment evenly, among at most 100 events', async () => {
  const model = await train(rowsOf(['ax', 'by', 'cz', 'q']));
  const weightsOf = (history) => [...'xyz'].map((item) => Math.SQRT2 * model.predict({ history }, item));
  const at = (time, items) => [...items].map((item) => ({ item, time }));
  allClose(weightsOf([...at(0, 'c'), ...at(1, 'ab')]), [0.75, 0.75, 0.25], 1e-6);
  allClose(weightsOf([...'cab']), [0.5, 1, 0.25], 1e-6);
  allClose(weightsOf(at(1, `ab${'q'.repeat(99)}`)), [0, 0.02, 0], 1e-4);
});

test('counts a low rating, but does not recommend from one', async () => {
  const rows = rowsOf(['ax', 'by', 'z']).map((row) => ({ ...row, value: row.item === 'z' ? 5 : 1 }));
  const model = await train(rows, { feedback: 'explicit' });
  const weightsOf = (...ratings) => {
    const history = ratings.map(([item, value]) => ({ item, value }));
    return [...'xy'].map((item) => Math.SQRT2 * model.predict({ history }, item));
  };
  allClose(weightsOf(['a', 5], ['b', 3]), [0.5, 1], 1e-6);
  allClose(weightsOf(['a', 5], ['b', 2]), [1, 0], 1e-6);
  allClose(weightsOf(['a', 5], ['b', 5], ['b', 1]), [1, 0], 1e-6);
  allClose(weightsOf(['a', 5], ['b', 1], ['b', 5]), [0.5, 1], 1e-6);
});

test('says when the rows have no order', async () => {
  const warns = async (rows) => (await train(rows)).info.notes.some((note) => /arbitrary order.*position/.test(note));
  assert.not(await warns(SMALL));
  assert.ok(await warns(SMALL.map(({ user, item }) => ({ user, item }))));
  assert.ok(await warns(SMALL.map((row) => ({ ...row, time: 5 }))));
});

/** Each item's forward and backward weights, by ids. */
function weightsIn(model, items) {
  const pairs = items.flatMap((from) => items.map((to) => [from, to]));
  return pairs.map(([from, to]) => model.predict({ history: [from] }, to));
}

test('updates as a new fit would, wherever the new events fall', async () => {
  const rows = randomLog(5, { items: 30 });
  const items = [...new Set(rows.map(({ item }) => item))];
  const { uniform } = generator(6);
  const cuts = {
    'at the end': ({ time }) => time >= 600,
    'at the start': ({ time }) => time < 60,
    'here and there': () => uniform() < 0.04,
    'all over': () => uniform() < 0.5,
    'new users and items': ({ user, item }) => user === 3 || item === 0 || item === 29,
  };
  for (const options of [{}, { window: 2 }]) {
    const expected = weightsIn(await train(rows, options), items);
    for (const [name, isLate] of Object.entries(cuts)) {
      const late = rows.filter(isLate);
      let model = await load(
        (
          await train(
            rows.filter((row) => !late.includes(row)),
            options,
          )
        ).save(),
      );
      for (const half of [0, 1]) model = await model.update(late.filter((_, at) => at % 2 === half));
      const found = weightsIn(model, items);
      allClose(found, expected, 1e-4, name);
      assert.equal(
        found.map((weight) => weight > 1e-11),
        expected.map((weight) => weight > 1e-11),
        name,
      );
    }
  }
});

test('updates the adjacent table too', async () => {
  // The first user has every item, so that both models number the items alike.
  const first = Array.from({ length: 40 }, (_, item) => ({ user: 'first', item, time: item }));
  const rows = randomLog(8);
  const adjacentOf = (model) => {
    const bytes = model.save();
    const tensors = [...atOnce(decodeTensors(bytes, decodeHeader(bytes)))];
    return ['offsets', 'indices', 'values'].flatMap((part) => [
      ...tensors.find(([name]) => name.endsWith(`adjacent.${part}`))[1].values,
    ]);
  };
  const early = await train([...first, ...rows.filter(({ time }) => time % 9 !== 0)]);
  const updated = await early.update(rows.filter(({ time }) => time % 9 === 0));
  allClose(adjacentOf(updated), adjacentOf(await train([...first, ...rows])), 1e-5);
});

test('puts a new event after the old ones of its time', async () => {
  const options = { window: 1, backwardWeight: 0 };
  const rows = rowsOf(['abc']);
  const tied = await (await train(rows, options)).update([{ user: 0, item: 'x', time: 1 }]);
  allClose(weightsIn(tied, [...'abcx']), weightsIn(await train(rowsOf(['abxc']), options), [...'abcx']), 1e-6);
  const untimed = await (await train([{ user: 0, item: 'a' }], options)).update([{ user: 0, item: 'b' }]);
  allClose(weightsIn(untimed, [...'ab']), [0, Math.SQRT1_2, 0, 0], 1e-6);
});

test('lets a new item into a full row, one event at a time', async () => {
  let model = await train(rowsOf(['ab', 'ab', 'ab']), { neighbours: 1 });
  const winners = [];
  for (let user = 3; user < 7; user++) {
    model = await model.update([...'an'].map((item, time) => ({ user, item, time })));
    winners.push(best(model, ['a']));
  }
  assert.equal(winners, [...'bbbn']);
  close(model.predict({ history: ['a'] }, 'n'), 4 / Math.sqrt(8), 1e-6);
});

test('never weighs a pruned pair above its true count', async () => {
  const rows = randomLog(7, { items: 30 });
  const items = [...new Set(rows.map(({ item }) => item))];
  let model = await train(
    rows.filter(({ time }) => time % 4 === 0),
    { neighbours: 4 },
  );
  for (const part of [1, 2, 3]) model = await model.update(rows.filter(({ time }) => time % 4 === part));
  const [found, whole] = [weightsIn(model, items), weightsIn(await train(rows), items)];
  assert.ok(found.every((weight, at) => weight < whole[at] + 1e-4));
  above(found.filter((weight) => weight > 1e-11).length, 3 * items.length);
});

test.run();
