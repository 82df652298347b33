// The scale of the ratings, told apart from the few values that cannot belong to it, such as a 99 or a timestamp.
import { withWorkspace } from '../../bindings/workspace.js';
import { badOption } from '../base/checks.js';
import { plural } from '../base/wording.js';
import { PIECE_LENGTH, piecesOf, type LongArray } from './blocks.js';
import {
  inferFeedback,
  ROWS_TO_JUDGE_SHAPE,
  shortestDecimal,
  summarize,
  type Inference,
  type Scale,
  type ValueSummary,
} from './feedback.js';

type Values = LongArray<Float32Array>;

const SAMPLE = 4096;
/** At most this share of the values, at each end, can be outliers. */
const TAIL_SHARE = 0.02;
/** With fewer rows nothing is an outlier. With fewer than it takes to judge a shape, only what is absurdly far is. */
const FEWEST_ROWS = 8;
const ABSURD_GAP_IN_WIDTHS = 100;
/** Where the scales in common use end. They start at zero, or as far below it. */
const USUAL_TOPS = [1, 5, 7, 10, 20, 100];
/** With more distinct values than this, a gap between two of them says little. */
const MOST_LEVELS = 25;
/** The end of a usual scale is the end of this one, if that many times more values lie on it than past it. */
const PILE_UP = 100;

export const holds = (outer: Scale, inner: Scale): boolean => outer.min <= inner.min && inner.max <= outer.max;

export const spanning = (a: Scale, b: Scale): Scale => ({ min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) });

export function checkScale(scale: unknown): Scale | undefined {
  if (scale === undefined) return undefined;
  const isPair = Array.isArray(scale) && scale.length === 2 && scale.every((end) => typeof end === 'number');
  const [min, max] = isPair ? scale.map((end) => shortestDecimal(Math.fround(end))) : [];
  if (min < max && Number.isFinite(max - min)) return { min, max };
  throw badOption('scale', 'the lowest and the highest rating, such as [1, 5]', scale);
}

export function clipValues(values: Float32Array, { min, max }: Scale): Float32Array {
  return withWorkspace((space) => {
    const live = space.floats(values);
    space.kernels.clamp(live, live.length, min, max);
    return live.read();
  });
}

export const clipRows = <Rows extends { values: Float32Array }>(rows: Rows, range: Scale): Rows => ({
  ...rows,
  values: clipValues(rows.values, range),
});

const summarizeClipped = (values: Values, range: Scale): ValueSummary =>
  summarize({ length: values.length, subarray: (begin, end) => clipValues(values.subarray(begin, end), range) });

/** The least and greatest value within `range`, and how many lie on either side of it. */
export function extentWithin(values: Values, range: Scale): Scale & { below: number; above: number } {
  const [min, max, below, above] = withWorkspace((space) => {
    const extent = space.doubles([Infinity, -Infinity, 0, 0]);
    for (const piece of piecesOf(values))
      space.scope(() => space.kernels.addToExtent(space.floats(piece), piece.length, range.min, range.max, extent));
    return extent.read();
  });
  return { min: shortestDecimal(min), max: shortestDecimal(max), below, above };
}

/** An even sample of the values, sorted and without its tails. */
function sampleCore(values: Values): Float32Array {
  const size = Math.min(values.length, SAMPLE);
  const sample = new Float32Array(size);
  let [begin, piece] = [-PIECE_LENGTH, sample as Float32Array];
  for (let at = 0; at < size; at++) {
    const position = Math.floor((at * values.length) / size);
    if (position >= begin + PIECE_LENGTH) {
      begin = position;
      piece = values.subarray(begin, Math.min(values.length, begin + PIECE_LENGTH));
    }
    sample[at] = piece[position - begin];
  }
  const tail = size < FEWEST_ROWS ? 0 : Math.ceil(TAIL_SHARE * size);
  return sample.sort().subarray(tail, size - tail);
}

const endsOf = (core: Float32Array): Scale => ({ min: shortestDecimal(core[0]), max: shortestDecimal(core.at(-1)!) });

function usualScaleHolding({ min, max }: Scale): Scale | undefined {
  const top = USUAL_TOPS.find((own) => own >= max && own >= -min);
  return top === undefined ? undefined : { min: min < 0 ? -top : 0, max: top };
}

