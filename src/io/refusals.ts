// The limits on a file, and the wording shared by everything that refuses one.
import { isPromise } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, quote } from '../base/wording.js';

/** In characters. A line has room for a wide table of a few hundred thousand items. */
export const LIMITS = { field: 1_000_000, line: 4_000_000, 'JSON document': 50_000_000 };

export function tooLong(what: keyof typeof LIMITS, line: number, advice = ''): LowrankError {
  const limit = `${formatCount(LIMITS[what])} characters, which is the limit for a ${what}`;
  return new LowrankError('TOO_LARGE', `Line ${line} runs past ${limit}. ${advice}`.trim());
}

/** Names an option for both kinds of caller, as in "--date-order (option dateOrder)". */
export function flag(option: string, value?: string | false): string {
  const name = option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (value === false) return `--no-${name} (option ${option}: false)`;
  return `--${name}${value ? ` ${value}` : ''} (option ${option})`;
}

export function wrongArgument(expected: string, value: unknown): LowrankError {
  const found = isPromise(value) ? 'a promise. Await it first' : ArrayBuffer.isView(value) ? 'bytes' : quote(value);
  return new LowrankError('BAD_INPUT', `Expected ${expected}, not ${found}.`);
}

export const badFile = (message: string, cause?: unknown): LowrankError =>
  new LowrankError('BAD_FILE', message, cause === undefined ? undefined : { cause });

export const ambiguous = (message: string): LowrankError => new LowrankError('AMBIGUOUS_FILE', message);
