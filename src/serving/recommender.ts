// Top-N lists by index: from the ranking scorer, or for someone it knows nothing of, by popularity.
import type { SparseRows } from '../../bindings/arrays.js';
import { type Workspace } from '../../bindings/workspace.js';
import type { DataShape } from '../data/observations.js';
import { depthFor, drawingScores, drawPlaces, type Exploration } from './exploration.js';
import { factorScorer } from './factor-scorer.js';
import { Histories } from './histories.js';
import { topItems } from './queries.js';
import type { ListContext, Scorer, Selection, TopList, UserBatch, Visitor } from './scorer.js';
import type { Ids } from './waiting.js';
import { WasmCache } from './wasm-cache.js';

export interface ListRequest extends Omit<Selection, 'seen'>, ListContext {
  readonly exploration?: Exploration;
}

const STRANGER = Int32Array.of(-1);

/** Items that wait have no scores, so they fill the places that are left, with the last score. */
export function withWaitingItems(
  ids: Ids,
  list: TopList,
  request: ListRequest,
  had: readonly { item: number; weight: number }[],
): TopList {
  const { count, excluded, includeSeen } = request;
  const places = count - list.indices.length;
  if (!ids.waiting || places <= 0) return list;
  const barred = new Set(had.filter(({ weight }) => weight < 0 || !includeSeen).map(({ item }) => item));
  const more = ids.waiting.items.ids
    .map((_, at) => ids.items.size + at)
    .filter((item) => !excluded?.[item] && !barred.has(item))
    .slice(0, places);
  const indices = Int32Array.from([...list.indices, ...more]);
  return { indices, scores: Float32Array.from(indices, (_, at) => list.scores[at] ?? list.scores.at(-1) ?? 0) };
}

export class Recommender {
  private readonly fallback: WasmCache<Scorer>;

  constructor(
    private readonly data: DataShape,
    private readonly histories: Histories,
    private readonly ranker: WasmCache<Scorer>,
    private readonly exploresByPlace: boolean,
  ) {
    this.fallback = new WasmCache(4 * (data.items + data.users), (space) => {
      const itemBiases = space.floats(histories.popularity());
      return factorScorer({ space, data, parameters: { itemBiases } });
    });
  }

  /** What ranks for this user. −1 is an unknown user. */
  scorerFor(user: number): WasmCache<Scorer> {
    const personal =
      this.histories.userCount(user) > 0 ||
      this.histories.cellsOf(user, 'dislikes') !== undefined ||
      this.ranker.use(({ servesStrangers, servesColdUsers }) => servesStrangers || (user >= 0 && servesColdUsers));
    return personal ? this.ranker : this.fallback;
  }

  /** −1 is an unknown user. */
  forUsers(users: Int32Array, request: ListRequest): TopList[] {
    const isStranger = (user: number): boolean => this.scorerFor(user) === this.fallback;
    const known = users.filter((user) => !isStranger(user));
    const lists =
      known.length > 0
        ? this.ranker.use((scorer, space) =>
            this.select(space, scorer.users(known, request), known, request, this.histories.of(known)),
          )
        : [];
    if (known.length === users.length) return lists;
    const popular = this.popular(request);
    return Array.from(users, (user) => (isStranger(user) ? popular : lists.shift()!));
  }

  forVisitor(visitor: Visitor, request: ListRequest): TopList {
    const list = this.ranker.use((scorer, space) => {
      if (visitor.history.indices.length === 0 && !visitor.dislikes && !scorer.servesColdUsers) return undefined;
      return this.select(space, scorer.visitor(visitor, request), STRANGER, request, visitor.history)[0];
    });
    return list ?? this.forUsers(STRANGER, request)[0];
  }

  private popular(request: ListRequest): TopList {
    return this.fallback.use((scorer, space) => this.select(space, scorer.users(STRANGER), STRANGER, request)[0]);
  }

  private select(
    space: Workspace,
    batch: UserBatch,
    users: Int32Array,
    request: ListRequest,
    seen?: SparseRows,
  ): TopList[] {
    const { count, excluded, boosts, includeSeen, exploration } = request;
    const top = (scored: UserBatch, length: number): TopList[] =>
      topItems(space, scored, users.length, this.data.items, {
        count: length,
        excluded,
        boosts,
        seen: includeSeen ? undefined : seen,
      });
    if (!exploration) return top(batch, count);
    const draw = { ...exploration, streams: users, itemCounts: this.histories.itemCounts() };
    if (!this.exploresByPlace) return top(drawingScores(space, batch, draw), count);
    return drawPlaces(space, batch, top(batch, depthFor(draw, count)), count, draw);
  }
}
