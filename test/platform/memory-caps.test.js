// Hosts that set aside less memory, or fewer memories, than lowrank asks for.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { fit } from '../../src/index.js';
import { WasmCache } from '../../src/serving/wasm-cache.js';
import { failure, refuses } from '../support/assertions.js';
import { tastes } from '../support/planted.js';

const { Memory } = WebAssembly;
const { train } = tastes();
const reference = (await fit(train, { model: 'als' })).save();

function capPages(allowed) {
  WebAssembly.Memory = function (limits) {
    if (limits.maximum > allowed(limits)) throw new RangeError('could not allocate memory');
    return new Memory(limits);
  };
}

test.after.each(() => void (WebAssembly.Memory = Memory));

// Engines are kept for reuse by their number of threads, so each test asks for a different number.
for (const [threads, pages, used, note] of [
  [2, 4096, 2, /capped WebAssembly memory at 256 MiB/],
  [3, 0, 1, /shared memory was refused \(could not allocate/],
]) {
  test(`trains the same model with ${pages} pages of shared memory`, async () => {
    capPages(({ shared }) => (shared ? pages : Infinity));
    const model = await fit(train, { model: 'als', threads });
    assert.is(model.info.threads, used);
    assert.match(model.info.notes.join(), note);
    assert.is(Buffer.compare(model.save(), reference), 0);
  });
}

test('gives up threads for a job that shared memory cannot hold', async () => {
  capPages(({ shared }) => (shared ? 256 : Infinity));
  const job = (space) => (space.floats(2 ** 23), space.threadsUsed());
  assert.equal(await withThreads(4, new Pacer(), job, 2 ** 25), {
    threads: 1,
    shortfall: 'the host allows only 16 MiB of shared memory',
  });
});

test('says so when there is no memory at all', async () => {
  capPages(() => 0);
  await refuses(() => new WasmCache(2 ** 25, () => {}).use(() => {}), 'TOO_LARGE', /host refused WebAssembly memory/);
});

test('queues overlapping jobs, and lets a waiting one be aborted', async () => {
  const gate = new AbortController();
  const opened = new Promise((resolve) => (gate.signal.onabort = resolve));
  let running = 0;
  const start = (pacer) => withThreads(1, pacer, () => (running++, opened.then(() => withThreads(1, pacer, () => 1))));
  const jobs = Array.from({ length: 40 }, () => start(new Pacer()));
  const impatient = new AbortController();
  const waiting = start(new Pacer(impatient.signal));
  impatient.abort('too slow');
  assert.is(await failure(() => waiting), 'too slow');
  assert.is(running, 16);
  gate.abort();
  assert.equal(await Promise.all(jobs), Array(40).fill(1));
});

test('takes the memory of the oldest large model once many are live', () => {
  const builds = Array(33).fill(0);
  const residents = builds.map((_, at) => new WasmCache(2 ** 25, () => builds[at]++));
  for (const resident of [...residents, residents[32], residents[1], residents[0]]) resident.use(() => {});
  assert.equal(builds, [2, ...Array(32).fill(1)]);
});

test.run();
