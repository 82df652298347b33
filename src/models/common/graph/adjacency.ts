// From the caller's edges or features to the graph that a method smooths over.
import type { SparseRows } from '../../../../bindings/arrays.js';
import { LowrankError } from '../../../base/errors.js';
import { plural } from '../../../base/wording.js';
import { symmetric } from '../../../data/graph.js';
import { filterEntries, toTriples } from '../../../data/interactions.js';
import type { TrainingContext } from '../../../training/method.js';
import { neighbourGraph } from './nearest.js';

/** A weight below this is zero, which is no edge. */
const LEAST_WEIGHT = 1e-30;

export function edgeless(nodes: number): SparseRows {
  const offsets = new Int32Array(nodes + 1);
  return { rows: nodes, columns: nodes, offsets, indices: new Int32Array(0), values: new Float32Array(0) };
}

/** Every edge in both directions, without self-loops or weights of zero. `name` is the graph's, for the refusal. */
export function undirected(graph: SparseRows, name: string): SparseRows {
  const negative = graph.values.filter((weight) => weight < 0);
  if (negative.length > 0) {
    throw new LowrankError(
      'BAD_VALUE',
      `${name} has ${plural(negative.length, 'negative weight')}, such as ${Number(negative[0].toPrecision(6))}. ` +
        'This model reads an edge as "these two are alike", so leave out edges that say otherwise.',
    );
  }
  const { rows, columns, values } = toTriples(graph);
  const marks = values.map((weight, entry) => (rows[entry] === columns[entry] ? 0 : weight));
  return symmetric(filterEntries(graph, LEAST_WEIGHT, Infinity, (space) => space.floats(marks)));
}

/** One side's undirected graph: the caller's, or else each entity linked to the `neighbours` nearest in features. */
export async function sideGraph(
  { space, data, key, note }: TrainingContext<unknown>,
  side: 'user' | 'item',
  neighbours: number,
): Promise<SparseRows | undefined> {
  const graph = data.side[`${side}Graph`];
  const features = data.side[`${side}Features`];
  if (graph && features) note(`Ignored ${side}Features, since there is a ${side}Graph.`);
  if (graph) return undirected(graph, `${side}Graph`);
  if (!features) return undefined;
  note(`Linked each ${side} to the ${neighbours} nearest in ${side}Features.`);
  return neighbourGraph(space, features.matrix, neighbours, key(`${side} neighbours`));
}
