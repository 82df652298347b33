// What the bundles have in common.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** The entry `lowrank/NAME` is src/NAME.ts. Its conditions in package.json say which folders of dist/ it goes to. */
export function entriesIn(folder) {
  const targetsOf = (node) => (typeof node === 'string' ? node : Object.values(node).flatMap(targetsOf));
  const names = targetsOf(manifest.exports).flatMap(
    (target) => target.match(`^./dist/${folder}/([\\w-]+)\\.`)?.[1] ?? [],
  );
  return [...new Set(names)];
}

const browserHost = {
  name: 'browser-host',
  setup(bundler) {
    bundler.onResolve({ filter: /\/host\.js$/ }, ({ resolveDir, path }) =>
      resolveDir.startsWith(join(process.cwd(), 'node_modules'))
        ? undefined
        : { path: join(resolveDir, path.replace(/\.js$/, '.browser.ts')) },
    );
  },
};

const common = { bundle: true, format: 'esm', target: 'es2022', logLevel: 'warning', metafile: true };

export const platforms = {
  node: {
    ...common,
    platform: 'node',
    // A package that `require` cannot load, such as hyparquet, is a development dependency, and so is bundled.
    external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }),
    plugins: [],
  },
  browser: { ...common, platform: 'browser', minify: true, plugins: [browserHost] },
};
