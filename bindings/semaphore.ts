// Each running job has a memory of its own, and Chromium allows about a hundred. Further jobs wait their turn.
import type { Pacer } from './pacer.js';

const PERMITS = 16;

/** The fits that hold a permit, each known by its pacer. */
const holders = new Set<Pacer>();
const waiting = new Set<() => void>();

function waitForPermit(pacer: Pacer): Promise<void> {
  const { signal } = pacer;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const cancel = (): void => {
      waiting.delete(grant);
      reject(signal?.reason);
    };
    const grant = (): void => {
      waiting.delete(grant);
      signal?.removeEventListener('abort', cancel);
      holders.add(pacer);
      resolve();
    };
    waiting.add(grant);
    signal?.addEventListener('abort', cancel, { once: true });
  });
}

export async function withPermit<Result>(pacer: Pacer, action: () => Promise<Result>): Promise<Result> {
  // A job started by a fit that holds a permit must not queue behind that fit.
  if (holders.has(pacer)) return action();
  if (holders.size < PERMITS) holders.add(pacer);
  else await waitForPermit(pacer);
  try {
    return await action();
  } finally {
    holders.delete(pacer);
    const [next] = waiting;
    if (holders.size < PERMITS) next?.();
  }
}
