// Bundles dist/ for Node and browsers, with type declarations.
import { execFile } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import esbuild from 'esbuild';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const common = { bundle: true, format: 'esm', target: 'es2022', logLevel: 'warning' };

const browserHost = {
  name: 'browser-host',
  setup(bundler) {
    bundler.onResolve({ filter: /\/host\.js$/ }, ({ resolveDir, path }) => ({
      path: join(resolveDir, path.replace(/\.js$/, '.browser.ts')),
    }));
  },
};

export async function build() {
  rmSync('dist', { recursive: true, force: true });
  await Promise.all([
    // The entries share chunks, so that they agree on classes such as LowrankError.
    esbuild.build({
      ...common,
      entryPoints: { index: 'src/index.ts', node: 'src/node.ts', cli: 'src/cli/main.ts' },
      platform: 'node',
      packages: 'external',
      splitting: true,
      outdir: 'dist/node',
    }),
    esbuild.build({
      ...common,
      entryPoints: ['src/cli/demo/demo.ts'],
      platform: 'node',
      packages: 'external',
      outdir: 'build',
    }),
    esbuild.build({
      ...common,
      entryPoints: ['src/index.ts'],
      minify: true,
      plugins: [browserHost],
      outdir: 'dist/browser',
    }),
    // `npm run typecheck` reports type errors; checking here too would slow every build.
    promisify(execFile)(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck']),
  ]);
  chmodSync('dist/node/cli.js', 0o755);
}
