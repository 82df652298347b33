// Writes dist/types: the declarations that the entries reach, and no others.
import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import { entriesIn } from './bundling.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const DECLARATIONS = 'build/types';

/** `npm run typecheck` reports type errors; checking here too would slow every build. */
export function emitDeclarations() {
  rmSync(DECLARATIONS, { recursive: true, force: true });
  return promisify(execFile)(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck', '--outDir', DECLARATIONS]);
}

function optionField([name, { type, choices, description, default: fallback }]) {
  const values = choices?.map((choice) => JSON.stringify(choice)).join(' | ') ?? type.replace('integer', 'number');
  const comment = `${description}. Default: ${fallback.rule ?? fallback}.`.replaceAll('*/', '* /');
  return `    /** ${comment} */\n    ${JSON.stringify(name)}?: ${values};\n`;
}

/** In the source these types derive from the definitions, and so reach every internal. Users get them spelled out. */
function catalogueTypes(models) {
  const fields = models.map(
    ({ id, options }) => `  "${id}": {\n${Object.entries(options).map(optionField).join('')}  };`,
  );
  return `interface OptionsByModel {\n${fields.join('\n')}\n}
export type ModelId = ${models.map(({ id }) => `"${id}"`).join(' | ')};
/** The options that are a model's own. */
export type ModelOptions<Id extends ModelId> = OptionsByModel[Id];
export {};`;
}

const WEB_TYPES = ['AbortSignal', 'Blob', 'ReadableStream<R = any>', 'URL'];

/** Lets a project with neither the DOM's types nor Node's compile. Otherwise these merge with theirs. */
function webTypesFor(code) {
  const used = WEB_TYPES.filter((type) => code.includes(type.split('<')[0]));
  return used.length > 0 ? `declare global {\n${used.map((type) => `  interface ${type} {}\n`).join('')}}\n` : '';
}

/** The bundler forgets `export type` on classes, which would let users import values that do not exist. */
function markTypes(code, values) {
  const mark = (specifier) => (values.includes(specifier.split(' ').at(-1)) ? specifier : `type ${specifier}`);
  return code.replace(/^export \{ (.+?) \}/gm, (_, list) => `export { ${list.split(', ').map(mark).join(', ')} }`);
}

/** `valuesOf` gives the names that an entry exports at run time. */
export async function bundleDeclarations(models, valuesOf) {
  writeFileSync(`${DECLARATIONS}/src/models/catalogue.d.ts`, catalogueTypes(models));
  const bundle = await rollup({
    input: Object.fromEntries(entriesIn('types').map((name) => [name, `${DECLARATIONS}/src/${name}.d.ts`])),
    plugins: [
      dts(),
      {
        name: 'finish',
        generateBundle(_, files) {
          for (const file of Object.values(files)) {
            if (file.isEntry) file.code = markTypes(file.code, valuesOf(file.name));
            file.code += webTypesFor(file.code);
          }
        },
      },
    ],
    // Types that only appear inside others are left unnamed on purpose.
    onwarn: (warning, warn) => warning.message.includes('private shared type') || warn(warning),
    external: /^node:/,
    treeshake: { moduleSideEffects: false },
  });
  await bundle.write({ dir: 'dist/types', entryFileNames: '[name].d.cts', chunkFileNames: 'shared-[hash].d.cts' });
  // As with the code, one copy serves both `import` and `require`, so their classes are the same types.
  for (const name of entriesIn('types')) writeFileSync(`dist/types/${name}.d.ts`, `export * from './${name}.cjs';\n`);
}
