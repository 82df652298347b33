// Compiles both WebAssembly builds and writes bindings/generated: their bytes, their types and the worker's source.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import esbuild from 'esbuild';
import { kernelTypes } from './kernel-types.js';

const asc = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js');
const compile = (target) => promisify(execFile)(process.execPath, [asc, 'assembly/index.ts', '--target', target]);

function generate(name, text) {
  writeFileSync(`bindings/generated/${name}.ts`, `// Written by scripts/build/kernels.js.\n${text}\n`);
}

const constant = (name, text) => `export const ${name}: string = ${JSON.stringify(text)};`;

export async function build() {
  await Promise.all(['unshared', 'shared'].map(compile));
  mkdirSync('bindings/generated', { recursive: true });
  generate('unshared', constant('unsharedBase64', readFileSync('build/lowrank.wasm', 'base64')));
  generate('shared', constant('sharedBase64', readFileSync('build/lowrank-shared.wasm', 'base64')));
  generate('kernels', kernelTypes('assembly/index.ts'));

  const worker = await esbuild.build({
    entryPoints: ['bindings/threads/worker.ts'],
    bundle: true,
    minify: true,
    format: 'iife',
    globalName: 'worker',
    write: false,
  });
  generate('worker', constant('workerSource', worker.outputFiles[0].text));
}
