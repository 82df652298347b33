// Bundles lowrank/serve: src/serve.ts less what serving never uses, and with only the kernels that its code names.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import esbuild from 'esbuild';
import { platforms } from './bundling.js';
import { forConversion } from './commonjs.js';
import { kernelTypes } from './kernel-types.js';
import { ownNamesIn } from './short-names.js';
import { namesReadIn, withoutUnusedMembers } from './unused-members.js';
import { embedding, keepKernels, labelled, versionOf } from './wasm.js';

/** Supplies `sources` in place of the two files of bindings/generated that describe every kernel. */
const generatedFrom = (sources) => ({
  name: 'generated',
  setup(bundler) {
    bundler.onLoad({ filter: /generated[\\/](wasm|kernels)\.ts$/ }, ({ path }) => ({
      contents: sources[basename(path, '.ts')],
      loader: 'ts',
    }));
  },
});

/** Of the AssemblyScript loader's 2 KB, the kernels need only the instance. */
const withoutLoader = {
  name: 'without-loader',
  setup(bundler) {
    bundler.onLoad({ filter: /@assemblyscript[\\/]loader[\\/]/ }, () => ({
      contents: 'export const instantiateSync = (...given) => ({ instance: new WebAssembly.Instance(...given) });',
    }));
  },
};

/** In Node it throws the other entries' LowrankError. For browsers it stays one file. */
const sharedErrors = {
  name: 'shared-errors',
  setup(bundler) {
    bundler.onResolve({ filter: /\/errors\.js$/ }, ({ resolveDir, path }) =>
      resolve(resolveDir, path) === resolve('src/base/errors.js')
        ? { path: './errors.cjs', external: true }
        : undefined,
    );
  },
};

function bundle(platform, isRead, overrides) {
  const options = platforms[platform];
  const plugins = [...options.plugins, withoutLoader, withoutUnusedMembers(isRead), ...(overrides.plugins ?? [])];
  return esbuild.build({
    ...options,
    entryPoints: ['src/serve.ts'],
    outdir: `dist/${platform}`,
    // Otherwise each field of a class is named twice.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
    ...overrides,
    plugins,
  });
}

/** The code without its kernels, and whether it reads a name. The second draft lacks what only unused methods read. */
async function draft() {
  let [code, isRead] = ['', () => true];
  for (let round = 0; round < 2; round++) {
    const overrides = { write: false, external: ['*/generated/wasm.js', '*/generated/kernels.js'] };
    code = (await bundle('browser', isRead, overrides)).outputFiles[0].text;
    const names = namesReadIn(code);
    isRead = (name) => names.has(name);
  }
  return { code, isRead };
}

export async function buildServe() {
  const all = readFileSync('build/compiled.wasm');
  const version = versionOf(all);
  const { code, isRead } = await draft();
  const few = await keepKernels(all, isRead);
  writeFileSync('dist/lowrank-serve.wasm', labelled(few, version, 'serve'));
  const kernels = kernelTypes('assembly/index.ts', isRead);
  const generated = generatedFrom({ wasm: embedding(few, version, ['unshared', 'shared', 'serve']), kernels });
  const mangleProps = ownNamesIn(code, kernels.match(/\w+/g));
  const [node, browser] = await Promise.all([
    bundle('node', isRead, { ...forConversion, plugins: [generated, sharedErrors] }),
    bundle('browser', isRead, { plugins: [generated], mangleProps }),
  ]);
  return { node, browser };
}
