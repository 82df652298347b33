// Text in a model that may name a user: its notes, and the levels of the users' features.
import { quote } from '../base/wording.js';
import { widthOf, type FeatureColumn } from '../data/features.js';
import type { IdIndex } from '../data/ids.js';
import type { Serving } from '../serving/definition.js';
import type { ModelState, Part } from '../serving/state.js';
import { axesOf } from './axes.js';
import { cutParameters } from './cut.js';

/** What rests on fewer users than this may tell of one of them. */
export const FEW_USERS = 5;

/** Whether a text is one of these ids, or has one among its words. A bare number is more likely an age or a count. */
export function namesOneOf(users: IdIndex, text: string): boolean {
  const quoted = Array.from(text.matchAll(/"([^"]+)"/g), ([, id]) => id);
  const words = [text, ...text.split(/\s+/), ...text.split(/[^\p{L}\p{N}_-]+/u)];
  return [...quoted, ...words.filter((word) => Number.isNaN(Number(word)))].some((id) => users.find(id) >= 0);
}

/** A token that is a user's id becomes one that no text has. Every token is shared by several users, so others stay. */
function withoutNamingTokens(column: FeatureColumn, users: IdIndex): FeatureColumn {
  if (column.kind !== 'text') return column;
  const ids = new Set(users.ids.map((id) => String(id).normalize('NFKC').toLowerCase()));
  const names = (token: string): boolean => ids.has(token) && Number.isNaN(Number(token));
  return { ...column, tokens: column.tokens.map((token, at) => (names(token) ? `\0${at}` : token)) };
}

export interface UnnamedFeatures {
  readonly userFeatureColumns?: readonly FeatureColumn[];
  readonly parts: readonly Part[];
  readonly notes: readonly string[];
  /** Set if the levels have lost only their text. */
  readonly keepsWeights?: boolean;
}

/**
 * Drops the levels that name one of `users`, with their weights. A model does not keep who has which level, so it also
 * drops all levels of a column that has nearly as many as there are users, such as a name or a postcode.
 * Where the weights cannot be cut, the levels only lose their text. `parts` may already be cut in other ways.
 */
export function withoutNamingLevels(
  state: ModelState<unknown>,
  parts: readonly Part[],
  users: IdIndex,
  servingOf: (id: string) => Serving,
): UnnamedFeatures {
  const columns = (state.userFeatureColumns ?? []).map((own) => withoutNamingTokens(own, users));
  const names = (levels: readonly string[], level: string): boolean =>
    levels.length > Math.max(2, state.users.size / FEW_USERS) || namesOneOf(users, level);
  const naming = columns.filter(
    (own) => own.kind === 'category' && own.levels.some((level) => names(own.levels, level)),
  );
  if (naming.length === 0) return { userFeatureColumns: state.userFeatureColumns && columns, parts, notes: [] };
  const notes = [
    `Left out levels of the user features ${naming.map(({ name }) => quote(name)).join(', ')}, which could name a user.`,
  ];
  const withLevels = (change: (levels: string[], column: FeatureColumn) => string[]): FeatureColumn[] =>
    columns.map((own) => (own.kind === 'category' ? { ...own, levels: change(own.levels, own) } : own));

  const axes = state.parts.map((part) => axesOf(servingOf(part.model), part, state, 'userFeatures'));
  if (axes.includes(undefined)) {
    const renamed = withLevels((levels) => levels.map((level, at) => (names(levels, level) ? `\0${at}` : level)));
    return { userFeatureColumns: renamed, parts, notes, keepsWeights: true };
  }

  const stays = columns.flatMap((own) =>
    own.kind === 'category'
      ? own.levels.map((level) => !names(own.levels, level))
      : Array<boolean>(widthOf(own)).fill(true),
  );
  // Methods store other arrays when there are no features at all, so then one blank level stays.
  const isEmptied = !stays.includes(true);
  const picks = isEmptied ? Int32Array.of(-1) : Int32Array.from(stays.keys()).filter((slot) => stays[slot]);
  return {
    userFeatureColumns: withLevels((levels, own) =>
      isEmptied && own === naming[0] ? [''] : levels.filter((level) => !names(levels, level)),
    ),
    parts: parts.map((part, at) => ({
      ...part,
      parameters: cutParameters(part.parameters, axes[at]!, { count: stays.length, picks }),
    })),
    notes,
  };
}
