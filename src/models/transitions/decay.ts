// Weights that fall with each step: between two events, and back from the end of a history.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { Events } from '../../data/events.js';
import { leastPositive } from '../../data/feedback.js';
import type { DataShape } from '../../data/observations.js';

const LEAST_WEIGHT = 0.001;
/** Bounds the cost of a query, however large the last basket is. */
const MOST_EVENTS = 100;
const DISLIKED = -1;

/** 1, decay, decay² and so on, until there are `most` or they no longer matter. */
export function powersOf(decay: number, most: number): number[] {
  const powers: number[] = [];
  for (let power = 1; powers.length < most && power >= LEAST_WEIGHT; power *= decay) powers.push(power);
  return powers;
}

/** Entry k is the sum of the first k weights. */
function runningTotals(weights: readonly number[]): Float64Array {
  const totals = new Float64Array(MOST_EVENTS + 1);
  for (let step = 0; step < MOST_EVENTS; step++) totals[step + 1] = totals[step] + (weights[step] ?? 0);
  return totals;
}

/**
 * Makes the function that weighs the last items of each history. An event k steps before the end weighs decay^k, and
 * an item the sum over its events. Events of one moment have no order, so they share their weights evenly. A rating in
 * the lower half of the scale is passed over, and so are the earlier ratings of an item that ended with one.
 *
 * The rows that it returns are not sorted, and have a value for each of the `decays` in every entry.
 */
export function historyWeigher(data: DataShape, decays: readonly number[]): (events: Events) => SparseRows {
  const least = leastPositive(data.feedback, data.values);
  const powers = decays.map((decay) => powersOf(decay, MOST_EVENTS));
  const reach = Math.max(...powers.map(({ length }) => length));
  const totals = powers.map(runningTotals);
  const width = decays.length;

  return ({ rows, columns, offsets, indices, values, times }) => {
    const room = Math.min(indices.length, rows * MOST_EVENTS);
    const [starts, items, weights] = [new Int32Array(rows + 1), new Int32Array(room), new Float32Array(width * room)];
    const moment = new Int32Array(MOST_EVENTS);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      const entryOf = new Map<number, number>();
      for (let at = offsets[row + 1] - 1, step = 0; at >= offsets[row] && step < reach;) {
        let size = 0;
        do {
          const [item, isLiked] = [indices[at], values[at] >= least];
          let entry = entryOf.get(item);
          if (entry === undefined) entryOf.set(item, (entry = isLiked ? count++ : DISLIKED));
          if (!isLiked || entry === DISLIKED) continue;
          items[entry] = item;
          moment[size++] = entry;
        } while (--at >= offsets[row] && times[at] === times[at + 1] && step + size < MOST_EVENTS);
        for (let lane = 0; lane < width; lane++) {
          const total = totals[lane][step + size] - totals[lane][step];
          for (let member = 0; member < size; member++) weights[width * moment[member] + lane] += total / size;
        }
        step += size;
      }
      starts[row + 1] = count;
    }
    return {
      rows,
      columns,
      offsets: starts,
      indices: items.subarray(0, count),
      values: weights.subarray(0, width * count),
    };
  };
}
