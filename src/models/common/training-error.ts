import type { Csr, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';

/** The parameters of all users, or of all items. */
export interface Side {
  readonly factors: Matrix;
  readonly biases: Floats;
}

/** The summed squared error of factors plus biases, in each row of `ratings`. */
export async function rowErrors(space: Workspace, ratings: Csr, users: Side, items: Side): Promise<Doubles> {
  const errors = space.doubles(ratings.rows);
  await space.run(
    'squaredErrors',
    balancedRanges(ratings),
    ratings,
    users.factors,
    users.biases,
    items.factors,
    items.biases,
    errors,
  );
  return errors;
}

export const rootMean = ({ kernels }: Workspace, errors: Doubles, entries: number): number =>
  Math.sqrt(kernels.sumDoubles(errors, errors.length) / entries);

/** The root mean squared error of factors plus biases on `ratings`. */
export function trainingError(space: Workspace, ratings: Csr, users: Side, items: Side): Promise<number> {
  return space.scopeAsync(async () => rootMean(space, await rowErrors(space, ratings, users, items), ratings.entries));
}
