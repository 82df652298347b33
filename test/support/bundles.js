import { buildSync } from 'esbuild';

/** Built browser entries as one minified script, which defines `lowrank`. */
export function browserScript(...entries) {
  const contents = entries.map((entry) => `export * from './dist/browser/${entry}.js';`).join('');
  const options = { bundle: true, minify: true, format: 'iife', globalName: 'lowrank', write: false };
  return buildSync({ ...options, stdin: { contents, resolveDir: '.' } }).outputFiles[0].text;
}
