import type { SparseRows } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';

/** Counting both directions. */
const MOST_LINKS = 10_000_000;

/** Adds a link of weight 1 between nodes from two to `reach` edges apart. On a chain, that is the paper's band graph. */
export function withinReach(graph: SparseRows, reach: number): SparseRows {
  if (reach === 1) return graph;
  const offsets = new Int32Array(graph.rows + 1);
  const [indices, values]: number[][] = [[], []];
  const reachedFrom = new Int32Array(graph.rows).fill(-1);
  const weights = new Float32Array(graph.rows);

  for (let start = 0; start < graph.rows; start++) {
    const found = [start];
    reachedFrom[start] = start;
    for (let hop = 1, next = 0; hop <= reach; hop++) {
      for (const frontier = found.length; next < frontier; next++) {
        for (let entry = graph.offsets[found[next]]; entry < graph.offsets[found[next] + 1]; entry++) {
          const node = graph.indices[entry];
          if (reachedFrom[node] === start) continue;
          reachedFrom[node] = start;
          weights[node] = hop === 1 ? graph.values[entry] : 1;
          found.push(node);
        }
      }
    }
    for (const node of Int32Array.from(found.slice(1)).sort()) {
      indices.push(node);
      values.push(weights[node]);
    }
    offsets[start + 1] = indices.length;
    if (indices.length > MOST_LINKS) {
      throw new LowrankError(
        'TOO_LARGE',
        `A reach of ${reach} gives this graph more than ${formatCount(MOST_LINKS / 2)} edges. Lower reach.`,
      );
    }
  }
  return { ...graph, offsets, indices: Int32Array.from(indices), values: Float32Array.from(values) };
}
