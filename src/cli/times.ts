// Moments and lengths of time, as they are typed in flags.
import { badOption } from '../base/checks.js';
import { parseIsoTime } from '../data/times.js';

const SECONDS_IN: Record<string, number> = { '': 1, s: 1, m: 60, min: 60, h: 3600, d: 86_400, w: 604_800 };

export const TIME_HELP = 'as 2024-12-24, 2024-12-24T18:00 or Unix time (default: the end of the log)';

/** A number as it is, ISO text as Unix seconds, and anything else as NaN. */
export const timeIn = (text: string): number =>
  text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : parseIsoTime(text);

export function parseTime(text: string): number {
  const time = timeIn(text);
  if (Number.isNaN(time)) throw badOption('--time', 'a date like 2024-12-24 or 2024-12-24T18:00, or Unix time', text);
  return time;
}

/** Seconds. */
export function parseHalfLife(text: string): number {
  const [, amount, unit = ''] = /^(\d.*?|\.\d+) ?(s|m|min|h|d|w)?$/.exec(text) ?? [];
  const seconds = Number(amount) * SECONDS_IN[unit];
  if (Number.isNaN(seconds)) throw badOption('--half-life', 'seconds, or a time like 30m, 2h, 7d or 4w', text);
  return seconds;
}
