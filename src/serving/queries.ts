// Questions put to a scorer, by index. Training uses them too, to validate.
import type { Floats, Ints, Matrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { ListContext, Scorer, Selection, TopList, UserBatch, Visitor } from './scorer.js';

const CELLS_PER_BATCH = 512;
/** A block of scores that stays in the second-level cache between being written and being searched. */
const SCORES_PER_BLOCK = 2 ** 17;

/** A visitor with no history and no features, who has only dislikes, is a stranger to a method. */
export function batchOf(scorer: Scorer, subject: number | Visitor, list?: ListContext): UserBatch {
  if (typeof subject === 'number') return scorer.users(Int32Array.of(subject), list);
  return subject.history.indices.length > 0 || subject.features
    ? scorer.visitor(subject, list)
    : batchOf(scorer, -1, list);
}

export function scoreCells(
  space: Workspace,
  batch: UserBatch,
  items: ArrayLike<number>,
  times?: Float64Array,
): Float32Array {
  const scores = space.floats(items.length);
  batch.scoreEach(space.ints(items), scores, times);
  return scores.read();
}

/** Scores users[c] against items[c], in batches, so that memory does not grow with their number. */
export function predictCells(
  space: Workspace,
  scorer: Scorer,
  users: Int32Array,
  items: Int32Array,
  times?: Float64Array,
): Float32Array {
  const scores = new Float32Array(users.length);
  for (let begin = 0; begin < users.length; begin += CELLS_PER_BATCH) {
    const end = begin + CELLS_PER_BATCH;
    space.scope(() => {
      const batch = scorer.users(users.subarray(begin, end));
      scores.set(scoreCells(space, batch, items.subarray(begin, end), times?.subarray(begin, end)), begin);
    });
  }
  return scores;
}

/** How many users to score at once. */
export const usersPerBlock = (items: number): number =>
  Math.max(4, Math.min(64, 4 * Math.floor(SCORES_PER_BLOCK / items / 4)));

/** The lists that `fill` writes, `count` places to a row, with −1 in the places left over. */
export function collectLists(
  space: Workspace,
  rows: number,
  count: number,
  fill: (indices: Ints, scores: Floats) => void,
): TopList[] {
  const best = space.ints(rows * count);
  const bestScores = space.floats(rows * count);
  if (count > 0) fill(best, bestScores);
  const allIndices = best.read();
  const allScores = bestScores.read();
  return Array.from({ length: rows }, (_, row) => {
    const begin = row * count;
    let end = begin + count;
    while (end > begin && allIndices[end - 1] < 0) end--;
    return { indices: allIndices.subarray(begin, end), scores: allScores.subarray(begin, end) };
  });
}

export const pickPlaces = ({ indices, scores }: TopList, places: readonly number[]): TopList => ({
  indices: Int32Array.from(places, (place) => indices[place]),
  scores: Float32Array.from(places, (place) => scores[place]),
});

/** The best columns of each row. It overwrites the scores that it masks or boosts. */
export function selectTop(
  space: Workspace,
  scores: Matrix,
  { count: wanted, seen, excluded, boosts }: Selection,
): TopList[] {
  const { kernels } = space;
  const count = Math.min(wanted, scores.columns);
  if (boosts) kernels.applyBoosts(scores, space.floats(boosts));
  if (seen) kernels.maskEntries(scores, space.pattern(seen));
  if (excluded) kernels.maskColumns(scores, space.ints(excluded));
  return collectLists(space, scores.rows, count, (best, bestScores) =>
    kernels.selectTop(0, scores.rows, scores, count, best, bestScores),
  );
}

export function topItems(
  space: Workspace,
  batch: UserBatch,
  members: number,
  items: number,
  selection: Selection,
): TopList[] {
  if (batch.findTop && !selection.boosts) return batch.findTop(selection);
  const scores = space.uninitializedMatrix(members, items);
  batch.scoreAll(scores);
  return selectTop(space, scores, selection);
}
