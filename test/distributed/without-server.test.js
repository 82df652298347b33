// The parts of sharded training that need no Redis. e2e/distributed has the rest.
import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { Pacer } from '../../bindings/pacer.js';
import { createExecutor, fitToFile } from '../../src/bullmq.js';
import { PIECE_LENGTH, rowsBetween } from '../../src/data/blocks.js';
import { sortTriples, toTriples } from '../../src/data/interactions.js';
import { Folder } from '../../src/distributed/disk/folder.js';
import { transposeOnDisk } from '../../src/distributed/disk/sort.js';
import { Spool } from '../../src/distributed/disk/spool.js';
import { dataset, fit, tune } from '../../src/index.js';
import { loadRatings, loadRatingsInto } from '../../src/io/ratings.js';
import { methodOf } from '../../src/models/fit.js';
import { decodeModel } from '../../src/serving/file/model-file.js';
import { streamModel } from '../../src/serving/file/streamed.js';
import { withoutUsers } from '../../src/training/without-users.js';
import { close, failure, refuses } from '../support/assertions.js';
import { generator, mean, tastes } from '../support/planted.js';

const pacer = new Pacer();
const folder = new Folder();
test.after(() => folder.close());

function sameMatrix(onDisk, inMemory) {
  const whole = rowsBetween(onDisk, 0, onDisk.rows);
  for (const name of ['offsets', 'indices', 'values'])
    assert.is(Buffer.compare(...[whole, inMemory].map((own) => new Uint8Array(own[name].slice().buffer))), 0, name);
}

function sameReading(onDisk, inMemory, feedback) {
  const [{ data: ours, ...facts }, { data: theirs, ...expected }] = [onDisk.read(feedback), inMemory.read(feedback)];
  assert.equal([{ ...facts, rows: 0 }, ours.values], [{ ...expected, rows: 0 }, theirs.values]);
  sameMatrix(ours.matrix, theirs.matrix);
}

test('rows that pass through the disk in several pieces are sorted and merged as in memory', async () => {
  const { below, uniform } = generator(5);
  const length = PIECE_LENGTH + 70_001;
  const columns = {
    users: Int32Array.from({ length }, () => below(3000)),
    items: Int32Array.from({ length }, () => below(700)),
    values: Float32Array.from({ length }, () => below(4) * uniform()),
    // Times start after the first piece has been written.
    times: Array.from({ length }, (_, at) => (at > PIECE_LENGTH + 9 ? below(50) : undefined)),
  };
  columns.values.fill(99, length - 20);
  const spool = new Spool(folder, pacer);
  columns.users.forEach((user, at) => spool.add(user, columns.items[at], columns.values[at], columns.times[at]));
  const [onDisk, inMemory] = [await spool.index({}), dataset(columns)];
  for (const feedback of ['explicit', 'implicit']) sameReading(onDisk, inMemory, feedback);
  assert.match(onDisk.read('explicit').notes[0], /Clipped 20 ratings, such as 99/);

  const centre = mean(columns.values);
  close(onDisk.summary.mean, centre, 1e-9);
  close(onDisk.summary.deviation ** 2, mean(Float64Array.from(columns.values, (value) => (value - centre) ** 2)), 1e-9);

  const { sorted } = inMemory.contents;
  const { rows, columns: items, values } = toTriples(sorted);
  const byItem = sortTriples({ rows: items, columns: rows, values }, sorted.columns, sorted.rows);
  sameMatrix(await transposeOnDisk(folder, pacer, onDisk.contents.sorted), byItem);
});

test('cells that a later row explains are corrected on disk', async () => {
  const text =
    'user;item;rating;date\na;x;1,250;03/04/2024\na;x;2,125;04/03/2024\nb;x;2,5;25/03/2024\nb;y;3,375;01/02/2024';
  const input = () => ({ contents: Readable.from([Buffer.from(text)]) });
  const rows = new Spool(folder, pacer);
  const onDisk = await loadRatingsInto({ rows, index: (options) => rows.index(options) }, input(), {});
  assert.equal(onDisk.report, (await loadRatings(input(), {})).report);
  assert.equal([...onDisk.data.read('explicit').data.matrix.values.subarray(0, 3)], [1.25, 2.5, 3.375]);
});

