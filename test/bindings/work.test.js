// Work that pauses: that it does, and that its pieces add up to what one call gives.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { atOnce, paced } from '../../bindings/work.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { mergeEvents } from '../../src/data/events.js';
import { filterEntries, mergeRepeats } from '../../src/data/interactions.js';
import { filtering, mergingRepeats } from '../../src/data/reshaping.js';
import { collectRows } from '../../src/data/rows.js';
import { fit, load } from '../../src/index.js';
import { transposed, transposing } from '../../src/linalg/algebra.js';
import { pruneRows, unionOf } from '../../src/models/common/item-item/weights.js';
import { methodOf } from '../../src/models/fit.js';
import { decodeModel } from '../../src/serving/file/model-file.js';
import { bytesOf } from '../../src/serving/file/safetensors.js';
import { WasmCache } from '../../src/serving/wasm-cache.js';
import { above, failure } from '../support/assertions.js';

/** The result of work that must pause more than `least` times. */
function pausing(least, work) {
  for (let pauses = 0, next = work.next(); ; pauses++, next = work.next())
    if (next.done) return (above(pauses, least, 'pauses'), next.value);
}

/** Row r has every `step`th column from r % step on, with the value of its column plus one. */
function stripes(rows, each, step) {
  const indices = new Int32Array(rows * each).map((_, at) => (Math.floor(at / each) % step) + step * (at % each));
  const offsets = new Int32Array(rows + 1).map((_, row) => row * each);
  return { rows, columns: 300, offsets, indices, values: new Float32Array(indices).map((column) => column + 1) };
}

function same(actual, expected) {
  for (const name of ['offsets', 'indices', 'values'])
    assert.is(Buffer.compare(bytesOf(actual[name]), bytesOf(expected[name])), 0, name);
}

test('an abort ends paced work, and lets it clean up', async () => {
  const controller = new AbortController();
  const steps = [];
  function* work() {
    try {
      yield void steps.push(1);
      yield controller.abort('enough');
      steps.push(2);
    } finally {
      steps.push('closed');
    }
  }
  assert.is(await failure(() => paced(work(), new Pacer(controller.signal))), 'enough');
  assert.equal(steps, [1, 'closed']);
});

test('sparse matrices are transposed, joined and pruned a range of rows at a time', () => {
  withWorkspace((space) => {
    const [old, fresh] = [space.csr(stripes(1500, 100, 2)), space.csr(stripes(1600, 20, 3))];
    same(pausing(3, transposing(space, old)).read(), transposed(space, old).read());
    const [union, whole] = [pausing(2, unionOf(space, old, fresh)), space.emptyCsr(1600, 300, 182_000)];
    space.kernels.mergeEntries(old, fresh, false, whole, space.floats(fresh.entries));
    same(union.read(), whole.read());
    pausing(2, pruneRows(space, old, 1));
    const largest = new Int32Array(1500).map((_, row) => 198 + (row % 2));
    assert.equal(old.read().indices, largest);
  });
});

test('repeats are merged and entries filtered a block at a time', () => {
  const rows = stripes(1500, 100, 2);
  const source = { ...rows, indices: rows.indices.map((column) => column >> 2), times: new Float64Array(rows.values) };
  const [merged, whole] = [pausing(2, mergingRepeats(source, 'sum')), mergeRepeats(source, 'sum')];
  same(merged, whole);
  assert.ok(merged.times.every((time, at) => time === whole.times[at]));
  const marks = rows.values.map((_, at) => at % 7);
  same(
    pausing(2, filtering(rows, 1, 3, marks)),
    filterEntries(rows, 1, 3, (space) => space.floats(marks)),
  );
});

test('a long log takes new events a stretch at a time', () => {
  const timed = (rows, time) => ({ ...rows, times: new Float64Array(rows.indices.length).fill(time) });
  const merged = pausing(1, mergeEvents(timed(stripes(2, 70_000, 1), 1), timed(stripes(3, 1, 1), 0)));
  assert.equal([...merged.offsets], [0, 70_001, 140_002, 140_003]);
  assert.ok(merged.times.every((time, at) => time === Number(at % 70_001 > 0)));
});

const users = new Int32Array(70_000).map((_, row) => row);
const columns = { users, items: users.map((user) => user % 50) };

test('rows are read with pauses, from an array that its owner may then empty', () => {
  pausing(5, collectRows(columns));
  const rows = Array.from(users, (user) => ({ user, item: 1 }));
  const work = collectRows(rows);
  work.next();
  rows.length = 0;
  assert.is(pausing(5, work).count, users.length);
});

test('a large model is saved and read with pauses, and is in WebAssembly before its first query', async () => {
  const fitted = await fit(columns, { model: 'bpr', rank: 64, iterations: 1, threads: 1 });
  const bytes = Buffer.concat(pausing(16, fitted.internals.encode({})));
  pausing(2 * 16, decodeModel(bytes, methodOf));
  const models = [fitted, await load(bytes), await fitted.update([{ user: 1, item: 2 }])];
  const { Memory } = WebAssembly;
  WebAssembly.Memory = undefined;
  try {
    for (const model of models) assert.is(model.recommend(1).length, 10);
  } finally {
    WebAssembly.Memory = Memory;
  }
});

test('a model that cannot be made ready says so at its first query, and not before', async () => {
  const cache = new WasmCache(2 ** 25, () => null.rows);
  atOnce(cache.prepare());
  assert.is((await failure(() => cache.use(() => {}))).code, 'KERNEL_FAILED');
});

test.run();
