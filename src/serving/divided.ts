// Which of someone's rows repel, and what is left of their history without those.
import type { SparseRows } from '../../bindings/arrays.js';
import { useWeights, type EventWeights } from '../data/event-types.js';
import { leastUndisliked, scaleOf } from '../data/feedback.js';
import { singleRow, type Interactions } from '../data/interactions.js';
import type { Histories, TrainingRows } from './histories.js';
import type { Scorer, Task, Visitor } from './scorer.js';

/**
 * With this many other rows, and more of them than of low ratings, low ratings stay in a history. There they do show
 * interest, since people rate what lies near the things that they like.
 */
const LONG_HISTORY = 20;

export interface Divided {
  /** The same person without the dislikes. Undefined if the method would know nothing of them, and has no list for that. */
  readonly rest?: number | Visitor;
  readonly history: SparseRows;
  /** Someone who likes just what was disliked. */
  readonly opposite?: Visitor;
  /** From 0 to 1: how much of the history speaks against. */
  readonly share: number;
  /** Those that were given as events. */
  readonly dislikes?: SparseRows;
}

export interface DividerContext {
  /** The rows of the part that ranks. */
  readonly data: TrainingRows;
  readonly histories: Histories;
  /** A method that predicts ratings understands low ones itself. */
  readonly task: Task;
  readonly eventWeights?: EventWeights;
  /** Whether some users have only rows that this part does not read. */
  readonly skipsRows: boolean;
}

/** Of one row, the entries for other items than these. */
export function entriesWithout<Row extends Interactions>(row: Row, items: ReadonlyMap<number, number>): Row {
  const isKept = (_: number, at: number): boolean => !items.has(row.indices[at]);
  const indices = row.indices.filter(isKept);
  const offsets = Int32Array.of(0, indices.length);
  return { ...row, offsets, indices, values: row.values.filter(isKept), times: row.times?.filter(isKept) };
}

export class Divider {
  /** A rating below this is a dislike. */
  private readonly least: number;
  readonly mayDivideUsers: boolean;

  constructor(
    private readonly context: DividerContext,
    private readonly scorer: Scorer,
  ) {
    const { task, data, skipsRows } = context;
    const readsLow = task === 'ranking' && data.feedback === 'explicit';
    this.least = readsLow ? leastUndisliked(data.feedback, data.values) : -Infinity;
    this.mayDivideUsers = readsLow || skipsRows || data.dislikes !== undefined;
  }

  /** Who the method is asked about. */
  subjectOf(visitor: Visitor): number | Visitor {
    return this.context.task === 'rating' ? (visitor.rater ?? visitor) : visitor;
  }

  ratedLow(subject: number | Visitor): Map<number, number> {
    return this.lowIn(this.historyOf(subject));
  }

  /** Undefined if the method's own scores will do. */
  divide(person: number | Visitor): Divided | undefined {
    const { data, histories, eventWeights } = this.context;
    const subject = typeof person === 'number' ? person : this.subjectOf(person);
    const dislikes = typeof person === 'number' ? histories.cellsOf(person, 'dislikes') : person.dislikes;
    const history = this.historyOf(subject);
    const low = this.lowIn(history);
    const { length } = history.indices;
    const lowRepels = low.size > 0 && (length - low.size < LONG_HISTORY || 2 * low.size >= length);
    if (!dislikes && !lowRepels) return this.restOf(subject, length) === undefined ? { history, share: 0 } : undefined;

    const { min, max } = scaleOf(data.values);
    const opposite = new Map(Array.from(low, ([item, value]) => [item, min + max - value]));
    for (const item of dislikes?.indices ?? [])
      opposite.set(item, data.feedback === 'explicit' ? max : data.values.mean);
    const kept = entriesWithout(history, opposite);
    const rest = kept.indices.length === length ? subject : this.without(subject, kept, opposite);
    // A low rating is half a sign of interest, so a few of them count for little. A stated dislike counts by its weight.
    const stated = (dislikes?.values.reduce((sum, size) => sum + size, 0) ?? 0) / useWeights(eventWeights).heaviest;
    const all = kept.indices.length + low.size + stated;
    const liked = singleRow(opposite, data.items);
    return {
      rest: this.restOf(rest, kept.indices.length),
      history: kept,
      opposite: { history: liked, events: { ...liked, times: new Float64Array(opposite.size).fill(NaN) } },
      share: (low.size / all) * (low.size / all) + stated / all,
      dislikes,
    };
  }

  private historyOf(subject: number | Visitor): SparseRows {
    return typeof subject === 'number' ? this.context.histories.of([subject]) : subject.history;
  }

  private lowIn({ indices, values }: SparseRows): Map<number, number> {
    const low = new Map<number, number>();
    for (let at = 0; at < values.length; at++) if (values[at] < this.least) low.set(indices[at], values[at]);
    return low;
  }

  private without(subject: number | Visitor, history: SparseRows, items: ReadonlyMap<number, number>): Visitor {
    const { events, features } =
      typeof subject === 'number'
        ? { events: this.context.histories.eventsOf([subject]), features: undefined }
        : subject;
    return { history, events: entriesWithout(events, items), features };
  }

  private restOf(subject: number | Visitor, rows: number): Divided['rest'] {
    const { servesColdUsers, servesStrangers } = this.scorer;
    const isDescribed = typeof subject === 'number' ? subject >= 0 : subject.features !== undefined;
    if (rows > 0 || (isDescribed && servesColdUsers)) return subject;
    return servesStrangers ? -1 : undefined;
  }
}
