// What a fit says about its length before it starts.
import { fit } from '../../src/index.js';

/** As many users as items, with one rating each. */
export const diagonal = (size) =>
  Array.from({ length: size }, (_, at) => ({ user: at, item: at, value: 1 + (at % 5) }));

/** The warning in the first report of progress, at which the fit is abandoned. */
export async function warningOf(rows, options) {
  const controller = new AbortController();
  let first;
  const onProgress = (progress) => {
    first ??= progress;
    controller.abort();
  };
  await fit(rows, { ...options, threads: 1, signal: controller.signal, onProgress }).catch((error) => {
    if (!first) throw error;
  });
  return first.warning ?? '';
}
