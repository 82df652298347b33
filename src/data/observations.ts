// What a trainer is given: numbers and indices, and no ids.
import type { SparseRows } from '../../bindings/arrays.js';
import type { LongRows } from './blocks.js';
import { type Events, eventsWithin } from './events.js';
import type { Features } from './features.js';
import type { Feedback, ValueSummary } from './feedback.js';
import type { Interactions } from './interactions.js';

export interface SideData {
  readonly userFeatures?: Features;
  readonly itemFeatures?: Features;
  /** Directed, as given. See `symmetric`. */
  readonly userGraph?: SparseRows;
  readonly itemGraph?: SparseRows;
}

export const SIDE_NAMES = ['userFeatures', 'itemFeatures', 'userGraph', 'itemGraph'] as const;
export type SideName = (typeof SIDE_NAMES)[number];

/** Enough to choose defaults and estimate memory. */
export interface DataShape {
  readonly users: number;
  readonly items: number;
  readonly entries: number;
  readonly feedback: Feedback;
  readonly values: ValueSummary;
}

/** Observations that need not fit in memory. */
export interface LongObservations extends DataShape {
  readonly matrix: LongRows;
}

/** How test rows were split off from these: regardless of time, each user's latest, or the latest of all. */
export type CutKind = 'random' | 'latest' | 'time';

/** What typed events leave beside the matrix. Both are users × items. */
export interface EventCells {
  /** Among ratings, the cells of the matrix that hold a stand-in for other events, with the summed weights of those. */
  readonly unrated?: SparseRows;
  /** The size of each dislike that was given as an event. No method trains on them. */
  readonly dislikes?: SparseRows;
}

export interface Observations extends DataShape, EventCells {
  /** Users × items, with no repeated cell. */
  readonly matrix: Interactions;
  readonly side: SideData;
  /** The rows behind `matrix`, in order and with repeats. Only a method that declares the need has them. */
  readonly events?: Events;
  readonly cutBy?: CutKind;
}

/** For estimates of memory. Repeats make more events than entries. */
export const eventCount = (data: DataShape): number => (data as Observations).events?.indices.length ?? data.entries;

/** The same users, items, scale and side data, with some of the entries. */
export function withEntries(data: Observations, matrix: Interactions): Observations {
  return { ...data, matrix, entries: matrix.values.length, events: data.events && eventsWithin(data.events, matrix) };
}
