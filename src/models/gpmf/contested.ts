// The M-step of gpmf. For each edge (i, i′) of the original graph, over the D factors:
//
//   S_ii′ = (1/D) Σ_d [ X_id X_i′d + σ² (H_d⁻¹)_ii′ ],     H_d = W + diag(Σ_{j rated by i} V_jd²)
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { columnsOf } from '../../linalg/columns.js';
import { step } from '../../linalg/steps.js';
import type { Operator } from '../common/graph/operator.js';
import { solve } from '../common/graph/solve.js';
import { hessianDiagonal, type GraphSide } from '../grals/side.js';

/** A draw's own noise is far larger than this error. */
const DRAW_EFFORT = { tolerance: 1e-2, steps: 200 };

export interface Sampling {
  readonly samples: number;
  readonly key: KeyMaker;
}

/** Σ_d (H_d⁻¹)_ii′ for each of `edges`, estimated from draws that are discarded as they are used. */
export async function edgeCovariances(
  space: Workspace,
  side: GraphSide,
  fixed: Matrix,
  edges: Csr,
  { samples, key }: Sampling,
): Promise<Floats> {
  const { kernels } = space;
  const { adjacency, diagonal, ranges } = side.prior.laplacian;
  const { coupling } = side.prior;
  const covariances = space.floats(edges.entries);
  await space.scopeAsync(async () => {
    const { curvatures, preconditioner } = await hessianDiagonal(space, side, fixed);
    const operator: Operator = function* (input, output) {
      yield step('multiplyPosteriorPrecision', ranges, adjacency, diagonal, coupling, curvatures, input, output);
    };
    const [noise, draw] = [0, 1].map(() => space.matrix(curvatures.rows, curvatures.columns));
    const products = space.floats(edges.entries);
    for (let sample = 0; sample < samples; sample++) {
      noise.cells.fill(0);
      draw.cells.fill(0);
      for (let range = 1; range < ranges.length; range++) {
        kernels.addPrecisionNoise(
          ranges[range - 1],
          ranges[range],
          key('draw', sample),
          adjacency,
          coupling,
          curvatures,
          noise,
        );
        if (space.pacer.due) await space.pacer.pause();
      }
      await solve(space, { operator, preconditioner }, noise, draw, DRAW_EFFORT);
      await space.run('dotsAtEntries', balancedRanges(edges), edges, draw, draw, products);
      kernels.addScaledValues(covariances, products, edges.entries, 1 / samples);
    }
  });
  // No exact value is negative, so sampling error alone must never remove an edge.
  kernels.clamp(covariances, edges.entries, 0, Infinity);
  return covariances;
}

export interface EdgeTest extends Sampling {
  readonly rank: number;
  readonly agreement: number;
  readonly noise: number;
  readonly statistic: 'centered' | 'printed';
}

/** The edges of `graph` with S ≥ agreement. S has the same bits in both directions, so the result is undirected too. */
export function uncontestedEdges(
  space: Workspace,
  graph: SparseRows,
  side: GraphSide,
  fixed: Matrix,
  edgeTest: EdgeTest,
): Promise<SparseRows> {
  return space.scopeAsync(async () => {
    const { kernels } = space;
    const edges = space.csr(graph);
    // Biases are left out, as the level of uncentred ratings is by centring: an edge is judged by taste alone.
    const free = space.floats(side.rows.columns).write(new Float32Array(edgeTest.rank).fill(1));
    const covariances = await edgeCovariances(space, { ...side, free }, fixed, edges, edgeTest);
    const means = columnsOf(space, side.rows, 0, edgeTest.rank);
    if (edgeTest.statistic === 'centered') kernels.centreRows(means);
    const sums = space.floats(edges.entries);
    await space.run('dotsAtEntries', balancedRanges(edges), edges, means, means, sums);
    kernels.addScaledValues(sums, covariances, edges.entries, edgeTest.noise);
    kernels.filterEntries(edges, null, sums, edgeTest.agreement * means.columns, Infinity);
    return edges.read();
  });
}
