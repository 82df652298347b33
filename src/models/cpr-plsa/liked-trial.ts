// The thesis's test of a ranking: one liked item of each user is withheld, and looked for among all that they lack.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { filterEntries, pickSparseRows, rowLength } from '../../data/interactions.js';
import { usersPerBlock } from '../../serving/queries.js';
import type { Scorer } from '../../serving/scorer.js';
import { HoldOutTrial } from '../../training/trial.js';
import { rankableUsers, type Split } from '../../training/validation.js';
import { neutralBand } from '../plsa/coding.js';
import type { EmContext } from '../plsa/fitting.js';
import type { ScoredTrial } from '../plsa/trials.js';

const LIST_LENGTH = 20;
/** Enough for a hit rate to within about 0.003. */
const MOST_USERS = 10_000;

/** What each metric credits for an item at `place`, from one, among so many items. */
const CREDITS = {
  'hit-rate': (place: number) => Number(place <= LIST_LENGTH),
  'reciprocal-rank': (place: number) => (place <= LIST_LENGTH ? 1 / place : 0),
  auc: (place: number, items: number) => (items - place) / Math.max(1, items - 1),
};

export type ListMetric = keyof typeof CREDITS;

/** Holds out one random liked entry of each user whom `isEligible` accepts, given how many they have in `rows`. */
function withholdLiked(
  { space, data }: EmContext,
  rows: SparseRows,
  key: number,
  isEligible: (liked: number, user: number) => boolean,
): Split {
  const { offsets, values } = rows;
  const { middle, reach } = neutralBand(data.values);
  const draws = space.scope(() => {
    const uniform = space.floats(data.users);
    space.kernels.fillUniform(key, uniform, data.users);
    return uniform.read();
  });
  const marks = new Float32Array(values.length);
  draws.forEach((draw, user) => {
    const liked: number[] = [];
    for (let at = offsets[user]; at < offsets[user + 1]; at++) if (values[at] >= middle + reach) liked.push(at);
    if (isEligible(liked.length, user)) marks[liked[Math.floor(draw * liked.length)]] = 1;
  });
  const [kept, held] = [0, 1].map((mark) => filterEntries(rows, mark, mark + 1, (own) => own.floats(marks)));
  return { kept, held };
}

/** The place of each user's one held item. Among ties it is in the middle. */
function placesOf(
  space: Workspace,
  scorer: Scorer,
  users: Int32Array,
  kept: SparseRows,
  held: SparseRows,
): Float64Array {
  return space.scope(() => {
    const scores = space.uninitializedMatrix(users.length, kept.columns);
    const [wins, rivals] = [space.doubles(users.length), space.doubles(users.length)];
    scorer.users(users).scoreAll(scores);
    space.kernels.maskEntries(scores, space.pattern(pickSparseRows(kept, users)));
    space.kernels.countWins(scores, space.csr(pickSparseRows(held, users)), wins, rivals);
    const won = wins.read();
    return rivals.read().map((count, at) => 1 + count - won[at]);
  });
}

export function likedTrial(context: EmContext, subject: string, metric: ListMetric): ScoredTrial {
  const { matrix, items } = context.data;
  const key = context.key('withheld');
  const trial = new HoldOutTrial<unknown>(context, {
    subject,
    key,
    split: () => withholdLiked(context, matrix, key, (liked) => liked > 1),
    adapt: (given) => ({
      kept: given.kept,
      held: withholdLiked(context, given.held, key, (liked, user) => liked > 0 && rowLength(given.kept, user) > 0).held,
    }),
  });
  const { kept, held } = trial;
  const users = rankableUsers(kept, held, MOST_USERS);
  async function measure(space: Workspace, scorer: Scorer): Promise<number> {
    let total = 0;
    for (let first = 0; first < users.length; first += usersPerBlock(items)) {
      const block = users.subarray(first, first + usersPerBlock(items));
      for (const place of placesOf(space, scorer, block, kept, held)) total += CREDITS[metric](place, items);
      await space.pacer.pause();
    }
    return total / users.length;
  }
  return { trial, validator: { metric, measure, isBetter: (score, than) => score > than } };
}
