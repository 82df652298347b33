// One node's model: J = Σ h(Y ∘ XUV) + λ/2 (|U|² + |V|²), where h is the smooth hinge.
// U is `featureFactors`, and Vᵀ is `labelFactors`.
import { padded, type Csr, type Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { addScaled } from '../../linalg/elementwise.js';
import { operatorsOf } from '../../linalg/operators.js';
import { gemmSteps } from '../../linalg/products.js';
import { step, threaded } from '../../linalg/steps.js';
import type { Objective } from './descent.js';

export interface NodeObjective extends Objective {
  readonly featureFactors: Matrix;
  readonly labelFactors: Matrix;
}

export function nodeObjective(
  space: Workspace,
  features: Csr,
  signs: Matrix,
  rank: number,
  regularization: number,
): NodeObjective {
  // U lies above Vᵀ in one matrix, so that the descent sees one vector of unknowns.
  const top = padded(features.columns);
  const [point, gradient] = [0, 1].map(() => space.matrix(top + signs.columns, rank));
  const [[featureFactors, labelFactors], [featureSlopes, labelSlopes]] = [point, gradient].map(({ cells, stride }) => [
    space.matrixOver(cells.part(0, top * stride), features.columns, rank),
    space.matrixOver(cells.part(top * stride, cells.length - top * stride), signs.columns, rank),
  ]);
  const [forward, backward] = operatorsOf(space, features);
  const embedded = space.matrix(features.rows, rank);
  const scores = space.matrix(signs.rows, signs.columns);
  const losses = space.doubles(signs.rows);
  const ranges = evenRanges(signs.rows);

  const evaluate = threaded(function* () {
    yield* forward.times(featureFactors, embedded);
    yield step('multiplyByTranspose', ranges, embedded, labelFactors, scores);
    yield step('labelHinge', ranges, signs, scores, losses);
    yield* gemmSteps(space, scores, embedded, labelSlopes, { transposeA: true });
    yield step('multiply', ranges, scores, labelFactors, embedded);
    yield* backward.times(embedded, featureSlopes);
    addScaled(space, gradient, point, regularization);
    // The factors of features that this node never sees shrink without limit.
    space.kernels.flushTiny(0, gradient.rows, gradient);
    const size = space.kernels.dot(point.cells, point.cells, point.cells.length);
    return space.kernels.sumDoubles(losses, signs.rows) + (regularization / 2) * size;
  });
  return { point, gradient, featureFactors, labelFactors, evaluate: () => evaluate(space) };
}
