// Describes the users and items that have features or edges but no rows. groups.ts has the estimate.
import type { Csr, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { Observations } from '../../../data/observations.js';
import { columnCounts, rowCounts } from '../../../linalg/algebra.js';
import { uploadPositives } from '../../../serving/histories.js';
import { within } from '../../../serving/options.js';
import { commonest } from '../../common/item-item/signals.js';
import { keepLargestProducts } from '../../common/item-item/weights.js';
import type { ColdItemParameters, ColdUserParameters } from './cold-scores.js';
import { featureShares, Groups } from './groups.js';

const TASTE_CELLS = 100_000;
/** The rates of rarer items are too near zero to be worth subtracting for every group. */
const CENTRED_ITEMS = 2000;

/** Uploads `matrix` with one more row. */
function withRow(
  space: Workspace,
  { rows, columns, offsets, indices, values }: SparseRows,
  added: Int32Array,
  from: Float32Array,
): Csr {
  const longer = space.emptyCsr(rows + 1, columns, indices.length + added.length);
  longer.offsets.write(offsets).write([longer.indices.length], rows + 1);
  longer.indices.write(indices).write(added, indices.length);
  longer.values.write(values).write(
    Array.from(added, (column) => from[column]),
    indices.length,
  );
  return longer;
}

export async function describeColdUsers(space: Workspace, data: Observations): Promise<ColdUserParameters | undefined> {
  const { users, items, matrix, side } = data;
  const counts = rowCounts(matrix.offsets);
  const { members, memberships, shares } = new Groups(counts, side.userFeatures, side.userGraph);
  const groups = shares.length;
  if (groups === 0) return undefined;

  const warm = counts.filter((count) => count > 0).length;
  const { likes, rates } = space.scope(() => {
    const positives = uploadPositives(space, matrix, data);
    positives.values.fill(1);
    return {
      likes: positives.read(),
      rates: Float32Array.from(columnCounts(space, positives), (count) => count / warm),
    };
  });
  const slots = Math.min(items, within(Math.floor(TASTE_CELLS / groups), 30, 1000));
  const groupTastes = space.emptyCsr(groups, items, groups * slots);
  await space.scopeAsync(() => {
    // The overall rates enter as one more user, whom every group subtracts.
    shares.forEach((share, group) => members.add(group, users, -share));
    const left = space.csr(members.toSparse(groups, users + 1));
    const right = withRow(space, likes, commonest(rates, CENTRED_ITEMS), rates);
    const byOne = { rows: space.floats(groups), columns: space.floats(items), shrinkage: 1 };
    return keepLargestProducts(space, left, right, byOne, 'keep', groupTastes);
  });
  const ownShares = side.userFeatures && featureShares(side.userFeatures);
  return {
    ...(ownShares && { featureShares: space.floats(ownShares) }),
    likeRates: space.floats(rates),
    groupTastes,
    userMemberships: space.csr(memberships.toSparse(users, groups)),
  };
}

/** A blend that `readsContent` has a better use for the items' features, and makes groups of their edges alone. */
export function describeColdItems(
  space: Workspace,
  { items, matrix, side }: Observations,
  readsContent: boolean,
): ColdItemParameters | undefined {
  const features = readsContent ? undefined : side.itemFeatures;
  if (!features && !side.itemGraph) return undefined;
  const counts = space.scope(() => columnCounts(space, space.pattern(matrix)));
  const warm = commonest(counts, items);
  if (warm.length === items) return undefined;
  const { members, memberships, shares, claimed } = new Groups(counts, features, side.itemGraph);
  if (claimed.size === 0) return undefined;
  // The overall mean is one more group.
  const everything = shares.length;
  for (const item of warm) members.add(everything, item, 1 / warm.length);
  for (const [item, share] of claimed) memberships.add(item, everything, 1 - share);
  return {
    itemGroups: space.csr(members.toSparse(everything + 1, items)),
    itemMemberships: space.csr(memberships.toSparse(items, everything + 1)),
  };
}
