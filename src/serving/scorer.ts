// What a method must supply to be served. Ids, filters, top-N and fallbacks are added around it.
import type { Csr, Floats, Ints, Matrix, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { Events } from '../data/events.js';
import type { DataShape } from '../data/observations.js';
import type { Histories } from './histories.js';
import type { LiveParameters } from './parameters.js';

/** Whether scores are predicted ratings, or only order the items for one user. */
export type Task = 'rating' | 'ranking';

export type OptionValue = number | string | boolean;
export type OptionValues = Readonly<Record<string, OptionValue>>;

/** Someone the model was not trained on. */
export interface Visitor {
  /** One row, with values as the training rows have them. */
  readonly history: SparseRows;
  /** The same history as one row of events, oldest first. Their times may be NaN. */
  readonly events: Events;
  /** One row, encoded as the training features were. */
  readonly features?: SparseRows;
  /** One row of the dislikes that were given as events. Methods do not read it. */
  readonly dislikes?: SparseRows;
  /** Who a rating part is asked about, where the history holds more than ratings. Methods do not read it. */
  readonly rater?: number | Visitor;
}

/** How sure a probabilistic model is about a batch. */
export interface Posterior {
  /** The standard deviation of member r's rating of items[r], noise included. */
  ratingDeviations(items: Ints, deviations: Floats, times?: Float64Array): void;
  /** The standard deviation of each score of `scoreAll`, without the noise. Without it, `explore` goes by counts. */
  scoreDeviations?(deviations: Matrix): void;
}

/** What each item of a history adds to a score. */
export interface Contributions {
  readonly items: Int32Array;
  readonly amounts: Float32Array;
  /** What the item's recent popularity adds, whatever the history. */
  readonly trend?: number;
}

/** The chance of each rating level, lowest level first. */
export interface Levels {
  readonly values: ArrayLike<number>;
  readonly probabilities: ArrayLike<number>;
}

/** The latent groups of users that a mixture model finds. */
export interface Communities {
  /** Each one's share of the users' memberships. They sum to one. */
  readonly shares: ArrayLike<number>;
  /** Fills a row of `scores` for each community with how typical each item is of it. Thin evidence must not win. */
  scoreItems(scores: Matrix): void;
}

/** Which columns of a block of scores to list. */
export interface Selection {
  readonly count: number;
  /** For each row, the columns that it may not get. */
  readonly seen?: SparseRows;
  /** Not zero for the columns that no row may get. */
  readonly excluded?: Int32Array | Int8Array;
  /** What each column's score is boosted by. `findTop` is not asked when there are boosts. */
  readonly boosts?: Float32Array;
}

/** Columns, best first, with their scores. */
export interface TopList {
  readonly indices: Int32Array;
  readonly scores: Float32Array;
}

/** weight · the score of `form`, in which each item's dot is first multiplied by its boost, which is above zero. */
export interface DenseTerm {
  readonly weight: number;
  readonly form: FactorForm;
  readonly boosts?: Floats;
}

/** weight · (base + histories · weights). */
export interface SparseTerm {
  readonly weight: number;
  readonly base: Floats;
  readonly histories: Csr;
  readonly weights: Csr;
}

/** No weight is negative. The arrays over the items are the scorer's own, and the same in every batch. */
export type Term = DenseTerm | SparseTerm;

/** Some users, or one visitor, ready to be scored. It lives until the caller's scope ends. */
export interface UserBatch {
  /** Fills a row of `scores` for each member, with a column for each item. */
  scoreAll(scores: Matrix): void;
  /** Scores member r against items[r], where −1 is an unknown item. A time of NaN is no time. */
  scoreEach(items: Ints, scores: Floats, times?: Float64Array): void;
  /** The lists that `selectTop` would draw from `scoreAll`, for a model that finds them without scoring every item. */
  findTop?(selection: Selection): TopList[];
  /** What `scoreAll` adds up, in its order and with its bits. From these, search/ finds lists in a large catalogue. */
  scoreTerms?(): readonly Term[] | undefined;
  readonly posterior?: Posterior;
  /** The scores of `scoreAll` in factor form, with a row for each member. A rating part needs it to weigh lists. */
  readonly factors?: FactorForm;
  /** For a batch of one: where its score for a known item comes from. */
  explain?(item: number): Contributions;
  /** For a batch of one: its weight in each community. They sum to one. */
  memberships?(): ArrayLike<number>;
  /** For a batch of one: how it may rate an item, where −1 is an unknown item. */
  distribution?(item: number, time?: number): Levels;
}

/** score = offset + scale · (user bias + item bias + user factors · item factors). */
export interface FactorForm {
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  readonly userBiases: Floats;
  readonly itemBiases: Floats;
  readonly offset: number;
  readonly scale: number;
}

/** What a list is for. Most scorers give the same scores whatever it is. */
export interface ListContext {
  /** In seconds. NaN or absent is the end of the log. */
  readonly time?: number;
  /** Whether the list may hold items of the history. */
  readonly includeSeen?: boolean;
}

export interface Scorer {
  /** −1 is an unknown user. */
  users(users: Int32Array, list?: ListContext): UserBatch;
  visitor(visitor: Visitor, list?: ListContext): UserBatch;
  /** Fills one row with each item's uses up to `time`, halved for every `halfLife` of age. Either may be NaN. */
  trending?(scores: Matrix, time: number, halfLife: number): void;
  readonly factors?: FactorForm;
  /** The vectors whose cosines say who and what is similar, for a model that has such vectors but no factor form. */
  readonly embeddings?: Pick<FactorForm, 'userFactors' | 'itemFactors'>;
  /** Revises one row of the cosines between an item's vector and all others, for a model that knows more of them. */
  adjustSimilarItems?(item: number, cosines: Matrix): void;
  /** For a mixture model. Called on demand, inside the caller's scope. */
  communities?(): Communities;
  /** For a model that needs a whole list to score one item: the cheaper scorer that its lists start from. */
  readonly firstStage?: Scorer;
  /** For a model that needs a whole list to score a history with a new item: its scorer that ignores such items. */
  readonly withoutContent?: Scorer;
  /** The graphs that training learned, with each edge once. */
  readonly graphs?: { readonly userGraph?: Csr; readonly itemGraph?: Csr };
  /** Whether a user with no rows, only features or edges, gets a personal score. Otherwise they get popular items. */
  readonly servesColdUsers?: boolean;
  /** Whether it has a better list than popular items for someone of whom nothing is known. */
  readonly servesStrangers?: boolean;
}

export interface ScoringContext<Options = OptionValues, Parameters = LiveParameters> {
  readonly space: Workspace;
  readonly options: Options;
  readonly parameters: Parameters;
  readonly data: DataShape;
  readonly histories: Histories;
}
