import { LowrankError } from '../../bindings/errors.js';
import { checkChoice, checkKeys, plural, quote } from './checks.js';
import { readFeatures, type FeatureRow } from './features.js';
import { FEEDBACKS, inferFeedback, shortestDecimal, summarize, type Feedback, type ValueSummary } from './feedback.js';
import { readGraph, type Edge } from './graph.js';
import type { IdIndex } from './ids.js';
import {
  filterEntries,
  findRepeat,
  MERGE_RULES,
  mergeRepeats,
  SMALLEST_COUNT,
  sortTriples,
  type Interactions,
  type MergeRule,
} from './interactions.js';
import { SIDE_NAMES, type Observations, type SideData } from './observations.js';
import { collectRows, type Columns, type Row, type RowCollector } from './rows.js';

export interface DatasetOptions {
  userFeatures?: Iterable<FeatureRow>;
  itemFeatures?: Iterable<FeatureRow>;
  userGraph?: Iterable<Edge>;
  itemGraph?: Iterable<Edge>;
  /** What to do with a repeated user and item. By default the latest rating stands and counts are summed. */
  duplicates?: MergeRule | 'error';
  /** Whether the values are ratings or counts. By default it is inferred. */
  feedback?: Feedback;
}

/** @internal */
export interface DatasetContents {
  readonly users: IdIndex;
  readonly items: IdIndex;
  /** Sorted, but with repeats: how to merge them depends on the feedback, which `fit` may override. */
  readonly sorted: Interactions;
  readonly side: SideData;
  /** How many rows had no value, and the position of the first. */
  readonly valueless: { readonly count: number; readonly first: number };
  readonly duplicates?: MergeRule | 'error';
  readonly feedback?: Feedback;
  /** What was inferred from a file's header, or from the rows that these were cut from. */
  readonly inferred?: { readonly feedback: Feedback; readonly reason: string };
}

/** @internal */
export interface Reading {
  readonly data: Observations;
  readonly duplicatesMerged: number;
  readonly rule: MergeRule;
  readonly notes: readonly string[];
}

const MERGE_WORDS = { last: 'keeping the latest value', sum: 'summing their values', mean: 'averaging their values' };

/** Rows that have been checked and indexed, ready for any number of fits. Make one with `dataset`. */
export class Dataset implements Iterable<Row> {
  /** Whether the values are ratings (explicit) or counts of use (implicit). */
  readonly feedback: Feedback;
  /** @internal Why `feedback` was inferred, unless the caller chose it. */
  readonly feedbackReason?: string;
  /** @internal */
  readonly contents: DatasetContents;
  /** @internal The values as given, before repeats are merged. */
  readonly summary: ValueSummary;
  private readonly hasRepeats: boolean;
  private readonly readings = new Map<Feedback, Reading>();

  /** @internal */
  constructor(contents: DatasetContents) {
    const { sorted, users, items } = contents;
    if (sorted.values.length === 0)
      throw new LowrankError('NO_ROWS', 'There are no rows. Pass at least one { user, item, value }.');
    this.contents = contents;
    const repeat = findRepeat(sorted);
    if (repeat && contents.duplicates === 'error') {
      throw new LowrankError(
        'DUPLICATE_ROW',
        `User ${quote(users.ids[repeat[0]])} has more than one row for item ${quote(items.ids[repeat[1]])}.`,
      );
    }
    this.hasRepeats = repeat !== undefined;
    this.summary = summarize(sorted.values);
    const inferred = this.hasValues
      ? (contents.inferred ?? inferFeedback(this.summary, this.rowCount))
      : { feedback: 'implicit' as const, reason: 'the rows have no values' };
    this.feedback = contents.feedback ?? inferred.feedback;
    if (!contents.feedback) this.feedbackReason = inferred.reason;
  }

  /** Rows as given, before repeats are merged. */
  get rowCount(): number {
    return this.contents.sorted.values.length;
  }

  get userCount(): number {
    return this.contents.users.size;
  }

  get itemCount(): number {
    return this.contents.items.size;
  }

  /** @internal */
  get hasValues(): boolean {
    return this.contents.valueless.count < this.rowCount;
  }

  /** The rows, grouped by user. */
  *[Symbol.iterator](): Iterator<Row> {
    const { users, items, sorted } = this.contents;
    const decimals = new Map<number, number>();
    for (let user = 0; user < sorted.rows; user++) {
      for (let entry = sorted.offsets[user]; entry < sorted.offsets[user + 1]; entry++) {
        const row: Row = { user: users.ids[user], item: items.ids[sorted.indices[entry]] };
        const value = sorted.values[entry];
        if (this.hasValues)
          row.value = Number.isInteger(value) ? value : (decimals.get(value) ?? shortestDecimal(value));
        if (this.hasValues && decimals.size < 1024) decimals.set(value, row.value!);
        if (sorted.times && !Number.isNaN(sorted.times[entry])) row.time = sorted.times[entry];
        yield row;
      }
    }
  }

