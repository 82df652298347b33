// Views, purchases and the like among ratings. Lists read each as a rating that stands in for it, so that every ranker
// takes them as it is. Whatever predicts ratings reads `ratingsOf`, and never sees them.
import type { SparseRows } from '../../bindings/arrays.js';
import { useWeights, type EventWeights } from './event-types.js';
import { eventsOutside, type Events } from './events.js';
import { leastPositive, scaleOf, type ValueSummary } from './feedback.js';

/** Gives the rating that stands in for a use of some weight: from the middle of the scale towards its top. */
export function standIn(values: ValueSummary, eventWeights?: EventWeights): (weight: number) => number {
  const [middle, { max }] = [leastPositive('explicit', values), scaleOf(values)];
  const { lightest } = useWeights(eventWeights);
  return (weight) => middle + Math.max(0, max - middle) * Math.max(0, 1 - lightest / weight);
}

export const withStandIns = <Rows extends SparseRows>(uses: Rows, rating: (weight: number) => number): Rows => ({
  ...uses,
  values: uses.values.map(rating),
});

interface Rows {
  readonly entries: number;
  readonly matrix: SparseRows;
  readonly events?: Events;
  readonly unrated?: SparseRows;
}

/** The same data, with only the true ratings. */
export function ratingsOf<Data extends Rows>(data: Data): Data {
  const { unrated, events } = data;
  if (!unrated) return data;
  const matrix = eventsOutside(data.matrix, unrated);
  return {
    ...data,
    matrix,
    entries: matrix.values.length,
    events: events && eventsOutside(events, unrated),
    unrated: undefined,
  };
}

/** What the part for a task trains on and serves from. */
export const rowsFor = <Data extends Rows>(task: 'rating' | 'ranking', data: Data): Data =>
  task === 'rating' ? ratingsOf(data) : data;
