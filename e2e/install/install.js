// Installs lowrank outside the checkout, from its tarball, and from a git URL and an unbuilt folder of the last commit.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import esbuild from 'esbuild';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { tastes } from '../../test/support/planted.js';
import { packed, projectWith, run, temporaryFolder } from '../support/project.js';

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const tool = (name) => resolve('e2e/node_modules/.bin', name);
const { exports: entries } = readJson('package.json');
const typedEntries = Object.keys(entries).filter((entry) => entries[entry].default);
const OUTCOME = { threads: 2, counts: [3, 3], code: 'NO_ROWS', listed: true };

function cloned() {
  const clone = temporaryFolder();
  run(clone, 'git', 'init', '--quiet');
  run(clone, 'git', 'pull', '--quiet', '--update-shallow', resolve('.'), 'HEAD');
  return clone;
}

function trainFromCommand(project) {
  const lines = tastes().train.map(({ user, item, value }) => `${user},${item},${value}`);
  writeFileSync(join(project, 'ratings.csv'), ['user,item,rating', ...lines].join('\n'));
  run(project, 'node_modules/.bin/lowrank', 'train', 'ratings.csv', '--out', 'model.lowrank');
}

/** A folder of the project whose .js and .ts files are CommonJS. */
function commonJsFolder(project, name) {
  mkdirSync(join(project, name));
  writeFileSync(join(project, name, 'package.json'), '{}');
  return join(project, name);
}

/** Node 20.19 and later could otherwise `require` an ES module. */
const node = (folder, ...words) => run(folder, 'node', '--no-experimental-require-module', ...words);

function compile(folder, module, ...files) {
  const flags = `--strict --declaration --target es2022 --lib es2022 --module ${module}`.split(' ');
  run(folder, resolve('node_modules/.bin/tsc'), ...flags, ...files);
}

function runConsumer(folder, module) {
  copyFileSync('e2e/support/consumer.ts', join(folder, 'consumer.ts'));
  const imports = typedEntries.map((entry, at) => `export * as entry${at} from '${join('lowrank', entry)}';`);
  const report =
    "import { outcome } from './consumer.js'; void outcome().then((found) => console.log(JSON.stringify(found)));";
  const globals = 'declare const console: { log(text: string): void };';
  writeFileSync(join(folder, 'entries.ts'), [...imports, globals, report].join('\n'));
  compile(folder, module, 'entries.ts');
  assert.equal(JSON.parse(node(folder, 'entries.js')), OUTCOME);
}

function installSuite(name, source) {
  const test = suite(name);
  test.before((context) => void (context.project = projectWith(source())));

  test('a strict program compiles with no other types, and runs', ({ project }) => runConsumer(project, 'nodenext'));

  test('the command trains and recommends', ({ project }) => {
    trainFromCommand(project);
    assert.match(run(project, 'node_modules/.bin/lowrank', 'recommend', 'model.lowrank', '--user', 'u1'), /\bi\d+/);
  });
  return test;
}

const tarball = installSuite('tarball', packed);

tarball('nothing has an install script, and no compiler comes along', ({ project }) => {
  const { packages } = readJson(project, 'package-lock.json');
  const unwanted = (name) => packages[name].hasInstallScript || /assemblyscript|typescript|esbuild/.test(name);
  assert.equal(Object.keys(packages).filter(unwanted), []);
  assert.not.match(readFileSync(join(project, 'install.log'), 'utf8'), /script/i);
  assert.not(readJson(project, 'node_modules/lowrank/package.json').scripts.prepare);
  assert.ok(readJson('package.json').scripts.prepare, 'packing puts the script back');
});

for (const module of ['commonjs', 'node16'])
  tarball(`a CommonJS program compiles with module ${module}, and runs`, ({ project }) =>
    runConsumer(commonJsFolder(project, module), module),
  );

tarball('a program that mixes import and require passes objects between them', ({ project }) => {
  writeFileSync(
    join(project, 'required.cts'),
    `import lowrank = require('lowrank');
    export const data = lowrank.dataset([1, 2, 3].map((value) => ({ user: 1, item: value, value })));
    export const { evaluate, LowrankError } = lowrank;`,
  );
  writeFileSync(
    join(project, 'imported.mts'),
    `import { fit } from 'lowrank';
    import { load } from 'lowrank/serve';
    import { data, evaluate, LowrankError } from './required.cjs';
    declare const console: { log(...values: unknown[]): void };
    const { model } = await evaluate(await fit(data, { model: 'biases' }), [{ user: 2, item: 1, value: 2 }]);
    console.log(model, await load(new Uint8Array(9)).catch((error) => String(error instanceof LowrankError)));`,
  );
  compile(project, 'node16', 'imported.mts');
  assert.is(node(project, 'imported.mjs'), 'biases true\n');
});

