// Values that stand for "not rated", such as 99, −1 or a mass of zeros apart from the scale.
import { badOption } from '../../base/checks.js';
import { plural } from '../../base/wording.js';
import type { LongArray } from '../../data/blocks.js';
import type { Scale } from '../../data/feedback.js';
import { extentWithin } from '../../data/scale.js';
import { ambiguous, flag } from '../refusals.js';

type Values = LongArray<Float32Array>;

/** Rarer than this, values far from the scale are clipped as outliers and do little harm. */
const OUTLIER_SHARE = 0.02;
const LEAST_SHARE_OF_ZEROS = 0.05;
/** Below this, −1 and 0 are ordinary ends of a scale. */
const LOWEST_TOP = 3;

export function checkMissing(missing: unknown): number[] {
  const markers = missing === undefined ? [] : [missing].flat();
  if (markers.every(Number.isFinite)) return markers as number[];
  throw badOption('missing', 'the number or numbers that stand for no rating, such as 99 or [0, -1]', missing);
}

/** The usual codes for a missing value. */
const isCode = (value: number): boolean => /^(-?99+|255)$/.test(String(value));
/** Far enough from `value` to be another number in single precision. */
const nudge = (value: number): number => 1e-6 * Math.max(1, Math.abs(value));

interface Marker {
  readonly value: number;
  readonly count: number;
  /** The range of the other values. */
  readonly rest: Scale;
  /** Whether it lies further from them than they spread. */
  readonly isFar: boolean;
}

/** The lowest or highest of the values within `range`, set against the others. */
function endOf(values: Values, range: Scale, end: keyof Scale): Marker {
  const value = range[end];
  const rest = extentWithin(values, { ...range, [end]: value + (end === 'min' ? nudge(value) : -nudge(value)) });
  const gap = Math.abs(value - rest[end]);
  return { value, count: end === 'min' ? rest.below : rest.above, rest, isFar: gap > 2 * (rest.max - rest.min) };
}

/** Ratings thin out towards the bottom of their scale, so a lowest level that stands apart or piles up is suspect. */
function isBelowScale(values: Values, { value, count, rest }: Marker): boolean {
  if (value > 0 || rest.min < 0 || rest.max < LOWEST_TOP * Math.max(1, -value)) return false;
  if (value < 0) return true;
  if (count < Math.max(2, LEAST_SHARE_OF_ZEROS * values.length)) return false;
  return rest.min > 1 || count > 2 * (endOf(values, rest, 'min').count - count);
}

/**
 * Notes on the values that may be markers. Many of one that is far from the scale would ruin a fit, so they are refused.
 * Among what seem to be counts only the usual codes are suspected, since they may be why the values seem so.
 */
export function describeMarkers(
  values: Values,
  range: Scale,
  areRatings: boolean,
  isSettled: (value: number) => boolean,
): string[] {
  const mayBeMarker = (end: keyof Scale): boolean =>
    !isSettled(range[end]) && (isCode(range[end]) || (areRatings && (end === 'min' ? range.min <= 0 : range.max > 10)));
  const ends = (['min', 'max'] as const).filter(mayBeMarker);
  return ends.flatMap((end) => {
    const marker = endOf(values, range, end);
    const { value, count, rest } = marker;
    if (!(rest.min < rest.max)) return [];
    const isFar = marker.isFar && (count > 1 || (areRatings && isCode(value)));
    if (!isFar && !(areRatings && end === 'min' && isBelowScale(values, marker))) return [];
    const advice = `The value ${value}, in ${plural(count, 'place')}, stands apart from the others, which run from ${rest.min} to ${rest.max}. If it means "not rated", leave it out with ${flag('missing', String(value))}`;
    if (isFar && isCode(value) && count > Math.max(1, OUTLIER_SHARE * values.length))
      throw ambiguous(`${advice}, and if not, use --missing none (option missing: []).`);
    return [`${advice}.`];
  });
}
