import type { Host } from './platform.js';

export const host: Host = {
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,

  threadsRefused() {
    if (typeof Worker === 'undefined') return 'this host has no workers';
    return globalThis.crossOriginIsolated ? undefined : 'the page is not cross-origin isolated';
  },

  mayBlock: false,

  startWorker(source, message, onFailure) {
    const script = `${source};onmessage=({data})=>worker.serve(data)`;
    const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
    const worker = new Worker(url);
    worker.onerror = (event) => {
      event.preventDefault();
      onFailure(event.message ?? 'the page may not start it');
    };
    worker.postMessage(message);
    return {
      stop() {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },

  // A message is not throttled as nested timers are.
  nextTurn: () =>
    new Promise((resolve) => {
      if (typeof MessageChannel === 'undefined') return void setTimeout(resolve);
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(null);
    }),

  whenIdle(milliseconds, action) {
    const timer = setTimeout(action, milliseconds);
    return () => clearTimeout(timer);
  },

  decodeBase64: (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)),
};
