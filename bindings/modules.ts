// The two WebAssembly builds, compiled on first use.
import { instantiateSync } from '@assemblyscript/loader';
import type { Kernels } from './generated/kernels.js';
import { sharedBase64 } from './generated/shared.js';
import { unsharedBase64 } from './generated/unshared.js';
import { host } from './host.js';

const compiled = new Map<boolean, WebAssembly.Module>();

export function kernelModule(shared: boolean): WebAssembly.Module {
  let module = compiled.get(shared);
  if (!module) {
    module = new WebAssembly.Module(host.decodeBase64(shared ? sharedBase64 : unsharedBase64));
    compiled.set(shared, module);
  }
  return module;
}

export function instantiateKernels(module: WebAssembly.Module, memory: WebAssembly.Memory): Kernels {
  // The loader's own exports wrap each function; the instance's are called directly.
  return instantiateSync(module, { env: { memory } }).instance.exports as unknown as Kernels;
}
