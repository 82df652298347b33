import { supplyModule } from '../bindings/modules.js';
import { badOption, checkKeys } from './base/checks.js';

export interface Configuration {
  /** A `WebAssembly.Module` of one of the package's `.wasm` files, such as `lowrank/lowrank.wasm`. */
  wasm?: object;
}

/** For hosts that forbid compiling WebAssembly, such as Cloudflare Workers. Call it before anything else. */
export function configure(configuration: Configuration): void {
  checkKeys(configuration, ['wasm'], 'configure');
  const { wasm } = configuration;
  if (!('wasm' in configuration)) return;
  if (Object.prototype.toString.call(wasm) !== '[object WebAssembly.Module]')
    throw badOption('wasm', 'a compiled WebAssembly.Module', wasm);
  supplyModule(wasm as WebAssembly.Module);
}
