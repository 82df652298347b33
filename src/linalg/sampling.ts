// Draws of matrices. They are worked out in f64, whatever the precision of the matrices passed.
import type { DoubleMatrix } from '../../bindings/arrays.js';
import { evenRanges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';
import { choleskySteps, solveTriangularSteps } from './cholesky.js';
import { addScaled, copyInto, toDoubles, transposedDoubles } from './elementwise.js';
import { gemmSteps } from './products.js';
import { handleOf, type AnyMatrix } from './region.js';
import { step, synchronous, type Steps } from './steps.js';

/** Gives noise, whose columns are standard, a covariance of `matrix` or of its inverse. Undefined if it has none. */
function* correlate(
  space: Workspace,
  noise: DoubleMatrix,
  matrix: AnyMatrix,
  inverse: boolean,
): Steps<DoubleMatrix | undefined> {
  const factor = toDoubles(space, matrix);
  if (!(yield* choleskySteps(space, factor))) return undefined;
  const correlated = inverse ? noise : space.doubleMatrix(noise.rows, noise.columns);
  if (inverse) yield* solveTriangularSteps(space, factor, noise);
  else yield* gemmSteps(space, factor, noise, correlated, { transposeA: true });
  return correlated;
}

function* standardNormals(space: Workspace, key: number, { rows, columns }: AnyMatrix): Steps<AnyMatrix> {
  const normals = space.matrix(rows, columns);
  yield step('fillNormal', evenRanges(rows), key, 1, normals);
  return normals;
}

function addTransposed(space: Workspace, noise: DoubleMatrix, means: AnyMatrix): void {
  copyInto(space, addScaled(space, transposedDoubles(space, noise), toDoubles(space, means)), means);
}

export type WishartLaw = { degrees: number } & ({ scale: AnyMatrix } | { inverseScale: AnyMatrix });

function* wishartSteps(space: Workspace, key: number, law: WishartLaw, draw: AnyMatrix): Steps<boolean> {
  const bartlett = space.doubleMatrix(draw.rows, draw.rows);
  space.kernels.fillBartlett(key, law.degrees, handleOf(space, bartlett));
  const root = yield* correlate(space, bartlett, 'scale' in law ? law.scale : law.inverseScale, !('scale' in law));
  if (root) yield* gemmSteps(space, root, root, draw, { transposeB: true });
  return root !== undefined;
}

function* matrixNormalSteps(
  space: Workspace,
  key: number,
  { rowFactor, columnFactor }: { rowFactor: AnyMatrix; columnFactor: AnyMatrix },
  mean: AnyMatrix,
): Steps {
  const noise = toDoubles(space, yield* standardNormals(space, key, mean));
  yield* solveTriangularSteps(space, toDoubles(space, rowFactor), noise);
  const turned = transposedDoubles(space, noise);
  yield* solveTriangularSteps(space, toDoubles(space, columnFactor), turned);
  addTransposed(space, turned, mean);
}

/**
 * Writes a Wishart draw, whose mean is degrees · scale. The degrees must exceed the size less one. False, leaving
 * `draw` alone, if the matrix given is not positive definite.
 */
export const drawWishartSync = synchronous(wishartSteps);

/** Replaces `mean` with a matrix normal draw around it, given what `cholesky` makes of the two precisions. */
export const drawMatrixNormalSync = synchronous(matrixNormalSteps);
