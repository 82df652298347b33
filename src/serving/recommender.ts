// Top-N lists by index: from the ranking scorer, or for someone it knows nothing of, by popularity.
import { withWorkspace } from '../../bindings/workspace.js';
import { pickSparseRows, rowLength } from '../data/interactions.js';
import { factorScorer } from './factor-scorer.js';
import { popularity } from './popularity.js';
import { topItems, type Selection, type TopList } from './queries.js';
import { Resident } from './residence.js';
import type { Scorer, Visitor } from './scorer.js';
import type { ModelState } from './state.js';

export interface ListRequest extends Omit<Selection, 'seen'> {
  readonly includeSeen: boolean;
}

export class Recommender {
  private readonly fallback: Resident<Scorer>;

  constructor(
    private readonly data: ModelState['data'],
    private readonly ranker: Resident<Scorer>,
  ) {
    let counts: Float32Array | undefined;
    this.fallback = new Resident(4 * (data.items + data.users), (space) => {
      counts ??= withWorkspace((temporary) => popularity(temporary, data));
      return factorScorer({ space, data, options: {}, parameters: { itemBiases: space.floats(counts) } });
    });
  }

  /** What ranks for this user. −1 is an unknown user. */
  scorerFor(user: number): Resident<Scorer> {
    if (user < 0) return this.fallback;
    const personal = rowLength(this.data.matrix, user) > 0 || this.ranker.use((scorer) => scorer.servesColdUsers);
    return personal ? this.ranker : this.fallback;
  }

  /** −1 is an unknown user. */
  forUsers(users: Int32Array, request: ListRequest): TopList[] {
    const { matrix, items } = this.data;
    const isStranger = (user: number): boolean => this.scorerFor(user) === this.fallback;
    const known = users.filter((user) => !isStranger(user));
    const seen = request.includeSeen ? undefined : pickSparseRows(matrix, known);
    const lists =
      known.length > 0
        ? this.ranker.use((scorer, space) =>
            topItems(space, scorer.users(known), known.length, items, { ...request, seen }),
          )
        : [];
    if (known.length === users.length) return lists;
    const popular = this.popular(request);
    return Array.from(users, (user) => (isStranger(user) ? popular : lists.shift()!));
  }

  forVisitor(visitor: Visitor, request: ListRequest): TopList {
    const selection = { ...request, seen: request.includeSeen ? undefined : visitor.history };
    const list = this.ranker.use((scorer, space) => {
      if (visitor.history.indices.length === 0 && !scorer.servesColdUsers) return undefined;
      return topItems(space, scorer.visitor(visitor), 1, this.data.items, selection)[0];
    });
    return list ?? this.popular(selection);
  }

  private popular(selection: Selection): TopList {
    return this.fallback.use(
      (scorer, space) => topItems(space, scorer.users(Int32Array.of(-1)), 1, this.data.items, selection)[0],
    );
  }
}
