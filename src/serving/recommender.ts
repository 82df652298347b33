// Top-N lists by index: from the ranking scorer, or for someone it knows nothing of, by popularity.
import type { SparseRows } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { pickSparseRows, rowLength } from '../data/interactions.js';
import { columnCounts } from '../linalg/algebra.js';
import { exploring, type Exploration } from './exploration.js';
import { factorScorer } from './factor-scorer.js';
import { popularity } from './popularity.js';
import { topItems, type Selection, type TopList } from './queries.js';
import type { UserBatch, Scorer, Visitor } from './scorer.js';
import type { ModelState } from './state.js';
import { WasmCache } from './wasm-cache.js';

export interface ListRequest extends Omit<Selection, 'seen'> {
  readonly includeSeen: boolean;
  readonly exploration?: Exploration;
}

const STRANGER = Int32Array.of(-1);

export class Recommender {
  private readonly fallback: WasmCache<Scorer>;
  private counts?: Float32Array;

  constructor(
    private readonly data: ModelState['data'],
    private readonly ranker: WasmCache<Scorer>,
  ) {
    this.fallback = new WasmCache(4 * (data.items + data.users), (space) => {
      const itemBiases = space.floats(withWorkspace((temporary) => popularity(temporary, data)));
      return factorScorer({ space, data, options: {}, parameters: { itemBiases } });
    });
  }

  /** What ranks for this user. −1 is an unknown user. */
  scorerFor(user: number): WasmCache<Scorer> {
    if (user < 0) return this.fallback;
    const personal = rowLength(this.data.matrix, user) > 0 || this.ranker.use((scorer) => scorer.servesColdUsers);
    return personal ? this.ranker : this.fallback;
  }

  /** −1 is an unknown user. */
  forUsers(users: Int32Array, request: ListRequest): TopList[] {
    const { matrix } = this.data;
    const isStranger = (user: number): boolean => this.scorerFor(user) === this.fallback;
    const known = users.filter((user) => !isStranger(user));
    const lists =
      known.length > 0
        ? this.ranker.use((scorer, space) =>
            this.select(space, scorer.users(known), known, request, pickSparseRows(matrix, known)),
          )
        : [];
    if (known.length === users.length) return lists;
    const popular = this.popular(request);
    return Array.from(users, (user) => (isStranger(user) ? popular : lists.shift()!));
  }

  forVisitor(visitor: Visitor, request: ListRequest): TopList {
    const list = this.ranker.use((scorer, space) => {
      if (visitor.history.indices.length === 0 && !scorer.servesColdUsers) return undefined;
      return this.select(space, scorer.visitor(visitor), STRANGER, request, visitor.history)[0];
    });
    return list ?? this.popular(request);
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
    const { count, excluded, includeSeen, exploration } = request;
    const scored = exploration ? exploring(space, batch, users, exploration, () => this.itemCounts()) : batch;
    return topItems(space, scored, users.length, this.data.items, {
      count,
      excluded,
      seen: includeSeen ? undefined : seen,
    });
  }

  private itemCounts(): Float32Array {
    return (this.counts ??= withWorkspace((space) =>
      Float32Array.from(columnCounts(space, space.pattern(this.data.matrix))),
    ));
  }
}
