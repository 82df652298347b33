// Ordinal scales. A level is a position, from zero, among the distinct values of the training rows.
import type { Csr, Floats, Ints, SparseRows, Struct } from '../../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import type { DataShape } from '../../data/observations.js';
import { ensure, floats, ints, type Shape, type ShapeContext } from '../../serving/shapes.js';

/** The widest rating scale in common use is 0 to 100. */
export const MOST_LEVELS = 101;
/** So few distinct values are a scale however they are spaced. */
const FEW_LEVELS = 5;
/** With fewer rows than this for each value, only even spacing tells a scale from measurements. */
const ROWS_PER_LEVEL = 2;
/** Under a half, so that the scores of two levels never meet. */
const REACH = 0.49;

/** A model saves these among its parameters. */
export type Levels = {
  /** The value of each level, rising. */
  readonly levels: Floats;
  /** The training rows at each level. */
  readonly levelCounts: Ints;
};

/** Only `levels` records how many there are. Every level has a row, so that there is a median. */
export function levelShapes({ entries, found }: ShapeContext<unknown>): Record<keyof Levels, Shape> {
  const levels = found.vector('levels');
  ensure(levels.length >= 1 && levels.length <= MOST_LEVELS, `levels does not hold 1 to ${MOST_LEVELS} values`);
  ensure(
    levels.every((level, at) => at === 0 || level > levels[at - 1]),
    'levels does not rise',
  );
  return { levels: floats(levels.length), levelCounts: ints(levels.length, 1, entries + 1) };
}

/** Whether the values all lie on an evenly spaced scale of at most `MOST_LEVELS` levels. */
function evenlySpaced(values: Float32Array): boolean {
  const span = values[values.length - 1] - values[0];
  for (let steps = values.length - 1; steps < MOST_LEVELS; steps++) {
    const marks = Array.from(values, (value) => ((value - values[0]) * steps) / span);
    if (marks.every((mark) => Math.abs(mark - Math.round(mark)) < 1e-3)) return true;
  }
  return false;
}

function tally(space: Workspace, values: Float32Array): { found: number; distinct: Float32Array; counts: Int32Array } {
  return space.scope(() => {
    const [levels, counts] = [space.floats(MOST_LEVELS), space.ints(MOST_LEVELS)];
    const found = space.kernels.tallyLevels(space.floats(values), values.length, MOST_LEVELS, levels, counts);
    return { found, distinct: levels.read(found), counts: counts.read(found) };
  });
}

/** The scale of these ratings. Continuous values are refused in the name of `model`. */
export function findLevels(space: Workspace, { values }: SparseRows, model: string): Levels {
  const { found, distinct, counts } = tally(space, values);
  const tooMany = found > MOST_LEVELS;
  if (tooMany || (found > FEW_LEVELS && values.length < ROWS_PER_LEVEL * found && !evenlySpaced(distinct))) {
    const evidence = tooMany
      ? `there are more than ${MOST_LEVELS} distinct ones`
      : `${values.length} rows have ${found} distinct ones, unevenly spaced`;
    throw new LowrankError(
      'BAD_VALUE',
      `${model} needs ratings on an ordinal scale, such as stars or half stars, but these values look continuous: ` +
        `${evidence}. Round them to a few levels, or train a model for continuous values, such as bpmf or als.`,
    );
  }
  return { levels: space.floats(distinct), levelCounts: space.ints(counts) };
}

/** Cached, because a refusal for lack of memory estimates many sizes to find one that fits. */
const counted = new WeakMap<Float32Array, number>();

/** The number of levels, for estimates of memory. A bare shape has no values to count, and is taken for half stars. */
export function countLevels(data: DataShape & { readonly matrix?: SparseRows }): number {
  if (!data.matrix) return 10;
  const { values } = data.matrix;
  if (!counted.has(values))
    counted.set(
      values,
      withWorkspace((space) => tally(space, values).found),
    );
  const found = counted.get(values)!;
  // Continuous values are refused by `findLevels`, which says more than a lack of memory would.
  return found > MOST_LEVELS ? 1 : found;
}

/** The same entries with levels for values. A visitor's value that is not on the scale takes the nearest level. */
export function uploadLevels(space: Workspace, ratings: SparseRows, levels: Floats): Csr {
  const uploaded = space.csr(ratings);
  space.kernels.snapToLevels(uploaded.values, uploaded.entries, levels, levels.length);
  return uploaded;
}

/** For each level, the share of the rows that are at it or below. */
export function cumulativeShares(levelCounts: Ints): number[] {
  let total = 0;
  return Array.from(levelCounts.view(), (count) => (total += count)).map((reached) => reached / total);
}

/** Scales for kernels: `predicting` gives a level's value, and `ranking` also orders the items within a level. */
export function ordinalScales(
  space: Workspace,
  { levels, levelCounts }: Levels,
): Record<'predicting' | 'ranking', Struct<'OrdinalScale'>> {
  const values = levels.read();
  const step = values.length > 1 ? Math.min(...values.subarray(1).map((value, below) => value - values[below])) : 1;
  const median = cumulativeShares(levelCounts).findIndex((share) => share >= 0.5);
  const scale = (reach: number): Struct<'OrdinalScale'> =>
    space.struct('OrdinalScale', { values: levels, count: values.length, median, reach });
  return { predicting: scale(0), ranking: scale(REACH * step) };
}
