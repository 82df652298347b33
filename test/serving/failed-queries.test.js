// Small models share one WebAssembly memory. Whatever happens in the query of one must leave the others as they were.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { fit } from '../../src/index.js';
import { WasmCache } from '../../src/serving/wasm-cache.js';
import { failure, refuses } from '../support/assertions.js';
import { tastes } from '../support/planted.js';

const healthy = await fit(tastes({ users: 14, items: 9 }).train, { model: 'als', rank: 3, iterations: 2 });
const expected = healthy.recommend('u1');

const memoryOf = (space) => space.floats(1).view().buffer;
const scribble = (space) => new Uint8Array(memoryOf(space)).fill(0x7f);
const trap = (space) => space.kernels.sum(2 ** 32 - 2 ** 16, 64);

/** A cache of one number, which counts its builds. */
function counting(bytes = 4) {
  const cache = new WasmCache(bytes, (space) => (cache.builds++, space.floats([7])));
  return Object.assign(cache, { builds: 0, read: () => cache.use((values) => values.view()[0]) });
}

for (const [memory, bytes] of Object.entries({ shared: 4, own: 2 ** 25 })) {
  test(`a trap in ${memory} memory is a LowrankError, and the memory is not used again`, async () => {
    const cache = counting(bytes);
    healthy.recommend('u1');
    await refuses(() => cache.use((_, space) => (scribble(space), trap(space))), 'KERNEL_FAILED', /sum.*out of bounds/);
    assert.equal([healthy.recommend('u1'), cache.read(), cache.builds], [expected, 7, 2]);
  });
}

test('a trap that the action swallows still drops the memory', () => {
  healthy.recommend('u1');
  counting().use((_, space) => (scribble(space), assert.throws(() => trap(space))));
  assert.equal(healthy.recommend('u1'), expected);
});

test('a scorer that cannot be built is a LowrankError, and harms no other', async () => {
  healthy.recommend('u1');
  const broken = new WasmCache(4, (space) => (scribble(space), null.rows));
  await refuses(() => broken.use(() => {}), 'KERNEL_FAILED', /could not be prepared/);
  assert.equal(healthy.recommend('u1'), expected);
});

test('a size that is not a number is refused, and later arrays still start at zero', async () => {
  const cache = counting();
  await refuses(() => cache.use((_, space) => (space.floats(4).fill(1), space.floats(NaN))), 'KERNEL_FAILED', /NaN/);
  assert.equal(
    cache.use((_, space) => space.floats(4).read()),
    new Float32Array(4),
  );
});

test('a borrowed engine is parked for the next job, unless it has trapped', async () => {
  const first = withWorkspace(({ kernels }) => kernels);
  assert.is(
    withWorkspace(({ kernels }) => kernels),
    first,
  );
  await refuses(() => withWorkspace(trap), 'KERNEL_FAILED', /out of bounds/);
  assert.is.not(
    withWorkspace(({ kernels }) => kernels),
    first,
  );
});

test('what a caller’s function throws passes through, and costs no rebuild', async () => {
  const cache = counting();
  for (const thrown of [new TypeError('mine'), new WebAssembly.RuntimeError('from my own module'), 'text']) {
    const action = () => {
      throw thrown;
    };
    assert.is(await failure(() => cache.use(action)), thrown);
  }
  assert.equal([cache.read(), cache.builds], [7, 1]);
});

test('a caller’s function may query other models, and one that fails does not harm the query around it', () => {
  const [outer, inner, failing] = [counting(), counting(), counting()];
  failing.read();
  const nested = outer.use((values) => [inner.read(), outer.read(), values.view()[0]]);
  // This would overwrite anything that was built within the scope of that query.
  outer.use((_, space) => space.floats(1000).fill(1));
  assert.equal([nested, inner.read(), inner.builds], [[7, 7, 7], 7, 1]);

  const afterFailure = outer.use((values) => {
    assert.throws(() => failing.use((_, space) => (scribble(space), trap(space))), /out of bounds/);
    return values.view()[0];
  });
  assert.equal([afterFailure, outer.builds, inner.read()], [7, 1, 7]);
});

test.run();
