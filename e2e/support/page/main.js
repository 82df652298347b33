// Puts what the tests call on the window.
import * as lowrank from '/dist/browser/index.js';
import * as planted from '/support/planted.js';

const memories = [];
WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
  construct(Memory, [limits]) {
    const memory = new Memory(limits);
    memories.push(new WeakRef(memory));
    return memory;
  },
});

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** WebAssembly memories and their bytes, and the JavaScript heap, after a collection. */
async function liveMemory() {
  await sleep();
  await globalThis.gc({ type: 'major', execution: 'async' });
  const live = memories.flatMap((memory) => memory.deref() ?? []);
  const bytes = live.reduce((sum, memory) => sum + memory.buffer.byteLength, performance.memory.usedJSHeapSize);
  return { made: memories.length, memories: live.length, bytes };
}

Object.assign(globalThis, { lowrank, planted, liveMemory, sleep });
