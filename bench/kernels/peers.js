// The npm peers, ready to use. Their inputs are uploaded beforehand, as lowrank's are.
import { setThreadsCount, setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import eigen from 'eigen';

if (globalThis.document) setWasmPaths('tfjs/');
tf.env().set('WASM_HAS_MULTITHREAD_SUPPORT', false);
setThreadsCount(1);
if (!(await tf.setBackend('wasm'))) throw new Error('tfjs could not start its WebAssembly backend.');
await eigen.ready;

export { eigen, tf };

export const toRows = ({ rows, columns, values }) =>
  Array.from({ length: rows }, (_, row) => Array.from(values.subarray(row * columns, (row + 1) * columns)));

export const toTensor = ({ rows, columns, values }) => tf.tensor2d(values, [rows, columns]);

/** A contender whose `compute` returns a tensor. */
export function tfjsContender(compute) {
  let last;
  return {
    run() {
      last?.dispose();
      last = tf.tidy(compute);
    },
    result: () => last.dataSync(),
  };
}

/** A contender whose `compute` returns a matrix. `inputs` outlive each run. */
export function eigenContender(inputs, compute) {
  let last;
  eigen.GC.pushException(...inputs);
  return {
    run() {
      eigen.GC.flush();
      last = compute(...inputs);
    },
    result() {
      const columns = last.cols();
      return Array.from({ length: last.rows() * columns }, (_, at) => last.get(Math.floor(at / columns), at % columns));
    },
  };
}
