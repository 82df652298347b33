// The forms of the compiled kernels. All come from one compilation, so they give the same bits.
import { createHash } from 'node:crypto';

const MEMORY_IMPORT = '\x03env\x06memory\x02';
const SHARED_WITH_MAXIMUM = 3;

/** The place of the one byte that says whether the imported memory is shared. */
export function memoryFlagsAt(bytes) {
  const at = bytes.indexOf(MEMORY_IMPORT, 0, 'latin1');
  if (at < 0) throw new Error('The kernels do not import their memory.');
  return at + MEMORY_IMPORT.length;
}

export const withSharedMemory = (bytes) => Buffer.from(bytes.with(memoryFlagsAt(bytes), SHARED_WITH_MAXIMUM));

export const versionOf = (bytes) => createHash('sha256').update(bytes).digest('hex').slice(0, 16);

/** Appends the custom section by which `configure` recognises a shipped file. */
export function labelled(bytes, version, form) {
  const section = Buffer.from(`\x07lowrank${version} ${form}`);
  return Buffer.concat([bytes, Buffer.of(0, section.length), section]);
}

/** Drops the other kernels, and the code that only they call. */
export async function keepKernels(bytes, wanted) {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const module = binaryen.readBinary(bytes);
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals);
  for (const { name } of WebAssembly.Module.exports(new WebAssembly.Module(bytes)))
    if (!wanted(name)) module.removeExport(name);
  module.runPasses(['remove-unused-module-elements', 'reorder-functions', 'reorder-locals']);
  return Buffer.from(module.emitBinary());
}

/** As in bindings/embedded.ts, which reads the text. */
const [FIRST_CODE, LETTERS, SINGLES] = [40, 87, 85];

/** Each byte has its own one or two letters, so the text gzips as well as the bytes. Hex is a seventh larger. */
function asText(bytes) {
  const counts = new Int32Array(256);
  for (const byte of bytes) counts[byte]++;
  const byFrequency = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const spellings = Array.from(counts, (_, byte) => {
    const position = byFrequency.indexOf(byte);
    const rest = position - SINGLES;
    const letters = rest < 0 ? [position] : [SINGLES + Math.floor(rest / LETTERS), rest % LETTERS];
    return String.fromCharCode(...letters.map((letter) => FIRST_CODE + letter));
  });
  return { text: Array.from(bytes, (byte) => spellings[byte]).join(''), byFrequency };
}

/** The source of bindings/generated/wasm.ts. */
export function embedding(bytes, version, forms) {
  const { text, byFrequency } = asText(bytes);
  return `export const wasmText: string = ${JSON.stringify(text)};
export const bytesByFrequency: number[] = [${byFrequency}];
export const memoryFlagsAt: number = ${memoryFlagsAt(bytes)};
export const wasmVersion: string = '${version}';
export const sufficientForms: string[] = ${JSON.stringify(forms)};`;
}
