// Everyone's events as tensors, and the cells that typed events leave. Values of events that are all 1 are left out.
import type { SparseRows } from '../../../bindings/arrays.js';
import { inPieces, type Work } from '../../../bindings/work.js';
import { eventsOutside, type Events } from '../../data/events.js';
import type { Feedback } from '../../data/feedback.js';
import type { EventCells } from '../../data/observations.js';
import { ensure, floats, ints } from '../shapes.js';
import type { Tensor } from './safetensors.js';
import { arrayTensors, readSparse, readVector } from './tensors.js';

export const eventTensors = ({ offsets, indices, values, times }: Events): [string, Tensor][] => [
  ...arrayTensors('events.offsets', offsets),
  ...arrayTensors('events.items', indices),
  ...arrayTensors('events.times', times),
  ...(values.every((value) => value === 1) ? [] : arrayTensors('events.values', values)),
];

export function* readEvents(
  tensors: ReadonlyMap<string, Tensor>,
  { rows, columns }: SparseRows,
): Work<Events | undefined> {
  const stored = ['events.offsets', 'events.items', 'events.times', 'events.values'].map((name) =>
    tensors.has(name) ? readVector(tensors, name) : undefined,
  );
  if (stored.every((array) => !array)) return undefined;
  const [offsets, indices, times] = stored as [Int32Array, Int32Array, Float64Array];
  const badTimes = 'events.times is not valid';
  ensure(times instanceof Float64Array, badTimes);
  yield* inPieces(times, (piece) => ensure(!piece.includes(Infinity) && !piece.includes(-Infinity), badTimes));
  const count = times.length;
  const values = (stored[3] as Float32Array | undefined) ?? new Float32Array(count).fill(1);
  const problem = ints(rows + 1, 0, count + 1)(offsets) ?? ints(count, 0, columns)(indices) ?? floats(count)(values);
  ensure(!problem, `one of its arrays of events ${problem}`);
  const rises = offsets.every((offset, row) => (row === 0 ? offset === 0 : offset >= offsets[row - 1]));
  ensure(rises && offsets[rows] === count, 'events.offsets is not valid');
  return { rows, columns, offsets, indices, values, times };
}

const CELL_NAMES = ['unrated', 'dislikes'] as const;

export const cellTensors = (cells: EventCells): [string, Tensor][] =>
  CELL_NAMES.flatMap((name) => (cells[name] ? arrayTensors(name, cells[name]) : []));

export function readCells(tensors: ReadonlyMap<string, Tensor>, seen: SparseRows, feedback: Feedback): EventCells {
  const [unrated, dislikes] = CELL_NAMES.map((name) => {
    if (!tensors.has(`${name}.shape`)) return undefined;
    const cells = readSparse(tensors, name);
    const fits = cells.rows === seen.rows && cells.columns === seen.columns;
    ensure(fits && cells.values.every((value) => value > 0 && value < Infinity), `${name} is not valid`);
    return cells;
  });
  ensure(
    !unrated || (feedback === 'explicit' && eventsOutside(unrated, seen).values.length === 0),
    'unrated is not valid',
  );
  return { unrated, dislikes };
}
