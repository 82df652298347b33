// Rows with types of event, told apart into ratings, weighted uses and dislikes.
import type { SparseRows } from '../../bindings/arrays.js';
import { type Work } from '../../bindings/work.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { usualWeightOf, weighTypes, weightOf, type EventWeights } from './event-types.js';
import type { Feedback, Inference } from './feedback.js';
import { IndexedRows, type Contents, type Reading } from './indexed.js';
import { filterEntries, joinRows, mergeRepeats, unlabelled, type Interactions } from './interactions.js';
import { reshaping } from './reshaping.js';
import { hasValue, kindOf, typeNumberOf } from './rows.js';
import { standIn, withStandIns } from './unrated.js';

/** As `settleEvents` writes them. */
const ROLES = { uses: 1, ratings: 2, dislikes: 3 };

export interface Settled {
  /** These two are sorted, with repeats, times and baskets. The value of a use includes its weight. */
  readonly ratings: Interactions;
  readonly uses: Interactions;
  /** The size of each standing dislike. */
  readonly dislikes?: SparseRows;
  readonly eventWeights?: EventWeights;
  readonly notes: readonly string[];
}

export interface Settling {
  readonly feedback: Feedback;
  /** By the numbers in `kinds`. */
  readonly types: readonly string[];
  readonly eventWeights?: EventWeights;
  /** The dislikes from before these rows, which they may undo. */
  readonly dislikes?: SparseRows;
}

/** How many rows there are of each kind. */
function countKinds({ kinds }: Interactions, types: readonly string[]): Int32Array {
  return withWorkspace((space) => {
    const counts = space.ints(kindOf(types.length, true));
    space.kernels.countKeys(space.ints(kinds!), kinds!.length, counts);
    return counts.read();
  });
}

/** Each row's weight, as `settleEvents` takes it. The type of a rating is not read. */
function weighRows(
  sorted: Interactions,
  { feedback, types, eventWeights }: Settling,
): Pick<Settled, 'eventWeights' | 'notes'> & { weights: Float32Array } {
  const counts = countKinds(sorted, types);
  const isRating = (kind: number): boolean => feedback === 'explicit' && hasValue(kind);
  const isWeighed = (kind: number): boolean => counts[kind] > 0 && !isRating(kind);
  const weighed = types.filter((_, type) => isWeighed(kindOf(type, true)) || isWeighed(kindOf(type, false)));
  const table = Float32Array.from(counts, (_, kind) => {
    if (isRating(kind)) return Infinity;
    const type = typeNumberOf(kind);
    return type >= 0 && isWeighed(kind) ? (weightOf(types[type], eventWeights) ?? 1) : 1;
  });
  const weights = withWorkspace((space) => {
    const own = space.floats(sorted.values.length);
    space.kernels.pickValues(space.floats(table), space.ints(sorted.kinds!), own.length, own);
    return own.read();
  });
  return { ...weighTypes(weighed, eventWeights), weights };
}

/** `sorted` must have `kinds`. */
export function settleRows(sorted: Interactions, settling: Settling): Settled {
  const { weights: own, eventWeights, notes } = weighRows(sorted, settling);
  const earlier = settling.dislikes;
  const rows = earlier ? joinRows(earlier, { ...sorted, kinds: undefined }) : { ...sorted, kinds: undefined };
  const weights = earlier
    ? joinRows({ ...earlier, values: earlier.values.map((size) => -size) }, { ...unlabelled(sorted), values: own })
        .values
    : own;
  const { values, roles } = withWorkspace((space) => {
    const [live, marks] = [space.csr(rows), space.floats(weights.length)];
    space.kernels.settleEvents(live, rows.times ? space.doubles(rows.times) : null, space.floats(weights), marks);
    return { values: live.values.read(), roles: marks.read() };
  }, 24 * weights.length);
  const inRole = (role: number): Interactions =>
    filterEntries({ ...rows, values }, role, role + 1, (space) => space.floats(roles));
  const dislikes = withoutTimes(inRole(ROLES.dislikes));
  return {
    ratings: inRole(ROLES.ratings),
    uses: inRole(ROLES.uses),
    dislikes: unlessEmpty(dislikes),
    eventWeights,
    notes,
  };
}

export const withoutTimes = ({ rows, columns, offsets, indices, values }: SparseRows): SparseRows => ({
  rows,
  columns,
  offsets,
  indices,
  values,
});

export const unlessEmpty = (rows: SparseRows): SparseRows | undefined => (rows.values.length > 0 ? rows : undefined);

/** A change that must keep the times must keep the labels too, which blocks do not. */
const inMemory = (
  matrix: Interactions,
  change: (block: Interactions) => Interactions,
  keepsTimes?: boolean,
): Interactions | Work<Interactions> => (keepsTimes ? change(matrix) : reshaping(matrix, change));

const ALL_VALUED = { count: 0, first: -1 };