tarball('Jest needs no configuration', ({ project }) => {
  trainFromCommand(project);
  writeFileSync(join(project, 'ratings.csv.gz'), gzipSync(readFileSync(join(project, 'ratings.csv'))));
  const columnData = Object.entries({ user: 'user', item: 'item', rating: 'value' }).map(([name, key]) => ({
    name,
    data: tastes().train.map((row) => row[key]),
  }));
  writeFileSync(join(project, 'ratings.parquet'), new Uint8Array(parquetWriteBuffer({ columnData })));
  const folder = commonJsFolder(project, 'jest');
  copyFileSync('e2e/support/consumer.jest.cjs', join(folder, 'consumer.test.js'));
  node(folder, tool('jest'));
});

for (const [format, outfile] of Object.entries({ esm: 'bundle.mjs', cjs: 'bundle.cjs' }))
  tarball(`a server that esbuild bundles as ${format} runs`, async ({ project }) => {
    const options = { bundle: true, platform: 'node', external: ['bullmq', 'ioredis'] };
    await esbuild.build({ ...options, absWorkingDir: project, entryPoints: ['entries.js'], format, outfile });
    assert.equal(JSON.parse(node(project, outfile)), OUTCOME);
  });

tarball('a bundler for browsers gets ES modules, even for require', async ({ project }) => {
  const contents = ['', '/serve', '/parse', '/kernels'].map((entry) => `require('lowrank${entry}');`).join('');
  const { metafile } = await esbuild.build({
    stdin: { contents, resolveDir: project },
    bundle: true,
    metafile: true,
    write: false,
  });
  assert.equal(
    Object.keys(metafile.inputs).filter((path) => !path.includes('lowrank/dist/browser/')),
    ['<stdin>'],
  );
});

tarball('BullMQ is not installed, and the command says how to get it', ({ project }) => {
  assert.not(existsSync(join(project, 'node_modules/bullmq')));
  assert.throws(
    () => run(project, 'node_modules/.bin/lowrank', 'worker', '--redis', 'redis://127.0.0.1:1'),
    /lowrank: .*npm install bullmq ioredis\n$/,
  );
});

tarball('it carries its licences, and declares no internals', ({ project }) => {
  const home = join(project, 'node_modules/lowrank');
  assert.ok(existsSync(join(home, 'LICENSE')));
  assert.match(readFileSync(join(home, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8'), '@assemblyscript/loader');
  for (const file of readdirSync(join(home, 'dist/types'))) {
    const text = readFileSync(join(home, 'dist/types', file), 'utf8');
    assert.not(/(class|interface) (Workspace|Heap|Handle|Scorer|Method|ModelState|IdIndex)\b/.test(text), file);
  }
});

tarball("its types agree with the DOM's and with Node's", ({ project }) => {
  const flags = '--strict --noEmit --target es2022 --module preserve --types node entries.ts consumer.ts'.split(' ');
  run(project, resolve('node_modules/.bin/tsc'), ...flags, '--typeRoots', resolve('node_modules/@types'));
});

tarball('publint and attw find no fault', () => {
  run('.', tool('publint'), '--strict', packed());
  run('.', tool('attw'), packed(), '--entrypoints', ...typedEntries);
});

tarball('the HTTP example answers users, visitors and mistakes', async ({ project }) => {
  trainFromCommand(project);
  copyFileSync('examples/http-service/server.js', join(project, 'server.js'));
  const server = spawn(process.execPath, ['server.js', 'model.lowrank'], { cwd: project, env: { PORT: '0' } });
  try {
    const [line] = await once(server.stdout, 'data', { signal: AbortSignal.timeout(60_000) });
    const ask = (path, body) => fetch(String(line).trim() + path, body && { method: 'POST', body });
    assert.is((await (await ask('/recommend?user=u1&count=3')).json()).length, 3);
    assert.is((await (await ask('/recommend', '{"history":["i1"]}')).json()).length, 10);
    const mistakes = [ask('/recommend'), ask('/recommend?user=u1&count=x'), ask('/recommend', '{'), ask('/other')];
    assert.equal(
      (await Promise.all(mistakes)).map(({ status }) => status),
      [400, 400, 400, 404],
    );
  } finally {
    server.kill();
  }
});

tarball.run();
installSuite('git URL', () => `git+${pathToFileURL(cloned())}`).run();
installSuite('path', cloned).run();
