// Writes dist/node. The code is CommonJS and each entry has an ES module that re-exports it, so that `import` and
// `require` share one copy. esbuild splits only ES modules into chunks, and so rollup converts what it made.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { rollup } from 'rollup';
import { entriesIn } from './bundling.js';

/** What esbuild needs to know for its output to pass through `writeForNode`. */
export const forConversion = { write: false, outExtension: { '.js': '.cjs' } };

/** Answers and fails as `import()` does, which Jest does not allow by default. */
const IMPORT_BY_REQUIRE = `const importByRequire = async (load) => {
  try {
    const loaded = load();
    return { ...loaded, default: loaded };
  } catch (error) {
    throw error.code === 'MODULE_NOT_FOUND' ? Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' }) : error;
  }
};`;

/** A server that esbuild has bundled as an ES module has no `require` to get Node's own modules with. */
const withBuiltins = (code) =>
  code.replace(/^((?:const [\w$]+ = )?)(require\(('node:[\w/]+')\));$/gm, '$1process.getBuiltinModule?.($3) ?? $2;');

/**
 * Binds a chunk's exports to constants. Looking them up on each call would slow loops over rows, and importing a
 * chunk would have Node scan all its text for their names.
 */
const requiringChunks = (code) =>
  code.replace(/^import (?:(\{[^}]*\}) from )?("\.\/[\w-]+\.cjs");$/gm, (_, names, file) =>
    names ? `const ${names.replaceAll(' as ', ': ')} = require(${file});` : `require(${file});`,
  );

const REQUIRE_IN_MODULE = `import { createRequire as requireFrom } from 'node:module';
const require = requireFrom(import.meta.url);
`;

const asProgram = (code) => requiringChunks(code).replace(/^(#!.*\n)?/, `$&${REQUIRE_IN_MODULE}`);

async function asCommonJs(code) {
  let importsLazily = false;
  const plugin = {
    name: 'one-file',
    resolveId: (id, importer) => ({ id, external: importer !== undefined }),
    load: () => requiringChunks(code),
    resolveImportMeta: (property) => (property === 'url' ? "require('node:url').pathToFileURL(__filename).href" : null),
    renderDynamicImport() {
      importsLazily = true;
      return { left: 'importByRequire(() => require(', right: '))' };
    },
  };
  const bundle = await rollup({
    input: 'file',
    plugins: [plugin],
    treeshake: false,
    makeAbsoluteExternalsRelative: false,
  });
  const { output } = await bundle.generate({
    format: 'cjs',
    exports: 'named',
    externalLiveBindings: false,
    generatedCode: { constBindings: true },
    intro: () => (importsLazily ? IMPORT_BY_REQUIRE : ''),
  });
  return { code: withBuiltins(output[0].code), names: output[0].exports };
}

/** `programs` are run and never required. They await at the top level, and so stay ES modules. */
export async function writeForNode(outputFiles, programs) {
  mkdirSync('dist/node', { recursive: true });
  for (const { path, text } of outputFiles) {
    const name = basename(path, '.cjs');
    if (programs.includes(name)) {
      writeFileSync(`dist/node/${name}.js`, asProgram(text));
      continue;
    }
    const { code, names } = await asCommonJs(text);
    writeFileSync(path, code);
    if (entriesIn('node').includes(name))
      writeFileSync(`dist/node/${name}.js`, `export { ${names.join(', ')} } from './${name}.cjs';\n`);
  }
}
