// A list of items for each factor or community.
import { type Workspace } from '../../bindings/workspace.js';
import { checkInteger, checkKeys } from '../base/checks.js';
import { transposeInto } from '../linalg/elementwise.js';
import type { Histories } from './histories.js';
import { selectTop } from './queries.js';
import { LIST_OPTIONS, readListOptions, type FactorListOptions } from './requests.js';
import type { FactorForm, Selection, TopList } from './scorer.js';
import type { Ids } from './waiting.js';

/** Bars what the options exclude, and the items that fewer than `minUsers` users have. */
export function readGroupLists(ids: Ids, histories: Histories, options: FactorListOptions, owner: string): Selection {
  checkKeys(options, [...LIST_OPTIONS, 'minUsers'], owner);
  const minUsers = checkInteger('minUsers', options.minUsers ?? 0, 0, 2 ** 31);
  const { count, excluded } = readListOptions(options, ids, 'item', false);
  if (minUsers === 0) return { count, excluded };
  const counts = histories.itemCounts();
  return { count, excluded: counts.map((users, item) => Number(users < minUsers || Boolean(excluded?.[item]))) };
}

/** Scores are the values that `exportFactors` gives. */
export function topByFactor(space: Workspace, { itemFactors, scale }: FactorForm, selection: Selection): TopList[] {
  const byFactor = transposeInto(space, itemFactors, space.matrix(itemFactors.columns, itemFactors.rows));
  space.kernels.shiftAndScale(byFactor.cells, byFactor.cells.length, 0, Math.sqrt(scale));
  return selectTop(space, byFactor, selection);
}
