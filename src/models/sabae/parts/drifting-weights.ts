// Logistic-normal weights: a slice's logits are N(α_t, τ²), with posterior N(p, v), and α_t is a random walk.
import type { Kernels } from '../../../../bindings/generated/kernels.js';
import { addToRows, total } from '../inference.js';
import type { Side } from '../side.js';
import { smooth } from './smoother.js';
import type { Weights } from './weights.js';

const STARTING_PRECISION = 0.01;
const LEAST_LOGIT_VARIANCE = 1e-3;
const ROUNDS = 5;

/** W(eˣ), which stays finite where eˣ would not. Newton's method on the logarithm of W falls straight to the root. */
export function lambertOfExp({ scalarExp, scalarLog }: Kernels, x: number): number {
  let log = x > 1 ? scalarLog(x) : x;
  for (let round = 0; round < 8; round++) log -= (scalarExp(log) + log - x) / (scalarExp(log) + 1);
  return scalarExp(log);
}

export function driftingWeights(side: Side, stepVariance: number): Weights {
  const { space } = side.blocks;
  const { scalarExp, scalarLog } = space.kernels;
  const starts = side.contents.sliceStarts!;
  const clusters = side.memberships.columns;
  const filled = (value: number): Float64Array => new Float64Array(clusters).fill(value);
  const slices = Array.from(starts.subarray(1), (end, slice) => ({
    begin: starts[slice],
    end,
    logits: filled(0),
    variances: filled(0.1),
    walk: filled(0),
    walkVariances: filled(0),
  }));
  type Slice = (typeof slices)[number];
  let logitVariance = 1;
  let divergence = 0;

  const logNormalizer = ({ logits, variances }: Slice): number =>
    scalarLog(total(logits.map((logit, k) => scalarExp(logit + variances[k] / 2))));
  const squaredGaps = ({ logits, variances, walk, walkVariances }: Slice): number =>
    total(logits.map((logit, k) => (logit - walk[k]) * (logit - walk[k]) + variances[k] + walkVariances[k]));

  /** The root of 1/v = 1/τ² + exp(`logScale` + v/2). */
  function varianceGiven(logScale: number): number {
    let [low, high] = [0, logitVariance];
    for (let halving = 0; halving < 40; halving++) {
      const middle = (low + high) / 2;
      if (1 / middle > 1 / logitVariance + scalarExp(logScale + middle / 2)) low = middle;
      else high = middle;
    }
    return high;
  }

  function refine(slice: Slice): void {
    const { begin, end, logits, variances, walk } = slice;
    const sizes = side.sizes(begin, end);
    for (let round = 0; round < ROUNDS; round++) {
      const logRate = scalarLog(end - begin) - logNormalizer(slice);
      sizes.forEach((size, k) => {
        const upperBound = walk[k] + logitVariance * size;
        logits[k] =
          upperBound - lambertOfExp(space.kernels, scalarLog(logitVariance) + logRate + upperBound + variances[k] / 2);
        variances[k] = varianceGiven(logRate + logits[k]);
      });
    }
  }

  return {
    logWeights: () => slices.at(-1)!.logits.map((logit) => logit - logNormalizer(slices.at(-1)!)),
    addLogits: (logits) => slices.forEach((slice) => addToRows(logits, slice.logits, slice.begin, slice.end)),
    learn() {
      slices.forEach(refine);
      const precision = Float64Array.from({ length: clusters * clusters }, (_, at) =>
        at % (clusters + 1) ? 0 : 1 / logitVariance,
      );
      const evidence = slices.map(({ logits }) => ({ precision, rhs: logits.map((logit) => logit / logitVariance) }));
      const smoothed = smooth(space, evidence, filled(STARTING_PRECISION), filled(1 / stepVariance))!;
      slices.forEach((slice, at) => {
        slice.walk.set(smoothed.means[at]);
        slice.walkVariances.set(smoothed.covariances[at].filter((_, cell) => precision[cell] > 0));
      });
      divergence = smoothed.divergence;
      logitVariance = Math.max(LEAST_LOGIT_VARIANCE, total(slices.map(squaredGaps)) / (slices.length * clusters));
    },
    bound() {
      const terms = slices.map((slice) => {
        const { begin, end, logits, variances } = slice;
        const chosen = total(side.sizes(begin, end).map((size, k) => size * logits[k]));
        const entropy = total(variances.map((variance) => 1 + scalarLog(variance / logitVariance))) / 2;
        return chosen - (end - begin) * logNormalizer(slice) + entropy - squaredGaps(slice) / (2 * logitVariance);
      });
      return total(terms) - divergence;
    },
  };
}