  /** @internal The rows read as ratings or as counts. */
  read(feedback: Feedback): Reading {
    if (!this.readings.has(feedback)) this.readings.set(feedback, this.merge(feedback));
    return this.readings.get(feedback)!;
  }

  private merge(feedback: Feedback): Reading {
    const { sorted, side, duplicates } = this.contents;
    this.checkValuesSuit(feedback);
    const notes: string[] = [];
    const rule = duplicates && duplicates !== 'error' ? duplicates : feedback === 'explicit' ? 'last' : 'sum';
    let matrix = this.hasRepeats ? mergeRepeats(sorted, rule) : sorted;
    const duplicatesMerged = this.rowCount - matrix.values.length;
    if (duplicatesMerged > 0) notes.push(`Merged ${plural(duplicatesMerged, 'repeated row')}, ${MERGE_WORDS[rule]}.`);

    if (feedback === 'implicit' && this.summary.min < SMALLEST_COUNT) {
      const before = matrix.values.length;
      matrix = filterEntries(matrix, SMALLEST_COUNT, Infinity);
      if (matrix.values.length === 0)
        throw new LowrankError('NO_ROWS', 'Every count is zero, so there are no interactions.');
      if (before > matrix.values.length)
        notes.push(`Read ${plural(before - matrix.values.length, 'zero count')} as no interaction.`);
    }
    const values = matrix === sorted ? this.summary : summarize(matrix.values);
    if (!Number.isFinite(values.max))
      throw new LowrankError('BAD_VALUE', 'The values of a repeated row sum to more than 3e38.');
    const data = {
      users: matrix.rows,
      items: matrix.columns,
      entries: matrix.values.length,
      feedback,
      values,
      matrix,
      side,
    };
    return { data, duplicatesMerged, rule, notes };
  }

  private checkValuesSuit(feedback: Feedback): void {
    const { count, first } = this.contents.valueless;
    if (feedback === 'implicit') {
      if (this.summary.min >= 0) return;
      throw new LowrankError(
        'BAD_VALUE',
        `Counts cannot be negative, but one is ${this.summary.min}. For ratings, set feedback to "explicit".`,
      );
    }
    if (!this.hasValues) throw new LowrankError('MISSING_DATA', 'Ratings are needed, but no row has a value.');
    if (count > 0) {
      throw new LowrankError(
        'BAD_VALUE',
        `Row ${first + 1} has no value, though other rows have ratings. Give each row a value, or set feedback to "implicit" to count those without as 1.`,
      );
    }
  }
}

/** @internal */
export function sortCollected({
  count,
  users,
  items,
  userColumn,
  itemColumn,
  valueColumn,
  timeColumn,
}: RowCollector): Interactions {
  const triples = {
    rows: userColumn.subarray(0, count),
    columns: itemColumn.subarray(0, count),
    values: valueColumn.subarray(0, count),
    times: timeColumn?.subarray(0, count),
  };
  return sortTriples(triples, users.size, items.size);
}

/** @internal For readers that fill a collector themselves. */
export function datasetFromCollected(rows: RowCollector, options: DatasetOptions = {}): Dataset {
  checkKeys(options, [...SIDE_NAMES, 'duplicates', 'feedback'], 'dataset');
  const duplicates =
    options.duplicates === undefined
      ? undefined
      : checkChoice('duplicates', options.duplicates, [...MERGE_RULES, 'error']);
  const feedback = options.feedback === undefined ? undefined : checkChoice('feedback', options.feedback, FEEDBACKS);
  const { users, items } = rows;

  // Side data may name users and items that have no rows, so all of it is read before any matrix is sized.
  const builders = SIDE_NAMES.filter((name) => options[name] !== undefined).map((name) => {
    const read = name.endsWith('Graph') ? readGraph : readFeatures;
    return [name, read(options[name], name, name.startsWith('user') ? users : items)] as const;
  });
  const side: SideData = Object.fromEntries(builders.map(([name, build]) => [name, build()]));
  const valueless = { count: rows.valueless, first: rows.firstValueless };
  return new Dataset({ users, items, sorted: sortCollected(rows), side, valueless, duplicates, feedback });
}

/** Checks and indexes rows, with optional features and graphs. */
export function dataset(rows: Iterable<Row> | Columns, options: DatasetOptions = {}): Dataset {
  return datasetFromCollected(collectRows(rows), options);
}
