// What a blend holds of users beyond their own rows: its members' counts, and a group for each cold user's neighbours.
import type { SparseRows } from '../../../../bindings/arrays.js';
import { pickSparseRows } from '../../../data/interactions.js';
import type { StoredParameters } from '../../../serving/parameters.js';
import { cutColumns, positionsUpTo } from '../../../training/cut.js';
import type { ForgettingContext, Method, PoolingContext } from '../../../training/method.js';
import { prefixed, unprefixed } from '../prefixes.js';
import { trainableMembersOf } from './trainers.js';

export const contextOf = <Context extends PoolingContext>(method: { id: string }, context: Context): Context => ({
  ...context,
  options: unprefixed(method, context.options),
  parameters: unprefixed(method, context.parameters),
});

function overMembers<Context extends PoolingContext>(
  context: Context,
  change: (method: Method, own: Context) => StoredParameters | undefined,
): StoredParameters {
  const members = trainableMembersOf(context.options);
  return Object.assign(
    {},
    ...members.map(({ method }) => prefixed(method, change(method, contextOf(method, context)) ?? {})),
  );
}

export function forgetInBlend(context: ForgettingContext): StoredParameters {
  const changed = overMembers(context, (method, own) => method.forget?.(own as ForgettingContext<never>));
  const { groupTastes, userMemberships } = context.parameters as Record<string, SparseRows>;
  if (!groupTastes) return changed;
  const groups = positionsUpTo(groupTastes.rows);
  for (const group of pickSparseRows(userMemberships, [...context.removed.users]).indices)
    if (group >= context.userFeatures) groups[group] = -1;
  return { ...changed, groupTastes: pickSparseRows(groupTastes, groups) };
}

export function poolInBlend(context: PoolingContext): StoredParameters {
  const changed = overMembers(context, (method, own) => method.poolUsers?.(own as PoolingContext<never>));
  const { groupTastes, userMemberships } = context.parameters as Record<string, SparseRows>;
  if (!groupTastes) return changed;
  const picks = positionsUpTo(context.userFeatures);
  return {
    ...changed,
    groupTastes: pickSparseRows(groupTastes, picks),
    userMemberships: cutColumns(userMemberships, { count: groupTastes.rows, picks }),
  };
}
