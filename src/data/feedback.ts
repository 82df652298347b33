// What the values mean: ratings on a scale, or counts of use.
import { withWorkspace } from '../../bindings/workspace.js';
import { meanOf, piecesOf, type LongArray } from './blocks.js';

export const FEEDBACKS = ['explicit', 'implicit'] as const;
export type Feedback = (typeof FEEDBACKS)[number];

export interface Inference {
  readonly feedback: Feedback;
  readonly reason: string;
}

export interface Scale {
  readonly min: number;
  readonly max: number;
}

/** `min` and `max` are values that occur. For what a rating means, use `scaleOf`. */
export interface ValueSummary extends Scale {
  readonly mean: number;
  readonly deviation: number;
  readonly skewness: number;
  readonly wholeNumbers: boolean;
  readonly shareOfOnes: number;
  /** The rating scale, where the caller stated it or the ratings fill only a part of it. */
  readonly scale?: Scale & { readonly stated?: boolean };
}

export const scaleOf = (values: ValueSummary): Scale => values.scale ?? values;

/** The shortest decimal that gives the same single-precision number, so that 0.1 does not come back as 0.10000000149. */
export function shortestDecimal(single: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const decimal = Number(single.toPrecision(digits));
    if (Math.fround(decimal) === single) return decimal;
  }
  return single;
}

export function summarize(values: LongArray<Float32Array>): ValueSummary {
  const [mean, min, max, squares, moreSquares, cubes, moreCubes, fractions, ones] = withWorkspace((space) => {
    const centre = meanOf(space, values);
    const summary = space.doubles(8).write([Infinity, -Infinity]);
    for (const piece of piecesOf(values))
      space.scope(() => space.kernels.addToSummary(space.floats(piece), piece.length, centre, summary));
    return [centre, ...summary.read()];
  });
  const [variance, thirdMoment] = [(squares + moreSquares) / values.length, (cubes + moreCubes) / values.length];
  const deviation = min === max ? 0 : Math.sqrt(variance);
  return {
    min: shortestDecimal(min),
    max: shortestDecimal(max),
    mean,
    deviation,
    skewness: deviation > 0 ? thirdMoment / variance / deviation : 0,
    wholeNumbers: fractions === 0,
    shareOfOnes: ones / values.length,
  };
}

/** The widest rating scale in common use is 0 to 100. */
export const WIDEST_SCALE = 100;
/** With fewer rows than this, a lopsided histogram may be chance. */
export const ROWS_TO_JUDGE_SHAPE = 30;

/** Ratings are bounded and lean high; counts start at zero or one and trail off to the right. */
export function inferFeedback(summary: ValueSummary, rows: number): Inference {
  const { min, max, mean, deviation, skewness, wholeNumbers, shareOfOnes } = summary;
  if (min === 1 && max === 1) return { feedback: 'implicit', reason: 'every value is 1' };
  if (min >= 0 && max > 1) {
    const longTail = skewness > 2 && deviation > mean / 2 && max > 10;
    const beyondScales = max > WIDEST_SCALE && skewness > 0 && (wholeNumbers || skewness > 1) && deviation > mean / 2;
    if (longTail || beyondScales)
      return { feedback: 'implicit', reason: `the values trail off from ${min} up to ${max}` };
    if (wholeNumbers && rows >= ROWS_TO_JUDGE_SHAPE && shareOfOnes > 0.5 && skewness > 1) {
      return { feedback: 'implicit', reason: 'most values are 1 and larger ones are rare' };
    }
  }
  return { feedback: 'explicit', reason: `the values lie on a scale from ${min} to ${max}` };
}

/** The least value that counts as liking an item: the middle of a rating scale, or any count. */
export function leastPositive(feedback: Feedback, values: ValueSummary): number {
  const { min, max } = scaleOf(values);
  return feedback === 'explicit' ? Math.fround((min + max) / 2) : 0;
}

/**
 * A rating below this is a dislike: one in the lower half of the scale. Where no scale was stated it must also be well
 * below the mean, since values that crowd the bottom of their range may be amounts and not opinions.
 */
export function leastUndisliked(feedback: Feedback, values: ValueSummary): number {
  const middle = leastPositive(feedback, values);
  return feedback === 'implicit' || values.scale ? middle : Math.min(middle, values.mean - values.deviation / 3);
}
