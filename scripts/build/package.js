// Writes dist/: bundles for Node and browsers, the .wasm files, type declarations and licence notices.
import { chmodSync, copyFileSync, mkdirSync, rmSync } from 'node:fs';
import esbuild from 'esbuild';
import { entriesIn, platforms } from './bundling.js';
import { forConversion, writeForNode } from './commonjs.js';
import { writeNotices } from './notices.js';
import { buildServe } from './serve.js';
import { bundleDeclarations, emitDeclarations } from './types.js';

const PROGRAMS = { cli: 'src/cli/main.ts', 'worker-thread': 'src/distributed/worker/thread.ts' };

/** The entries share chunks, so that they agree on classes such as Dataset. lowrank/serve is bundled apart. */
function bundle(platform, more, overrides) {
  const names = entriesIn(platform).filter((name) => name !== 'serve');
  return esbuild.build({
    ...platforms[platform],
    entryPoints: { ...Object.fromEntries(names.map((name) => [name, `src/${name}.ts`])), ...more },
    splitting: true,
    chunkNames: 'chunk-[hash]',
    outdir: `dist/${platform}`,
    ...overrides,
  });
}

export async function build() {
  rmSync('dist', { recursive: true, force: true });
  mkdirSync('dist');
  const [node, browser, serve] = await Promise.all([
    bundle('node', { ...PROGRAMS, errors: 'src/base/errors.ts' }, forConversion),
    bundle('browser'),
    buildServe(),
    esbuild.build({ ...platforms.node, entryPoints: ['src/cli/demo/demo.ts'], outdir: 'build' }),
    emitDeclarations(),
  ]);
  await writeForNode([...node.outputFiles, ...serve.node.outputFiles], Object.keys(PROGRAMS));
  chmodSync('dist/node/cli.js', 0o755);
  for (const file of ['lowrank.wasm', 'lowrank-shared.wasm']) copyFileSync(`build/${file}`, `dist/${file}`);
  const outputs = Object.assign(
    {},
    ...[node, browser, ...Object.values(serve)].map(({ metafile }) => metafile.outputs),
  );
  writeNotices(Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs)));
  const { models } = await import('../../dist/node/index.js');
  await bundleDeclarations(models, (entry) => outputs[`dist/node/${entry}.cjs`].exports);
}
