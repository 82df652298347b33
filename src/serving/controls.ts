// The controls around any list: filter, boost, diversity and offset. The caller's functions run here, between queries
// and never inside one, so they may themselves ask this model or another.
import { badOption, checkInteger, checkNumber } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Id } from '../data/ids.js';
import { diversify, POOL, type Cosines } from './diversity.js';
import { pickPlaces } from './queries.js';
import type { ShelfOptions } from './requests.js';
import type { Selection, TopList } from './scorer.js';
import { countOf, idAt, type Ids, type Role } from './waiting.js';

/** Boosts are held to these, between which a boosted score still depends on the score. */
const [LEAST_BOOST, MOST_BOOST] = [1e-9, 1e15];

/** The caller's function by position, held to its kind of answer. */
function checked<Answer>(
  name: string,
  callback: ((id: Id) => Answer) | undefined,
  named: (index: number) => Id,
  expected: string,
  isValid: (answer: unknown) => boolean,
): ((index: number) => Answer) | undefined {
  if (callback === undefined) return undefined;
  if (typeof callback !== 'function') throw badOption(name, 'a function', callback);
  return (index) => {
    let answer;
    try {
      answer = callback(named(index));
    } catch (cause) {
      const problem = `The ${name} threw for ${quote(named(index))}: ${(cause as Error)?.message ?? quote(cause)}`;
      throw new LowrankError('BAD_OPTION', problem, { cause });
    }
    if (isValid(answer)) return answer;
    // If the promise were left to reject, it would end the process after this error had been handled.
    const given = answer instanceof Promise ? (answer.catch(() => {}), 'a promise') : quote(answer);
    throw new LowrankError(
      'BAD_OPTION',
      `The ${name} must return ${expected}, not ${given}, for ${quote(named(index))}.`,
    );
  };
}

/** The controls of one call, which may make many lists. */
export interface Shelf<Request> {
  /** What to ask the model for first. */
  readonly request: Request;
  /** The list that the caller gets. `first` is the answer to `request`, where it is at hand. */
  list(select: (request: Request) => TopList, first?: TopList): TopList;
}

/** `plain` is the request without the controls. */
export function readShelf<Request extends Selection & { readonly exploration?: object }>(
  options: ShelfOptions,
  plain: Request,
  ids: Ids,
  role: Role,
  cosines: Cosines,
): Shelf<Request> {
  const [size, named] = [countOf(ids, role), (index: number): Id => idAt(ids, role, index)];
  const { offset = 0, diversity = 0 } = options;
  const end = checkInteger('offset', offset, 0, Number.MAX_SAFE_INTEGER) + plain.count;
  const needed = checkNumber('diversity', diversity, 0, 1) > 0 ? POOL * Math.ceil(end / POOL) : end;
  const filter = checked('filter', options.filter, named, 'true or false', (answer) => typeof answer === 'boolean');
  const isBoost = (answer: unknown): boolean => Number.isFinite(answer) && (answer as number) >= 0;
  const boost = checked('boost', options.boost, named, 'a finite number, zero or more', isBoost);
  const boosts = boost && new Float32Array(size).fill(1);
  for (let index = 0; boosts && index < size; index++)
    if (!plain.excluded?.[index]) boosts[index] = Math.min(Math.max(boost(index), LEAST_BOOST), MOST_BOOST);

  // The first page is nearly always enough for a filter that passes a tenth.
  const request = { ...plain, boosts, count: filter ? 128 + 12 * needed : needed };
  const passed = new Set<number>();
  const refused = new Int8Array(filter ? size : 0);
  if (filter && plain.excluded) refused.set(plain.excluded);

  function filtered(select: (request: Request) => TopList, page: TopList): TopList {
    for (let { count } = request; ; page = select({ ...request, count })) {
      const { indices } = page;
      const places: number[] = [];
      for (let place = 0; place < indices.length && places.length < needed; place++) {
        const index = indices[place];
        if (refused[index]) continue;
        if (passed.has(index) || filter!(index)) {
          passed.add(index);
          places.push(place);
        } else refused[index] = 1;
      }
      if (places.length === needed || indices.length < count) return pickPlaces(page, places);
      count *= Math.ceil(Math.min(Math.max((2 * needed) / places.length, 4), 32));
      // Later pages and lists can skip what was refused, except where that would move the places that are explored.
      if (!plain.exploration) Object.assign(request, { excluded: refused });
    }
  }

  return {
    request,
    list(select, first = select(request)) {
      const list = filter ? filtered(select, first) : first;
      if (diversity > 0) return pickPlaces(list, diversify(list.indices, diversity, offset, end, cosines));
      return offset > 0 ? { indices: list.indices.subarray(offset), scores: list.scores.subarray(offset) } : list;
    },
  };
}
