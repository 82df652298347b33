// The lists that every model makes from its rows and scores, and the similarity by which any list is made diverse.
import { withWorkspace } from '../../bindings/workspace.js';
import { checkKeys, isIterable } from '../base/checks.js';
import { pickRows } from '../linalg/algebra.js';
import { readShelf, type Shelf } from './controls.js';
import type { Cosines } from './diversity.js';
import { uploadPositives, type Histories } from './histories.js';
import { selectTop } from './queries.js';
import {
  flag,
  locate,
  locateItem,
  readListOptions,
  SHELF_OPTIONS,
  type ShelfOptions,
  type TogetherOptions,
  type UsersForOptions,
} from './requests.js';
import type { Selection, TopList } from './scorer.js';
import type { CachedScorer } from './scorers.js';
import { partFor, type ModelState } from './state.js';
import { scoreTogether, type Likes } from './together.js';
import { STORED_SIMILAR_ITEMS, storedSimilarities } from './totals.js';
import { scoreUsers, standardizer, type Standardize } from './users-for.js';
import { readWaitingRows } from './visitors.js';
import { learnedAt, waitingRowsOf, type Role } from './waiting.js';
import { WasmCache } from './wasm-cache.js';

/** What one deviation of the predicted rating counts for, against one of the ranker's score. */
const RATING_WEIGHT = 0.5;

const selectFrom =
  (line: Float32Array) =>
  (selection: Selection): TopList =>
    withWorkspace((space) => selectTop(space, space.matrixOver(space.floats(line), 1, line.length), selection)[0]);

export class Shelves {
  readonly #state: ModelState;
  readonly #histories: Histories;
  /** The ranker, then the predictor if it is another part. */
  readonly #scorers: readonly CachedScorer[];
  readonly #likes: WasmCache<Likes>;
  readonly #standardizers: Standardize[];

  /** `alike` belongs to a model that differs only in the rows that wait. */
  constructor(state: ModelState, histories: Histories, ranker: CachedScorer, predictor: CachedScorer, alike?: Shelves) {
    const { data, parts } = state;
    this.#state = state;
    this.#histories = histories;
    this.#scorers = [ranker, predictor].slice(0, parts.length);
    this.#standardizers = alike ? alike.#standardizers : [];
    this.#likes = alike
      ? alike.#likes
      : new WasmCache(8 * data.matrix.indices.length, (space) => ({
          matrix: uploadPositives(space, histories.matrix(), data),
          counts: histories.popularity(),
        }));
  }

  /** The controls in `options`, around a request for users or items. */
  read<Request extends Selection>(options: ShelfOptions, role: Role, request: Request): Shelf<Request> {
    return readShelf(options, request, this.#state, role, this.#cosines(role));
  }

  /** For a list that takes only the common options. */
  plain(options: ShelfOptions, role: Role): Shelf<Selection> {
    return this.read(options, role, readListOptions(options, this.#state, role, flag(options, 'strict')));
  }

  /** In a model without users, `similar` stands in for them. */
  together(given: unknown, options: TogetherOptions, similar: (item: number, count: number) => TopList): TopList {
    checkKeys(options, [...SHELF_OPTIONS, 'strict'], 'together');
    const { baskets, data } = this.#state;
    const cart = Array.from(isIterable(given) ? given : [given], (id) =>
      locateItem(this.#state, id, flag(options, 'strict')),
    );
    const known = [...new Set(cart)].filter((item) => item >= 0).sort((a, b) => a - b);
    const shelf = this.plain(options, 'item');
    const neighbours = data.totals ? known.map((item) => similar(item, STORED_SIMILAR_ITEMS)) : [];
    const line = this.#likes.use((likes, space) => scoreTogether(space, known, likes, neighbours, baskets));
    return shelf.list(selectFrom(line));
  }

  usersFor(id: unknown, options: UsersForOptions): TopList {
    checkKeys(options, [...SHELF_OPTIONS, 'includeSeen'], 'usersFor');
    const { parts, data } = this.#state;
    const position = locate(this.#state, 'item', id, true);
    const item = learnedAt(this.#state, 'item', position);
    const [shelf, includeSeen] = [this.plain(options, 'user'), flag(options, 'includeSeen')];
    const users = new Int32Array(data.users).map((_, user) => user);
    const line = new Float32Array(data.users);
    // Predicted ratings can be compared as they are.
    const ranks = partFor(parts, 'ranking').task === 'ranking';
    this.#scorers.forEach((cache, part) =>
      cache.use((own, space) => {
        const scorer = own.firstStage ?? own;
        const standardize: Standardize = ranks
          ? (this.#standardizers[part] ??= standardizer(space, own.withoutContent ?? scorer, this.#histories, users))
          : (score) => score;
        const weight = part > 0 ? RATING_WEIGHT : 1;
        scoreUsers(space, scorer, users, [item], (score, user) => (line[user] += weight * standardize(score, user)));
      }),
    );
    const { offsets, indices } = this.#histories.matrix();
    for (const user of includeSeen ? [] : users)
      if (indices.subarray(offsets[user], offsets[user + 1]).includes(item)) line[user] = -Infinity;
    for (const user of data.dislikes ? users : [])
      if (this.#histories.cellsOf(user, 'dislikes')?.indices.includes(item)) line[user] = -Infinity;
    for (const row of waitingRowsOf(this.#state, 'item', position))
      if (readWaitingRows(this.#state, [row]).some(({ weight }) => weight < 0 || !includeSeen))
        line[row.user] = -Infinity;
    return shelf.list(selectFrom(line));
  }

  /** By the model's vectors, or where it has none, by the likes that two have in common. */
  #cosines(role: Role): Cosines {
    return (listed, action) => {
      const pool = listed.map((position) => learnedAt(this.#state, role, position));
      const byVectors = (cache: CachedScorer): boolean =>
        cache.use(({ factors, embeddings = factors }, space) => {
          const vectors = embeddings?.[`${role}Factors`];
          if (!vectors?.columns) return false;
          const [picked, cosines] = [pickRows(space, vectors, space.ints(pool)), space.floats(pool.length)];
          action((member) => (space.kernels.denseCosines(picked, member, cosines), cosines.view()));
          return true;
        });
      if (this.#scorers.some(byVectors)) return;
      this.#likes.use(({ matrix, counts }, space) => {
        const { kernels } = space;
        const [cosines, tallies] = [space.floats(this.#state[`${role}s`].size), space.ints(counts)];
        action((member) => {
          if (role === 'user') kernels.rowOverlapCosines(matrix, pool[member], tallies.fill(0), cosines);
          else kernels.columnOverlapCosines(matrix, pool[member], tallies, cosines.fill(0));
          const { totals } = this.#state.data;
          const all = totals?.similarItems ? storedSimilarities(totals, pool[member]) : cosines.view();
          return Float32Array.from(pool, (index) => all[index]);
        });
      });
    };
  }
}
