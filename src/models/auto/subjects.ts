// Some users, or one visitor, as a method that asks several scorers about them needs them.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Events } from '../../data/events.js';
import type { Histories } from '../../serving/histories.js';
import type { ListContext, Scorer, UserBatch, Visitor } from '../../serving/scorer.js';

export interface Subjects {
  /** −1 is a visitor or an unknown user. */
  readonly users: Int32Array;
  readonly visitor?: Visitor;
  readonly list: ListContext;
  batchIn(scorer: Scorer): UserBatch;
  history(): SparseRows;
  events(): Events;
  alone(row: number): Subjects;
}

/** One subject's row of a block of scores. */
export const lineOf = (space: Workspace, scores: Matrix, row: number): Matrix =>
  space.matrixOver(scores.cells.part(row * scores.stride, scores.stride), 1, scores.columns);

export const knownSubjects = (histories: Histories, users: Int32Array, list: ListContext = {}): Subjects => ({
  users,
  list,
  batchIn: (scorer) => scorer.users(users, list),
  history: () => histories.of(users),
  events: () => histories.eventsOf(users),
  alone: (row) => knownSubjects(histories, users.subarray(row, row + 1), list),
});

export const visitingSubject = (visitor: Visitor, list: ListContext = {}): Subjects => ({
  users: Int32Array.of(-1),
  visitor,
  list,
  batchIn: (scorer) => scorer.visitor(visitor, list),
  history: () => visitor.history,
  events: () => visitor.events,
  alone: () => visitingSubject(visitor, list),
});
