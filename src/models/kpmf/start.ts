// The authors' start: the leading singular vectors of the matrix with its gaps filled by the mean.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { joinColumns, scaleColumns } from '../../linalg/columns.js';
import { truncatedSvd } from '../../linalg/svd.js';
import type { TrainingContext } from '../../training/method.js';
import { residuals, type Factorization, type Side } from './factorization.js';
import type { KpmfOptions } from './options.js';

const BIAS_PASSES = 3;
export const OVERSAMPLING = 6;

function startBiases(space: Workspace, sides: Side[]): void {
  const values = sides.map(({ rows }) => space.floats(rows.rows));
  for (let half = 0; half < 2 * BIAS_PASSES; half++) {
    const at = half % 2;
    const { ratings, bias } = sides[at];
    space.kernels.solveBiases(0, ratings.rows, ratings, values[1 - at], bias!.penalty, values[at]);
  }
  sides.forEach(({ rows, bias }, at) => {
    space.kernels.shiftAndScale(values[at], rows.rows, 0, 1 / bias!.scale);
    space.kernels.writeColumn(values[at], rows, bias!.column);
  });
}

export function startFromSvd(context: TrainingContext<KpmfOptions>, { users, items }: Factorization): Promise<void> {
  const { space, data, options, key } = context;
  const { kernels } = space;

  /** Each side takes the root of every singular value. */
  async function split(source: Csr | { a: Matrix; b: Matrix }): Promise<Matrix[]> {
    const [left, right] = [data.users, data.items].map((rows) => space.matrix(rows, options.rank));
    const values = await truncatedSvd(space, source, left, right, { key: key('start'), oversampling: OVERSAMPLING });
    return [left, right].map((vectors) => scaleColumns(space, vectors, values.map(Math.sqrt)));
  }

  return space.scopeAsync(async () => {
    if (options.biases) startBiases(space, [items, users]);
    const left = await residuals(space, users, items);
    const mean = options.biases ? 0 : kernels.sum(left.values, data.entries) / data.entries;
    kernels.shiftAndScale(left.values, data.entries, -mean, 1);
    let factors = await split(left);
    if (mean !== 0) {
      const [a, b] = factors.map((own, at) =>
        joinColumns(space, own.rows, [own, space.floats(own.rows).fill(at ? mean : 1)]),
      );
      factors = await split({ a, b });
    }
    [users, items].forEach(({ rows }, at) => kernels.copyColumns(factors[at], 0, options.rank, rows, 0));
  });
}
