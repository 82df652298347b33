// Long work on this thread is written once, as a generator that yields wherever it may pause. It then runs at once, or
// between turns of the event loop.
import { Pacer } from './pacer.js';

export type Work<Result = void> = Generator<void, Result, void>;

/** So many cheap steps, such as adding an id or a row, take a millisecond or two. */
export const STEPS_PER_PAUSE = 8192;

export function atOnce<Result>(work: Work<Result>): Result {
  for (let next = work.next(); ; next = work.next()) if (next.done) return next.value;
}

export async function paced<Result>(work: Work<Result>, pacer = new Pacer()): Promise<Result> {
  try {
    for (let next = work.next(); ; next = work.next()) {
      if (next.done) return next.value;
      if (pacer.due) await pacer.pause();
    }
  } finally {
    // After an abort, this lets the work close what it has opened.
    work.return(undefined as Result);
  }
}

export function* inTurns<Entry>(entries: Iterable<Entry>, visit: (entry: Entry) => unknown): Work {
  let count = 0;
  for (const entry of entries) {
    visit(entry);
    if (++count % STEPS_PER_PAUSE === 0) yield;
  }
}

type Numbers = Uint8Array | Int32Array | Float32Array | Float64Array;

/** Writing a megabyte that was never touched can take a few milliseconds. */
const BYTES_PER_PAUSE = 2 ** 20;

/** Visits `values` a piece at a time. */
export function* inPieces<Own extends Numbers>(values: Own, visit: (piece: Own, begin: number) => void): Work {
  const length = BYTES_PER_PAUSE / values.BYTES_PER_ELEMENT;
  for (let begin = 0; begin < values.length; begin += length) {
    visit(values.subarray(begin, begin + length) as Own, begin);
    yield;
  }
}

/** Fills the start of `target`, and returns it. */
export function* copyInto<Own extends Numbers>(target: Own, source: Own): Work<Own> {
  yield* inPieces(source, (piece, begin) => target.set(piece, begin));
  return target;
}

export const copyOf = <Own extends Numbers>(source: Own): Work<Own> =>
  copyInto(new (source.constructor as new (length: number) => Own)(source.length), source);

/** For a callback that may give its result at once. */
export function* asWork<Result>(given: Result | Work<Result>): Work<Result> {
  return typeof (given as Work | undefined)?.next === 'function' ? yield* given as Work<Result> : (given as Result);
}
