// The validation users, on whom single methods and blends of them are scored by NDCG@10.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { filterEntries, pickSparseRows, type Interactions } from '../../data/interactions.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { Histories } from '../../serving/histories.js';
import { within } from '../../serving/options.js';
import { selectTop, usersPerBlock } from '../../serving/queries.js';
import type { Scorer } from '../../serving/scorer.js';
import { ndcg, rankableUsers } from '../../training/validation.js';

const LIST_LENGTH = 10;
/** A blend's best items are nearly always among this many of some member's best. */
const SHORTLIST = 30;
/** Scores below this only break ties. */
const LEAST_SCALE = 1e-11;
const SCORES_AFFORDED = 2e7;

/** Every method's scores for each user's shortlisted items, on which any blend can be tried at little cost. */
export interface Shortlists {
  /** For each method, the mean of the scores in its top lists. Dividing by it puts methods on one scale. */
  readonly scales: readonly number[];
  measure(weights: readonly number[]): number;
}

/** Most ratings lie in the upper half of their scale, so the mean is the better line between liked and not. */
export const likedEntries = (held: Interactions, { feedback, values }: DataShape): Interactions =>
  filterEntries(held, feedback === 'explicit' ? values.mean : 0, Infinity);

export class ValidationSet {
  readonly users: Int32Array;
  readonly histories: Histories;
  /** A row for each of `users`. */
  readonly liked: SparseRows;

  constructor(
    readonly training: Observations,
    held: Interactions,
  ) {
    this.histories = new Histories(training);
    const liked = likedEntries(held, training);
    this.users = rankableUsers(
      training.matrix,
      liked,
      within(Math.floor(SCORES_AFFORDED / training.items), 1500, 6000),
    );
    this.liked = pickSparseRows(liked, this.users);
  }

  async shortlist(space: Workspace, scorers: readonly Scorer[]): Promise<Shortlists> {
    const { users, liked } = this;
    const { items, matrix } = this.training;
    const length = scorers.length > 1 ? SHORTLIST : LIST_LENGTH;
    const width = length * scorers.length;
    const pools = scorers.map(() => space.matrix(users.length, width));
    const scales = scorers.map(() => 0);
    /** Where each user's liked items are in their shortlist, or past its end. */
    const wanted: Int32Array[] = [];
    for (const { cells } of pools) cells.fill(-Infinity);

    for (let first = 0; first < users.length; first += usersPerBlock(items)) {
      const block = users.subarray(first, first + usersPerBlock(items));
      space.scope(() => {
        const selection = { count: length, seen: pickSparseRows(matrix, block) };
        const scores = scorers.map((scorer) => {
          const own = space.uninitializedMatrix(block.length, items);
          scorer.users(block).scoreAll(own);
          return own;
        });
        const lists = scores.map((own) => selectTop(space, own, selection));
        block.forEach((_, row) => {
          const at = first + row;
          const listed = [...new Set(lists.flatMap((own) => [...own[row].indices]))];
          scores.forEach((own, method) => {
            const [from, to] = [own.row(row), pools[method].row(at)];
            listed.forEach((item, place) => (to[place] = from[item]));
            for (const score of lists[method][row].scores.subarray(0, LIST_LENGTH))
              scales[method] += Math.abs(score) / (LIST_LENGTH * users.length);
          });
          const own = liked.indices.subarray(liked.offsets[at], liked.offsets[at + 1]);
          wanted.push(own.map((item) => (listed.includes(item) ? listed.indexOf(item) : width)));
        });
      });
      await space.pacer.pause();
    }
    return {
      scales: scales.map((scale) => (scale > LEAST_SCALE ? scale : 1)),
      measure: (weights) => space.scope(() => meanNdcg(space, pools, weights, wanted)),
    };
  }
}

function meanNdcg(
  space: Workspace,
  pools: readonly Matrix[],
  weights: readonly number[],
  wanted: readonly Int32Array[],
): number {
  const sums = space.matrix(pools[0].rows, pools[0].columns);
  pools.forEach(({ cells }, method) => {
    if (weights[method] > 0) space.kernels.addScaledValues(sums.cells, cells, cells.length, weights[method]);
  });
  const lists = selectTop(space, sums, { count: LIST_LENGTH });
  return lists.reduce((sum, { indices }, user) => sum + ndcg(indices, wanted[user]), 0) / lists.length;
}
