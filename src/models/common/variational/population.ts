// Training sees only the users and items that have ratings. The others integrate out of the model exactly, and keeping
// them would only hold each learned prior near its last value.
import type { Csr, Doubles, Ints } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { LowrankError } from '../../../base/errors.js';
import { formatCount } from '../../../base/wording.js';
import { pickSparseRows } from '../../../data/interactions.js';
import type { Observations, SideData } from '../../../data/observations.js';
import { rowCounts, transposed } from '../../../linalg/algebra.js';
import { uploadStandardized } from '../standardized.js';

/** Every sweep inverts dense matrices of this size. */
export const MOST_FEATURE_COLUMNS = 2048;

/** The users, or the items. */
export interface Population {
  /** How many there are, rated or not. */
  readonly size: number;
  /** The positions of those with ratings. */
  readonly rated: Ints;
  /** A row for each of those, and a column for each rated entity of the other side. */
  readonly ratings: Csr;
  readonly counts: Int32Array;
}

export interface Described extends Population {
  readonly features: Csr;
  readonly ratedFeatures: Csr;
}

export const isDescribed = (population: Population): population is Described => 'features' in population;

function withoutEmptyRows(space: Workspace, matrix: Csr): { rated: Ints; ratings: Csr } {
  const offsets = matrix.offsets.read();
  const rated = offsets.map((_, row) => row).filter((row) => offsets[row + 1] > offsets[row]);
  const kept = space.ints(rated.length + 1).fill(matrix.entries);
  kept.write(rated.map((row) => offsets[row]));
  return { rated: space.ints(rated), ratings: space.csrOver(kept, matrix.indices, matrix.values, matrix.columns) };
}

export function populations(
  space: Workspace,
  data: Observations,
  units: Doubles,
  side: SideData,
): [users: Population, items: Population] {
  function population(
    table: 'userFeatures' | 'itemFeatures',
    size: number,
    rated: Ints,
    ratings: Csr,
  ): Population | Described {
    const plain = { size, rated, ratings, counts: rowCounts(ratings.offsets.read()) };
    const features = side[table]?.matrix;
    if (!features?.columns) return plain;
    if (features.columns > MOST_FEATURE_COLUMNS) {
      throw new LowrankError(
        'TOO_LARGE',
        `${table} has ${formatCount(features.columns)} columns once each label is one, and this model takes ` +
          `${formatCount(MOST_FEATURE_COLUMNS)}. Leave out columns with many labels, or use bpmf.`,
      );
    }
    return {
      ...plain,
      features: space.csr(features),
      ratedFeatures: space.csr(pickSparseRows(features, rated.read())),
    };
  }

  const users = withoutEmptyRows(space, uploadStandardized(space, data.matrix, units));
  const items = withoutEmptyRows(space, transposed(space, users.ratings));
  // Transposing back into the same arrays renumbers the items.
  const { offsets, indices, values } = users.ratings;
  const byUser = space.csrOver(offsets.fill(0), indices, values, items.rated.length);
  space.kernels.transpose(items.ratings, byUser);
  return [
    population('userFeatures', data.users, users.rated, byUser),
    population('itemFeatures', data.items, items.rated, items.ratings),
  ];
}
