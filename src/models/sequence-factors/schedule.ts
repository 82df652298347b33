// Which positions each pass visits. They are held as segments: pairs of a first position and a length.
import type { Csr, Ints } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';

/** The most positions in a segment, so that a batch holds many users however long their histories. */
export const SEGMENT = 64;

export interface Schedule {
  /** The mean and the most positions in a pass. */
  readonly positions: number;
  readonly mostPositions: number;
  segmentsOf(iteration: number): Ints;
}

/** The most integers that the segments of all histories take. */
export const segmentCells = (users: number, events: number): number => 2 * (users + Math.ceil(events / SEGMENT));

/** Every history's positions, but for the first `skipped` of each. */
export function segmentsOf(space: Workspace, events: Csr, skipped?: Int32Array): Int32Array {
  return space.scope(() => {
    const segments = space.ints(segmentCells(events.rows, events.entries));
    return segments.read(2 * space.kernels.cutSegments(events, space.ints(skipped ?? events.rows), SEGMENT, segments));
  });
}

export function positionsIn(segments: Int32Array): number {
  let positions = 0;
  for (let at = 1; at < segments.length; at += 2) positions += segments[at];
  return positions;
}

export function fixedSchedule(space: Workspace, segments: Int32Array): Schedule {
  const [live, positions] = [space.ints(segments), positionsIn(segments)];
  return { positions, mostPositions: positions, segmentsOf: () => live };
}

/** Each pass takes all of `focus`, and draws this share of `all` anew. */
export function focusedSchedule(
  space: Workspace,
  key: KeyMaker,
  focus: Int32Array,
  all: Int32Array,
  share: number,
): Schedule {
  const count = all.length / 2;
  const draws = Math.ceil(share * count);
  const [segments, picks, own] = [space.ints(focus.length + 2 * draws), space.ints(draws), positionsIn(focus)];
  return {
    positions: own + (draws * positionsIn(all)) / Math.max(1, count),
    mostPositions: own + draws * all.reduce((longest, cell, at) => Math.max(longest, (at % 2) * cell), 0),
    segmentsOf(iteration) {
      space.kernels.fillIntegers(key('sample', iteration), count, picks, draws);
      const drawn = segments.write(focus).view().subarray(focus.length);
      picks.view().forEach((pick, at) => {
        drawn[2 * at] = all[2 * pick];
        drawn[2 * at + 1] = all[2 * pick + 1];
      });
      return segments;
    },
  };
}
