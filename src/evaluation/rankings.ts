// How well a model's lists find the held-out items. Every item that a list may hold is a candidate; nothing is sampled.
import type { SparseRows } from '../../bindings/arrays.js';
import type { Pacer } from '../../bindings/pacer.js';
import type { Workspace } from '../../bindings/workspace.js';
import { filterEntries, pickSparseRows, rowLength, sortTriples, toTriples } from '../data/interactions.js';
import type { Model } from '../serving/model.js';
import { selectTop, usersPerBlock } from '../serving/queries.js';
import type { ListContext, Selection, TopList, UserBatch } from '../serving/scorer.js';
import type { WasmCache } from '../serving/wasm-cache.js';
import type { HeldOut } from './held-out.js';
import { LIST_METRICS, scoreList, type Metrics } from './metrics.js';

/** What each test user should be offered. */
export interface Wanted {
  /** The test users who have a relevant item. */
  readonly users: Int32Array;
  /** How many each test user has, with those that the model cannot offer because it does not know them. */
  readonly counts: Int32Array;
  /** Test users × the model's items. */
  readonly known: SparseRows;
}

export interface RankingScores {
  readonly metrics: Metrics;
  /** Each test user's NDCG, or NaN if they have no relevant item. */
  readonly ndcgs: Float64Array;
}

type ListScorer = Pick<UserBatch, 'scoreAll' | 'findTop' | 'scoreTerms'>;
type RankerCache = Pick<WasmCache<{ users(users: Int32Array, list: ListContext): ListScorer }>, 'use'>;

/** What ranks the model's items for one of its users, where −1 is an unknown user. */
export type Ranker = (user: number) => RankerCache;

export function rankerOf(model: Model): Ranker {
  const { recommender } = model.internals;
  return (user) => recommender.scorerFor(user);
}

/** The test that a model and its baselines all take. */
export interface RankingTest {
  readonly model: Model;
  readonly held: HeldOut;
  readonly wanted: Wanted;
  readonly count: number;
  readonly includeSeen: boolean;
}

export function findWanted(held: HeldOut, threshold: number, items: number): Wanted {
  const relevant = filterEntries(held.matrix, threshold, Infinity);
  const counts = held.users.map((_, user) => rowLength(relevant, user));
  const positions = relevant.indices.map((item) => held.items[item]);
  const { rows, columns, values } = toTriples(
    filterEntries({ ...relevant, indices: positions, times: undefined }, 0, Infinity, (space) =>
      space.floats(positions),
    ),
  );
  return {
    users: counts.map((_, user) => user).filter((user) => counts[user] > 0),
    counts,
    known: sortTriples({ rows, columns, values }, relevant.rows, items),
  };
}

function rankBlock(
  space: Workspace,
  batch: ListScorer,
  wanted: SparseRows,
  selection: Selection,
): { lists: TopList[]; wins: Float64Array; rivals: Float64Array } {
  const scores = space.uninitializedMatrix(wanted.rows, wanted.columns);
  batch.scoreAll(scores);
  // `recommend` asks a scorer that finds its own lists, so this does too. The AUC still needs seen items masked.
  // A search by terms would only find again what the scores show.
  const found = batch.scoreTerms ? undefined : batch.findTop?.(selection);
  const lists = found ?? selectTop(space, scores, selection);
  if (found && selection.seen) space.kernels.maskEntries(scores, space.pattern(selection.seen));
  const [wins, rivals] = [space.doubles(wanted.rows), space.doubles(wanted.rows)];
  space.kernels.countWins(scores, space.csr(wanted), wins, rivals);
  return { lists, wins: wins.read(), rivals: rivals.read() };
}

/** Blocks of test users who are ranked by the same scorer, since strangers may have their own. */
function* blocks(ranker: Ranker, held: HeldOut, users: Int32Array, items: number): Iterable<[RankerCache, Int32Array]> {
  const scorers = Array.from(users, (user) => ranker(held.users[user]));
  const size = usersPerBlock(items);
  for (const scorer of new Set(scorers)) {
    const served = users.filter((_, at) => scorers[at] === scorer);
    for (let first = 0; first < served.length; first += size) yield [scorer, served.subarray(first, first + size)];
  }
}

export async function scoreRankings(
  ranker: Ranker,
  { model, held, wanted, count, includeSeen }: RankingTest,
  pacer: Pacer,
): Promise<RankingScores> {
  const { histories, state } = model.internals;
  const { items } = state.data;
  const sums = LIST_METRICS.map(() => 0);
  const auc = { sum: 0, users: 0 };
  const ndcgs = new Float64Array(held.users.length).fill(NaN);
  const offered = new Uint8Array(items);
  const lastWantedBy = new Int32Array(items).fill(-1);

  for (const [cache, block] of blocks(ranker, held, wanted.users, items)) {
    const members = block.map((user) => held.users[user]);
    const known = pickSparseRows(wanted.known, block);
    const seen = includeSeen ? undefined : histories.of(members);
    const { lists, wins, rivals } = cache.use((scorer, space) =>
      rankBlock(space, scorer.users(members, { time: NaN, includeSeen }), known, { count, seen }),
    );
    block.forEach((user, at) => {
      for (const item of known.indices.subarray(known.offsets[at], known.offsets[at + 1])) lastWantedBy[item] = user;
      const hits: number[] = [];
      lists[at].indices.forEach((item, place) => {
        offered[item] = 1;
        if (lastWantedBy[item] === user) hits.push(place);
      });
      const scores = scoreList(hits, wanted.counts[user], count);
      LIST_METRICS.forEach((name, metric) => (sums[metric] += scores[name]));
      ndcgs[user] = scores.ndcg;
      if (rivals[at] === 0) return;
      auc.sum += wins[at] / (rivals[at] * wanted.counts[user]);
      auc.users++;
    });
    await pacer.pause();
  }
  const metrics = {
    ...Object.fromEntries(LIST_METRICS.map((name, metric) => [name, sums[metric] / wanted.users.length])),
    ...(auc.users > 0 && { auc: auc.sum / auc.users }),
    catalogueCoverage: offered.reduce((sum, flag) => sum + flag, 0) / items,
  };
  return { metrics, ndcgs };
}
