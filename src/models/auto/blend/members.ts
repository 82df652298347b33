// The methods that a blend can hold. A blend is one part, so its members' options and arrays carry their id as a prefix.
import { number, type Schema } from '../../../serving/options.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { Method } from '../../../training/method.js';
import { ease } from '../../ease/index.js';
import { ials } from '../../ials/index.js';
import { itemKnn } from '../../item-knn/index.js';
import { popular } from '../../popular/index.js';

export interface Member {
  readonly method: Method;
  readonly options: OptionValues;
  /** Multiplies its scores. */
  readonly weight: number;
}

const METHODS: readonly Method[] = [ease, ials, itemKnn, popular];

export const sweepsOf = ({ options }: Member): number => Number(options.iterations ?? 1);

type Named<Value> = Readonly<Record<string, Value>>;

export function prefixed<Value>({ id }: Method, own: Named<Value>): Named<Value> {
  return Object.fromEntries(Object.entries(own).map(([name, value]) => [`${id}/${name}`, value]));
}

export function unprefixed<Value>({ id }: Method, all: Named<Value>): Named<Value> {
  const own = Object.entries(all).filter(([name]) => name.startsWith(`${id}/`));
  return Object.fromEntries(own.map(([name, value]) => [name.slice(id.length + 1), value]));
}

const weight = number({ description: 'Multiplies this method’s scores', min: 0, max: 1e30, default: 0 });

/** Only the weights: a member's own options are worked out before it joins. */
export const blendSchema: Schema = Object.assign({}, ...METHODS.map((method) => prefixed(method, { weight })));

export function blendOptions(members: readonly Member[]): OptionValues {
  return Object.assign({}, ...members.map(({ method, options, weight }) => prefixed(method, { weight, ...options })));
}

export function membersOf(all: OptionValues): Member[] {
  return METHODS.flatMap((method) => {
    const { weight, ...options } = unprefixed(method, all);
    return weight ? [{ method, options, weight: Number(weight) }] : [];
  });
}
