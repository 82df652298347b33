// A cell is some rows that a split keeps on one side: the repeats of one user and item, or in time a single event.
import type { Dataset } from '../data/dataset.js';
import { mergeRepeats, type Interactions } from '../data/interactions.js';
import type { CutKind } from '../data/observations.js';

export interface Cells extends Pick<Interactions, 'rows' | 'offsets' | 'times'> {
  /** Gives each row the side of its cell. */
  spread(sides: Float32Array): Float32Array;
}

/** Seconds, as a fit reads them. A time that lies far from all the others counts as the oldest. */
function timesInOrder(data: Dataset): Float64Array | undefined {
  const given = data.contents.sorted.times;
  const orOldest = (time: number, at: number): number =>
    Number.isNaN(time) && !Number.isNaN(given![at]) ? -Infinity : time;
  return given && data.timeReading.convert(given).map(orOldest);
}

/** A cell for each user and item, at the time of its latest row. */
function pairs(sorted: Interactions): Cells {
  const { rows, offsets, indices } = sorted;
  function spread(sides: Float32Array): Float32Array {
    if (sides.length === indices.length) return sides;
    const rowSides = new Float32Array(indices.length);
    for (let row = 0, cell = -1; row < rows; row++) {
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        if (entry === offsets[row] || indices[entry] !== indices[entry - 1]) cell++;
        rowSides[entry] = sides[cell];
      }
    }
    return rowSides;
  }
  return { ...mergeRepeats(sorted, 'last'), spread };
}

/** A cell for each user, item and time. Two lines of one order are one event, and neither may predict the other. */
function moments({ rows, offsets, indices }: Interactions, times: Float64Array): Cells {
  const cellOf = new Int32Array(indices.length);
  const [ends, cellTimes] = [new Int32Array(rows + 1), new Float64Array(indices.length)];
  const cellAt = new Map<number, number>();
  let count = 0;
  for (let row = 0; row < rows; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      if (entry === offsets[row] || indices[entry] !== indices[entry - 1]) cellAt.clear();
      if (!cellAt.has(times[entry])) cellAt.set(times[entry], count++);
      cellOf[entry] = cellAt.get(times[entry])!;
      cellTimes[cellOf[entry]] = times[entry];
    }
    ends[row + 1] = count;
  }
  const spread = (sides: Float32Array): Float32Array =>
    new Float32Array(cellOf.length).map((_, entry) => sides[cellOf[entry]]);
  return { rows, offsets: ends, times: cellTimes.subarray(0, count), spread };
}

/** A second rating replaces the first, but a second purchase is an event of its own, with its own time. */
export function cellsOf(data: Dataset, kind: CutKind): Cells {
  const { sorted } = data.contents;
  const times = kind === 'random' ? undefined : timesInOrder(data);
  if (!times || data.feedback === 'explicit') return pairs({ ...sorted, times });
  return kind === 'latest' ? moments(sorted, times) : { ...sorted, times, spread: (sides) => sides };
}
