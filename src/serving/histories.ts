// What serving may know of the training rows. Scorers and queries read them through these accessors alone.
import type { Csr, SparseRows } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { pickEvents, type Events } from '../data/events.js';
import { leastPositive } from '../data/feedback.js';
import { pickSparseRows, rowLength } from '../data/interactions.js';
import type { DataShape, EventCells } from '../data/observations.js';
import { columnCounts, rowCounts } from '../linalg/algebra.js';
import type { Totals } from './totals.js';

/**
 * What a method reads beyond its parameters and the counts, which all may read.
 * - `histories`: its scorer reads the merged rows of the users whom it scores.
 * - `matrix`: its scorer reads everyone's merged rows.
 * - `times`: its trainer reads the time of each merged row, and its scorer that of a query.
 * - `events`: its trainer reads events in order, with times and repeats, and its update reads the new ones.
 * - `sequences`: as `events`, and the model keeps them all, for its scorer or its update.
 */
export const NEEDS = ['histories', 'matrix', 'times', 'events', 'sequences'] as const;
export type Need = (typeof NEEDS)[number];

export const readsEvents = (needs: readonly Need[]): boolean => needs.includes('events') || needs.includes('sequences');

export interface TrainingRows extends DataShape, EventCells {
  readonly matrix: SparseRows;
  readonly events?: Events;
  readonly totals?: Totals;
}

/** Uploads the entries that count as liking an item. */
export function uploadPositives(space: Workspace, matrix: SparseRows, { feedback, values }: DataShape): Csr {
  const positives = space.csr(matrix);
  if (feedback === 'explicit')
    space.kernels.filterEntries(positives, null, positives.values, leastPositive(feedback, values), Infinity);
  return positives;
}

/** How many users like each item. */
export function popularity(space: Workspace, data: TrainingRows): Float32Array {
  return space.scope(() => Float32Array.from(columnCounts(space, uploadPositives(space, data.matrix, data))));
}

export class Histories {
  constructor(
    private readonly data: TrainingRows,
    private readonly needs: readonly Need[] = NEEDS,
    private readonly counted: { items?: Int32Array; popularity?: Float32Array } = {
      items: data.totals?.itemCounts,
      popularity: data.totals?.popularity,
    },
  ) {}

  /** The same rows for a method, which may read only what it has declared. */
  limitedTo(needs: readonly Need[]): Histories {
    return new Histories(this.data, needs, this.counted);
  }

  /** How many users the rows had. A model without users has none in `data`. */
  trainedUsers(): number {
    return this.data.totals?.sizes[0] ?? this.data.users;
  }

  /** How many items a user has. −1 is an unknown user. */
  userCount(user: number): number {
    return user < 0 ? 0 : rowLength(this.data.matrix, user);
  }

  /** How many items each user has. */
  userCounts(): Int32Array {
    return rowCounts(this.data.matrix.offsets);
  }

  /** How many users have each item. */
  itemCounts(): Int32Array {
    return (this.counted.items ??= withWorkspace((space) => columnCounts(space, space.pattern(this.data.matrix))));
  }

  /** How many users like each item. */
  popularity(): Float32Array {
    return (this.counted.popularity ??= withWorkspace((space) => popularity(space, this.data)));
  }

  /** A row for each of these users, sorted by item and with repeats merged. */
  of(users: ArrayLike<number>): SparseRows {
    this.require('histories', 'matrix');
    return pickSparseRows(this.data.matrix, users);
  }

  /** One row: the user's dislikes that were given as events, or their uses that are no ratings. Undefined if none. */
  cellsOf(user: number, name: keyof EventCells): SparseRows | undefined {
    const cells = this.data[name];
    return cells && user >= 0 && rowLength(cells, user) > 0 ? pickSparseRows(cells, [user]) : undefined;
  }

  /** Everyone's merged rows. */
  matrix(): SparseRows {
    this.require('matrix');
    return this.data.matrix;
  }

  /** A row for each of these users, oldest event first. A model that keeps no events gives its merged rows. */
  eventsOf(users: ArrayLike<number>): Events {
    this.require('sequences');
    if (this.data.events) return pickEvents(this.data.events, users);
    const merged = pickSparseRows(this.data.matrix, users);
    return { ...merged, times: new Float64Array(merged.indices.length).fill(NaN) };
  }

  private require(...anyOf: Need[]): void {
    if (!anyOf.some((need) => this.needs.includes(need)))
      throw new Error(`A method reads ${anyOf[0]} without listing it in its needs.`);
  }
}