/** Rows without a value and without a type are no ratings, unless ratings have a key of their own. */
const countUnexplained = ({ namedRatings }: Contents<Interactions>, counts: Int32Array): number =>
  namedRatings ? 0 : counts[kindOf(-1, false)];

/** Where only some events have values, those alone show whether they are ratings. */
function inferFromValued(contents: Contents<Interactions>, counts: Int32Array): Inference | undefined {
  const { sorted, eventTypes = [], namedRatings } = contents;
  const marks = Float32Array.from(sorted.kinds!, (kind) => Number(hasValue(kind)));
  const valued = filterEntries(unlabelled(sorted), 1, 2, (space) => space.floats(marks));
  const amounts = eventTypes.reduce(
    (sum, name, type) => sum + (usualWeightOf(name) === undefined ? 0 : counts[kindOf(type, true)]),
    0,
  );
  if (!namedRatings && 2 * amounts > valued.values.length)
    return { feedback: 'implicit', reason: 'the values belong to events such as purchases' };
  if (countUnexplained(contents, counts) > 0) return undefined;
  const { feedback, feedbackReason } = new IndexedRows(
    { ...contents, sorted: valued, valueless: ALL_VALUED },
    inMemory,
  );
  return { feedback, reason: feedbackReason! };
}

class TypedRows extends IndexedRows<Interactions> {
  private readonly unexplained: number;

  constructor(contents: Contents<Interactions>) {
    const counts = countKinds(contents.sorted, contents.eventTypes ?? []);
    const count = counts.reduce((sum, own, kind) => sum + (hasValue(kind) ? 0 : own), 0);
    const isMixed = count > 0 && count < contents.sorted.values.length;
    const inferred =
      contents.inferred ?? (isMixed && !contents.feedback ? inferFromValued(contents, counts) : undefined);
    super({ ...contents, valueless: { ...contents.valueless, count }, inferred }, inMemory);
    this.unexplained = countUnexplained(contents, counts);
    // An event that the caller's weights lack is refused at once, as a bad value is.
    if (contents.eventWeights) weighRows(contents.sorted, this.settlingFor(this.feedback));
  }

  private settlingFor(feedback: Feedback): Settling {
    return { feedback, types: this.contents.eventTypes ?? [], eventWeights: this.contents.eventWeights };
  }

  override withContents(changes: Partial<Contents<Interactions>>): TypedRows {
    return new TypedRows({ ...this.contents, ...changes });
  }

  protected override *merge(feedback: Feedback): Work<Reading<Interactions>> {
    const { contents } = this;
    if (feedback === 'explicit') this.checkRated(this.unexplained);
    const { ratings, uses, dislikes, eventWeights, notes } = settleRows(contents.sorted, this.settlingFor(feedback));
    const sorted = feedback === 'explicit' ? ratings : uses;
    if (sorted.values.length === 0)
      throw new LowrankError(
        'NO_ROWS',
        'Every event is a dislike or has a weight of zero, so there are no interactions.',
      );
    // A later view must not erase a purchase.
    const keepsHeaviest = feedback === 'implicit' && eventWeights && contents.duplicates === 'last';
    const reading = yield* new IndexedRows(
      {
        ...contents,
        sorted,
        valueless: ALL_VALUED,
        duplicates: keepsHeaviest ? 'max' : contents.duplicates,
        inferred: { feedback: this.feedback, reason: this.feedbackReason! },
        notes: [...(contents.notes ?? []), ...notes, ...describeDislikes(dislikes)],
      },
      inMemory,
    ).reading(feedback);
    const typed = { ...reading, data: { ...reading.data, dislikes }, rows: sorted, eventWeights };
    return feedback === 'explicit' && uses.values.length > 0 ? withUnrated(typed, uses) : typed;
  }
}

const describeDislikes = (dislikes?: SparseRows): string[] =>
  dislikes
    ? [`Kept ${plural(dislikes.values.length, 'dislike')} out of training. A dislike repels in its user’s lists.`]
    : [];

function withUnrated(reading: Reading<Interactions>, uses: Interactions): Reading<Interactions> {
  const { data, rows, eventWeights, notes } = reading;
  const rating = standIn(data.values, eventWeights);
  const unrated = mergeRepeats(uses, 'sum');
  const matrix = joinRows(data.matrix, withStandIns(unrated, rating));
  return {
    ...reading,
    data: { ...data, matrix, entries: matrix.values.length, unrated: withoutTimes(unrated) },
    duplicatesMerged: reading.duplicatesMerged + uses.values.length - unrated.values.length,
    rows: joinRows(rows!, withStandIns(uses, rating)),
    notes: [
      ...notes,
      `Took ${plural(uses.values.length, 'row')} without a rating as use, which informs lists and not predicted ratings.`,
    ],
  };
}

export const indexInMemory = (contents: Contents<Interactions>): IndexedRows<Interactions> =>
  contents.sorted.kinds ? new TypedRows(contents) : new IndexedRows(contents, inMemory);
