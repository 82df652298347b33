import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';

/** The parameters of all users, or of all items. */
export interface Side {
  readonly factors: Matrix;
  readonly biases: Floats;
}

/** The root mean squared error of factors plus biases on `ratings`. */
export function trainingError(space: Workspace, ratings: Csr, users: Side, items: Side): Promise<number> {
  return space.scopeAsync(async () => {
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
    return Math.sqrt(space.kernels.sumDoubles(errors, ratings.rows) / ratings.entries);
  });
}
