// Taking LearnBPR's steps: one after another, or a batch at a time on threads. See assembly/models/bpr-knn/batch.ts.
import { padded, type Csr, type Floats, type Ints, type Matrix, type Struct } from '../../../bindings/arrays.js';
import { balancedRanges, eachOf, evenRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { columnCounts } from '../../linalg/algebra.js';
import type { Drawn } from './epochs.js';

export const MOST_BLOCKS = 8;
/** A list's share of a block must be long enough to hide the cost of finding it. */
const LEAST_ENTRIES_PER_BLOCK = 12;
const TRIPLES_PER_RANGE = 16;
/** The blocks' costs are whole numbers that add up to this. */
const TOTAL_COST = 2 ** 30;

/** Takes the steps for the triples just drawn, and returns their loss. */
export type Learn = (drawn: Drawn) => number | Promise<number>;

export interface Lesson {
  readonly triples: Ints;
  /** Each user's items, or each item's users. */
  readonly lists: Csr;
  readonly batched: boolean;
}

/** Two, four or eight, by the data alone. */
function blocksFor({ entries, rows }: Csr): number {
  let blocks = 2;
  while (blocks < MOST_BLOCKS && 2 * blocks * LEAST_ENTRIES_PER_BLOCK <= entries / rows) blocks *= 2;
  return blocks;
}

/** `workBefore` gives the share of the work that falls before a node, from the shares of entries and nodes that do. */
async function batchOver(
  space: Workspace,
  { triples, lists }: Lesson,
  workBefore: (entries: number, nodes: number) => number,
): Promise<{ batch: Struct<'KnnBatch'>; blocks: number }> {
  const blocks = blocksFor(lists);
  const costs = offsetsOf(columnCounts(space, lists)).map(
    (before, node) => TOTAL_COST * workBefore(before / Math.max(1, lists.entries), node / lists.columns),
  );
  const bounds = space.ints(splitByCost(costs, blocks));
  const batch = space.struct('KnnBatch', {
    triples,
    lists,
    blocks,
    bounds,
    cuts: space.ints(lists.rows * (blocks + 1)),
  });
  await space.run('cutLists', balancedRanges(lists), batch);
  return { batch, blocks };
}

export async function triangleLearner(
  space: Workspace,
  lesson: Lesson,
  betweenUsers: boolean,
  cells: Floats,
): Promise<Learn> {
  const { triples, lists } = lesson;
  const scratch = space.scratch(2 * padded(lists.columns));
  if (!lesson.batched)
    return ({ count, rates }) =>
      space.kernels.stepSimilarities(triples, count, rates, lists, betweenUsers, false, cells, scratch);
  // A cell goes with the greater of its two nodes. Each is drawn by its entries, except a negative item.
  const { batch, blocks } = await batchOver(space, lesson, (entries, nodes) =>
    betweenUsers ? entries * entries : (entries * (entries + nodes)) / 2,
  );
  const [ranges, most] = [eachOf(blocks), triples.length / 3];
  const [margins, gains] = [space.floats(blocks * most), space.floats(most)];
  return async ({ count, rates }) => {
    await space.run('measureSimilarityBlocks', ranges, batch, count, betweenUsers, cells, margins, scratch);
    const loss = space.kernels.gainsOfMargins(margins, blocks, count, rates, gains);
    await space.run('stepSimilarityBlocks', ranges, batch, count, betweenUsers, cells, gains, rates);
    return loss;
  };
}

export async function factoredLearner(space: Workspace, lesson: Lesson, factors: Matrix): Promise<Learn> {
  const { kernels } = space;
  const { triples, lists } = lesson;
  const most = lesson.batched ? triples.length / 3 : 1;
  const changes = space.floats(kernels.factoredChangesFloats(factors, most));
  if (!lesson.batched)
    return ({ count, rates }) => kernels.stepFactoredSimilarities(triples, count, rates, lists, factors, changes);
  const { batch, blocks } = await batchOver(space, lesson, (entries) => entries);
  const [ranges, losses] = [eachOf(blocks), space.floats(most)];
  return async ({ count, rates }) => {
    await space.run(
      'measureFactoredTriples',
      evenRanges(count, TRIPLES_PER_RANGE),
      batch,
      rates,
      factors,
      changes,
      losses,
    );
    await space.run('stepFactoredBlocks', ranges, batch, count, rates, factors, changes);
    return kernels.sum(losses, count);
  };
}
