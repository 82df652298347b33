import { Pacer } from '../../bindings/pacer.js';
import { atOnce, paced, type Work } from '../../bindings/work.js';
import type { Workspace } from '../../bindings/workspace.js';
import { badOption, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { scaleOf, shortestDecimal } from '../data/feedback.js';
import { listEdges, type Graphs } from '../data/graph.js';
import { toId, type GivenId, type Id } from '../data/ids.js';
import type { GivenRows, Row, RowStream } from '../data/rows.js';
import { OPTIONAL_QUERIES, type Answer, type OptionalQuery } from './answers.js';
import type { Shelf } from './controls.js';
import { answersOfState } from './definition.js';
import { readGroupLists, topByFactor } from './factor-lists.js';
import { exportFactors, type Factors } from './factors.js';
import { joinPieces } from './file/container.js';
import { encodeModel } from './file/model-file.js';
import { Histories } from './histories.js';
import { deviationsHolding } from './normal-quantile.js';
import { batchOf, predictCells, scoreCells, selectTop, usersPerBlock } from './queries.js';
import { Recommender, withWaitingItems, type ListRequest } from './recommender.js';
import {
  flag,
  keepsUsers,
  locate,
  locateItem,
  readCells,
  readListRequest,
  readTime,
  requireUsers,
  SHELF_OPTIONS,
  type FactorListOptions,
  type IntervalOptions,
  type PredictOptions,
  type RecommendOptions,
  type Removal,
  type SaveOptions,
  type ShelfOptions,
  type TogetherOptions,
  type TrendingOptions,
  type UpdateOptions,
  type UsersForOptions,
} from './requests.js';
import type { Community, Contribution, Interval, Membership, RatingLevel, ScoredItem, ScoredUser } from './results.js';
import type { Scorer, Selection, TopList, UserBatch } from './scorer.js';
import { cacheScorers, type CachedScorer, type Scorers, type ScorerSources } from './scorers.js';
import { Shelves } from './shelves.js';
import { nearestByFactors, nearestByOverlap, nearestStored, nearestToNewcomer, trustIn } from './similarity.js';
import { describeState, isRevised, partFor, type ModelInfo, type ModelState, type RunFacts } from './state.js';
import { personAt, readWho, type Person, type Who } from './visitors.js';
import { countOf, idAt, learnedAt, positionOf, waitingRowsOf, waitingUsers, type Role } from './waiting.js';

export type * from './results.js';

/** @internal What a model needs from the layers above it. */
export interface Methods extends ScorerSources {
  /** The models that answer a query, for the hint of one that does not. */
  answering(query: OptionalQuery): readonly string[];
  /** Which of `update` and `remove` it can do to this model. */
  changesTo(state: ModelState): readonly Answer[];
  update(
    state: ModelState,
    histories: Histories,
    rows: unknown,
    options: UpdateOptions,
  ): Promise<{ state: ModelState; run: RunFacts }>;
  remove(state: ModelState, removal: Removal, options: object): Promise<{ state: ModelState; run: RunFacts }>;
  withoutUsers(state: ModelState): ModelState;
}

/** A trained recommender. It never changes, and holds nothing that must be released. */
export class Model {
  readonly info: ModelInfo;
  readonly #state: ModelState;
  readonly #methods: Methods;
  readonly #answers: readonly Answer[];
  readonly #histories: Histories;
  readonly #scorers: Scorers;
  readonly #predictor: CachedScorer;
  readonly #ranker: CachedScorer;
  readonly #recommender: Recommender;
  readonly #shelves: Shelves;
  readonly #bounds: readonly [number, number];

  /** @internal If only the waiting rows differ from those of `earlier`, the two share all that queries have built. */
  constructor(state: ModelState, methods: Methods, run?: RunFacts, earlier?: Model) {
    const { data } = state;
    const alike = earlier && earlier.#state.data === data ? earlier : undefined;
    const histories = alike ? alike.#histories : new Histories(data);
    this.#scorers = alike ? alike.#scorers : cacheScorers(state, histories, methods);
    const { predictor, ranker } = this.#scorers;
    const predicting = partFor(state.parts, 'rating');
    this.#answers = answersOfState(state, methods.servingOf, methods.changesTo(state));
    this.info = describeState(state, [...this.#answers], run);
    this.#histories = histories;
    this.#state = state;
    this.#methods = methods;
    this.#predictor = predictor;
    this.#ranker = ranker;
    this.#recommender = alike ? alike.#recommender : new Recommender(data, histories, ranker, isRevised(state));
    this.#shelves = new Shelves(state, histories, ranker, predictor, alike && alike.#shelves);
    const { min, max } = scaleOf(data.values);
    this.#bounds = predicting.task === 'rating' ? [min, max] : [-Infinity, Infinity];
  }

  /** @internal Queries are synchronous, so a large model is made ready for them here, between turns of the event loop. */
  static async prepared(...given: ConstructorParameters<typeof Model>): Promise<Model> {
    const model = new Model(...given);
    await paced(model.#scorers.ranker.prepare());
    return model;
  }

  hasUser(user: GivenId): boolean {
    return this.#has('user', user);
  }

  hasItem(item: GivenId): boolean {
    return this.#has('item', item);
  }

  /** A rating within the scale, or from a ranking model a score that orders one user's items. */
  predict(who: Who, item: GivenId, options: PredictOptions = {}): number {
    checkKeys(options, ['time', 'strict'], 'predict');
    return this.#clip(
      this.#ask(
        this.#predictor,
        who,
        item,
        options,
        (batch, items, times, space) => scoreCells(space, batch, items, times)[0],
      ),
    );
  }

  /** Where a rating will fall, from a probabilistic model. */
  interval(who: Who, item: GivenId, options: IntervalOptions = {}): Interval {
    checkKeys(options, ['level', 'time', 'strict'], 'interval');
    const { level = 0.9 } = options;
    if (!(typeof level === 'number' && level > 0 && level < 1))
      throw badOption('level', 'a share between 0 and 1', level);
    this.#require('interval');
    return this.#ask(this.#predictor, who, item, options, (batch, items, times, space) => {
      const [mean] = scoreCells(space, batch, items, times);
      const deviations = space.floats(1);
      batch.posterior!.ratingDeviations(space.ints(items), deviations, times);
      const [sd] = deviations.view();
      const reach = deviationsHolding(level) * sd;
      return { mean: this.#clip(mean), sd, low: this.#clip(mean - reach), high: this.#clip(mean + reach) };
    });
  }

  /** The chance of each rating level, lowest level first, from a mixture model. */
  distribution(who: Who, item: GivenId, options: PredictOptions = {}): RatingLevel[] {
    checkKeys(options, ['time', 'strict'], 'distribution');
    this.#require('distribution');
    return this.#ask(this.#predictor, who, item, options, (batch, [position], times) => {
      const { values, probabilities } = batch.distribution!(position, times?.[0]);
      return Array.from(values, (value, at) => ({ value: shortestDecimal(value), probability: probabilities[at] }));
    });
  }

  /** How much this user belongs to each community, largest first. The weights sum to one. */
  memberships(who: Who, options: Pick<PredictOptions, 'strict'> = {}): Membership[] {
    checkKeys(options, ['strict'], 'memberships');
    this.#require('memberships');
    const { subject } = readWho(this.#state, this.#histories, who, flag(options, 'strict'));
    return this.#predictor.use((scorer) => {
      const weights = batchOf(scorer, subject).memberships!();
      return Array.from(weights, (weight, community) => ({ community, weight })).sort((a, b) => b.weight - a.weight);
    });
  }

  /** The communities of a mixture model, in order of their numbers, each with its most typical items. */
  communities(options: FactorListOptions = {}): Community[] {
    const selection = readGroupLists(this.#state, this.#histories, options, 'communities');
    this.#require('communities');
    return this.#predictor.use((scorer, space) => {
      const found = scorer.communities!();
      const scores = space.matrix(found.shares.length, this.#state.items.size);
      found.scoreItems(scores);
      return selectTop(space, scores, selection).map((list, community) => ({
        community,
        share: found.shares[community],
        items: this.#scoredItems(list),
      }));
    });
  }

  /** What each item in the user's history adds to this item's score in `recommend`, largest first. A trend that adds more than any of them comes before. */
  explain(who: Who, item: GivenId): Contribution[] {
    const position = locateItem(this.#state, item, true);
    this.#require('explain');
    if (position < 0) return [];
    const { ids } = this.#state.items;
    const { items, amounts, trend = 0 } = this.#ask(this.#ranker, who, item, {}, (batch) => batch.explain!(position));
    const reasons: Contribution[] = Array.from(items, (index, at) => ({ item: ids[index], contribution: amounts[at] }))
      .filter(({ contribution }) => contribution !== 0)
      .sort((a, b) => b.contribution - a.contribution);
    const isTrend = trend > 0 && reasons.every(({ contribution }) => contribution <= trend);
    return isTrend ? [{ item: ids[position], contribution: trend, reason: 'trend' }, ...reasons] : reasons;
  }

  /** `predict` for each row, much faster than one at a time. */
  predictMany(
    rows: Iterable<Pick<Row<GivenId>, 'user' | 'item' | 'time'>>,
    options: Pick<PredictOptions, 'strict'> = {},
  ): Float32Array {
    checkKeys(options, ['strict'], 'predictMany');
    const { users, items, times } = readCells(this.#state, rows, flag(options, 'strict'));
    const waiting = waitingUsers(this.#state);
    const learned = users.map((user) => learnedAt(this.#state, 'user', user));
    const scores = this.#predictor.use((scorer, space) => predictCells(space, scorer, learned, items, times));
    users.forEach((user, cell) => {
      if (!waiting.has(user)) return;
      const { subject } = personAt(this.#state, this.#histories, user);
      [scores[cell]] = this.#predictor.use((scorer, space) =>
        scoreCells(space, batchOf(scorer, subject), [items[cell]], times.subarray(cell, cell + 1)),
      );
    });
    return scores.map((score) => this.#clip(score));
  }

  /** The best items that this user has not seen, best first. An unknown user gets popular items. */
  recommend(who: Who, options: RecommendOptions = {}): ScoredItem[] {
    const request = readListRequest(this.#state, options, 'recommend');
    const person = readWho(this.#state, this.#histories, who, flag(options, 'strict'));
    return this.#listFor(person, this.#shelves.read(options, 'item', request));
  }

  /** `recommend` for every user, computed a block at a time. */
  async *recommendAll(options: RecommendOptions = {}): AsyncIterable<{ user: Id; items: ScoredItem[] }> {
    requireUsers(this.#state, 'recommendAll');
    const shelf = this.#shelves.read(options, 'item', readListRequest(this.#state, options, 'recommendAll'));
    const state = this.#state;
    const [count, block, waiting] = [countOf(state, 'user'), usersPerBlock(state.items.size), waitingUsers(state)];
    const pacer = new Pacer();
    for (let first = 0; first < count; first += block) {
      const members = Int32Array.from({ length: Math.min(block, count - first) }, (_, at) => first + at);
      const lists = this.#recommender.forUsers(
        members.filter((user) => !waiting.has(user)),
        shelf.request,
      );
      for (const user of members) {
        const items = waiting.has(user)
          ? this.#listFor(personAt(state, this.#histories, user), shelf)
          : this.#listFor({ subject: user, added: [] }, shelf, lists.shift());
        yield { user: idAt(state, 'user', user), items };
      }
      await pacer.pause();
    }
  }

  /** The items that were used most of late. A score is a count of uses, in which older ones count for less. */
  trending(options: TrendingOptions = {}): ScoredItem[] {
    checkKeys(options, [...SHELF_OPTIONS, 'halfLife', 'time'], 'trending');
    const { halfLife } = options;
    if (halfLife !== undefined && !(typeof halfLife === 'number' && halfLife > 0))
      throw badOption('halfLife', 'a number of seconds above zero', halfLife);
    const [shelf, time] = [this.#shelves.plain(options, 'item'), readTime(this.#state, options.time)];
    this.#require('trending');
    const select = (selection: Selection): TopList =>
      this.#ranker.use((scorer, space) => {
        const scores = space.matrix(1, this.#state.items.size);
        scorer.trending!(scores, time, halfLife ?? NaN);
        return selectTop(space, scores, selection)[0];
      });
    return this.#scoredItems(shelf.list(select));
  }

  /** What shares a basket with these items; without baskets, a sitting, or else a user. Unknown items are left out. */
  together(items: GivenId | Iterable<GivenId>, options: TogetherOptions = {}): ScoredItem[] {
    const similar = (item: number, count: number): TopList => this.#neighbours('item', item, { count });
    return this.#scoredItems(this.#shelves.together(items, options, similar));
  }

  /** The users most drawn to this item, without those who have it. Scores can be compared between users. */
  usersFor(item: GivenId, options: UsersForOptions = {}): ScoredUser[] {
    requireUsers(this.#state, 'usersFor');
    return this.#scoredUsers(this.#shelves.usersFor(item, options));
  }

  /** The items most like this one. A score is a cosine, shrunk for an item that few users have. */
  similarItems(item: GivenId, options: ShelfOptions = {}): ScoredItem[] {
    return this.#scoredItems(this.#nearest('item', item, options));
  }

  /** The users most like this one. A score is a cosine, shrunk for a user who has few items. */
  similarUsers(user: GivenId, options: ShelfOptions = {}): ScoredUser[] {
    requireUsers(this.#state, 'similarUsers');
    return this.#scoredUsers(this.#nearest('user', user, options));
  }

  /** A copy of the factors and biases behind `predict`. From the default's ranker, they are those of its ials member. */
  factors(): Factors {
    this.#require('factors');
    return this.#predictor.use(({ factors }, space) => exportFactors(space, factors!, this.#state));
  }

  /** For each factor of `factors()`, the items with the largest values on it, largest first. */
  topItemsByFactor(options: FactorListOptions = {}): ScoredItem[][] {
    const selection = readGroupLists(this.#state, this.#histories, options, 'topItemsByFactor');
    this.#require('topItemsByFactor');
    const lists = this.#predictor.use(({ factors }, space) => topByFactor(space, factors!, selection));
    return lists.map((list) => this.#scoredItems(list));
  }

  /** The edges that training kept, for each side that had a graph. Pass them to `dataset` for another model. */
  graphs(): Graphs {
    this.#require('graphs');
    return this.#predictor.use(({ graphs }) => {
      const { userGraph, itemGraph } = graphs!;
      return {
        ...(userGraph && { userGraph: listEdges(userGraph.read(), this.#state.users) }),
        ...(itemGraph && { itemGraph: listEdges(itemGraph.read(), this.#state.items) }),
      };
    });
  }

  /** A new model that also knows these rows and features: new users, new items and changes. This one is untouched. */
  async update(rows: GivenRows | RowStream, options: UpdateOptions = {}): Promise<Model> {
    requireUsers(this.#state, 'update');
    const { state, run } = await this.#methods.update(this.#state, this.#histories, rows, options);
    return Model.prepared(state, this.#methods, run, this);
  }

  /** A new model without these users, items and rows. This one is untouched. */
  async remove(removal: Removal, options: Pick<UpdateOptions, 'threads' | 'signal'> = {}): Promise<Model> {
    requireUsers(this.#state, 'remove');
    if (this.#state.waiting) return (await this.update([], { ...options, defer: false })).remove(removal, options);
    const { state, run } = await this.#methods.remove(this.#state, removal, options);
    return Model.prepared(state, this.#methods, run);
  }

  /** The model as a safetensors file, for `load`. It holds everyone's rows, unless `users` is false. */
  save(options: SaveOptions = {}): Uint8Array<ArrayBuffer> {
    return joinPieces(atOnce(this.#encode(options)));
  }

  /** @internal For evaluation, which scores by index, and for `saveModel`. */
  get internals(): {
    state: ModelState;
    histories: Histories;
    predictor: CachedScorer;
    recommender: Recommender;
    encode(options: SaveOptions): Work<Uint8Array[]>;
  } {
    return {
      state: this.#state,
      histories: this.#histories,
      predictor: this.#predictor,
      recommender: this.#recommender,
      encode: (options) => this.#encode(options),
    };
  }

  #encode(options: SaveOptions): Work<Uint8Array[]> {
    const isReady = keepsUsers(options) || this.#state.data.totals;
    return encodeModel(isReady ? this.#state : this.#methods.withoutUsers(this.#state), this.#methods.servingOf);
  }

  #has(role: Role, given: GivenId): boolean {
    const id = toId(given);
    return id !== undefined && positionOf(this.#state, role, id) >= 0;
  }

  #clip(score: number): number {
    return Math.min(Math.max(score, this.#bounds[0]), this.#bounds[1]);
  }

  /** Puts a question about one person and one item to a scorer. */
  #ask<Answer>(
    cache: CachedScorer,
    who: Who,
    item: GivenId,
    options: PredictOptions,
    question: (batch: UserBatch, items: number[], times: Float64Array | undefined, space: Workspace) => Answer,
  ): Answer {
    const strict = flag(options, 'strict');
    const { subject } = readWho(this.#state, this.#histories, who, strict);
    const items = [locateItem(this.#state, item, strict)];
    const times = options.time === undefined ? undefined : Float64Array.of(readTime(this.#state, options.time));
    return cache.use((scorer, space) => question(batchOf(scorer, subject, { time: times?.[0] }), items, times, space));
  }

  #require(query: OptionalQuery): void {
    if (this.#answers.includes(query)) return;
    const { lack } = OPTIONAL_QUERIES[query];
    const { model } = this.#state;
    const able = this.#methods.answering(query);
    const remedy = able.length > 0 ? `Train ${able.length > 1 ? 'one of ' : ''}${able.join(', ')}.` : '';
    const subject = able.includes(model) ? `With these options and rows, ${model}` : model;
    throw new LowrankError('UNSUPPORTED', `${subject} ${lack}. ${remedy}`.trimEnd());
  }

  #scoredItems({ indices, scores }: TopList): ScoredItem[] {
    const list: ScoredItem[] = [];
    for (let at = 0; at < indices.length; at++)
      list.push({ item: idAt(this.#state, 'item', indices[at]), score: scores[at] });
    return list;
  }

  #scoredUsers({ indices, scores }: TopList): ScoredUser[] {
    return Array.from(indices, (index, at) => ({ user: this.#state.users.ids[index], score: scores[at] }));
  }

  /** `first` is the scorer's answer to the shelf's request, where it is at hand. */
  #listFor({ subject, added }: Person, shelf: Shelf<ListRequest>, first?: TopList): ScoredItem[] {
    const select = (request: ListRequest, scored?: TopList): TopList => {
      scored ??=
        typeof subject === 'number'
          ? this.#recommender.forUsers(Int32Array.of(subject), request)[0]
          : this.#recommender.forVisitor(subject, request);
      return withWaitingItems(this.#state, scored, request, added);
    };
    return this.#scoredItems(shelf.list(select, select(shelf.request, first)));
  }

  #nearest(role: 'user' | 'item', id: GivenId, options: ShelfOptions): TopList {
    checkKeys(options, SHELF_OPTIONS, role === 'user' ? 'similarUsers' : 'similarItems');
    const own = locate(this.#state, role, id, true);
    return this.#shelves.plain(options, role).list((selection) => this.#neighbours(role, own, selection));
  }

  #neighbours(role: 'user' | 'item', own: number, selection: Selection): TopList {
    const query = { own, selection, trust: isRevised(this.#state) ? trustIn(this.#histories, role) : undefined };
    if (learnedAt(this.#state, role, own) < 0) {
      const others = waitingRowsOf(this.#state, role, own).map((row) => row[role === 'user' ? 'item' : 'user']);
      return nearestToNewcomer(this.#histories, role, others, query);
    }
    const search = (scorer: Scorer, space: Workspace): TopList | undefined => {
      const embeddings = scorer.embeddings ?? scorer.factors;
      const adjust = role === 'item' ? scorer.adjustSimilarItems : undefined;
      const vectors = role === 'user' ? embeddings?.userFactors : embeddings?.itemFactors;
      return vectors && vectors.columns > 0 ? nearestByFactors(space, vectors, { ...query, adjust }) : undefined;
    };
    const byFactors = this.#ranker.use(search) ?? this.#predictor.use(search);
    const { totals } = this.#state.data;
    if (!byFactors && totals?.similarItems) return nearestStored(totals, own, selection);
    return byFactors ?? nearestByOverlap(this.#histories.matrix(), role, query);
  }
}
