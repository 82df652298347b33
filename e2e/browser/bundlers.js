// The packed package under each bundler, with no configuration for lowrank.
import { appendFileSync, copyFileSync, cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import esbuild from 'esbuild';
import * as assert from 'uvu/assert';
import * as vite from 'vite';
import webpack from 'webpack';
import { fit } from '../../dist/node/index.js';
import { ISOLATION } from '../../scripts/static-server.js';
import { tastes } from '../../test/support/planted.js';
import { browserSuite } from '../support/chromium.js';
import { packed, projectWith } from '../support/project.js';

const test = browserSuite('bundlers');
const { train } = tastes();
const options = { model: 'als', threads: 2 };
let root;

test.before(() => {
  root = projectWith(packed());
  cpSync('e2e/support/app', root, { recursive: true });
  // The other browser entries must bundle too.
  for (const file of readdirSync('dist/browser').filter((name) => !/^(chunk-|index|serve)/.test(name))) {
    const name = file.replace('.js', '');
    appendFileSync(
      join(root, 'main.js'),
      `import * as ${name} from 'lowrank/${name}'; globalThis.${name} = ${name};\n`,
    );
  }
});

async function trainsIn(page) {
  await page.waitForFunction(() => globalThis.train);
  assert.equal(await page.evaluate(([rows, options]) => globalThis.train(rows, options), [train, options]), {
    threads: 2,
    list: (await fit(train, options)).recommend('u1'),
  });
}

async function withDevServer(settings, action) {
  const server = await vite.createServer({
    logLevel: 'error',
    ...settings,
    server: { host: '127.0.0.1', port: 0, ...settings.server },
  });
  try {
    await action((await server.listen()).resolvedUrls.local[0]);
  } finally {
    await server.close();
  }
}

test('Vite, in development', ({ visit }) =>
  withDevServer({ root, server: { headers: ISOLATION } }, async (url) => trainsIn(await visit(url))));

const builds = {
  Vite: (outDir) => vite.build({ root, logLevel: 'error', build: { outDir } }),
  async webpack(path) {
    const stats = await promisify(webpack)({ mode: 'production', context: root, entry: './main.js', output: { path } });
    const { errors, warnings } = stats.toJson();
    // webpack advises splitting any script over 244 KiB before compression.
    assert.equal([...errors, ...warnings.filter(({ message }) => !/size limit|performance rec/.test(message))], []);
    copyFileSync(join(root, 'index.html'), join(path, 'index.html'));
  },
  async esbuild(outdir) {
    const { warnings } = await esbuild.build({ entryPoints: [join(root, 'main.js')], bundle: true, outdir });
    assert.equal(warnings, []);
    copyFileSync(join(root, 'index.html'), join(outdir, 'index.html'));
  },
};

for (const [name, build] of Object.entries(builds)) {
  test(`${name}, built`, async ({ open }) => {
    await build(join(root, name));
    await trainsIn(await open({ '/': join(root, name) }, ISOLATION));
  });
}

test('the Vite example recommends within a cuisine', ({ visit }) => {
  cpSync('examples/vite', join(root, 'example'), { recursive: true, filter: (path) => !path.endsWith('node_modules') });
  return withDevServer({ root: join(root, 'example') }, async (url) => {
    const page = await visit(url);
    await page.selectOption('select', 'flour');
    assert.equal((await page.locator('li').allTextContents()).sort(), ['butter', 'eggs', 'sugar']);
    assert.ok(await page.evaluate(() => crossOriginIsolated));
  });
});

test.run();
