// p(x | θ_k): Gaussian numbers, Bernoulli flags and categorical one-hot groups. It is what places a newcomer.
import type { Matrix } from '../../../../bindings/arrays.js';
import { longestRow } from '../../../linalg/algebra.js';
import { step } from '../../../linalg/steps.js';
import { FLAG, leastEntries, NUMBER, type Columns } from '../design.js';
import { expectedLogits, total, type Part } from '../inference.js';
import { type Side } from '../side.js';

/** Added to the count of every level. A number gets one extra draw from N(0, 1) instead. */
const PSEUDO_COUNT = 0.5;

export function featureModel(side: Side, columns: Columns, naturals: Matrix): Part {
  const { space } = side.blocks;
  const { kernels } = space;
  const { scalarLog } = kernels;
  const { kinds } = columns;
  const [width, least] = [kinds.length, leastEntries(columns)];
  let logPrior = 0;

  /** Both have the cluster's terms for 1, x and x², in three runs. */
  function matchMoments(moments: Float64Array): Float64Array {
    const terms = new Float64Array(3 * width);
    const groupSizes = new Float64Array(width);
    kinds.forEach((kind, column) => kind >= 0 && (groupSizes[kind] += moments[width + column] + PSEUDO_COUNT));
    kinds.forEach((kind, column) => {
      const [count, sum, squares] = [0, 1, 2].map((power) => moments[power * width + column]);
      if (kind === NUMBER) {
        const mean = sum / (count + 1);
        const variance = Math.max(1e-3, (squares + 1) / (count + 1) - mean * mean);
        terms[column] = -(scalarLog(2 * Math.PI * variance) + (mean * mean) / variance) / 2;
        terms[width + column] = mean / variance;
        terms[2 * width + column] = -0.5 / variance;
        logPrior += terms[column] + terms[2 * width + column];
      } else if (kind === FLAG) {
        const chance = (sum + PSEUDO_COUNT) / (moments[0] + 2 * PSEUDO_COUNT);
        terms[0] += scalarLog(1 - chance);
        terms[width + column] = scalarLog(chance / (1 - chance));
        logPrior += PSEUDO_COUNT * scalarLog(chance * (1 - chance));
      } else if (kind >= 0) {
        terms[width + column] = scalarLog((sum + PSEUDO_COUNT) / groupSizes[kind]);
        logPrior += PSEUDO_COUNT * terms[width + column];
      }
    });
    return terms;
  }

  const part: Part = {
    addLogits: (logits) => kernels.addFeatureLogits(0, side.nodes, side.handle, least, naturals, logits),
    bound: () => expectedLogits(side, part) + logPrior,
    learn() {
      const sums = space.doubleMatrix(naturals.rows, naturals.columns);
      kernels.addFeatureMoments(side.handle, least, side.memberships, sums);
      const [moments, cells] = [sums.cells.view(), naturals.cells.view()];
      logPrior = 0;
      for (let k = 0; k < naturals.columns; k++) {
        const own = Float64Array.from({ length: naturals.rows }, (_, row) => moments[row * sums.stride + k]);
        matchMoments(own).forEach((term, row) => (cells[row * naturals.stride + k] = term));
      }
    },
  };
  return part;
}

/** Gives each entry marked as `missing` a posterior, from the node's clusters and its ratings. */
export function featureImputation(side: Side, { kinds }: Columns, naturals: Matrix, missing: Int32Array): Part {
  const { space } = side.blocks;
  const { kernels } = space;
  const [liveKinds, marks, entropies] = [space.ints(kinds), space.ints(missing), space.floats(side.nodes)];
  const solverScratch = space.scratch(kernels.imputationScratch(longestRow(side.contents.features)));
  return {
    bound: () => total(entropies.view()),
    *infer({ ranges, handles, scratch }) {
      const priors = space.matrix(side.nodes, naturals.rows);
      kernels.multiplyByTranspose(0, side.nodes, side.memberships, naturals, priors);
      yield step('imputeFeatures', ranges, ...handles, liveKinds, marks, priors, entropies, scratch, solverScratch);
      yield* side.tabulate(handles[0]);
    },
  };
}
