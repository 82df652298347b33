import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { atOnce } from '../../bindings/work.js';
import { load } from '../../src/index.js';
import { packTensors, unpackTensors } from '../../src/serving/file/packing.js';
import { below, refuses } from '../support/assertions.js';
import { editTensors, tensorsOf, vector, versionOf } from '../support/edited-files.js';
import { RELEASED } from '../support/released.js';

const bytes = readFileSync(`${RELEASED}/auto-packed.lowrank`);
const packed = (tensors) => atOnce(packTensors(new Map(Object.entries(tensors))));
const bytesOf = ({ values }) => Buffer.from(values.buffer, values.byteOffset, values.byteLength);

function assertSame(actual, expected, name) {
  assert.equal([actual.shape, actual.values.constructor], [expected.shape, expected.values.constructor], name);
  assert.ok(bytesOf(actual).equals(bytesOf(expected)), name);
}

/** Follows docs/model-file.md, a bit at a time. */
function unpackByTheBook([type, rows, columns, least, most, ...words], offsets) {
  let [at, width, last] = [0, 0, 0];
  const bit = () => (words[at >> 5] >>> (31 - (at++ & 31))) & 1;
  const bits = (count, value = 0) => (count ? bits(count - 1, 2 * value + bit()) : value);
  const signed = (number) => (number % 2 ? (number + 1) / 2 : 0 - number / 2);
  function code(size) {
    let zeros = 0;
    while (!bit()) zeros++;
    return bits(size, zeros < 4 ? zeros : 3 + bits(zeros - 4, 1));
  }
  const values = new [Float32Array, Int32Array, Float64Array][type](rows * (columns || 1));
  for (let begin = 0, end; begin < values.length; begin = end) {
    end = offsets?.find((offset) => offset > begin) ?? Math.min(values.length, begin + (columns || 16));
    if (type === 0) last += signed(code(0));
    width += signed(code(0));
    for (let entry = begin; entry < end; entry++) {
      const number = code(width);
      if (type > 0) values[entry] = last = (last + least + number) % (most + 1);
      else if (last === 0) new Uint32Array(values.buffer)[entry] = number;
      else values[entry] = (least < 0 ? signed(number) : number + least) * 2 ** (last - 127);
    }
  }
  return { shape: columns ? [rows, columns] : [rows], values };
}

test('the documented rules unpack every kind of tensor', () => {
  const stored = tensorsOf(bytes);
  const tensors = atOnce(unpackTensors(new Map(Object.entries(stored))));
  const names = ['ranking.ials/itemFactors', 'ranking.transitions/forward.values', 'events.items', 'events.times'];
  for (const name of [...names, 'ranking.transitions/forward.indices']) {
    const offsets = name.endsWith('.values') ? tensors.get(name.replace('values', 'offsets')).values : undefined;
    assertSame(unpackByTheBook(stored[`packed.${name}`].values, offsets), tensors.get(name), name);
  }
});

test('packing loses no bit, whatever strays among the values', () => {
  const odd = [NaN, Infinity, -0, 1e-45, -3e38, 2 ** -126, 2 ** 127, 2 ** 24 - 1, 2 ** 31 - 1, -1, 0.1];
  const strays = fc.array(fc.tuple(fc.nat(4199), fc.oneof(fc.constantFrom(...odd), fc.float(), fc.nat())));
  const rowEnds = fc.array(fc.nat(4200), { minLength: 20, maxLength: 40, size: 'max' });
  const found = new Set();
  const property = fc.property(strays, rowEnds, fc.integer({ min: -3, max: 1 }), (changes, ends, lowest) => {
    const filled = (Type, step) => {
      const values = Type.from({ length: 4200 }, (_, at) => step * (lowest + (at % 7)));
      for (const [at, value] of changes) values[at] = value;
      return vector(values);
    };
    const tensors = {
      dense: { ...filled(Float32Array, 1 / 64), shape: [600, 7] },
      line: filled(Float32Array, 1024),
      times: filled(Float64Array, 3600),
      'table.values': filled(Float32Array, 1 / 8),
      'table.indices': filled(Int32Array, 1),
      'table.offsets': vector(Int32Array.of(0, 0, ...ends, 4200).sort()),
    };
    const small = packed(tensors);
    for (const name of small.keys()) found.add(name);
    for (const [name, tensor] of atOnce(unpackTensors(small))) assertSame(tensor, tensors[name], name);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
  for (const name of ['dense', 'line', 'times', 'table.values', 'table.indices'])
    assert.ok(found.has(`packed.${name}`), name);
});

test('leaves plain what other programs read, and floats that were not rounded', () => {
  const ones = vector(new Float32Array(5000).fill(1));
  const kept = ['seen.values', 'rating.itemFactors', 'rating.userBiases', 'ranking.userFactors'];
  const roots = vector(Float32Array.from({ length: 5000 }, (_, at) => Math.sqrt(at)));
  const tensors = { ...Object.fromEntries(kept.map((name) => [name, ones])), roots, ones };
  assert.equal([...packed(tensors).keys()], [...kept, 'roots', 'packed.ones']);
});

test('a packed file has version 2, and is written again as it was', async () => {
  assert.is(versionOf(bytes), 2);
  const again = tensorsOf((await load(bytes)).save());
  for (const [name, tensor] of Object.entries(tensorsOf(bytes)))
    if (name !== 'description') assertSame(again[name], tensor, name);
});

test('stays small after an update', async () => {
  const rows = ['i3', 'i4', 'fresh'].map((item) => ({ user: 'u1', item }));
  const updated = await (await load(bytes)).update(rows, { defer: false });
  below(updated.save().length, 1.1 * bytes.length);
  assert.equal((await load(updated.save())).recommend('u1'), updated.recommend('u1'));
});

test('refuses packed tensors that are not valid, whatever the checksum', async () => {
  const [dense, table] = ['packed.ranking.ials/itemFactors', 'packed.ranking.transitions/forward'];
  const word = (name, at, value) => (tensors) => (tensors[name].values[at] = value);
  const cases = [
    [word(dense, 0, 3), /itemFactors is not valid/],
    [word(dense, 1, 2 ** 31 - 1), /itemFactors is not valid/],
    [word(dense, 2, -1), /itemFactors is not valid/],
    [word(dense, 3, 2), /itemFactors is not valid/],
    [word(dense, 5, 0), /itemFactors is not valid/],
    [word(`${table}.indices`, 4, 2 ** 30), /not a valid sparse matrix/],
    [(tensors) => (tensors[dense] = vector(tensors[dense].values.slice(0, -1))), /itemFactors is not valid/],
    [(tensors) => (tensors[dense] = vector(Int32Array.from([...tensors[dense].values, 0]))), /is not valid/],
    [(tensors) => (tensors[dense] = vector(new Float32Array(9))), /itemFactors is not valid/],
    [(tensors) => (tensors['ranking.ials/itemFactors'] = tensors[dense]), /both packed and plain/],
    [(tensors) => (tensors['packed.spare'] = tensors[dense]), /spare does not belong/],
    [(tensors) => (tensors['ranking.transitions/forward.offsets'].values[1] = -1), /does not match its offsets/],
  ];
  for (const [change, message] of cases)
    await refuses(() => load(editTensors(bytes, change)), 'BAD_MODEL_FILE', message);
});

test.run();
