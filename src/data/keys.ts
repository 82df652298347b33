/** Names a random stream by what it is for and when it is used. Kernels add the row or block. */
export type KeyMaker = (purpose: string, sweep?: number) => number;

export const MAX_SEED = 0xffff_ffff;

function absorb(hash: number, word: number): number {
  hash = Math.imul(hash ^ word, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca77);
  return hash ^ (hash >>> 13);
}

/** Keys have 53 bits, so that they reach a kernel exactly as a double. */
export function keysFor(seed: number): KeyMaker {
  return (purpose, sweep = 0) => {
    let low = absorb(absorb(1, seed), sweep);
    let high = absorb(absorb(2, sweep), seed);
    for (let at = 0; at < purpose.length; at++) {
      low = absorb(low, purpose.charCodeAt(at));
      high = absorb(high, purpose.charCodeAt(at));
    }
    return (high >>> 11) * 0x1_0000_0000 + (low >>> 0);
  };
}
