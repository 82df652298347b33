/** Rejects as soon as `signal` is aborted, even while `waiting` never settles. */
export function unlessAborted<Result>(waiting: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  if (!signal) return waiting;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void waiting.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
