// Each running job has a memory of its own, and Chromium allows about a hundred. Further jobs wait their turn.
import type { Pacer } from './pacer.js';

const SEATS = 16;

/** A pacer stands for one fit. */
const seated = new Set<Pacer>();
const waiting = new Set<() => void>();

function waitForSeat(pacer: Pacer): Promise<void> {
  const { signal } = pacer;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      waiting.delete(sit);
      reject(signal?.reason);
    };
    const sit = (): void => {
      waiting.delete(sit);
      signal?.removeEventListener('abort', leave);
      seated.add(pacer);
      resolve();
    };
    waiting.add(sit);
    signal?.addEventListener('abort', leave, { once: true });
  });
}

export async function withSeat<Result>(pacer: Pacer, action: () => Promise<Result>): Promise<Result> {
  // A job that a seated fit starts must not queue behind that fit.
  if (seated.has(pacer)) return action();
  if (seated.size < SEATS) seated.add(pacer);
  else await waitForSeat(pacer);
  try {
    return await action();
  } finally {
    seated.delete(pacer);
    const [next] = waiting;
    if (seated.size < SEATS) next?.();
  }
}
