import { inTurns, type Work } from '../../bindings/work.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, quote } from '../base/wording.js';

/** A user or an item. 7 and "7" are one id, and "007" is another. */
export type Id = string | number;

/** An id as a caller may give it. A bigint is taken as its digits, and comes back as a string. */
export type GivenId = Id | bigint;

/** The most keys that a JavaScript Map holds. */
const MAX_IDS = 2 ** 24;

export function isId(value: unknown): value is Id {
  return typeof value === 'string' ? value !== '' : Number.isFinite(value);
}

export const toId = (value: unknown): Id | undefined =>
  isId(value) ? value : typeof value === 'bigint' ? String(value) : undefined;

/** `place` starts the sentence, as in "Row 3". */
export function badId(value: unknown, role: string, place: string): LowrankError {
  const missing = value === undefined || value === null || value === '';
  const problem = missing
    ? `has no ${role} id`
    : `has ${quote(value)} as its ${role} id; ids are strings, finite numbers or bigints`;
  return new LowrankError('BAD_ID', `${place} ${problem}.`);
}

export function checkId(value: unknown, role: string, place: string): Id {
  const id = toId(value);
  if (id !== undefined) return id;
  throw badId(value, role, place);
}

/** Numbers ids from zero in order of first appearance, and remembers each as it was first given. */
export class IdIndex {
  readonly ids: Id[] = [];
  private readonly positions = new Map<Id, number>();
  /** One more than the position of each small whole number that has been added twice. A Map is several times slower. */
  private shortcuts = new Int32Array(0);

  constructor(ids: Iterable<Id> = []) {
    for (const id of ids) this.add(id);
  }

  addAll(ids: Iterable<Id>): Work {
    return inTurns(ids, (id) => this.add(id));
  }

  get size(): number {
    return this.ids.length;
  }

  /** The id's position, or −1. */
  find(id: Id): number {
    const position = this.positions.get(id);
    if (position !== undefined) return position;
    if (typeof id === 'number') return this.positions.get(String(id)) ?? -1;
    const number = Number(id);
    return String(number) === id ? (this.positions.get(number) ?? -1) : -1;
  }

  /** Anything that is no id is not there. */
  has(given: unknown): boolean {
    const id = toId(given);
    return id !== undefined && this.find(id) >= 0;
  }

  add(id: Id): number {
    const isSmall = typeof id === 'number' && id >>> 0 === id && id < 4 * this.size;
    if (isSmall && id < this.shortcuts.length && this.shortcuts[id] > 0) return this.shortcuts[id] - 1;
    const known = this.find(id);
    if (known >= 0) {
      if (isSmall && id >= this.shortcuts.length) this.shortcuts = new Int32Array(2 * id + 16);
      if (isSmall) this.shortcuts[id] = known + 1;
      return known;
    }
    if (this.size === MAX_IDS) {
      throw new LowrankError(
        'TOO_LARGE',
        `There are more than ${formatCount(MAX_IDS)} distinct users or items, which is the limit.`,
      );
    }
    this.positions.set(id, this.size);
    return this.ids.push(id) - 1;
  }
}