/** The widest gap between neighbouring levels, or undefined for values that have no levels. */
function stepOf(core: Float32Array): number | undefined {
  const levels = [...new Set(core)];
  if (levels.length < 2 || levels.length > Math.min(MOST_LEVELS, core.length / 4)) return undefined;
  return Math.max(...levels.slice(1).map((level, at) => level - levels[at]));
}

/**
 * The range of the values that belong together. Those on the usual scale that holds the core all do, however rare.
 * Past it, the range grows for as long as values follow without a gap. `claimed` holds every value.
 */
function plausibleRange(values: Values, claimed: Scale, core: Float32Array): Scale {
  const ends = endsOf(core);
  const usual = usualScaleHolding(ends);
  const certain = usual ?? ends;
  if (holds(certain, claimed)) return claimed;
  if (!usual && ends.min === ends.max) return claimed;
  const isFew = values.length < ROWS_TO_JUDGE_SHAPE;
  const [step, widths] = isFew ? [undefined, ABSURD_GAP_IN_WIDTHS] : [stepOf(core), 1];
  let found = extentWithin(values, certain);
  const pilesUp = (end: number | undefined, past: number): boolean =>
    (core.filter((value) => value === end).length / core.length) * values.length >= PILE_UP * past;
  const [stopsBelow, stopsAbove] = [pilesUp(usual?.min, found.below), pilesUp(usual?.max, found.above)];
  while (found.below + found.above > 0) {
    const { min, max } = found;
    // A tail that has begun to trail off may have wider gaps further out.
    const reach = (tail: number): number =>
      step ? Math.max(1.5 * step, tail) : widths * (max - min || Math.abs(max) || 1);
    found = extentWithin(values, {
      min: stopsBelow ? min : min - reach(certain.min - min),
      max: stopsAbove ? max : max + reach(max - certain.max),
    });
    if (found.min === min && found.max === max) break;
  }
  return { min: found.min, max: found.max };
}

/** The range that ratings are held to. Counts that are read as ratings keep their long tail. */
export function ratingRange(values: Values, claimed: Scale): Scale {
  const range = plausibleRange(values, claimed, sampleCore(values));
  if (holds(range, claimed)) return claimed;
  const rest = summarizeClipped(values, range);
  return rest.max > 10 && inferFeedback(rest, values.length).feedback === 'implicit' ? claimed : range;
}

/** `inferFeedback`, except that a few outliers make neither ratings into counts nor counts into ratings. */
export function inferDespiteOutliers(values: Values, summary: ValueSummary): Inference {
  const infer = (own: ValueSummary): Inference => inferFeedback(own, values.length);
  const plain = infer(summary);
  if (summary.min === summary.max) return plain;
  const core = sampleCore(values);
  const isCounted = infer(summarize(core)).feedback === 'implicit';
  const range = isCounted ? summary : plausibleRange(values, summary, core);
  if (!holds(range, summary)) {
    const rest = summarizeClipped(values, range);
    const inferred = infer(rest);
    if (inferred.feedback === 'explicit' && (plain.feedback === 'explicit' || rest.skewness < 1)) return inferred;
  }
  if (summary.min < 0 && core[0] >= 0 && summary.wholeNumbers) {
    const inferred = infer(summarizeClipped(values, { min: core[0], max: summary.max }));
    if (inferred.feedback === 'implicit') return inferred;
  }
  return plain;
}

/**
 * Adds the scale, where the ratings do not show it. Ratings that fill only the upper half of a usual scale, such as
 * fours and fives, are taken to be its likes.
 */
export function withScale(values: ValueSummary, stated?: Scale): ValueSummary {
  if (stated) return { ...values, scale: { ...spanning(stated, values), stated: true } };
  const { min, max } = values;
  const bottom = max === 100 ? 0 : 1;
  const isUpperHalf = [5, 10, 100].includes(max) && min < max && min >= (bottom + max) / 2;
  return isUpperHalf ? { ...values, scale: { min: bottom, max } } : values;
}

/** Names the values that `range` cuts off. `given` spans them all. Notes are saved, so they name no user. */
export function describeClipped(values: Values, given: Scale, range: Scale, noun = 'rating'): string {
  const { below, above } = extentWithin(values, range);
  const examples = [...(below > 0 ? [given.min] : []), ...(above > 0 ? [given.max] : [])].join(' and ');
  const outliers =
    below + above === 1 ? `1 ${noun} of ${examples}` : `${plural(below + above, noun)}, such as ${examples},`;
  return `Clipped ${outliers} to the scale from ${range.min} to ${range.max}. If that is not the scale, set scale when you fit.`;
}
