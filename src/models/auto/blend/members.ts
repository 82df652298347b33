// The methods that a blend can hold. A blend is one part, so its members' options and arrays carry their id as a prefix.
import type { Serving } from '../../../serving/definition.js';
import type { OptionValues } from '../../../serving/scorer.js';
import { easeServing } from '../../ease/serving.js';
import { ialsServing } from '../../ials/serving.js';
import { itemKnnServing } from '../../item-knn/serving.js';
import { itemRidgeServing } from '../../item-ridge/serving.js';
import { popularServing } from '../../popular/serving.js';
import { recentPopularServing } from '../../recent-popular/serving.js';
import { spectralServing } from '../../spectral/serving.js';
import { prefixed, unprefixed } from '../prefixes.js';

export interface Member<Own extends Serving = Serving> {
  readonly method: Own;
  readonly options: OptionValues;
  /** Multiplies its scores. With none, it is kept only for other queries, such as `factors` and `trending`. */
  readonly weight: number;
}

/** Those that a reader of format version 1 knows. It would leave any other out of its scores without a word. */
export const FIRST_MEMBERS: readonly Serving[] = [easeServing, ialsServing, itemKnnServing, popularServing];

/** In the order in which their scores are added. */
const MEMBERS: readonly Serving[] = [...FIRST_MEMBERS, recentPopularServing, itemRidgeServing, spectralServing];

export const sweepsOf = ({ options }: Member): number => Number(options.iterations ?? 1);

export function blendOptions(members: readonly Member[]): OptionValues {
  return Object.assign({}, ...members.map(({ method, options, weight }) => prefixed(method, { weight, ...options })));
}

export function membersOf(all: OptionValues): Member[] {
  return MEMBERS.flatMap((method) => {
    const { weight, ...options } = unprefixed(method, all);
    return weight === undefined ? [] : [{ method, options, weight: Number(weight) }];
  });
}
