export { LowrankError, type ErrorCode } from '../bindings/errors.js';
export { cholesky, choleskySolve, truncatedSvd, type Svd, type SvdOptions } from './kernels/decompositions.js';
export type { DenseMatrix, FloatArray, SparseMatrix } from './kernels/matrices.js';
export { multiply, multiplySparse, type MultiplyOptions } from './kernels/products.js';
export {
  projectNonnegative,
  projectWithMultipliers,
  type Projection,
  type ProjectionOptions,
  type ProjectionProblem,
} from './kernels/projection.js';
export { sampleGamma, sampleWishart, type GammaOptions, type WishartOptions } from './kernels/sampling.js';
