import type { Host } from './platform.js';

const STARTING_MILLISECONDS = 5000;
const BLOCKED = 'the page may not start workers from blob: URLs';

let scriptUrl: string | undefined;
/** Remembered, because each attempt is another violation of the page's content security policy. */
let workersBlocked = false;

export const host: Host = {
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,

  threadsRefused() {
    if (typeof Worker === 'undefined') return 'this host has no workers';
    if (workersBlocked) return BLOCKED;
    return globalThis.crossOriginIsolated ? undefined : 'the page is not cross-origin isolated';
  },

  mayBlock: false,

  startWorker(source, message, onFailure) {
    const script = `${source};onmessage=({data})=>worker.serve(data,()=>postMessage(0))`;
    scriptUrl ??= URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
    const worker = new Worker(scriptUrl);
    const settled = new Promise<void>((resolve) => {
      const timer = setTimeout(() => settle('it did not start in time'), STARTING_MILLISECONDS);
      function settle(failure?: string): void {
        clearTimeout(timer);
        if (failure) onFailure(failure);
        resolve();
      }
      worker.onmessage = () => settle();
      worker.onerror = (event) => {
        event.preventDefault();
        // An error without a message means that the script never loaded.
        if (!event.message) workersBlocked = true;
        settle(event.message || BLOCKED);
      };
    });
    worker.postMessage(message);
    return { settled, stop: () => worker.terminate() };
  },

  // A message is not throttled as nested timers are. But edge hosts, which have no workers, let messages starve timers.
  nextTurn: () =>
    new Promise((resolve) => {
      if (typeof Worker === 'undefined' || typeof MessageChannel === 'undefined') return void setTimeout(resolve);
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(null);
    }),

  whenIdle(milliseconds, action) {
    try {
      const timer = setTimeout(action, milliseconds);
      return () => clearTimeout(timer);
    } catch {
      // Cloudflare Workers refuse timers outside a request.
      return () => {};
    }
  },
};
