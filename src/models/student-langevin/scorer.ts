// The posterior mean is served as its SVD, and the variance of each cell as the chain measured it.
//
// Given the other rows, the prior of a new one is close to normal with their covariance. A visitor gets the
// posterior under that normal, and so does a user with no ratings, whose row the chain explores too slowly.
import type { Csr, DoubleMatrix, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { pickRows } from '../../linalg/algebra.js';
import { choleskySync, solveFactoredSync, solveTriangularSync } from '../../linalg/cholesky.js';
import { productSync, scaleColumns } from '../../linalg/columns.js';
import { addToDiagonal, toFloats, transposedDoubles, transposeInto } from '../../linalg/elementwise.js';
import { gemmSync } from '../../linalg/products.js';
import { factorBatch, factorScorer } from '../../serving/factor-scorer.js';
import type { Posterior, Scorer, ScoringContext } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import type { LangevinOptions } from './options.js';

/** All in units of the noise, around the mean rating. */
export type LangevinParameters = {
  /** Singular vectors, each side scaled by the roots of the singular values. */
  userFactors: Matrix;
  itemFactors: Matrix;
  singularValues: Floats;
  /** A row for each user and a column for each item. */
  variances: Matrix;
  /** The mean rating and the deviation of the noise. */
  units: Doubles;
};

export function langevinScorer(context: ScoringContext<LangevinOptions, LangevinParameters>): Scorer {
  const { space, parameters, data, options } = context;
  const { kernels } = space;
  const { itemFactors, singularValues, variances, units } = parameters;
  const rank = itemFactors.columns;
  const plain = factorScorer(context);
  const form = plain.factors!;
  const counts = context.histories.itemCounts();
  const trainedUsers = context.histories.trainedUsers();
  const meanSquare = kernels.dot(singularValues, singularValues, rank) / (trainedUsers * data.items);

  // A new row is basis · z, for standard normal z.
  const spreads = singularValues.read().map((value) => Math.sqrt(value / trainedUsers));
  const basis = scaleColumns(space, toFloats(space, itemFactors), spreads);

  function rowNorms(matrix: Matrix): Float32Array {
    const norms = space.floats(matrix.rows);
    kernels.squaredNorms(matrix, norms);
    return norms.read();
  }
  const strangerVariances = space.scope(() => rowNorms(basis));

  /** `variancesOf` gives a member's variance for each item. */
  function posterior(variancesOf: (member: number) => Float32Array): Posterior {
    const varianceAt = (own: Float32Array, item: number): number =>
      counts[item] > 0 ? own[item] : meanSquare + (own[item] ?? 0);
    return {
      ratingDeviations(items, deviations) {
        const variance = (item: number, member: number): number => varianceAt(variancesOf(member), item);
        deviations.write(Float32Array.from(items.read(), (...cell) => form.scale * Math.sqrt(1 + variance(...cell))));
      },
      scoreDeviations(deviations) {
        for (let member = 0; member < deviations.rows; member++) {
          const own = variancesOf(member);
          deviations.row(member).set(own.map((_, item) => form.scale * Math.sqrt(varianceAt(own, item))));
        }
      },
    };
  }

  /** The Cholesky factor of the precision of z. */
  function precisionRoot(ratings: Csr): DoubleMatrix {
    const rated = pickRows(space, basis, ratings.indices);
    const root = space.doubleMatrix(rank, rank);
    gemmSync(space, rated, rated, root, { transposeA: true, factor: options.dataWeight });
    choleskySync(space, addToDiagonal(root, 1));
    return root;
  }

  function visitorVariances(root: DoubleMatrix): Float32Array {
    return space.scope(() => {
      const whitened = transposedDoubles(space, basis);
      solveTriangularSync(space, root, whitened, { transposed: true });
      return rowNorms(transposeInto(space, whitened, space.matrix(data.items, rank)));
    });
  }

  return {
    factors: form,
    users: (users) => ({
      ...plain.users(users),
      posterior: posterior((member) => {
        const user = users[member];
        return context.histories.userCount(user) > 0 ? variances.row(user) : strangerVariances;
      }),
    }),
    visitor({ history }) {
      const ratings = uploadStandardized(space, history, units);
      const root = precisionRoot(ratings);
      const rhs = transposedDoubles(space, productSync(space, ratings, basis));
      solveFactoredSync(space, root, rhs);
      const factors = transposeInto(space, rhs, space.matrix(1, rank));
      scaleColumns(
        space,
        factors,
        spreads.map((spread) => options.dataWeight * spread),
      );
      return {
        ...factorBatch(space, form, factors, space.floats(1)),
        posterior: posterior(() => visitorVariances(root)),
      };
    },
  };
}
