// Reads the text in which a bundle carries the kernels. `embedding` in scripts/build/wasm.js writes it.

/** The alphabet runs from "(" to "~". */
const [FIRST_CODE, LETTERS] = [40, 87];
/** The commonest bytes take one letter. The other letters each start a pair. */
const SINGLES = 85;

/** `byFrequency` lists the byte values, commonest first, and the text gives positions in that list. */
export function decodeEmbedded(text: string, byFrequency: readonly number[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    let position = text.charCodeAt(at) - FIRST_CODE;
    if (position >= SINGLES) position = SINGLES + (position - SINGLES) * LETTERS + text.charCodeAt(++at) - FIRST_CODE;
    bytes[length++] = byFrequency[position];
  }
  return bytes.subarray(0, length);
}
