import { Pacer } from '../../bindings/pacer.js';
import type { Workspace } from '../../bindings/workspace.js';
import { badOption, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { shortestDecimal } from '../data/feedback.js';
import { listEdges, type Graphs } from '../data/graph.js';
import { isId, type Id } from '../data/ids.js';
import { checkTime, type Columns, type Row } from '../data/rows.js';
import { readGroupLists, topByFactor } from './factor-lists.js';
import { exportFactors, type Factors } from './factors.js';
import { encodeModel } from './file/model-file.js';
import { deviationsHolding } from './normal-quantile.js';
import { storedBytes, uploadParameters } from './parameters.js';
import { batchOf, predictCells, scoreCells, selectTop, usersPerBlock, type TopList } from './queries.js';
import { Recommender } from './recommender.js';
import {
  flag,
  LIST_OPTIONS,
  locate,
  readCells,
  readListOptions,
  readListRequest,
  readWho,
  type FactorListOptions,
  type IntervalOptions,
  type ListOptions,
  type PredictOptions,
  type RecommendOptions,
  type UpdateOptions,
  type Who,
} from './requests.js';
import type { UserBatch, Scorer, ScorerFactory, Task } from './scorer.js';
import { nearestByFactors, nearestByOverlap } from './similarity.js';
import { describeState, partFor, type ModelInfo, type ModelState, type Part, type RunFacts } from './state.js';
import { WasmCache } from './wasm-cache.js';

export interface ScoredItem {
  item: Id;
  score: number;
}

export interface ScoredUser {
  user: Id;
  score: number;
}

/** A predicted rating with its uncertainty. `low` and `high` are within the scale. */
export interface Interval {
  mean: number;
  sd: number;
  low: number;
  high: number;
}

export interface Contribution {
  item: Id;
  contribution: number;
}

/** A group of users with like tastes. Communities are numbered from 0. */
export interface Community {
  community: number;
  /** Its share of all users' memberships. */
  share: number;
  /** Its most typical items, first to last. */
  items: ScoredItem[];
}

export interface Membership {
  community: number;
  weight: number;
}

export interface RatingLevel {
  value: number;
  probability: number;
}

const NO_COMMUNITIES = 'finds no communities. Train a mixture model, such as plsa';

/** @internal What a model needs from the layers above it. */
export interface Methods {
  scorerOf(model: string): ScorerFactory;
  update(state: ModelState, rows: unknown, options: UpdateOptions): Promise<{ state: ModelState; run: RunFacts }>;
}

/** A trained recommender. It never changes, and holds nothing that must be released. */
export class Model {
  readonly info: ModelInfo;
  readonly #state: ModelState;
  readonly #methods: Methods;
  readonly #predictor: WasmCache<Scorer>;
  readonly #ranker: WasmCache<Scorer>;
  readonly #recommender: Recommender;
  readonly #bounds: readonly [number, number];

  /** @internal */
  constructor(state: ModelState, methods: Methods, run?: RunFacts) {
    const { data } = state;
    const cache = ({ model, options, parameters }: Part): WasmCache<Scorer> => {
      const build = methods.scorerOf(model);
      return new WasmCache(storedBytes(parameters), (space) =>
        build({ space, options, data, parameters: uploadParameters(space, parameters) }),
      );
    };
    const predicting = partFor(state.parts, 'rating');
    const ranking = partFor(state.parts, 'ranking');
    this.info = describeState(state, run);
    this.#state = state;
    this.#methods = methods;
    this.#predictor = cache(predicting);
    this.#ranker = ranking === predicting ? this.#predictor : cache(ranking);
    this.#recommender = new Recommender(data, this.#ranker);
    this.#bounds = predicting.task === 'rating' ? [data.values.min, data.values.max] : [-Infinity, Infinity];
  }

  hasUser(user: Id): boolean {
    return isId(user) && this.#state.users.find(user) >= 0;
  }

  hasItem(item: Id): boolean {
    return isId(item) && this.#state.items.find(item) >= 0;
  }

  /** A rating within the scale, or from a ranking model a score that orders one user's items. */
  predict(who: Who, item: Id, options: PredictOptions = {}): number {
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
  interval(who: Who, item: Id, options: IntervalOptions = {}): Interval {
    checkKeys(options, ['level', 'time', 'strict'], 'interval');
    const { level = 0.9 } = options;
    if (!(typeof level === 'number' && level > 0 && level < 1))
      throw badOption('level', 'a share between 0 and 1', level);
    return this.#ask(this.#predictor, who, item, options, (batch, items, times, space) => {
      if (!batch.posterior)
        throw this.#unsupported(
          'rating',
          'gives no intervals. Train the default, or a Bayesian model such as bpmf, on ratings',
        );
      const [mean] = scoreCells(space, batch, items, times);
      const deviations = space.floats(1);
      batch.posterior.ratingDeviations(space.ints(items), deviations, times);
      const [sd] = deviations.view();
      const reach = deviationsHolding(level) * sd;
      return { mean: this.#clip(mean), sd, low: this.#clip(mean - reach), high: this.#clip(mean + reach) };
    });
  }

  /** The chance of each rating level, lowest level first, from a mixture model. */
  distribution(who: Who, item: Id, options: PredictOptions = {}): RatingLevel[] {
    checkKeys(options, ['time', 'strict'], 'distribution');
    return this.#ask(this.#predictor, who, item, options, (batch, [position], times) => {
      if (!batch.distribution)
        throw this.#unsupported('rating', 'gives no chances of rating levels. Train plsa or cpr-plsa on ratings');
      const { values, probabilities } = batch.distribution(position, times?.[0]);
      return Array.from(values, (value, at) => ({ value: shortestDecimal(value), probability: probabilities[at] }));
    });
  }

  /** How much this user belongs to each community, largest first. The weights sum to one. */
  memberships(who: Who, options: Pick<PredictOptions, 'strict'> = {}): Membership[] {
    checkKeys(options, ['strict'], 'memberships');
    const subject = readWho(this.#state, who, flag(options, 'strict'));
    return this.#predictor.use((scorer) => {
      const weights = batchOf(scorer, subject).memberships?.();
      if (!weights) throw this.#unsupported('rating', NO_COMMUNITIES);
      return Array.from(weights, (weight, community) => ({ community, weight })).sort((a, b) => b.weight - a.weight);
    });
  }

  /** The communities of a mixture model, in order of their numbers, each with its most typical items. */
  communities(options: FactorListOptions = {}): Community[] {
    const selection = readGroupLists(this.#state, options, 'communities');
    return this.#predictor.use((scorer, space) => {
      const found = scorer.communities?.();
      if (!found) throw this.#unsupported('rating', NO_COMMUNITIES);
      const scores = space.matrix(found.shares.length, this.#state.items.size);
      found.scoreItems(scores);
      return selectTop(space, scores, selection).map((list, community) => ({
        community,
        share: found.shares[community],
        items: this.#scoredItems(list),
      }));
    });
  }

  /** What each item in the user's history adds to this item's score in `recommend`, largest first. */
  explain(who: Who, item: Id): Contribution[] {
    locate(this.#state.items, item, 'item', true);
    const { items, amounts } = this.#ask(this.#ranker, who, item, {}, (batch, [position]) => {
      if (batch.explain) return batch.explain(position);
      throw this.#unsupported('ranking', 'cannot explain its scores. Train auto, ease, item-knn or ials');
    });
    return Array.from(items, (index, at) => ({ item: this.#state.items.ids[index], contribution: amounts[at] }))
      .filter(({ contribution }) => contribution !== 0)
      .sort((a, b) => b.contribution - a.contribution);
  }

  /** `predict` for each row, much faster than one at a time. */
  predictMany(
    rows: Iterable<Pick<Row, 'user' | 'item' | 'time'>>,
    options: Pick<PredictOptions, 'strict'> = {},
  ): Float32Array {
    checkKeys(options, ['strict'], 'predictMany');
    const { users, items, times } = readCells(this.#state, rows, flag(options, 'strict'));
    return this.#predictor
      .use((scorer, space) => predictCells(space, scorer, users, items, times))
      .map((score) => this.#clip(score));
  }

  /** The best items that this user has not seen, best first. An unknown user gets popular items. */
  recommend(who: Who, options: RecommendOptions = {}): ScoredItem[] {
    const request = readListRequest(this.#state, options, 'recommend');
    const subject = readWho(this.#state, who, flag(options, 'strict'));
    const recommender = this.#recommender;
    return this.#scoredItems(
      typeof subject === 'number'
        ? recommender.forUsers(Int32Array.of(subject), request)[0]
        : recommender.forVisitor(subject, request),
    );
  }

  /** `recommend` for every user, computed a block at a time. */
  async *recommendAll(options: RecommendOptions = {}): AsyncIterable<{ user: Id; items: ScoredItem[] }> {
    const request = readListRequest(this.#state, options, 'recommendAll');
    const { users, items } = this.#state;
    const block = usersPerBlock(items.size);
    const pacer = new Pacer();
    for (let first = 0; first < users.size; first += block) {
      const members = Int32Array.from({ length: Math.min(block, users.size - first) }, (_, at) => first + at);
      const lists = this.#recommender.forUsers(members, request);
      for (let at = 0; at < lists.length; at++)
        yield { user: users.ids[first + at], items: this.#scoredItems(lists[at]) };
      await pacer.pause();
    }
  }

  /** The items most like this one, with cosines as scores. */
  similarItems(item: Id, options: ListOptions = {}): ScoredItem[] {
    return this.#scoredItems(this.#nearest('item', item, options));
  }

  /** The users most like this one, with cosines as scores. */
  similarUsers(user: Id, options: ListOptions = {}): ScoredUser[] {
    const { indices, scores } = this.#nearest('user', user, options);
    return Array.from(indices, (index, at) => ({ user: this.#state.users.ids[index], score: scores[at] }));
  }

  /** A copy of the factors and biases behind `predict`. From the default's ranker, they are those of its ials member. */
  factors(): Factors {
    return this.#predictor.use(({ factors }, space) => {
      if (factors) return exportFactors(space, factors, this.#state);
      throw this.#unsupported('rating', 'has no factors. Train a factor model, such as ials');
    });
  }

  /** For each factor of `factors()`, the items with the largest values on it, largest first. */
  topItemsByFactor(options: FactorListOptions = {}): ScoredItem[][] {
    const selection = readGroupLists(this.#state, options, 'topItemsByFactor');
    const lists = this.#predictor.use(({ factors }, space) => {
      if (factors?.itemFactors.columns) return topByFactor(space, factors, selection);
      throw this.#unsupported('rating', 'has no factors. Train a factor model, such as anlf or ials');
    });
    return lists.map((list) => this.#scoredItems(list));
  }

  /** The edges that training kept, for each side that had a graph. Pass them to `dataset` for another model. */
  graphs(): Graphs {
    return this.#predictor.use(({ graphs }) => {
      if (!graphs) throw this.#unsupported('rating', 'learns no graphs. Train gpmf');
      const { userGraph, itemGraph } = graphs;
      return {
        ...(userGraph && { userGraph: listEdges(userGraph.read(), this.#state.users) }),
        ...(itemGraph && { itemGraph: listEdges(itemGraph.read(), this.#state.items) }),
      };
    });
  }

  /** A new model that also knows these rows: new users, new items and changed ratings. This one is untouched. */
  async update(rows: Iterable<Row> | Columns, options: UpdateOptions = {}): Promise<Model> {
    const { state, run } = await this.#methods.update(this.#state, rows, options);
    return new Model(state, this.#methods, run);
  }

  /** The model as a safetensors file, for `load`. */
  save(): Uint8Array<ArrayBuffer> {
    return encodeModel(this.#state);
  }

  /** @internal For evaluation, which scores by index. */
  get internals(): { state: ModelState; predictor: WasmCache<Scorer>; recommender: Recommender } {
    return { state: this.#state, predictor: this.#predictor, recommender: this.#recommender };
  }

  #clip(score: number): number {
    return Math.min(Math.max(score, this.#bounds[0]), this.#bounds[1]);
  }

  /** Puts a question about one person and one item to a scorer. */
  #ask<Answer>(
    cache: WasmCache<Scorer>,
    who: Who,
    item: Id,
    options: PredictOptions,
    question: (batch: UserBatch, items: number[], times: Float64Array | undefined, space: Workspace) => Answer,
  ): Answer {
    const strict = flag(options, 'strict');
    const subject = readWho(this.#state, who, strict);
    const items = [locate(this.#state.items, item, 'item', strict)];
    const times = options.time === undefined ? undefined : Float64Array.of(checkTime(options.time, () => 'The query'));
    return cache.use((scorer, space) => question(batchOf(scorer, subject), items, times, space));
  }

  #unsupported(task: Task, complaint: string): LowrankError {
    return new LowrankError('UNSUPPORTED', `${partFor(this.#state.parts, task).model} ${complaint}.`);
  }

  #scoredItems({ indices, scores }: TopList): ScoredItem[] {
    const list: ScoredItem[] = [];
    for (let at = 0; at < indices.length; at++)
      list.push({ item: this.#state.items.ids[indices[at]], score: scores[at] });
    return list;
  }

  #nearest(role: 'user' | 'item', id: Id, options: ListOptions): TopList {
    checkKeys(options, LIST_OPTIONS, role === 'user' ? 'similarUsers' : 'similarItems');
    const index = role === 'user' ? this.#state.users : this.#state.items;
    const own = locate(index, id, role, true);
    const selection = readListOptions(options, index, role, false);
    const search = ({ factors, embeddings = factors }: Scorer, space: Workspace): TopList | undefined => {
      const vectors = role === 'user' ? embeddings?.userFactors : embeddings?.itemFactors;
      return vectors && vectors.columns > 0 ? nearestByFactors(space, vectors, own, selection) : undefined;
    };
    const byFactors = this.#ranker.use(search) ?? this.#predictor.use(search);
    return byFactors ?? nearestByOverlap(this.#state.data.matrix, role, own, selection);
  }
}
