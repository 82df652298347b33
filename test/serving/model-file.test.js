import { crc32 } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { close, failure, refuses } from '../support/assertions.js';

const rows = [
  { user: 7, item: 'Amélie "映画"', value: 5 },
  { user: 7, item: '\ud800', value: 1 },
  { user: '007', item: '__proto__', value: 2 },
  { user: '007', item: '\ud800', value: 4 },
];
const model = await fit(rows, { model: 'als', rank: 3, iterations: 2 });
const bytes = Buffer.from(model.save());
const headerLength = Number(bytes.readBigUInt64LE(0));
const header = JSON.parse(bytes.toString('utf8', 8, 8 + headerLength));

function checksummed(file) {
  const at = file.indexOf('"checksum":"') + 12;
  file.write('00000000', at);
  file.write(crc32(file).toString(16).padStart(8, '0'), at);
  return file;
}

const edited = (from, to) => Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');

test('is a safetensors file: aligned tensors that tile the data exactly', () => {
  const { __metadata__: metadata, ...tensors } = header;
  assert.ok(Object.values(metadata).every((value) => typeof value === 'string'));
  let end = 0;
  for (const { dtype, shape, data_offsets: offsets } of Object.values(tensors).sort(
    (a, b) => a.data_offsets[0] - b.data_offsets[0],
  )) {
    const width = { F64: 8, F32: 4, I32: 4, U8: 1 }[dtype];
    assert.equal([offsets[0], (8 + headerLength + end) % width], [end, 0]);
    end += shape.reduce((size, length) => size * length, width);
    assert.is(offsets[1], end);
  }
  assert.is(8 + headerLength + end, bytes.length);
});

test('can be checked and scored from its documented layout alone', () => {
  assert.is(Buffer.compare(checksummed(Buffer.from(bytes)), bytes), 0);
  const read = (name, Type = Float32Array) =>
    new Type(Uint8Array.from(bytes.subarray(...header[name].data_offsets.map((at) => 8 + headerLength + at))).buffer);
  const [offset, scale] = read('rating.units', Float64Array);
  const dot = [0, 1, 2].reduce((sum, k) => sum + read('rating.userFactors')[3 + k] * read('rating.itemFactors')[k], 0);
  close(
    offset + scale * (read('rating.userBiases')[1] + read('rating.itemBiases')[0] + dot),
    model.predict('007', rows[0].item),
    1e-5,
  );
});

test('keeps ids exactly, from any view of the bytes', async () => {
  const shifted = Buffer.concat([Buffer.alloc(3), bytes]).subarray(3);
  for (const input of [shifted, Uint8Array.from(bytes).buffer])
    assert.equal((await load(input)).factors(), model.factors());
  const loaded = await load(shifted);
  shifted.fill(0);
  assert.equal(loaded.recommend(7), model.recommend(7));
});

test('refuses every cut and every flipped byte', async () => {
  for (let length = 0; length < bytes.length; length += 7)
    await refuses(() => load(bytes.subarray(0, length)), 'BAD_MODEL_FILE', /cut short/);
  for (let at = 0; at < bytes.length; at++) {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= 1 << (at % 8);
    assert.is((await failure(() => load(damaged))).name, 'LowrankError', `byte ${at}`);
  }
  await refuses(() => load(Buffer.concat([bytes, Buffer.from('\n')])), 'BAD_MODEL_FILE', /altered/);
});

test('names a newer format, a newer method and files of other kinds', async () => {
  await refuses(() => load(edited('"version":"1"', '"version":"9"')), 'NEWER_FORMAT', /version 9.*Upgrade/);
  await refuses(
    () => load(checksummed(edited('"parts":[{"model":"als"', '"parts":[{"model":"zzz"'))),
    'NEWER_FORMAT',
    /"zzz"/,
  );
  await refuses(
    () => load(checksummed(edited('seen.offsets', 'seen.offsetz'))),
    'BAD_MODEL_FILE',
    /seen.offsets is missing/,
  );
  await refuses(
    () => load(edited('"format":"lowrank"', '"format":"pytorch"')),
    'BAD_MODEL_FILE',
    /not a lowrank model/,
  );
  await refuses(() => load(Buffer.from('user,item,rating\n')), 'BAD_MODEL_FILE', /not a lowrank model/);
  await refuses(() => load('model.lowrank'), 'BAD_INPUT', /loadModel/);
});

test.run();
