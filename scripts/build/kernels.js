// Compiles the kernels and writes bindings/generated: their bytes, their types and the worker's source.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import esbuild from 'esbuild';
import { kernelTypes } from './kernel-types.js';
import { embedding, labelled, versionOf, withSharedMemory } from './wasm.js';

const asc = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js');

function generate(name, text) {
  writeFileSync(`bindings/generated/${name}.ts`, `// Written by scripts/build/kernels.js.\n${text}\n`);
}

export async function build() {
  await promisify(execFile)(process.execPath, [asc, 'assembly/index.ts']);
  const bytes = readFileSync('build/compiled.wasm');
  const version = versionOf(bytes);
  writeFileSync('build/lowrank.wasm', labelled(bytes, version, 'unshared'));
  writeFileSync('build/lowrank-shared.wasm', labelled(withSharedMemory(bytes), version, 'shared'));

  rmSync('bindings/generated', { recursive: true, force: true });
  mkdirSync('bindings/generated');
  generate('wasm', embedding(bytes, version, ['unshared', 'shared']));
  generate('kernels', kernelTypes('assembly/index.ts'));

  const worker = await esbuild.build({
    entryPoints: ['bindings/threads/worker.ts'],
    bundle: true,
    minify: true,
    format: 'iife',
    globalName: 'worker',
    write: false,
  });
  generate('worker', `export const workerSource: string = ${JSON.stringify(worker.outputFiles[0].text)};`);
}
