import { buildSync } from 'esbuild';

/** A built browser entry and its chunks as one minified script, which defines `lowrank`. */
export function browserScript(entry) {
  const options = { bundle: true, minify: true, format: 'iife', globalName: 'lowrank', write: false };
  return buildSync({ ...options, entryPoints: [`dist/browser/${entry}.js`] }).outputFiles[0].text;
}
