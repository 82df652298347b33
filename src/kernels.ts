export { LowrankError, type ErrorCode } from './base/errors.js';
export { cholesky, choleskySolve, truncatedSvd, type Svd, type SvdOptions } from './linalg/public/decompositions.js';
export type { DenseMatrix, FloatArray, SparseMatrix } from './linalg/public/matrices.js';
export { multiply, multiplySparse, type MultiplyOptions } from './linalg/public/products.js';
export {
  projectNonnegative,
  projectWithMultipliers,
  type Projection,
  type ProjectionOptions,
  type ProjectionProblem,
} from './linalg/public/projection.js';
export { sampleGamma, sampleWishart, type GammaOptions, type WishartOptions } from './linalg/public/sampling.js';
