// What sorted rows mean, and how their repeats are merged. The rules are the same in memory and on disk.
import { asWork, atOnce, type Work } from '../../bindings/work.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { blocksOf, type LongRows } from './blocks.js';
import type { EventWeights } from './event-types.js';
import { summarize, WIDEST_SCALE, type Feedback, type Inference, type Scale, type ValueSummary } from './feedback.js';
import type { Id, IdIndex } from './ids.js';
import {
  filterEntries,
  findRepeat,
  mergeRepeats,
  SMALLEST_COUNT,
  unlabelled,
  type Interactions,
  type Merging,
} from './interactions.js';
import type { CutKind, DataShape, EventCells, SideData } from './observations.js';
import { clipRows, describeClipped, holds, inferDespiteOutliers, ratingRange, withScale } from './scale.js';

export interface Contents<Matrix extends LongRows> {
  readonly users: IdIndex;
  readonly items: IdIndex;
  /** Sorted, but with repeats: how to merge them depends on the feedback, which `fit` may override. */
  readonly sorted: Matrix;
  readonly side: SideData;
  /** How many rows had no value, and the position of the first of those that had no event either. */
  readonly valueless: { readonly count: number; readonly first: number };
  readonly duplicates?: Merging | 'error';
  readonly feedback?: Feedback;
  /** The rating scale that the caller stated. */
  readonly scale?: Scale;
  /** Set where the values are measurements, which have no scale and of which none is an outlier. */
  readonly unbounded?: boolean;
  /** Whether the values came under the name of ratings. */
  readonly namedRatings?: boolean;
  /** The types of event and the ids of baskets, which the labels of `sorted` number. */
  readonly eventTypes?: readonly string[];
  readonly basketIds?: readonly Id[];
  /** The weights that the caller stated. */
  readonly eventWeights?: EventWeights;
  /** What was noticed as the rows were collected. */
  readonly notes?: readonly string[];
  /** Set on the training side of a split. */
  readonly cutBy?: CutKind;
  /** What was inferred from a file's header, or from the rows that these were cut from. */
  readonly inferred?: Inference;
}

export interface Reading<Matrix extends LongRows> {
  readonly data: DataShape & EventCells & { readonly matrix: Matrix; readonly side: SideData };
  /** The rows behind the matrix, with repeats and baskets, before any were clipped or dropped as zero. */
  readonly rows: Matrix;
  readonly eventWeights?: EventWeights;
  readonly duplicatesMerged: number;
  readonly rule: Merging;
  /** The range to which outliers were clipped, if there were any. */
  readonly clippedTo?: Scale;
  readonly notes: readonly string[];
}

const MERGE_WORDS = {
  last: 'keeping the latest value',
  sum: 'summing their values',
  mean: 'averaging their values',
  max: 'keeping the heaviest event',
};

/** Makes a new matrix by a change that treats each row alone. Unless asked to keep times, it may drop them. */
type Reshape<Matrix> = (
  matrix: Matrix,
  change: (block: Interactions) => Interactions,
  keepsTimes?: boolean,
) => Matrix | Work<Matrix>;

function firstRepeat(sorted: LongRows): [row: number, column: number] | undefined {
  for (const { first, block } of blocksOf(sorted)) {
    const repeat = findRepeat(block);
    if (repeat) return [first + repeat[0], repeat[1]];
  }
  return undefined;
}

export function refuseNegativeCounts({ min }: Scale): void {
  if (min >= 0) return;
  throw new LowrankError(
    'BAD_VALUE',
    `Counts cannot be negative, but one is ${min}. For ratings, set feedback to "explicit".`,
  );
}

export class IndexedRows<Matrix extends LongRows = LongRows> {
  readonly feedback: Feedback;
  /** Why `feedback` was inferred, unless the caller chose it. */
  readonly feedbackReason?: string;
  /** The values as given, before repeats are merged. */
  readonly summary: ValueSummary;
  private readonly hasRepeats: boolean;
  private readonly readings = new Map<Feedback, Reading<Matrix>>();

  constructor(
    readonly contents: Contents<Matrix>,
    private readonly reshape: Reshape<Matrix>,
  ) {
    const { sorted, users, items } = contents;
    if (sorted.values.length === 0)
      throw new LowrankError('NO_ROWS', 'There are no rows. Pass at least one { user, item, value }.');
    const repeat = firstRepeat(sorted);
    if (repeat && contents.duplicates === 'error') {
      throw new LowrankError(
        'DUPLICATE_ROW',
        `User ${quote(users.ids[repeat[0]])} has more than one row for item ${quote(items.ids[repeat[1]])}.`,
      );
    }
    this.hasRepeats = repeat !== undefined;
    this.summary = summarize(sorted.values);
    const inferred = contents.feedback ? undefined : this.infer();
    this.feedback = contents.feedback ?? inferred!.feedback;
    this.feedbackReason = inferred?.reason;
  }

