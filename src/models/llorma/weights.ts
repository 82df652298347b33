// From points to weights: K(d(anchor, entity)), where d is the angle between them.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { synchronous, step, threaded, type Steps } from '../../linalg/steps.js';
import type { Options } from './options.js';

/** The coefficients of 1, x and x², for x = distance / bandwidth. */
const KERNELS = { epanechnikov: [0.75, 0, -0.75], triangular: [1, -1, 0], uniform: [1, 0, 0] } as const;
const PRODUCTS_PER_RANGE = 2 ** 18;

export function densePoints(space: Workspace, { rows, columns, offsets, indices, values }: SparseRows): Matrix {
  const points = space.matrix(rows, columns);
  for (let row = 0; row < rows; row++) {
    const cells = points.row(row);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) cells[indices[entry]] = values[entry];
  }
  return points;
}

function* distanceSteps(space: Workspace, points: Matrix, anchors: Matrix, distances: Matrix): Steps {
  const norms = space.floats(anchors.rows);
  space.kernels.squaredNorms(anchors, norms);
  const ranges = evenRanges(points.rows, PRODUCTS_PER_RANGE / (anchors.rows * (anchors.stride + 4)));
  yield step('angularDistances', ranges, points, anchors, norms, distances);
}

function* weightSteps(
  space: Workspace,
  points: Matrix,
  anchors: Matrix,
  kernel: Options['kernel'],
  bandwidth: number,
  weights: Matrix,
): Steps {
  const [constant, linear, quadratic] = KERNELS[kernel];
  yield* distanceSteps(space, points, anchors, weights);
  yield step('smoothDistances', evenRanges(points.rows), weights, bandwidth, constant, linear, quadratic);
}

/** Each fills a matrix of points × anchors. */
export const fillDistances = threaded(distanceSteps);
export const fillWeights = threaded(weightSteps);
export const fillWeightsSync = synchronous(weightSteps);
