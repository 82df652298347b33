import { LowrankError } from '../../bindings/errors.js';
import { Pacer } from '../../bindings/pacer.js';
import { checkKeys, isIterable, isRecord, quote } from '../data/checks.js';
import { isId, type Id } from '../data/ids.js';
import { checkTime, type Row } from '../data/rows.js';
import { exportFactors, type Factors } from './factors.js';
import { encodeModel } from './file/model-file.js';
import { storedBytes, uploadParameters } from './parameters.js';
import { predictCells, scoreCells, usersPerBlock, type TopList } from './queries.js';
import { Recommender, type ListRequest } from './recommender.js';
import { flag, LIST_OPTIONS, locate, readListOptions, readWho, type ListOptions, type Who } from './requests.js';
import { Resident } from './residence.js';
import type { Scorer, ScorerFactory } from './scorer.js';
import { nearestByFactors, nearestByOverlap } from './similarity.js';
import { describeState, partFor, type ModelInfo, type ModelState, type Part, type RunFacts } from './state.js';

export interface ScoredItem {
  item: Id;
  score: number;
}

export interface ScoredUser {
  user: Id;
  score: number;
}

export interface PredictOptions {
  /** When the rating is given, for models with time terms. A number is in Unix seconds. */
  time?: number | Date;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
}

export interface RecommendOptions extends ListOptions {
  /** Also return items that the user already has. */
  includeSeen?: boolean;
  /** Throw on an unknown user or item, instead of falling back. */
  strict?: boolean;
}

/** @internal What a model needs from the layers above it. */
export interface Methods {
  scorerOf(model: string): ScorerFactory;
}

/** A trained recommender. It never changes, and holds nothing that must be released. */
export class Model {
  readonly info: ModelInfo;
  readonly #state: ModelState;
  readonly #predictor: Resident<Scorer>;
  readonly #ranker: Resident<Scorer>;
  readonly #recommender: Recommender;
  readonly #bounds: readonly [number, number];

  /** @internal */
  constructor(state: ModelState, methods: Methods, run?: RunFacts) {
    const { data } = state;
    const resident = ({ model, options, parameters }: Part): Resident<Scorer> => {
      const build = methods.scorerOf(model);
      return new Resident(storedBytes(parameters), (space) =>
        build({ space, options, data, parameters: uploadParameters(space, parameters) }),
      );
    };
    const predicting = partFor(state.parts, 'rating');
    const ranking = partFor(state.parts, 'ranking');
    this.info = describeState(state, run);
    this.#state = state;
    this.#predictor = resident(predicting);
    this.#ranker = ranking === predicting ? this.#predictor : resident(ranking);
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
    const strict = flag(options, 'strict');
    const subject = readWho(this.#state, who, strict);
    const items = [locate(this.#state.items, item, 'item', strict)];
    const times = options.time === undefined ? undefined : Float64Array.of(checkTime(options.time, () => 'The query'));
    const [score] = this.#predictor.use((scorer, space) => {
      const audience = typeof subject === 'number' ? scorer.users(Int32Array.of(subject)) : scorer.visitor(subject);
      return scoreCells(space, audience, items, times);
    });
    return this.#clip(score);
  }

  /** `predict` for each row, much faster than one at a time. */
  predictMany(
    rows: Iterable<Pick<Row, 'user' | 'item' | 'time'>>,
    options: Pick<PredictOptions, 'strict'> = {},
  ): Float32Array {
    checkKeys(options, ['strict'], 'predictMany');
    if (!isIterable(rows)) throw new LowrankError('BAD_INPUT', `Expected rows of { user, item }, not ${quote(rows)}.`);
    const strict = flag(options, 'strict');
    const all = Array.isArray(rows) ? rows : [...rows];
    const [users, items, times] = [
      new Int32Array(all.length),
      new Int32Array(all.length),
      new Float64Array(all.length),
    ];
    for (let at = 0; at < all.length; at++) {
      const row: unknown = all[at];
      const place = `Row ${at + 1}`;
      if (!isRecord(row)) throw new LowrankError('BAD_INPUT', `${place} is ${quote(row)}, not { user, item }.`);
      users[at] = locate(this.#state.users, row.user, 'user', strict, place);
      items[at] = locate(this.#state.items, row.item, 'item', strict, place);
      times[at] = checkTime(row.time, () => place);
    }
    return this.#predictor
      .use((scorer, space) => predictCells(space, scorer, users, items, times))
      .map((score) => this.#clip(score));
  }

  /** The best items that this user has not seen, best first. An unknown user gets popular items. */
  recommend(who: Who, options: RecommendOptions = {}): ScoredItem[] {
    const request = this.#listRequest(options, 'recommend');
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
    const request = this.#listRequest(options, 'recommendAll');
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

  /** A copy of the factors and biases behind `predict`. */
  factors(): Factors {
    return this.#predictor.use(({ factors }, space) => {
      if (factors) return exportFactors(space, factors, this.#state);
      throw new LowrankError(
        'UNSUPPORTED',
        `${partFor(this.#state.parts, 'rating').model} has no factors. Train a factor model, such as ials.`,
      );
    });
  }

  /** The model as a safetensors file, for `load`. */
  save(): Uint8Array<ArrayBuffer> {
    return encodeModel(this.#state);
  }

  /** @internal For evaluation, which scores by index. */
  get internals(): { state: ModelState; predictor: Resident<Scorer>; recommender: Recommender } {
    return { state: this.#state, predictor: this.#predictor, recommender: this.#recommender };
  }

  #clip(score: number): number {
    return Math.min(Math.max(score, this.#bounds[0]), this.#bounds[1]);
  }

  #listRequest(options: RecommendOptions, owner: string): ListRequest {
    checkKeys(options, [...LIST_OPTIONS, 'includeSeen', 'strict'], owner);
    return {
      ...readListOptions(options, this.#state.items, 'item', flag(options, 'strict')),
      includeSeen: flag(options, 'includeSeen'),
    };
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
    const byFactors = this.#ranker.use(({ factors }, space) => {
      const vectors = role === 'user' ? factors?.userFactors : factors?.itemFactors;
      return vectors && vectors.columns > 0 ? nearestByFactors(space, vectors, own, selection) : undefined;
    });
    return byFactors ?? nearestByOverlap(this.#state.data.matrix, role, own, selection);
  }
}
