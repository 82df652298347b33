// What the stages of a fit with graphs cost.
import type { DataShape, Observations } from '../../../data/observations.js';
import type { Work } from '../../../training/duration.js';

/** For a query and a feature value. */
const SEARCH_SECONDS = 3e-10;

/** The sum of the stages, with the advice of the longest. */
export function totalWork(stages: readonly Work[]): Work {
  const longest = stages.reduce((most, stage) => (stage.seconds > most.seconds ? stage : most));
  return { ...longest, seconds: stages.reduce((sum, { seconds }) => sum + seconds, 0) };
}

/** The search for neighbours, on each side that has features and no graph. */
export function linkingWork({ side = {} }: DataShape & Partial<Observations>): Work {
  const products = (['user', 'item'] as const).map((name) => {
    const table = side[`${name}Graph`] ? undefined : side[`${name}Features`]?.matrix;
    return table ? table.rows * table.values.length : 0;
  });
  return {
    seconds: SEARCH_SECONDS * (products[0] + products[1]),
    shorten: 'Pass graphs in place of the features to shorten it.',
  };
}