  private infer(): Inference {
    if (!this.hasValues) return { feedback: 'implicit', reason: 'the rows have no values' };
    const { inferred, sorted, namedRatings } = this.contents;
    if (inferred) return inferred;
    const shape = inferDespiteOutliers(sorted.values, this.summary);
    const { min, max } = this.summary;
    const isOverruled = namedRatings && shape.feedback === 'implicit' && min < max && max <= WIDEST_SCALE;
    return isOverruled ? { feedback: 'explicit', reason: 'the values are named "rating"' } : shape;
  }

  /** Rows as given, before repeats are merged. */
  get rowCount(): number {
    return this.contents.sorted.values.length;
  }

  get hasValues(): boolean {
    return this.contents.valueless.count < this.rowCount;
  }

  /** The sorted rows after a change that treats each user alone. */
  reshaped(change: (block: Interactions) => Interactions): Matrix {
    return atOnce(asWork(this.reshape(this.contents.sorted, change, true)));
  }

  withContents(changes: Partial<Contents<Matrix>>): IndexedRows<Matrix> {
    return new IndexedRows({ ...this.contents, ...changes }, this.reshape);
  }

  /** The rows read as ratings or as counts. */
  read(feedback: Feedback): Reading<Matrix> {
    return atOnce(this.reading(feedback));
  }

  /** `read`, with pauses. */
  *reading(feedback: Feedback): Work<Reading<Matrix>> {
    if (!this.readings.has(feedback)) this.readings.set(feedback, yield* this.merge(feedback));
    return this.readings.get(feedback)!;
  }

  protected *merge(feedback: Feedback): Work<Reading<Matrix>> {
    const { sorted, side, duplicates, scale, unbounded } = this.contents;
    this.checkValuesSuit(feedback);
    const notes = [...(this.contents.notes ?? [])];
    const rule = duplicates && duplicates !== 'error' ? duplicates : feedback === 'explicit' ? 'last' : 'sum';
    const clippedTo = this.clippingFor(feedback);
    if (clippedTo && feedback === 'explicit') notes.push(describeClipped(sorted.values, this.summary, clippedTo));
    else if (clippedTo) notes.push(`Read negative counts, such as ${this.summary.min}, as zero.`);
    const clean = (block: Interactions): Interactions => {
      const clipped = clippedTo ? clipRows(block, clippedTo) : block;
      return this.hasRepeats ? mergeRepeats(clipped, rule) : clipped;
    };
    let matrix = this.hasRepeats || clippedTo ? yield* asWork(this.reshape(sorted, clean)) : sorted;
    const duplicatesMerged = this.rowCount - matrix.values.length;
    if (duplicatesMerged > 0) notes.push(`Merged ${plural(duplicatesMerged, 'repeated row')}, ${MERGE_WORDS[rule]}.`);

    if (feedback === 'implicit' && this.summary.min < SMALLEST_COUNT) {
      const before = matrix.values.length;
      matrix = yield* asWork(this.reshape(matrix, (block) => filterEntries(block, SMALLEST_COUNT, Infinity)));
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
      values: feedback === 'explicit' && !unbounded ? withScale(values, scale) : values,
      matrix: unlabelled(matrix),
      side,
    };
    return { data, rows: sorted, eventWeights: this.contents.eventWeights, duplicatesMerged, rule, clippedTo, notes };
  }

  private clippingFor(feedback: Feedback): Scale | undefined {
    const { sorted, scale, unbounded } = this.contents;
    if (unbounded) return undefined;
    const range =
      feedback === 'implicit' ? { min: 0, max: Infinity } : (scale ?? ratingRange(sorted.values, this.summary));
    return holds(range, this.summary) ? undefined : range;
  }

  private checkValuesSuit(feedback: Feedback): void {
    if (feedback === 'implicit') {
      // Values are inferred to be counts only where the negative ones are outliers.
      if (this.feedback === 'explicit' || !this.feedbackReason) refuseNegativeCounts(this.summary);
      return;
    }
    this.checkRated(this.contents.valueless.count);
  }

  protected checkRated(unexplained: number): void {
    if (!this.hasValues) throw new LowrankError('MISSING_DATA', 'Ratings are needed, but no row has a value.');
    if (unexplained > 0) {
      throw new LowrankError(
        'BAD_VALUE',
        `Row ${this.contents.valueless.first + 1} has no value, though other rows have ratings. Give each row a value or an event, or set feedback to "implicit" to count those without as 1.`,
      );
    }
  }
}

/** What is known of some rows, wherever they lie. */
export type RowFacts = Omit<IndexedRows, 'read' | 'reading' | 'reshaped' | 'withContents'>;
