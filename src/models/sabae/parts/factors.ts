// Latent factors u ~ N(μ_k, Ω_k), each with a full Gaussian posterior. Symmetric matrices are packed.
import { evenRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { crossProductSync } from '../../../linalg/algebra.js';
import { productSync } from '../../../linalg/columns.js';
import { addScaled } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';
import { step } from '../../../linalg/steps.js';
import { packedSize } from '../../common/moments.js';
import { addToRows, expectedLogits, total, type Part } from '../inference.js';
import { packedCells } from '../lanes.js';
import type { FactorParameters } from '../parameters.js';
import type { Side } from '../side.js';

/** Each cluster starts as N(0, this). One pseudo-member from that normal keeps a small cluster's variance above zero. */
const BASE_VARIANCE = 0.1;

const baseCovariance = (rank: number): number[] =>
  packedCells(rank).map(([row, column]) => (row === column ? BASE_VARIANCE : 0));

/** Small random factors. */
export function startFactors(
  space: Workspace,
  key: number,
  nodes: number,
  clusters: number,
  rank: number,
): FactorParameters {
  const [factors, moments] = [space.matrix(nodes, rank), space.matrix(nodes, packedSize(rank))];
  const covariances = space.matrix(clusters, packedSize(rank));
  addToRows(covariances, baseCovariance(rank));
  space.kernels.fillNormal(0, nodes, key, Math.sqrt(BASE_VARIANCE), factors);
  space.scope(() =>
    space.kernels.secondMoments(
      0,
      nodes,
      factors,
      moments,
      moments,
      space.floats(space.kernels.secondMomentsScratch(rank)),
    ),
  );
  return { factors, moments, centres: space.matrix(clusters, rank), covariances };
}

export function latentFactors(side: Side, { factors, moments, centres, covariances }: FactorParameters): Part {
  const { space, traceWeights } = side.blocks;
  const { kernels } = space;
  const { nodes, memberships } = side;
  const [clusters, rank] = [centres.rows, centres.columns];
  const [base, cells] = [baseCovariance(rank), packedCells(rank)];
  const [noPrior, solverScratch] = [space.matrix(rank, rank), space.scratch(kernels.secondMomentsScratch(rank))];
  const logDeterminants = space.doubles(nodes);
  // Each cluster's Ω⁻¹, Ω⁻¹μ and log det Ω⁻¹.
  const [precisions, priorRhs] = [space.matrix(clusters, packedSize(rank)), space.matrix(clusters, rank)];
  const logPrecisions = space.doubles(clusters);

  const invertPriors = (): void =>
    kernels.solveGaussians(
      0,
      clusters,
      covariances,
      centres,
      1,
      noPrior,
      null,
      priorRhs,
      precisions,
      logPrecisions,
      solverScratch,
    );
  /** log N(0 | μ, Ω), without the 2π that the entropy cancels. */
  const constants = (): Float64Array =>
    logPrecisions
      .read()
      .map((log, k) => (log - total(centres.row(k).map((centre, at) => centre * priorRhs.row(k)[at]))) / 2);
  invertPriors();

  const part: Part = {
    addLogits(logits) {
      const [traces, product] = [space.matrix(clusters, precisions.columns), space.matrix(nodes, clusters)];
      kernels.shiftAndScaleColumns(addScaled(space, traces, precisions), space.floats(traces.stride), traceWeights);
      kernels.multiplyByTranspose(0, nodes, moments, traces, product);
      addScaled(space, logits, product, -0.5);
      gemmSync(space, factors, priorRhs, logits, { transposeB: true, accumulate: true });
      addToRows(logits, constants());
    },

    *infer({ ranges, handles, scratch }) {
      const [precision, rhs] = [precisions, priorRhs].map((prior) => productSync(space, memberships, prior));
      const [posteriorCovariances, rows] = [space.matrix(nodes, moments.columns), evenRanges(nodes)];
      yield step('addFactorEvidence', ranges, ...handles, precision, rhs, scratch);
      yield step(
        'solveGaussians',
        rows,
        precision,
        rhs,
        1,
        noPrior,
        null,
        factors,
        posteriorCovariances,
        logDeterminants,
        solverScratch,
      );
      yield step('secondMoments', rows, factors, posteriorCovariances, moments, solverScratch);
    },

    learn() {
      crossProductSync(space, memberships, factors, centres);
      crossProductSync(space, memberships, moments, covariances);
      side.sizes().forEach((size, k) => {
        const [centre, covariance] = [centres.row(k), covariances.row(k)];
        centre.set(centre.map((sum) => sum / (size + 1)));
        cells.forEach(
          ([i, j], at) => (covariance[at] = (covariance[at] + base[at]) / (size + 1) - centre[i] * centre[j]),
        );
      });
      invertPriors();
    },

    bound() {
      const extras = constants().map((log, k) => log - total(precisions.row(k).map((cell, at) => cell * base[at])) / 2);
      return expectedLogits(side, part) + total(extras) + (total(logDeterminants.view()) + nodes * rank) / 2;
    },
  };
  return part;
}
