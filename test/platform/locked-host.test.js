// A host like Cloudflare Workers: nothing may be compiled, the clock stands still, there are no workers, and
// timers exist only during a request.
import { readFileSync } from 'node:fs';
import { createContext, runInContext } from 'node:vm';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit } from '../../src/index.js';
import { failure, refuses } from '../support/assertions.js';
import { browserScript } from '../support/bundles.js';
import { tastes } from '../support/planted.js';

const scripts = { index: browserScript('index'), serve: browserScript('serve') };
const shipped = (name) => new WebAssembly.Module(readFileSync(`dist/${name}.wasm`));
const { train } = tastes();
const reference = await fit(train, { model: 'als' });

/** Delivers ahead of any timer. */
class EagerChannel {
  port1 = { close() {} };
  port2 = { postMessage: () => queueMicrotask(this.port1.onmessage) };
}

function lockedHost(entry, { inRequest = true } = {}) {
  const globals = {
    ...{ clearTimeout, structuredClone, TextDecoder, TextEncoder },
    MessageChannel: EagerChannel,
    performance: { now: () => 0 },
    setTimeout(action, milliseconds) {
      if (!inRequest) throw new Error('Disallowed operation called within global scope.');
      const timer = setTimeout(action, milliseconds);
      return milliseconds ? timer.unref() : timer;
    },
  };
  const context = createContext(globals, { codeGeneration: { strings: false, wasm: false } });
  return runInContext(`${scripts[entry]};lowrank`, context);
}

test('names configure when it may not compile', async () => {
  await refuses(() => lockedHost('index').fit(train), 'UNSUPPORTED', /configure\(\{ wasm \}\)/);
});

for (const file of ['lowrank', 'lowrank-shared']) {
  test(`trains the same model with ${file}.wasm`, async () => {
    const lowrank = lockedHost('index');
    lowrank.configure({ wasm: shipped(file) });
    const model = await lowrank.fit(train, { model: 'als', threads: 2 });
    assert.is(Buffer.compare(model.save(), reference.save()), 0);
    assert.is(model.info.threads, 1);
    assert.match(model.info.notes.join(), /no workers/);
  });
}

for (const file of ['lowrank', 'lowrank-serve']) {
  test(`serves outside a request with ${file}.wasm`, async () => {
    const lowrank = lockedHost('serve', { inRequest: false });
    lowrank.configure({ wasm: shipped(file) });
    const model = await lowrank.load(reference.save());
    for (const who of ['u1', 'stranger'])
      assert.is(JSON.stringify(model.recommend(who)), JSON.stringify(reference.recommend(who)));
  });
}

test('lets a timer abort a fit although the clock stands still', async () => {
  const lowrank = lockedHost('index');
  lowrank.configure({ wasm: shipped('lowrank') });
  const controller = new AbortController();
  setTimeout(() => controller.abort('enough'));
  const options = { model: 'als', iterations: 2000, signal: controller.signal };
  assert.is(await failure(() => lowrank.fit(train, options)), 'enough');
});

test('refuses anything but a module of this release', async () => {
  const { configure } = lockedHost('index');
  const bytes = readFileSync('dist/lowrank.wasm');
  const otherRelease = bytes.with(-' unshared'.length - 1, 'x'.charCodeAt(0));
  for (const [wasm, complaint] of [
    [undefined, /must be a compiled/],
    [bytes, /must be a compiled/],
    [new WebAssembly.Module(bytes.subarray(0, 8)), /not a lowrank module/],
    [new WebAssembly.Module(otherRelease), /another release/],
    [shipped('lowrank-serve'), /only the kernels of lowrank\/serve/],
  ])
    await refuses(() => configure({ wasm }), 'BAD_OPTION', complaint);
  await refuses(() => configure({ wsam: 1 }), 'UNKNOWN_OPTION', /"wasm"/);
});

test.run();
