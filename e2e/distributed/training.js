// What a healthy pool of two workers gives: the bytes and scores of a local run.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { createExecutor, fitToFile } from '../../dist/node/bullmq.js';
import { compare, crossValidate, dataset, fit, tune } from '../../dist/node/index.js';
import { failure, refuses } from '../../test/support/assertions.js';
import { sideData } from '../../test/support/planted.js';
import { launch, lowrank, startRedis, startWorker, stopAll } from '../support/pool.js';
import { equalsLocal, file, fileOf, folder, leavesNoKeys, rows } from '../support/sharded.js';

const test = suite('a healthy pool');
const out = join(folder, 'model.lowrank');
let redis, executor;

test.before(async () => {
  redis = await startRedis();
  await Promise.all([startWorker(redis.url, ['--threads', 2]), startWorker(redis.url, ['--cache', 0])]);
  executor = createExecutor({ redis: redis.url });
});
test.after(stopAll);

const ALS = { model: 'als', rank: 5, iterations: 4 };
const GENERALIZED = { model: 'langseth-nielsen', variant: 'generalized', rank: 5, iterations: 10 };

for (const options of [
  { model: 'als', seed: 3 },
  { model: 'ials', rank: 7, iterations: 3 },
  { model: 'ials', rank: 6, iterations: 2, solver: 'cholesky', feedback: 'implicit' },
  { model: 'langseth-nielsen', rank: 2 },
  GENERALIZED,
]) {
  test(`fit gives the local file for ${JSON.stringify(options)}`, async () => {
    const model = await fit(rows, { ...options, executor });
    await equalsLocal(model, rows, options);
    assert.ok(Number(/Trained in (\d+) shards/.exec(model.info.notes.at(-1))[1]) >= 8);
    assert.not.match(JSON.stringify(model.info), 'sesame');
    assert.equal(await redis.runKeys(), []);
  });
}

test('users and items without rows, and a single row, train as they do locally', async () => {
  for (const data of [dataset(rows, sideData({ users: 330, items: 150 })), rows.slice(0, 1)])
    await equalsLocal(await fit(data, { ...ALS, executor }), data, ALS);
});

test('rows as they come give the local file', async () => {
  async function* arriving() {
    yield* rows;
  }
  const info = await fitToFile(arriving(), out, { ...ALS, executor, read: { duplicates: 'mean' } });
  await equalsLocal(out, dataset(rows, { duplicates: 'mean' }), ALS);
  assert.is(info.duplicatesMerged, 500);
});

test('a file without users is the local one', async () => {
  const info = await fitToFile(rows, out, { ...ALS, executor, users: false });
  assert.is(Buffer.compare(readFileSync(out), (await fit(rows, ALS)).save({ users: false })), 0);
  assert.equal([info.users, info.answers.includes('update')], [0, false]);
});

test('the command gives the local file and report', async () => {
  const words = ['train', file, '--model', 'ials', '--rank', 4, '--iterations', 2, '--out'];
  const [sharded, local] = await Promise.all([
    lowrank(words, out, '--redis', redis.url),
    lowrank(words, `${out}.local`),
  ]);
  assert.is(sharded.status, 0, sharded.output);
  assert.is(Buffer.compare(readFileSync(out), readFileSync(`${out}.local`)), 0);
  const report = ({ output }) => output.split('\n').filter((line) => !line.startsWith('Trained'));
  assert.equal(report(sharded), report(local));
  assert.not.match(sharded.output, 'sesame');
});

test('bad rows and divergence are refused as they are locally, and leave nothing', async () => {
  const never = join(folder, 'never.lowrank');
  const bad = [...rows, { user: 'ana', item: 'Alien', value: 'five' }];
  const { code, message } = await failure(() => fit(bad, ALS));
  await refuses(() => fitToFile(bad, never, { ...ALS, executor }), code, message);
  await refuses(
    () => fitToFile(fileOf('bad.csv', bad), never, { ...ALS, executor }),
    code,
    /bad.csv: Line \d+ has the value "five"/,
  );
  await refuses(() => fitToFile([], never, { ...ALS, executor }), 'NO_ROWS', /no rows/);
  const huge = rows.map((row) => ({ ...row, value: 1e30 }));
  const wild = { model: 'ials', rank: 4, scaling: 'linear', confidence: 1e6, feedback: 'implicit' };
  await refuses(
    () => fitToFile(huge, never, { ...wild, executor }),
    'DIVERGED',
    (await failure(() => fit(huge, wild))).message,
  );
  assert.not(existsSync(never));
  assert.equal(await redis.runKeys(), []);
});

