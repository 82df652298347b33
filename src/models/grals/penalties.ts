// From the options to the paper's λ_L, λ_U and λ_V.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { GralsOptions } from './options.js';

/** Sparse data is shrunk as if each user and item had this many more ratings. */
const EXTRA_RATINGS = 10;

/** Unit noise in n ratings adds about √n to a factor's gradient. Here n is the count of a typical rating's owner. */
export function noiseGradient(counts: Int32Array, entries: number): number {
  return Math.sqrt(counts.reduce((sum, count) => sum + count * count, 0) / entries + EXTRA_RATINGS);
}

export interface Penalties {
  /** λ_U or λ_V. */
  readonly ridge: number;
  /** λ_L. */
  readonly coupling: number;
  /** λ_L times the mean degree: the weight of the graph's penalty on a typical node. */
  readonly graphWeight: number;
  /** The ridge of the first fit, which has no graph. */
  readonly startingRidge: number;
}

const linkedNodes = ({ offsets }: SparseRows): number =>
  offsets.reduce((linked, offset, node) => linked + Number(offsets[node + 1] > offset), 0);

/**
 * One side's penalties. `adaptive` ones are multiples of the `noiseGradient`, and are still to be multiplied by the
 * training error. One setting then suits clean and noisy, sparse and dense data.
 */
export function penaltiesFor(
  options: GralsOptions,
  side: 'user' | 'item',
  graph: SparseRows,
  noiseScale: number,
): Penalties {
  const { smoothing, startRegularization } = options;
  const ridge = side === 'user' ? options.regularization : options.itemRegularization;
  const degrees = graph.values.reduce((sum, weight) => sum + weight, 0);
  if (options.penalty === 'flat') {
    const graphWeight = (smoothing * degrees) / graph.rows;
    return { ridge, coupling: smoothing, graphWeight, startingRidge: startRegularization };
  }
  const linkedShare = linkedNodes(graph) / graph.rows;
  const graphWeight = noiseScale * smoothing * linkedShare;
  const whole = noiseScale * ridge;
  // The graph shrinks factors too, so the ridge is lowered, which lets nodes without ratings follow their neighbours.
  // Isolated nodes have only the ridge, so it is lowered far less where they are common.
  const kept = whole / (whole + 2 * graphWeight * linkedShare * linkedShare) || 0;
  const coupling = degrees > 0 ? (graphWeight * graph.rows) / degrees : 0;
  return { ridge: kept * whole, coupling, graphWeight, startingRidge: noiseScale * startRegularization };
}
