// Rows as a database driver or an analytics tool gives them.
import { Readable } from 'node:stream';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, load } from '../../src/index.js';
import { failure, refuses } from '../support/assertions.js';
import { tastes } from '../support/planted.js';

const { train, test: held } = tastes();
const options = { model: 'biases' };
const model = await fit(train, options);
const sameFile = (a, b) => assert.is(Buffer.compare(a.save(), b.save()), 0);

async function* cursor(rows) {
  yield* rows;
}

const STREAMS = {
  generator: cursor,
  node: (rows) => Readable.from(rows),
  web: (rows) => ReadableStream.from(rows),
  'web, without an iterator': (rows) => ({ getReader: () => ReadableStream.from(rows).getReader() }),
};

test('fit and update take async iterables and streams', async () => {
  const updated = await model.update(held);
  for (const stream of Object.values(STREAMS)) {
    sameFile(await fit(stream(train), options), model);
    sameFile(await model.update(stream(held)), updated);
    await refuses(() => dataset(stream(train)), 'BAD_INPUT', /Only fit and update.*array/);
  }
  assert.equal((await fit(cursor(train), { ...options, scale: [0, 10] })).info.scale, { min: 0, max: 10 });
  await refuses(() => fit(cursor([])), 'NO_ROWS', /no rows/);
  await refuses(() => fit(Readable.from([Buffer.from('a,b\n')])), 'BAD_INPUT', /bytes.*readRatings/);
  await refuses(() => fit(Promise.resolve(train)), 'BAD_INPUT', /promise/);
});

test('a bad row closes the source, and the source’s own error comes through', async () => {
  const stream = Readable.from([train[0], { user: 'u1' }, ...train]);
  await refuses(() => fit(stream), 'BAD_ID', /^Row 2 has no item/);
  await new Promise((resolve) => setImmediate(resolve));
  assert.ok(stream.destroyed);
  const lost = new Error('connection lost');
  async function* failing() {
    yield train[0];
    throw lost;
  }
  assert.is(await failure(() => model.update(failing())), lost);
});

test('an abort ends the reading of a source that is endless, or has stalled', async () => {
  for (const start of [(rows, signal) => fit(rows, { signal }), (rows, signal) => model.update(rows, { signal })]) {
    for (const next of [async () => ({ value: train[0] }), () => new Promise(() => {})]) {
      let closed = false;
      const rows = { [Symbol.asyncIterator]: () => ({ next, return: () => (closed = true) }) };
      const controller = new AbortController();
      setTimeout(() => controller.abort('enough'), 5);
      assert.equal([await failure(() => start(rows, controller.signal)), closed], ['enough', true]);
    }
  }
});

test('a bigint id is its digits, wherever an id is taken', async () => {
  const big = (id) => 2n ** 62n + BigInt(id.slice(1));
  const rows = train.map(({ user, item, value }) => ({ user: big(user), item: big(item), value: BigInt(value) }));
  const [user, item, other] = ['u1', 'i2', 'i3'].map(big);
  const side = { itemFeatures: [{ id: 7n, year: 1 }], userGraph: [{ from: user, to: 8n }] };
  const own = await load((await fit(dataset(rows, side), options)).save());
  assert.equal(
    [own.hasUser(user), own.hasItem(String(item)), own.hasItem(7), own.hasUser(8n)],
    [true, true, true, true],
  );
  assert.equal(
    [own.predict(user, item), ...own.predictMany([{ user, item }])],
    Array(2).fill(model.predict('u1', 'i2')),
  );
  const list = own.recommend({ user, history: [item] }, { only: [item, other], exclude: [other], includeSeen: true });
  assert.equal([list.length, list[0].item], [1, String(item)]);
  assert.equal([own.similarItems(item).length, own.similarUsers(user).length], [10, 10]);
  assert.ok((await own.update([{ user: 9n, item, value: 3 }])).hasUser('9'));
  const columns = { users: BigInt64Array.of(-1n), items: BigUint64Array.of(5n), times: BigInt64Array.of(3n) };
  assert.equal([...dataset(columns)], [{ user: '-1', item: '5', time: 3 }]);
});

test('rating is read as value, in rows and in histories', async () => {
  const renamed = (rows) => rows.map(({ value, ...row }) => ({ ...row, rating: value }));
  sameFile(await fit(renamed(train), options), model);
  sameFile(await model.update(renamed(held)), await model.update(held));
  const history = [{ item: 'i1', value: 1 }];
  assert.is(model.predict({ history: renamed(history) }, 'i2'), model.predict({ history }, 'i2'));
  assert.equal([...dataset([{ user: 1, item: 2, value: 3, rating: 4 }])], [{ user: 1, item: 2, value: 3 }]);
  const harsh = train.map((row, at) => ({ ...row, value: at % 9 ? 1 : 3 }));
  assert.equal([dataset(harsh).feedback, dataset(renamed(harsh)).feedback], ['implicit', 'explicit']);
});

test('rows without a value train whatever their other keys, and a note names those with numbers', async () => {
  const notesWith = async (extra) => {
    const { info } = await fit(
      train.map(({ user, item }) => ({ user, item, ...extra })),
      { model: 'popular' },
    );
    assert.equal([info.feedback, info.rows], ['implicit', train.length]);
    return info.notes.join();
  };
  assert.match(await notesWith({ stars: 4, title: 'Heat' }), /Ignored "stars" in rows that have no value/);
  assert.match(await notesWith({ rating: '4.5' }), /Ignored "rating"/);
  assert.not.match(await notesWith({ time: 5, rating: NaN, tags: [1] }), /Ignored/);
  assert.not.match((await fit([{ user: 1, item: 2, value: 3, stars: 4 }], options)).info.notes.join(), /Ignored/);
});

test('a promise is no visitor', async () => {
  await refuses(() => model.recommend(Promise.resolve('u1')), 'BAD_INPUT', /promise/);
  await refuses(() => model.predict(Promise.resolve({ history: [] }), 'i1'), 'BAD_INPUT', /promise/);
});

test.run();
