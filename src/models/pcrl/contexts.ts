// From `itemGraph` to the binary matrix C, whose row i lists the context of item i.
import type { SparseRows } from '../../../bindings/arrays.js';
import { plural } from '../../base/wording.js';
import {
  filterEntries,
  mergeRepeats,
  rowLength,
  SMALLEST_COUNT,
  sortTriples,
  toTriples,
} from '../../data/interactions.js';
import type { TrainingContext } from '../../training/method.js';
import { undirected } from '../common/graph/adjacency.js';
import type { PcrlOptions } from './options.js';

/** The columns are shuffled, so that a slice of them is a random sample. */
export function contextsOf({ space, data, options, key, note }: TrainingContext<PcrlOptions>): SparseRows {
  const given = data.side.itemGraph!;
  // This refuses negative weights, so it runs for a directed graph too.
  const bothWays = undirected(given, 'itemGraph');
  const graph = options.directed ? filterEntries(given, SMALLEST_COUNT, Infinity) : bothWays;
  const everyItem = new Int32Array(data.items).map((_, item) => item);
  const lone = everyItem.filter((item) => rowLength(graph, item) === 0).length;
  if (lone > 1 && !options.selfContext)
    note(`itemGraph gives ${plural(lone, 'item')} no context, so they score alike. selfContext tells them apart.`);

  const places = space.scope(() => {
    const order = space.ints(data.items);
    space.kernels.fillPermutation(key('context order'), order, data.items);
    return order.read();
  });
  const withLoops = (ends: Int32Array): Int32Array => {
    if (!options.selfContext) return ends;
    const all = new Int32Array(ends.length + data.items);
    all.set(ends);
    all.set(everyItem, ends.length);
    return all;
  };
  const edges = toTriples(graph);
  const rows = withLoops(edges.rows);
  const columns = withLoops(edges.columns).map((item) => places[item]);
  const values = new Float32Array(rows.length).fill(1);
  return mergeRepeats(sortTriples({ rows, columns, values }, data.items, data.items), 'last');
}