test('simultaneous runs, even identical ones, keep apart', async () => {
  const choices = [{ ...ALS, iterations: 12 }, { ...ALS, iterations: 12 }, { ...ALS, seed: 1 }, GENERALIZED];
  const models = await Promise.all(choices.map((options) => fit(rows, { ...options, executor })));
  for (const [at, model] of models.entries()) {
    await equalsLocal(model, rows, choices[at]);
    assert.not.match(model.info.notes.join(), 'Resumed');
  }
  assert.equal(await redis.runKeys(), []);
});

test('an abort rejects with its reason, stops the workers’ jobs and removes the run', async () => {
  const reason = new Error('enough');
  const sweeps = new AbortController();
  const onProgress = () => setTimeout(() => sweeps.abort(reason));
  assert.is(
    await failure(() => fit(rows, { ...ALS, iterations: 1000, executor, signal: sweeps.signal, onProgress })),
    reason,
  );
  const endless = { model: 'als', rank: 200, iterations: 100_000, executor, signal: AbortSignal.timeout(1000) };
  assert.is((await failure(() => crossValidate(rows, endless))).name, 'TimeoutError');
  await leavesNoKeys(redis);
});

const timeless = (result) =>
  JSON.parse(JSON.stringify(result, (name, value) => (name === 'seconds' ? undefined : value)));

for (const [study, options] of [
  [crossValidate, { model: 'sgd', iterations: 3, folds: 3, by: 'latest', validation: 0.1 }],
  [crossValidate, { goal: 'ranking', rank: 2, iterations: 2, folds: 2, measure: { includeSeen: true } }],
  [tune, { model: 'als', iterations: 2, trials: 5, search: { rank: [2, 8] } }],
  [
    compare,
    {
      models: [ALS, { model: 'grals', rank: 3, iterations: 2 }, { model: 'langseth-nielsen', rank: 2, userTraits: 3 }],
    },
  ],
]) {
  test(`${study.name} gives the local scores`, async () => {
    const data = dataset(rows, sideData());
    assert.equal(timeless(await study(data, { ...options, executor })), timeless(await study(data, options)));
    assert.equal(await redis.runKeys(), []);
  });
}

test('a study’s refusal comes back from the worker', async () => {
  await refuses(() => crossValidate(rows.slice(0, 1), { ...ALS, executor }), 'NO_ROWS', /Splitting 1 row/);
  await leavesNoKeys(redis);
});

test('the commands send their trials, models and folds to the workers', async () => {
  const jobs = async () => Number(await redis.call('get', (await redis.call('keys', 'lowrank:jobs-*:id'))[0]));
  for (const words of [
    ['tune', file, '--trials', 2, '--iterations', 1],
    ['compare', file, '--models', 'biases'],
    ['evaluate', file, '--model', 'biases', '--folds', 2],
  ]) {
    const before = await jobs();
    const { status, output } = await lowrank(words, '--redis', redis.url);
    assert.is(status, 0, output);
    assert.ok((await jobs()) >= before + 2, words[0]);
  }
});

test('a program that starts and closes its own worker ends by itself', async () => {
  const script = `
    import { createExecutor, startWorker } from './dist/node/bullmq.js';
    import { fit } from './dist/node/index.js';
    const redis = process.argv[1];
    const worker = await startWorker({ redis });
    await fit([{ user: 1, item: 2 }], { model: 'ials', iterations: 1, executor: createExecutor({ redis }) });
    await worker.close();`;
  const program = launch([process.execPath, '--input-type=module', '--eval', script, `${redis.url}/1`], {
    timeout: 120_000,
  });
  assert.is(await program.ended, 0, program.output);
});

test.run();
