// What a caller's times mean: their unit, and which of them cannot be right.
import { atOnce, inPieces, type Work } from '../../bindings/work.js';
import { plural } from '../base/wording.js';

export const YEAR = 31_557_600;
/** 1979 to 2100 in Unix seconds. A smaller time is a position or a day's number, and not a date. */
const [EARLIEST_DATE, LATEST_DATE] = [3e8, 4.1e9];
const UNITS = { milliseconds: 1e3, microseconds: 1e6, nanoseconds: 1e9 };
const SAMPLE = 4096;

export interface TimeRange {
  readonly first: number;
  readonly last: number;
}

export const isDate = (time: number): boolean => time >= EARLIEST_DATE && time <= LATEST_DATE;

const unitOf = (time: number): [string, number] | undefined =>
  time > LATEST_DATE ? Object.entries(UNITS).find(([, perSecond]) => isDate(time / perSecond)) : undefined;

/** A time that is a date only in a finer unit is taken to be in that unit. */
export function inSeconds(time: number): number {
  if (!(time > LATEST_DATE)) return time;
  if (isDate(time / UNITS.milliseconds)) return time / UNITS.milliseconds;
  return time / (unitOf(time)?.[1] ?? 1);
}

export function describeUnit(times: Float64Array): string[] {
  const unit = unitOf(times.find((time) => unitOf(time) !== undefined) ?? 0)?.[0];
  return unit ? [`Read the times as ${unit}, because as seconds they would lie thousands of years ahead.`] : [];
}

function* timesWhere(times: Float64Array, passes: (time: number) => boolean): Work<Float64Array> {
  const kept = new Float64Array(times.length);
  let count = 0;
  yield* inPieces(times, (piece) => {
    for (let at = 0; at < piece.length; at++) if (passes(piece[at])) kept[count++] = piece[at];
  });
  return kept.subarray(0, count);
}

/**
 * The first and last time that belong to the log. Placeholders such as 1970 or 2099 lie across a gap from the rest,
 * and one of them would stretch every window that is measured against the log's span.
 */
function* plausibleRange(times: Float64Array): Work<TimeRange> {
  const size = Math.min(times.length, SAMPLE);
  const sample = Float64Array.from({ length: size }, (_, at) => times[Math.floor((at * times.length) / size)]).sort();
  let [first, last] = [sample[Math.floor(0.2 * size)], sample[Math.ceil(0.8 * size) - 1]];
  const isChasm = (gap: number): boolean => gap > Math.max(10 * YEAR, (last - first) / 2);

  const earlier = (yield* timesWhere(times, (time) => time < first)).sort();
  for (let at = earlier.length - 1; at >= 0 && !isChasm(first - earlier[at]); at--) first = earlier[at];
  const later = (yield* timesWhere(times, (time) => time > last)).sort();
  for (let at = 0; at < later.length; at++) {
    const [gap, span] = [later[at] - last, last - first];
    const isFarAhead = isDate(last) ? gap > Math.max(YEAR, span) : span > 0 && gap > 50 * span;
    if (isChasm(gap) || (isFarAhead && later.length - at <= times.length / 100)) break;
    last = later[at];
  }
  return { first, last };
}

export interface TimeReading {
  /** Absent if no row has a time. */
  readonly range?: TimeRange;
  /** To seconds, or to NaN for a time that lies apart from the rest. */
  convert(times: Float64Array): Float64Array;
  readonly notes: readonly string[];
}

export const readTimes = (given: Float64Array): TimeReading => atOnce(readingTimes(given));

export function* readingTimes(given: Float64Array): Work<TimeReading> {
  const notes = describeUnit(given);
  const isInSeconds = notes.length === 0;
  yield;
  const all = isInSeconds ? given : given.map(inSeconds);
  const times = all.includes(NaN) ? yield* timesWhere(all, (time) => !Number.isNaN(time)) : all;
  if (times.length === 0) return { convert: (own) => own, notes };
  const range = yield* plausibleRange(times);
  const belongs = (time: number): boolean => time >= range.first && time <= range.last;
  const { length: strays, 0: example } = yield* timesWhere(times, (time) => !belongs(time));
  if (times.length < all.length)
    notes.push(`Took ${plural(all.length - times.length, 'row')} without a time as older than the rest.`);
  if (strays > 0) {
    notes.push(
      `Took ${plural(strays, 'row')} as having no time, because a time such as ${example} lies far from all the others.`,
    );
  }
  const convert = (own: Float64Array): Float64Array =>
    isInSeconds && strays === 0 ? own : own.map(inSeconds).map((time) => (belongs(time) ? time : NaN));
  return { range, convert, notes };
}

/**
 * The times of rows that join a log. One that is missing, or that lies further ahead than the log is long and than a
 * year, becomes the latest time: the row has just happened, and must not leave every trend far behind.
 */
export function continueTimes(
  given: Float64Array,
  known: TimeRange,
): { times: Float64Array; range: TimeRange; notes: string[] } {
  const seconds = given.map(inSeconds);
  let { last } = known;
  for (const time of seconds.toSorted())
    if (time > last && time - last <= Math.max(YEAR, last - known.first)) last = time;
  const ahead = seconds.filter((time) => time > last).length;
  const notes = describeUnit(given);
  if (ahead > 0)
    notes.push(`Gave the latest known time to ${plural(ahead, 'new row')} dated far after all the others.`);
  return { times: seconds.map((time) => (time <= last ? time : last)), range: { first: known.first, last }, notes };
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

/** Unix seconds, or NaN. Without a zone the time is UTC, so that every machine reads it alike. */
export function parseIsoTime(text: string): number {
  const [, day, clock = '00:00', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  // Engines roll 31 February over into March.
  if (!day || new Date(`${day}T00:00Z`).getUTCDate() !== Number(day.slice(8))) return NaN;
  const offset = zone === 'Z' ? zone : `${zone.slice(0, 3)}:${zone.slice(3).replace(':', '') || '00'}`;
  return Date.parse(`${day}T${clock}${offset}`) / 1000;
}
