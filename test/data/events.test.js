import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { mergeEvents } from '../../src/data/events.js';
import { holdOut, toTriples } from '../../src/data/interactions.js';
import { withEntries } from '../../src/data/observations.js';
import { dataset, fit, load } from '../../src/index.js';
import { allClose } from '../support/assertions.js';
import { tastes } from '../support/planted.js';

const listed = (events) => {
  const { rows, columns, values, times } = toTriples(events);
  return Array.from(rows, (user, at) => [user, columns[at], values[at], times[at]]);
};

/** Ids are their own positions. */
function eventsOf(rows, size) {
  const all = Array.from({ length: size }, (_, id) => ({ id }));
  const anchors = all.map(({ id }) => ({ user: id, item: id, value: 0 }));
  return dataset([...anchors, ...rows], { feedback: 'implicit' }).events('implicit');
}

const logs = (size) =>
  fc.array(fc.record({ user: fc.nat(size - 1), item: fc.nat(size - 1), value: fc.constant(1), time: fc.nat(30) }), {
    minLength: 1,
    maxLength: 80,
    size: 'max',
  });

test('keeps order, times and repeats, and drops zero counts', () => {
  const rows = [
    { user: 0, item: 0, value: 3, time: 30 },
    { user: 0, item: 1, value: 2, time: 20 },
    { user: 0, item: 0, value: 1, time: 10 },
    { user: 0, item: 2, value: 0, time: 15 },
    { user: 0, item: 2, value: 4 },
  ];
  const events = eventsOf(rows, 3);
  assert.equal(
    [[...events.indices], [...events.values]],
    [
      [2, 0, 1, 0],
      [4, 1, 2, 3],
    ],
  );
  assert.equal([...events.times].map(String), ['NaN', '10', '20', '30']);
});

test('orders any log by time, and loses nothing', () => {
  const property = fc.property(logs(4), (rows) => {
    const events = listed(eventsOf(rows, 4));
    const expected = rows.map(({ user, item, time }) => [user, item, 1, time]);
    const moments = (list) => list.map(([user, , , time]) => 100 * user + time);
    assert.equal(
      moments(events),
      moments(expected).sort((a, b) => a - b),
    );
    assert.equal(events.map(String).sort(), expected.map(String).sort());
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('does not order the items of one moment by their numbers', () => {
  const rows = Array.from({ length: 4000 }, (_, at) => ({ user: Math.floor(at / 40), item: at % 40, time: 5 }));
  const { indices } = dataset(rows).events('implicit');
  const rising = indices.filter((item, at) => item > indices[at - 1]).length / indices.length;
  assert.ok(Math.abs(rising - 0.5) < 0.05, `${rising} of the steps rise`);
});

test('merges two logs by time, the older first at equal times', () => {
  const property = fc.property(logs(3), logs(5), (first, second) => {
    const [old, fresh] = [eventsOf(first, 3), eventsOf(second, 5)];
    const expected = [...listed(old), ...listed(fresh)].sort((a, b) => a[0] - b[0] || a[3] - b[3]);
    assert.equal(listed(atOnce(mergeEvents(old, fresh))), expected);
  });
  fc.assert(property, { seed: 2, numRuns: 50 });
});

test('holding out a cell holds out all of its events', () => {
  const rows = tastes().train.flatMap((row, at) => [1, 2].map((time) => ({ ...row, time: time * at })));
  const data = dataset(rows);
  const whole = { ...data.read('explicit').data, events: data.events('explicit') };
  const { matrix, events } = withEntries(whole, holdOut(whole.matrix, 0.3, 7).kept);
  const cells = (part) => listed({ ...part, times: part.values }).map(([user, item]) => `${user} ${item}`);
  assert.equal(cells(events).sort(), [...cells(matrix), ...cells(matrix)].sort());
});

test('a dynamic sabae updates to the model that all its rows would give', async () => {
  const rows = tastes().train.map((row, at) => ({ ...row, time: (at * 37) % 1000 }));
  const options = { model: 'sabae', variant: 'dynamic', iterations: 5 };
  const first = await fit(rows.slice(0, -200), options);
  const updated = await (await (await load(first.save())).update(rows.slice(-200, -90))).update(rows.slice(-90));
  const refitted = await fit(rows, { ...options, ...first.info.options });
  allClose(updated.predictMany(rows), refitted.predictMany(rows), 1e-6);
});

test.run();
