// Checks shared by everything that takes a caller's objects.
import { LowrankError } from './errors.js';
import { LONGEST_QUOTE, quote } from './wording.js';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Strings are iterable too, but one passed as a list is always a mistake. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** Edits between two names, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const replace = table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const swap =
        i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? table[i - 2][j - 2] + 1 : Infinity;
      table[i][j] = Math.min(table[i - 1][j] + 1, table[i][j - 1] + 1, replace, swap);
    }
  }
  return table[a.length][b.length];
}

/** What other libraries call our options. */
const FOREIGN_NAMES = new Map(
  Object.entries({
    rank: ['factors', 'k', 'dimensions', 'components'],
    iterations: ['epochs', 'sweeps', 'iters'],
    regularization: ['lambda', 'reg', 'l2'],
    learningRate: ['lr', 'eta', 'step'],
    confidence: ['alpha'],
    count: ['n', 'limit', 'top'],
  }).flatMap(([ours, theirs]) => theirs.map((name) => [name, ours] as const)),
);

export function nearestName(name: string, valid: readonly string[]): string {
  const given = name.slice(0, LONGEST_QUOTE).toLowerCase();
  const translated = FOREIGN_NAMES.get(given);
  if (translated && valid.includes(translated)) return translated;
  const distances = valid.map((candidate) => editDistance(given, candidate.toLowerCase()));
  return valid[distances.indexOf(Math.min(...distances))];
}

/** Refuses anything but an object whose keys are all `valid`. `owner` names the function or model. */
export function checkKeys(options: unknown, valid: readonly string[], owner: string): void {
  if (!isRecord(options))
    throw new LowrankError('BAD_OPTION', `The options of ${owner} must be an object, not ${quote(options)}.`);
  for (const name in options) {
    if (valid.includes(name) || options[name] === undefined) continue;
    throw new LowrankError(
      'UNKNOWN_OPTION',
      `${owner} has no option ${quote(name)}. Did you mean "${nearestName(name, valid)}"? It takes ${valid.join(', ')}.`,
    );
  }
}

export function badOption(name: string, expected: string, value: unknown): LowrankError {
  return new LowrankError('BAD_OPTION', `The option ${name} must be ${expected}, not ${quote(value)}.`);
}

export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw badOption(name, `one of ${choices.map(quote).join(', ')}`, value);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw badOption(name, `a whole number from ${min} to ${max}`, value);
}

export function checkNumber(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  throw badOption(name, `a number from ${min} to ${max}`, value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw badOption(name, 'true or false', value);
}

export const isPromise = (value: unknown): boolean => isRecord(value) && typeof value.then === 'function';
