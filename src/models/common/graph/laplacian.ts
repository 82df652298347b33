import type { Csr, Floats, SparseRows } from '../../../../bindings/arrays.js';
import { balancedRanges, type Ranges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { step } from '../../../linalg/steps.js';
import type { Operator } from './operator.js';

/** L = diag(diagonal) − adjacency. The row of an isolated node is zero. */
export interface Laplacian {
  readonly adjacency: Csr;
  readonly diagonal: Floats;
  /** Every eigenvalue lies between zero and this. */
  readonly bound: number;
  readonly ranges: Ranges;
}

/** The plain Laplacian D − A of an `undirected` graph, or the normalised one, D^(−1/2) (D − A) D^(−1/2). */
export function laplacianOf(space: Workspace, graph: SparseRows, form: 'plain' | 'normalized' = 'plain'): Laplacian {
  const adjacency = space.csr(graph);
  const diagonal = space.floats(graph.rows);
  const ranges = balancedRanges(adjacency, 2);
  return space.scope(() => {
    const sums = space.doubles(graph.rows);
    space.kernels.rowAndColumnSums(adjacency, sums, space.doubles(graph.rows));
    const degrees = sums.read();
    if (form === 'plain') {
      diagonal.write(degrees);
      return { adjacency, diagonal, ranges, bound: plainBound(graph, degrees) };
    }
    const scales = space.floats(degrees.map((degree) => (degree > 0 ? 1 / Math.sqrt(degree) : 0)));
    space.kernels.scaleEntries(adjacency, scales, scales, false);
    diagonal.write(degrees.map(Math.sign));
    return { adjacency, diagonal, ranges, bound: 2 };
  });
}

/** The largest degree plus mean degree of the neighbours. Around a hub, that is half the usual bound. */
function plainBound({ offsets, indices, values }: SparseRows, degrees: Float64Array): number {
  return degrees.reduce((bound, degree, node) => {
    let around = 0;
    for (let entry = offsets[node]; entry < offsets[node + 1]; entry++)
      around += values[entry] * degrees[indices[entry]];
    return degree > 0 ? Math.max(bound, degree + around / degree) : bound;
  }, 0);
}

/** scale · L + shift · I. */
export function shifted({ adjacency, diagonal, ranges }: Laplacian, scale: number, shift: number): Operator {
  return function* (input, output) {
    yield step('multiplyLaplacian', ranges, adjacency, diagonal, scale, shift, input, output);
  };
}

export const shiftedDiagonal = ({ diagonal }: Laplacian, scale: number, shift: number): Float32Array =>
  diagonal.read().map((degree) => scale * degree + shift);
