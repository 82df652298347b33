// Models assume one scale for every cell, which a table of ages and incomes lacks.
import { forEachKnown, type PartialMatrix } from './matrix.js';

/** For each column: a cell is offset + scale · (what the model sees). */
export interface ColumnUnits {
  readonly standardized: boolean;
  readonly offsets: Float64Array;
  /** Zero for a column whose known cells are all equal. It says nothing about the others, and is not trained on. */
  readonly scales: Float64Array;
  /** What multiplies the model's standard deviations. */
  readonly deviationScales: Float64Array;
}

interface Moments {
  count: number;
  mean: number;
  squares: number;
}

/** Columns of one low-rank matrix differ in spread too, but seldom by this much. */
const SPREAD_RATIO = 8;
/** In typical deviations within a column. */
const MEANS_APART = 6;
/** Fewer cells than this say little about a column's spread, unless the others have no more. */
const ENOUGH_CELLS = 8;
/** Single precision keeps three digits of values that lie this many deviations from zero. */
const FAR_FROM_ZERO = 10_000;

const noMoments = (): Moments => ({ count: 0, mean: 0, squares: 0 });
const deviationOf = ({ count, squares }: Moments): number => Math.sqrt(squares / Math.max(1, count - 1));

function add(moments: Moments, value: number): void {
  const step = value - moments.mean;
  moments.mean += step / ++moments.count;
  moments.squares += step * (value - moments.mean);
}

const ascending = (columns: Moments[], measure: (column: Moments) => number): Float64Array =>
  Float64Array.from(columns, measure).sort();
const middle = (sorted: Float64Array): number => sorted[(sorted.length - 1) >> 1];

function unitsDiffer(columns: Moments[]): boolean {
  const varied = columns.filter(({ squares }) => squares > 0);
  const enough = Math.min(ENOUGH_CELLS, middle(ascending(varied, ({ count }) => count)));
  const wellSampled = varied.filter(({ count }) => count >= enough);
  if (wellSampled.length === 0) return false;
  const deviations = ascending(wellSampled, deviationOf);
  const [narrowest, typical, widest] = [deviations[0], middle(deviations), deviations.at(-1)!];
  // The narrowest of many columns, each with few cells, is narrow by chance.
  const allowance = 1 + wellSampled.length / middle(ascending(wellSampled, ({ count }) => count));
  if (widest > SPREAD_RATIO * Math.min(typical, allowance * narrowest)) return true;

  // A rare or constant column may still lie far from all the others.
  const seen = columns.filter(({ count }) => count > 0);
  const doubt = (column: Moments): number =>
    (column.count > 1 ? deviationOf(column) : widest) / Math.sqrt(column.count);
  const highest = ascending(seen, (column) => column.mean - doubt(column)).at(-1)!;
  const [lowest] = ascending(seen, (column) => column.mean + doubt(column));
  return highest - lowest > MEANS_APART * typical;
}

function ownUnits(columns: Moments[], all: Moments): ColumnUnits {
  const seen = columns.filter(({ count }) => count > 0);
  const usualMean = middle(ascending(seen, ({ mean }) => mean));
  // A column with one known cell has no deviation, so that cell's size stands in. With none, the table's deviation
  // does.
  const deviationScale = (column: Moments): number =>
    column.count > 1 ? deviationOf(column) : Math.abs(column.mean) || deviationOf(all);
  return {
    standardized: true,
    offsets: Float64Array.from(columns, ({ count, mean }) => (count > 0 ? mean : usualMean)),
    scales: Float64Array.from(columns, deviationOf),
    deviationScales: Float64Array.from(columns, deviationScale),
  };
}

/** Without `standardize`, columns get their own units if their spreads or their means are far apart. */
export function chooseUnits(matrix: PartialMatrix, standardize?: boolean): ColumnUnits {
  const all = noMoments();
  const columns = Array.from({ length: matrix.columns }, noMoments);
  forEachKnown(matrix, (value, _, column) => {
    add(all, value);
    add(columns[column], value);
  });
  if ((standardize ?? unitsDiffer(columns)) && columns.some(({ squares }) => squares > 0))
    return ownUnits(columns, all);
  // Otherwise values stay as they are, for the models that need rating levels or positive values.
  const offset = Math.abs(all.mean) > FAR_FROM_ZERO * deviationOf(all) ? all.mean : 0;
  const scales = new Float64Array(matrix.columns).fill(1);
  return { standardized: false, offsets: scales.map(() => offset), scales, deviationScales: scales };
}
