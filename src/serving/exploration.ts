// Lists with some chance in them, so that items of which the model is unsure get shown.
import type { Workspace } from '../../bindings/workspace.js';
import { selectTop } from './queries.js';
import type { TopList, UserBatch } from './scorer.js';

export interface Exploration {
  /** 1 is the usual amount. */
  readonly strength: number;
  readonly key: number;
}

export interface Draw extends Exploration {
  /** Names each member's random numbers. */
  readonly streams: ArrayLike<number>;
  readonly itemCounts: Int32Array;
}

/** At a strength of one or less, this many of the best items take part. */
const DEPTH = 500;
/** Sets the first place far apart from the second, so that the best item nearly always stays. */
const FIRST_PLACE = 0.02;
/** The deviation of the logarithm of an item's place, and what is added for an item of which nothing is known. */
const [LEAST_DEVIATION, UNKNOWN_DEVIATION] = [0.35, 1.2];

/** How long a list `drawPlaces` needs, to give `count` items. */
export const depthFor = ({ strength }: Exploration, count: number): number =>
  Math.max(count, Math.ceil(DEPTH * Math.max(1, strength)));

/** For each listed item, from 0 to 1: by the posterior if there is one, and otherwise by its number of users. */
function uncertainties(
  space: Workspace,
  { posterior }: UserBatch,
  lists: TopList[],
  counts: Int32Array,
): Float32Array[] {
  if (!posterior?.scoreDeviations)
    return lists.map(({ indices }) =>
      new Float32Array(indices.length).map((_, at) => 1 / Math.sqrt(1 + counts[indices[at]])),
    );
  const deviations = space.uninitializedMatrix(lists.length, counts.length);
  posterior.scoreDeviations(deviations);
  return lists.map(({ indices }, row) => {
    const line = deviations.row(row);
    const own = Float32Array.from(indices, (item) => line[item]);
    const sorted = own.toSorted();
    return own.map((deviation) => (deviation - sorted[0]) / sorted.at(-1)! || 0);
  });
}

/**
 * Multiplies each item's place by a random factor, which is wider for an uncertain item. Places mean the same whatever
 * the scale of the scores, and an item must be fairly high already to reach the top. Each place keeps its score.
 */
export function drawPlaces(space: Workspace, batch: UserBatch, whole: TopList[], count: number, draw: Draw): TopList[] {
  const { kernels } = space;
  // The same places take part whatever the count, so that the pages of a list agree.
  const lists = whole.map((list) => ({ ...list, indices: list.indices.subarray(0, depthFor(draw, 0)) }));
  const depth = Math.max(1, ...lists.map(({ indices }) => indices.length));
  const merits = space.floats(new Float32Array(depth).map((_, place) => 1 / (place + FIRST_PLACE)));
  kernels.applyLog(merits, depth);
  const [drawn, deviations] = [space.matrix(lists.length, depth), space.matrix(lists.length, depth)];
  uncertainties(space, batch, lists, draw.itemCounts).forEach((own, row) => {
    drawn.row(row).set(merits.view());
    drawn.row(row).fill(-Infinity, own.length);
    deviations.row(row).set(own.map((uncertainty) => LEAST_DEVIATION + UNKNOWN_DEVIATION * uncertainty));
  });
  kernels.drawScores(drawn, deviations, draw.strength, draw.key, space.ints(draw.streams));
  return selectTop(space, drawn, { count }).map(({ indices: places }, row) => {
    const indices = whole[row].indices.slice(0, count);
    indices.set(places.map((place) => lists[row].indices[place]));
    return { indices, scores: whole[row].scores.subarray(0, count) };
  });
}

/** How files of the first release explore: the same batch, with each score drawn at random around its estimate. */
export function drawingScores(
  space: Workspace,
  batch: UserBatch,
  { strength, key, streams, itemCounts }: Draw,
): UserBatch {
  return {
    ...batch,
    findTop: undefined,
    scoreAll(scores) {
      const deviations = space.uninitializedMatrix(scores.rows, scores.columns);
      batch.scoreAll(scores);
      if (batch.posterior?.scoreDeviations) batch.posterior.scoreDeviations(deviations);
      else space.kernels.deviationsFromCounts(scores, space.floats(itemCounts), deviations);
      space.kernels.drawScores(scores, deviations, strength, key, space.ints(streams));
    },
  };
}