test('where only some rows have a rating, each can count once', async () => {
  const spool = new Spool(folder, pacer);
  for (const [item, rating] of [['x', 4], ['y'], ['z', 2]]) spool.addRow({ user: 'a', item, rating });
  spool.dropPartialRatings();
  const rows = await spool.index({});
  const { data, notes } = rows.read(rows.feedback);
  assert.equal([data.feedback, ...data.matrix.values.subarray(0, 3)], ['implicit', 1, 1, 1]);
  assert.match(notes.join(' '), /only some have a rating/);
});

const { train } = tastes();

test('a streamed model file has the bytes of a saved one', async () => {
  const bytes = (await fit(train, { model: 'als', rank: 3, iterations: 1 })).save();
  assert.is(Buffer.compare(Buffer.concat([...streamModel(atOnce(decodeModel(bytes, methodOf)))]), bytes), 0);
});

test('rows on disk give the file without users that rows in memory give', async () => {
  const model = await fit(train, { model: 'als', rank: 3, iterations: 1 });
  const spool = new Spool(folder, pacer);
  for (const row of train) spool.addRow(row);
  const { matrix } = (await spool.index({})).read('explicit').data;
  const { state } = model.internals;
  const streamed = streamModel(withoutUsers({ ...state, data: { ...state.data, matrix } }, methodOf));
  assert.is(Buffer.compare(Buffer.concat([...streamed]), model.save({ users: false })), 0);
});

// Each of these is refused before any connection is made.
const executor = createExecutor({ redis: 'rediss://ana:sesame@127.0.0.1:1/2' });

test('what cannot be sharded is refused at once', async () => {
  await refuses(() => fit(train, { executor }), 'UNSUPPORTED', /^auto cannot .* als, ials, langseth-nielsen\./);
  await refuses(() => fitToFile('absent.csv', 'out', { model: 'sgd', executor }), 'UNSUPPORTED', /^sgd cannot/);
  await refuses(() => fit(train, { model: 'als', validation: 0.1, executor }), 'UNSUPPORTED', /no validation/);
  await refuses(
    () => fit(train, { model: 'langseth-nielsen', structure: 'search', executor }),
    'UNSUPPORTED',
    /"search"/,
  );
  await refuses(() => fitToFile(train, 'out', { model: 'als' }), 'BAD_OPTION', /needs the option executor/);
  await refuses(() => fitToFile(train, 'out', { model: 'als', executor, users: 'no' }), 'BAD_OPTION', /users/);
  await refuses(() => fitToFile(7, 'out', { model: 'als', executor }), 'BAD_INPUT', /path, or rows/);
  await refuses(() => fitToFile(train, 'absent/out', { model: 'als', executor }), 'BAD_FILE', /Cannot write/);
});

test('a password is shown neither by an executor nor by a mistake in making one', async () => {
  assert.is(executor.address, 'rediss://127.0.0.1:1/2');
  assert.not.match(inspect(executor, { depth: null, showHidden: true }) + JSON.stringify(executor), 'sesame');
  const url = 'redis://:sesame@127.0.0.1:1';
  const mistakes = [
    ...[
      'http://:sesame@127.0.0.1',
      'redis://:sesame/x@127.0.0.1',
      'redis://a:1/sesame@127.0.0.1',
      ':sesame@127.0.0.1',
      undefined,
    ].map((redis) => () => createExecutor({ redis })),
    () => createExecutor(url),
    () => fit(train, { model: 'als', executor: url }),
    () => tune(train, { executor: url }),
  ];
  for (const mistake of mistakes) {
    const error = await failure(mistake);
    assert.is(error.code, 'BAD_OPTION');
    assert.not.match(inspect(error, { depth: null }), 'sesame');
  }
});

test.run();
