// Which of a Model's methods a model supports.
import type { Task } from './scorer.js';

/** Every model answers these. */
const COMMON_QUERIES = [
  'predict',
  'predictMany',
  'recommend',
  'recommendAll',
  'similarItems',
  'similarUsers',
  'together',
  'usersFor',
  'hasUser',
  'hasItem',
  'save',
] as const;

/** The queries that a method must declare, each with the part that is asked and what is said of one that lacks it. */
export const OPTIONAL_QUERIES = {
  interval: { task: 'rating', lack: 'gives no intervals' },
  distribution: { task: 'rating', lack: 'gives no chances of rating levels' },
  memberships: { task: 'rating', lack: 'finds no communities' },
  communities: { task: 'rating', lack: 'finds no communities' },
  explain: { task: 'ranking', lack: 'cannot explain its scores' },
  factors: { task: 'rating', lack: 'has no factors' },
  topItemsByFactor: { task: 'rating', lack: 'has no factors' },
  trending: { task: 'ranking', lack: 'does not know when items were used' },
  graphs: { task: 'rating', lack: 'learns no graphs' },
} as const satisfies Record<string, { task: Task; lack: string }>;

export type OptionalQuery = keyof typeof OPTIONAL_QUERIES;

/** The name of a method of `Model`. */
export type Answer = (typeof COMMON_QUERIES)[number] | OptionalQuery | 'update' | 'remove';

/** What a model without users does not answer. */
export const ABOUT_USERS: readonly string[] = ['recommendAll', 'similarUsers', 'usersFor', 'update', 'remove'];

/** What a scorer with `factors` of rank one or more answers. */
export const FACTOR_QUERIES = ['factors', 'topItemsByFactor'] as const;

/** In a fixed order. `declaredFor` gives the queries of the part that serves a task, and `changes` make a new model. */
export function listAnswers(
  declaredFor: (task: Task) => readonly OptionalQuery[],
  changes: readonly Answer[],
): Answer[] {
  const optional = (Object.keys(OPTIONAL_QUERIES) as OptionalQuery[]).filter((query) =>
    declaredFor(OPTIONAL_QUERIES[query].task).includes(query),
  );
  return [...COMMON_QUERIES, ...optional, ...changes];
}
