// The kernels as WebAssembly modules: compiled on first use, or handed over by a host that forbids compiling.
import { instantiateSync } from '@assemblyscript/loader';
import { LowrankError } from '../src/base/errors.js';
import { decodeEmbedded } from './embedded.js';
import type { Kernels } from './generated/kernels.js';
import { bytesByFrequency, memoryFlagsAt, sufficientForms, wasmText, wasmVersion } from './generated/wasm.js';

const SHARED_FLAG = 2;

export interface KernelModule {
  readonly module: WebAssembly.Module;
  /** Whether it imports a shared memory. */
  readonly shared: boolean;
}

const compiled = new Map<boolean, KernelModule>();
let supplied: KernelModule | undefined;

/** The builds with and without threads differ in one flag, so one embedded copy serves both. */
function compile(shared: boolean): KernelModule {
  const bytes = decodeEmbedded(wasmText, bytesByFrequency);
  if (shared) bytes[memoryFlagsAt] |= SHARED_FLAG;
  try {
    return { module: new WebAssembly.Module(bytes), shared };
  } catch (cause) {
    throw new LowrankError(
      'UNSUPPORTED',
      `This host would not compile lowrank's SIMD WebAssembly (${(cause as Error).message}). On a page, add ` +
        "'wasm-unsafe-eval' to script-src. Where compiling is forbidden, import lowrank/lowrank.wasm and pass it to " +
        'configure({ wasm }).',
      { cause },
    );
  }
}

export function kernelModule(threaded: boolean): KernelModule {
  if (supplied) return supplied;
  if (!compiled.has(threaded)) compiled.set(threaded, compile(threaded));
  return compiled.get(threaded)!;
}

/** Why the module in use cannot run on threads, if it cannot. */
export const moduleRefusesThreads = (): string | undefined =>
  supplied?.shared === false ? 'the module given to configure is not lowrank-shared.wasm' : undefined;

/** Uses one of the shipped files from now on, and compiles nothing. */
export function supplyModule(module: WebAssembly.Module): void {
  const [label] = WebAssembly.Module.customSections(module, 'lowrank');
  const [version, form] = new TextDecoder().decode(label).split(' ');
  const refuse = (fault: string): never => {
    throw new LowrankError('BAD_OPTION', `The option wasm ${fault}. Pass lowrank/lowrank.wasm from this package.`);
  };
  if (!label) refuse('is not a lowrank module');
  if (version !== wasmVersion) refuse('comes from another release of lowrank');
  if (!sufficientForms.includes(form)) refuse('has only the kernels of lowrank/serve');
  supplied = { module, shared: form === 'shared' };
}

export function instantiateKernels(module: WebAssembly.Module, memory: WebAssembly.Memory): Kernels {
  const imports = { env: { memory } };
  // The loader takes a module from another realm, as sandboxed hosts supply, for bytes and tries to compile it.
  // Its own exports wrap each function; the instance's are called directly.
  const instance =
    module instanceof WebAssembly.Module
      ? instantiateSync(module, imports).instance
      : new WebAssembly.Instance(module, imports);
  return instance.exports as unknown as Kernels;
}
