// A user's tests under Jest, whose realm has other built-in classes than the one that Node's modules come from.
/* global jest, test, expect */
const { Blob, Buffer } = require('node:buffer');
const { createReadStream, readFileSync } = require('node:fs');
const { pathToFileURL } = require('node:url');
const { dataset, evaluate, fit, load, LowrankError, models, split } = require('lowrank');
const { startWorker } = require('lowrank/bullmq');
const { multiply } = require('lowrank/kernels');
const { loadModel, readRatings, saveModel } = require('lowrank/node');
const { parseRatings } = require('lowrank/parse');
const serve = require('lowrank/serve');

jest.setTimeout(240_000);

const read = async () => (await readRatings('../ratings.csv')).data;
const trained = readFileSync('../model.lowrank');

test('threads train the file that the command did', async () => {
  const model = await fit(await read(), { threads: 2 });
  expect(model.info.threads).toBe(2);
  expect(trained.equals(model.save())).toBe(true);
});

test('a model loads from a path, a Buffer and an ArrayBuffer', async () => {
  const model = await loadModel('../model.lowrank');
  await saveModel(model, 'copy.lowrank');
  for (const bytes of [readFileSync('copy.lowrank'), await new Blob([trained]).arrayBuffer(), model.save().buffer])
    for (const open of [load, serve.load]) expect((await open(bytes)).recommend('u1')).toEqual(model.recommend('u1'));
});

test('every model trains and loads', async () => {
  const data = await read();
  for (const { id, options } of models) {
    const model = await fit(data, { model: id, threads: 1, ...(options.iterations && { iterations: 1 }) }).catch(
      (error) => expect(error.code).toBe('MISSING_DATA'),
    );
    if (model) expect((await load(model.save())).recommend('u1')).toEqual(model.recommend('u1'));
  }
});

const sources = {
  'a URL': () => readRatings(pathToFileURL('../ratings.csv')),
  'a stream': () => readRatings(createReadStream('../ratings.csv')),
  gzip: () => readRatings('../ratings.csv.gz'),
  Parquet: () => readRatings('../ratings.parquet'),
  'a Buffer': () => parseRatings(readFileSync('../ratings.csv')),
  'a Blob': () => parseRatings(new Blob([readFileSync('../ratings.csv')])),
  'an ArrayBuffer': async () => parseRatings(await new Blob([readFileSync('../ratings.csv')]).arrayBuffer()),
};
const fileOf = async (data) => Buffer.from((await fit(data, { model: 'biases' })).save());

test.each(Object.keys(sources))('ratings are read from %s', async (name) => {
  expect((await fileOf((await sources[name]()).data)).equals(await fileOf(await read()))).toBe(true);
});

test('rows have dates, and a model is evaluated', async () => {
  const rows = Array.from({ length: 60 }, (_, at) => ({
    user: at % 7,
    item: at % 11,
    value: 1 + (at % 5),
    time: new Date(1e12 + 1e6 * at),
  }));
  const parts = split(dataset(rows));
  expect((await evaluate(await fit(parts.train, { model: 'biases' }), parts.test)).rmse).toBeGreaterThan(0);
});

test('matrices multiply', () => {
  const matrix = { rows: 2, columns: 2, values: Float32Array.of(1, 2, 3, 4) };
  expect(multiply(matrix, matrix).values).toEqual(Float32Array.of(7, 10, 15, 22));
});

test('refusals are LowrankErrors', async () => {
  await expect(serve.load(new Uint8Array(9))).rejects.toBeInstanceOf(LowrankError);
  await expect(readRatings('absent.csv')).rejects.toBeInstanceOf(LowrankError);
  await expect(startWorker({ redis: 'redis://127.0.0.1:1' })).rejects.toThrow('npm install bullmq ioredis');
});
