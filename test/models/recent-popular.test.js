import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { allClose, refuses } from '../support/assertions.js';

const [START, DAY] = [1_700_000_000, 86_400];
const train = (rows, options) => fit(rows, { model: 'recent-popular', ...options });
const uses = (item, day, count) =>
  Array.from({ length: count }, (_, user) => ({ user: `${day} ${user}`, item, time: START + day * DAY }));
const rows = [...uses('old', 0, 40), ...uses('middle', 62, 6), ...uses('new', 64, 4)];
const scoresOf = (list, items) => items.map((item) => list.find((entry) => entry.item === item).score);
const ITEMS = ['old', 'middle', 'new'];

test('halves each use for every half-life of its age', async () => {
  const model = await load((await train(rows)).save());
  allClose(scoresOf(model.trending(), ITEMS), [40 / 2 ** 32, 3, 4], 0.01);
  allClose(scoresOf(model.trending({ halfLife: 32 * DAY }), ITEMS), [10, 6 / 2 ** (1 / 16), 4], 0.01);
  assert.equal(model.recommend('stranger'), model.trending());
  assert.equal((await train(rows, { halfLife: 32 * DAY })).trending(), model.trending({ halfLife: 32 * DAY }));
  await refuses(() => model.trending({ halfLife: 0 }), 'BAD_OPTION', /halfLife/);
});

test('answers for a past moment, and for a later one as for the end of the log', async () => {
  const model = await train(rows);
  const then = new Date(1000 * (START + 62 * DAY));
  allClose(scoresOf(model.trending({ time: then }), ITEMS), [0, 6, 0], 0.01);
  assert.equal(model.recommend('stranger', { time: then.getTime() }), model.trending({ time: then }));
  assert.equal(model.trending({ time: START + 9000 * DAY }), model.trending());
});

test('does not count dislikes, or one user’s burst more than once', async () => {
  const burst = Array.from({ length: 50 }, () => ({ user: 'bot', item: 'spam', value: 5, time: START + 64 * DAY }));
  const rated = rows.map((row) => ({ ...row, value: row.item === 'new' ? 1 : 5 }));
  allClose(scoresOf((await train([...rated, ...burst])).trending(), ['spam', 'new', 'middle']), [1, 0, 3], 0.01);
});

test('updates to what a fit on all rows gives, however far the log grows', async () => {
  const row = fc.record({ item: fc.nat(5), time: fc.nat(300 * DAY) });
  const property = fc.asyncProperty(fc.array(row, { minLength: 3, maxLength: 40 }), fc.nat(), async (drawn, at) => {
    const all = drawn
      .sort((a, b) => a.time - b.time)
      .map(({ item, time }, user) => ({ user, item, time: START + time }));
    const cut = 1 + (at % (all.length - 1));
    const updated = await load((await (await train(all.slice(0, cut))).update(all.slice(cut))).save());
    const items = [...new Set(all.map(({ item }) => item))];
    const [ours, theirs] = [updated, await train(all)].map((model) => model.trending({ halfLife: 30 * DAY }));
    allClose(scoresOf(ours, items), scoresOf(theirs, items), 0.01);
  });
  await fc.assert(property, { seed: 3, numRuns: 25 });
});

test('is plain popularity without times, and says so', async () => {
  const model = await train(rows.map(({ user, item }) => ({ user, item })));
  assert.equal(scoresOf(model.trending(), ITEMS), [40, 6, 4]);
  assert.match(model.info.notes.join(), /plain popularity/);
});

test.run();
