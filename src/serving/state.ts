// Everything that a fitted model is, as plain data. The model file holds exactly this.
import type { SparseRows } from '../../bindings/arrays.js';
import type { EventWeights } from '../data/event-types.js';
import type { Events } from '../data/events.js';
import type { FeatureColumn } from '../data/features.js';
import { scaleOf, type Feedback } from '../data/feedback.js';
import type { IdIndex } from '../data/ids.js';
import type { DataShape, EventCells, SideName } from '../data/observations.js';
import type { TimeRange } from '../data/times.js';
import type { Answer } from './answers.js';
import type { StoredParameters } from './parameters.js';
import type { OptionValues, Task } from './scorer.js';
import type { BasketCounts } from './together.js';
import type { Totals } from './totals.js';
import { countOf, type Waiting } from './waiting.js';

export interface CurvePoint {
  readonly iteration: number;
  /** The method's training loss, as its catalogue entry names it. */
  readonly loss: number;
  /** RMSE for a rating model and NDCG@10 for a ranker, when there are validation rows. */
  readonly validation?: number;
  /** The perplexity of the validation rows, for a model whose scores are probabilities. */
  readonly validationPerplexity?: number;
}

export interface PartInfo {
  readonly model: string;
  readonly task: Task;
  /** Every option of the method, with defaults worked out. */
  readonly options: OptionValues;
  readonly curve: readonly CurvePoint[];
}

/** One trained method. A model has one, or one for each task. */
export interface Part extends PartInfo {
  readonly parameters: StoredParameters;
}

export interface ModelState<Matrix = SparseRows> {
  /** The id that was asked for, which for `auto` is not that of its parts. */
  readonly model: string;
  readonly seed: number;
  /** The rules by which it answers. Files of the first release have none, and keep the answers that they gave. */
  readonly revision?: number;
  readonly users: IdIndex;
  readonly items: IdIndex;
  /** The training rows, which serving reads through `Histories`. Events are kept only if a part needs `sequences`. */
  readonly data: DataShape &
    EventCells & {
      readonly matrix: Matrix;
      readonly events?: Events;
      /** Only in a model without users. Its matrix is empty, and `entries` are those that it was trained on. */
      readonly totals?: Totals;
    };
  /** The caller's weights, or the usual ones of the types that the rows had. */
  readonly eventWeights?: EventWeights;
  /** The times that the rows cover, in seconds, if a part reads them. */
  readonly timeRange?: TimeRange;
  /** For `together`, if the rows had baskets, or the default model had times. */
  readonly baskets?: BasketCounts;
  readonly userFeatureColumns?: readonly FeatureColumn[];
  /** Kept only by a model that can take the features of more items. */
  readonly itemFeatureColumns?: readonly FeatureColumn[];
  /** The side data that training was given. It is not kept. */
  readonly sideData: readonly SideName[];
  /** Whether a repeated user and item adds to the value, or replaces it. */
  readonly summedRepeats: boolean;
  readonly duplicatesMerged: number;
  readonly updatedRows: number;
  /** Absent unless `remove` has made the model. */
  readonly removedRows?: number;
  /** Rows of features that `update` has taken, if any. */
  readonly updatedFeatures?: number;
  /** Rows that `update` has taken and nothing else here reflects, except `updatedRows`, the times and the weights. */
  readonly waiting?: Waiting;
  readonly notes: readonly string[];
  readonly parts: readonly Part[];
}

/** How a fit ran. It is not saved, so that one seed gives one file on any machine. */
export interface RunFacts {
  readonly threads: number;
  readonly seconds: number;
  readonly notes: readonly string[];
}

export interface ModelInfo {
  readonly model: string;
  readonly feedback: Feedback;
  readonly users: number;
  readonly items: number;
  /** Rows trained on, after repeats were merged. */
  readonly rows: number;
  readonly duplicatesMerged: number;
  /** Rows that `update` has added since the model was trained. */
  readonly updatedRows: number;
  /** How many of those only their users' answers reflect so far. Absent if none does. */
  readonly waitingRows?: number;
  /** The lowest and highest rating, for explicit feedback. */
  readonly scale?: { readonly min: number; readonly max: number };
  /** The weights of the types of event that it was given or has met. */
  readonly events?: Readonly<Record<string, number>>;
  readonly seed: number;
  /** The options and training curve of the part that answers `predict`. */
  readonly options: OptionValues;
  readonly curve: readonly CurvePoint[];
  readonly parts: readonly PartInfo[];
  /** The names of the methods of `Model` that this model supports. The others throw `UNSUPPORTED`. */
  readonly answers: readonly Answer[];
  /** What was inferred, merged, ignored or changed, in words. */
  readonly notes: readonly string[];
  /** Threads and time that the fit took. A loaded model has neither. */
  readonly threads?: number;
  readonly seconds?: number;
}

/** In revision 2 dislikes repel, events have types, histories are held to the scale, exploring goes by place and similarity by support. */
export const REVISION = 2;

export const isRevised = ({ revision = 1 }: Pick<ModelState, 'revision'>): boolean => revision >= 2;

export const partFor = <Own extends PartInfo>(parts: readonly Own[], task: Task): Own =>
  parts.find((part) => part.task === task) ?? parts[0];

export function describeState(state: ModelState<unknown>, answers: readonly Answer[], run?: RunFacts): ModelInfo {
  const { entries, feedback, values } = state.data;
  const { waiting } = state;
  const parts = state.parts.map(({ model, task, options, curve }) => structuredClone({ model, task, options, curve }));
  const { min, max } = scaleOf(values);
  const { options, curve } = partFor(parts, 'rating');
  return {
    model: state.model,
    feedback,
    users: countOf(state, 'user'),
    items: countOf(state, 'item'),
    rows: entries + (waiting?.entries ?? 0),
    duplicatesMerged: state.duplicatesMerged,
    updatedRows: state.updatedRows,
    ...(waiting && { waitingRows: waiting.rows.length }),
    ...(feedback === 'explicit' && { scale: { min, max } }),
    ...(state.eventWeights && { events: { ...state.eventWeights.weights } }),
    seed: state.seed,
    options,
    curve,
    parts,
    answers,
    notes: [...state.notes, ...(run?.notes ?? [])],
    ...(run && { threads: run.threads, seconds: run.seconds }),
  };
}
