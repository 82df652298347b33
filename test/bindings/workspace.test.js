import { spawnSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Handle } from '../../bindings/arrays.js';
import { Pacer } from '../../bindings/pacer.js';
import { eachOf, evenRanges, splitByCost } from '../../bindings/ranges.js';
import { JobQueue } from '../../bindings/threads/job-queue.js';
import { withThreads, withWorkspace } from '../../bindings/workspace.js';
import { failure, refuses } from '../support/assertions.js';

test('arrays start zeroed, also where others have been', () => {
  withWorkspace((space) => {
    space.scope(() => space.floats(1000).fill(7));
    const matrix = space.matrix(3, 5).write(Float32Array.from({ length: 15 }, (_, at) => at + 1));
    assert.is(space.kernels.sum(matrix.cells, matrix.cells.length), 120);
    assert.equal(
      [...matrix.read().values],
      Array.from({ length: 15 }, (_, at) => at + 1),
    );
    assert.ok(
      space
        .ints(500)
        .view()
        .every((value) => value === 0),
    );
  });
});

test('kernels and workers reach addresses above 2 GiB', async () => {
  await withThreads(2, new Pacer(), async (space) => {
    const product = async () => {
      const [a, result] = [space.matrix(301, 37), space.matrix(301, 301)];
      await space.run('fillNormal', evenRanges(301, 8), 5, 1, a);
      await space.run('multiplyByTranspose', evenRanges(301, 8), a, a, result);
      return result;
    };
    const low = (await product()).read();
    // Never written, so the system does not have to find real memory for it.
    space.floats(900_000_000);
    const high = await product();
    assert.ok(high.address > 2 ** 31);
    assert.equal(high.read(), low);
    await refuses(() => space.floats(200_000_000), 'TOO_LARGE', /4 GiB/);
  });
});

test('workers take ranges, each with its own scratch', async () => {
  await withThreads(3, new Pacer(), async (space) => {
    // A kernel writes through a per-thread handle, which shows which threads ran it.
    const [first, second, third] = [0, 1, 2].map(() => space.matrix(4000, 64));
    const perThread = new Handle(first.address, second.address - first.address);
    for (let tries = 0; tries < 2000 && [second, third].some((own) => !own.cells.view().some(Boolean)); tries++) {
      await space.run('fillNormal', evenRanges(4000, 4), 1, 1, perThread);
      await setTimeout(5);
    }
    assert.ok([second, third].every((own) => own.cells.view().some(Boolean)));
  });
});

test('a kernel that traps fails its job, and the next job is sound', async () => {
  const trap = (space) => space.run('flushTiny', eachOf(64), space.matrixOver(new Handle(2 ** 32 - 2 ** 16), 64, 4));
  assert.match((await failure(() => withThreads(2, new Pacer(), trap))).message, /out of bounds|worker failed/);
  await withThreads(2, new Pacer(), async (space) => {
    const matrix = space.matrix(64, 4);
    await space.run('fillNormal', eachOf(64), 1, 1, matrix);
    assert.ok(matrix.cells.view().every(Boolean));
  });
});

test('every range runs exactly once, however they divide among the threads', () => {
  for (let job = 0; job < 300; job++) {
    const count = 2 + (job % 37);
    const queue = new JobQueue();
    const runs = new Int32Array(count);
    const kernels = [(begin) => runs[begin]++];
    queue.post(0, eachOf(count), [], 1 + (job % 70));
    for (let turn = job; queue.runNext(kernels, (turn * turn) % 70);) turn++;
    assert.ok(runs.every((times) => times === 1) && queue.waitUntilDone(0));
  }
});

test('a large job on one thread works in the memory that a threaded one has left', async () => {
  const bytes = 2 ** 28;
  const memoryOf = (space) => space.floats(1).view().buffer;
  await withThreads(2, new Pacer(), async (space) => void space.floats(bytes / 4), bytes);
  const [threads, buffer] = withWorkspace((space) => [space.threads, memoryOf(space)], bytes);
  assert.equal([threads, buffer instanceof SharedArrayBuffer, buffer.byteLength >= bytes], [1, true, true]);
  assert.not(withWorkspace(memoryOf) instanceof SharedArrayBuffer);
});

test('ranges cover every row once', () => {
  assert.equal([...evenRanges(10, 3)], [0, 4, 8, 10]);
  assert.equal([...evenRanges(0)], [0]);
  assert.equal([...splitByCost(Int32Array.of(0, 90, 92, 95, 180), 2)], [0, 1, 4]);
});

test('importing compiles nothing, and idle workers let the process end', () => {
  const script = `
    const { Module } = WebAssembly;
    WebAssembly.Module = undefined;
    const { fit } = await import('lowrank');
    WebAssembly.Module = Module;
    const model = await fit([{ user: 1, item: 2, value: 3 }], { model: 'als', threads: 3 });
    console.log(model.info.threads);`;
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    timeout: 60_000,
  });
  assert.equal([status, stdout.trim(), stderr], [0, '3', '']);
});

test.run();
