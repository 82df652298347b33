// Bundles lowrank/serve: each served method cut down to its scorer, with only the kernels that the rest names.
import { readFileSync, writeFileSync } from 'node:fs';
import esbuild from 'esbuild';
import ts from 'typescript';
import { platforms } from './bundling.js';
import { embedding, keepKernels, labelled, versionOf } from './wasm.js';

const SERVING_FIELDS = ['id', 'task', 'options', 'answers', 'needs', 'shapes', 'scorer'];

const isDefinition = (node) => ts.isCallExpression(node) && node.expression.getText() === 'defineMethod';

function servingPart(definition) {
  const fields = definition.arguments[0].properties.filter(
    (field) => ts.isSpreadAssignment(field) || SERVING_FIELDS.includes(field.name.getText()),
  );
  return `({ ${fields.map((field) => field.getText()).join(', ')} })`;
}

/** Cuts definitions down, and marks constants as free of side effects, so that what only trainers use is dropped. */
function withoutTraining(path) {
  const source = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
  function rewrite(node) {
    if (isDefinition(node)) return servingPart(node);
    let [text, end] = ['', node.getStart()];
    node.forEachChild((child) => {
      text += source.text.slice(end, child.getStart()) + rewrite(child);
      end = child.end;
    });
    text += source.text.slice(end, node.end);
    const isConstant = node.parent?.initializer === node && node.parent.parent.parent?.parent === source;
    return isConstant && ts.isVariableDeclaration(node.parent) && !ts.isFunctionLike(node)
      ? `/* @__PURE__ */ (() => (${text}))()`
      : text;
  }
  return rewrite(source);
}

const scorersOnly = (wasmSource) => ({
  name: 'scorers-only',
  setup(bundler) {
    bundler.onLoad({ filter: /generated[\\/]wasm\.ts$/ }, () => ({ contents: wasmSource, loader: 'ts' }));
    bundler.onLoad({ filter: /src[\\/]models[\\/].*\.ts$/ }, ({ path }) => ({
      contents: withoutTraining(path),
      loader: 'ts',
    }));
  },
});

function bundle(platform, wasmSource, overrides) {
  const options = platforms[platform];
  return esbuild.build({
    ...options,
    entryPoints: ['src/serve.ts'],
    outdir: `dist/${platform}`,
    plugins: [...options.plugins, scorersOnly(wasmSource)],
    ...overrides,
  });
}

export async function buildServe() {
  const all = readFileSync('build/compiled.wasm');
  const version = versionOf(all);
  const embed = (bytes) => embedding(bytes, version, ['unshared', 'shared', 'serve']);

  // Minifying leaves property names and strings alone, and a kernel is called by one or the other.
  const draft = await bundle('browser', embed(all), { write: false });
  const words = new Set(draft.outputFiles[0].text.match(/\w+/g));
  const few = await keepKernels(all, (name) => words.has(name));
  writeFileSync('dist/lowrank-serve.wasm', labelled(few, version, 'serve'));
  return Promise.all(Object.keys(platforms).map((platform) => bundle(platform, embed(few))));
}
