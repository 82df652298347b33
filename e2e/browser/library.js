// The browser entry on a page's main thread, loaded with no bundler.
import * as assert from 'uvu/assert';
import { dataset, fit, models } from '../../dist/node/index.js';
import { ISOLATION } from '../../scripts/static-server.js';
import { above, below } from '../../test/support/assertions.js';
import { sideData, tastes } from '../../test/support/planted.js';
import { browserSuite } from '../support/chromium.js';

const test = browserSuite('library');
const SITE = { '/': 'e2e/support/page', '/dist/': 'dist', '/support/': 'test/support' };
const policy = (text) => ({ ...ISOLATION, 'Content-Security-Policy': text });
const { train } = tastes();

async function fitInPage(page, rows, side, options) {
  const { info, file } = await page.evaluate(
    async (json) => {
      const [rows, side, options] = JSON.parse(json);
      const model = await lowrank.fit(lowrank.dataset(rows, side), options);
      return { info: model.info, file: model.save().toBase64() };
    },
    JSON.stringify([rows, side, options]),
  );
  const inNode = await fit(dataset(rows, side), { ...options, threads: 1 });
  assert.ok(Buffer.from(file, 'base64').equals(inNode.save()), `${options.model} differs from Node`);
  return info;
}

for (const [host, headers, threads, note] of [
  ['an isolated page', ISOLATION, 3],
  ['a plain page', {}, 1, /not cross-origin isolated/],
  ['a page that allows blob workers', policy("script-src 'self' 'wasm-unsafe-eval'; worker-src blob:"), 3],
  ['a page that bars workers', policy("default-src 'self' 'wasm-unsafe-eval'"), 1, /may not start workers/],
  ['a page with trusted types', policy("require-trusted-types-for 'script'"), 1, /worker could not run/],
]) {
  test(`${host} trains on ${threads} and gets the bits of Node`, async ({ open }) => {
    const page = await open(SITE, headers);
    // The small fit ends before its workers have started, and the large one gives them work.
    for (const rows of [train, tastes({ users: 600, items: 300 }).train]) {
      const info = await fitInPage(page, rows, {}, { model: 'sgd', threads: 3 });
      assert.is(info.threads, threads);
      if (note) assert.match(info.notes.join(), note);
      assert.is(page.workers().length, threads - 1);
    }
  });
}

test('every model gets the bits of Node', async ({ open }) => {
  const page = await open(SITE, ISOLATION);
  for (const { id, options } of models)
    await fitInPage(page, train, sideData(), { model: id, threads: 2, ...(options.iterations && { iterations: 3 }) });
});

test('a page that may not compile is told what to allow', async ({ open }) => {
  const page = await open(SITE, policy("script-src 'self'"));
  // Code that the test driver evaluates is exempt from the policy until it has yielded.
  const message = await page.evaluate(async (rows) => {
    await sleep();
    return lowrank.fit(rows).catch((error) => error.message);
  }, train);
  assert.match(message, /wasm-unsafe-eval/);
});

test('a fetched lowrank-shared.wasm runs on threads', async ({ open }) => {
  const page = await open(SITE, ISOLATION);
  await page.evaluate(async () =>
    lowrank.configure({ wasm: await WebAssembly.compileStreaming(fetch('/dist/lowrank-shared.wasm')) }),
  );
  assert.is((await fitInPage(page, train, {}, { model: 'als', threads: 2 })).threads, 2);
});

for (const entry of ['index', 'serve']) {
  test(`a model saved in Node answers the same from ${entry}.js`, async ({ open }) => {
    const model = await fit(train);
    const questions = ['u1', 'stranger', { history: [{ item: 'i4', value: 5 }] }];
    const page = await open(SITE);
    const lists = await page.evaluate(
      async ([entry, file, questions]) => {
        const { load } = await import(`/dist/browser/${entry}.js`);
        const model = await load(Uint8Array.fromBase64(file).buffer);
        return questions.map((who) => model.recommend(who));
      },
      [entry, Buffer.from(model.save()).toString('base64'), questions],
    );
    assert.equal(
      lists,
      questions.map((who) => model.recommend(who)),
    );
  });
}

for (const [host, headers] of Object.entries({ isolated: ISOLATION, plain: {} })) {
  test(`${host}: frames are drawn within an iteration, and a click aborts it`, async ({ open }) => {
    const page = await open(SITE, headers);
    await page.evaluate(() => {
      const controller = new AbortController();
      const data = lowrank.dataset(planted.tastes({ users: 3000, items: 300 }).train);
      const seen = (globalThis.seen = { frames: 0, iterations: 0 });
      const onProgress = () => seen.iterations++;
      const draw = () => (seen.frames++, requestAnimationFrame(draw));
      onclick = () => controller.abort('clicked');
      globalThis.outcome = lowrank
        .fit(data, { model: 'als', rank: 400, iterations: 1000, threads: 2, signal: controller.signal, onProgress })
        .catch((reason) => reason);
      draw();
    });
    await page.waitForFunction(() => globalThis.seen.frames > 5);
    await page.mouse.click(10, 10);
    assert.is(await page.evaluate(() => globalThis.outcome), 'clicked');
    const { frames, iterations } = await page.evaluate(() => globalThis.seen);
    above(frames, 2 * iterations, 'frames');
    await fitInPage(page, train, {}, { model: 'als', threads: 2 });
  });

  test(`${host}: a thousand fits in a row do not grow memory`, async ({ open }) => {
    const page = await open(SITE, headers);
    const [early, late, idle] = await page.evaluate(async (rows) => {
      const readings = [];
      for (let seed = 1; seed <= 1000; seed++) {
        (await lowrank.fit(rows, { model: 'als', iterations: 1, threads: 2, seed })).recommend('u1');
        if (seed % 500 === 0) readings.push(await liveMemory());
      }
      await sleep(3000);
      return [...readings, await liveMemory()];
    }, train);
    below(late.bytes, early.bytes + 2 ** 23, 'bytes');
    below(late.made, 20, 'memories made');
    assert.is(idle.memories, 1);
    assert.is(page.workers().length, 0);
  });

  test(`${host}: a thousand models train at once and stay usable`, async ({ open }) => {
    const page = await open(SITE, headers);
    const { first, second, memory } = await page.evaluate(async (rows) => {
      const data = lowrank.dataset(rows);
      const all = await Promise.all(
        Array.from({ length: 1000 }, (_, seed) => lowrank.fit(data, { model: 'als', iterations: 1, threads: 2, seed })),
      );
      const [first, second] = [1, 2].map(() => all.map((model) => model.recommend('u1')[0].score));
      return { first, second, memory: await liveMemory() };
    }, train);
    assert.equal(second, first);
    above(new Set(first).size, 900, 'distinct models');
    below(memory.memories, 10, 'memories');
  });
}

test.run();
