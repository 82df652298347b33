// How strongly each user is drawn to one item. A ranker's scores order one user's items, and their size follows the
// length of the history. So each is measured against the same user's scores for a sample of items.
import type { Workspace } from '../../bindings/workspace.js';
import type { Histories } from './histories.js';
import type { Scorer } from './scorer.js';

const USERS_PER_BATCH = 256;
/** How many items stand for the catalogue, and how many for what people pick. */
const SAMPLE = 32;
/** This share of the mean deviation is added to each, since a user may score every sampled item alike. */
const DEVIATION_PRIOR = 0.5;

/** Calls `take` with the scores of each batch of users, for each item in turn. */
export function scoreUsers(
  space: Workspace,
  scorer: Scorer,
  users: Int32Array,
  items: readonly number[],
  take: (score: number, user: number) => void,
): void {
  for (let first = 0; first < users.length; first += USERS_PER_BATCH) {
    space.scope(() => {
      const members = users.subarray(first, first + USERS_PER_BATCH);
      const [batch, picks, scores] = [scorer.users(members), space.ints(members.length), space.floats(members.length)];
      for (const item of items) {
        space.scope(() => batch.scoreEach(picks.fill(item), scores));
        scores.view().forEach((score, at) => take(score, first + at));
      }
    });
  }
}

/** The items at evenly spaced points, when each takes up as much room as its weight. */
function spreadOver(weights: Int32Array): number[] {
  const step = weights.reduce((sum, weight) => sum + weight, 0) / SAMPLE;
  const items: number[] = [];
  let total = 0;
  weights.forEach((weight, item) => {
    for (total += weight; (items.length + 0.5) * step < total;) items.push(item);
  });
  return items;
}

/** Puts a user's score on the scale that all users share. */
export type Standardize = (score: number, user: number) => number;

/** Zero is a user's mean score over the catalogue, and one is how far from that they score the items that people pick. */
export function standardizer(space: Workspace, scorer: Scorer, histories: Histories, users: Int32Array): Standardize {
  const [means, squares] = [new Float64Array(users.length), new Float64Array(users.length)];
  // Someone with no rows is measured as a stranger. Scoring them by their features can cost a whole list for each item.
  const members = users.map((user) => (histories.userCount(user) > 0 ? user : -1));
  const counts = histories.itemCounts();
  scoreUsers(
    space,
    scorer,
    members,
    spreadOver(counts.map(Math.sign)),
    (score, user) => (means[user] += score / SAMPLE),
  );
  scoreUsers(space, scorer, members, spreadOver(counts), (score, user) => {
    const distance = score - means[user];
    squares[user] += (distance * distance) / SAMPLE;
  });
  const deviations = squares.map(Math.sqrt);
  const prior = (DEVIATION_PRIOR * deviations.reduce((sum, deviation) => sum + deviation, 0)) / users.length || 1;
  return (score, user) => (score - means[user]) / (deviations[user] + prior);
}
