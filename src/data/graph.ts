// Edge lists as sparse adjacency matrices.
import type { SparseRows } from '../../bindings/arrays.js';
import { isIterable, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { shortestDecimal } from './feedback.js';
import { checkId, type Id, type IdIndex } from './ids.js';
import { filterEntries, mergeRepeats, sortTriples, toTriples } from './interactions.js';
import { checkValue } from './rows.js';

export interface Edge<Key = Id> {
  from: Key;
  to: Key;
  weight?: number;
}

/** Undirected graphs, with each edge listed once. `dataset` takes them as they are. */
export interface Graphs {
  userGraph?: Edge[];
  itemGraph?: Edge[];
}

/** Checks edges and adds their ids to `index`. The result builds the directed graph, once every id is known. */
export function readGraph(input: unknown, name: string, index: IdIndex): () => SparseRows {
  if (!isIterable(input))
    throw new LowrankError('BAD_INPUT', `${name} must be a list of { from, to }, not ${quote(input)}.`);
  const [sources, targets, weights]: number[][] = [[], [], []];
  for (const edge of input) {
    const place = `Edge ${sources.length + 1} of ${name}`;
    if (!isRecord(edge)) throw new LowrankError('BAD_INPUT', `${place} is ${quote(edge)}, not { from, to }.`);
    sources.push(index.add(checkId(edge.from, '"from"', place)));
    targets.push(index.add(checkId(edge.to, '"to"', place)));
    weights.push(checkValue(edge.weight ?? 1, () => place));
  }
  const triples = {
    rows: Int32Array.from(sources),
    columns: Int32Array.from(targets),
    values: Float32Array.from(weights),
  };
  return () => mergeRepeats(sortTriples(triples, index.size, index.size), 'mean');
}

/** Every edge in both directions. An edge listed both ways gets the mean of its two weights. */
export function symmetric(graph: SparseRows): SparseRows {
  const { rows, columns, values } = toTriples(graph);
  const joined = <Column extends Int32Array | Float32Array>(both: Column, first: Column, second: Column): Column => {
    both.set(first);
    both.set(second, first.length);
    return both;
  };
  const length = 2 * values.length;
  const doubled = {
    rows: joined<Int32Array>(new Int32Array(length), rows, columns),
    columns: joined<Int32Array>(new Int32Array(length), columns, rows),
    values: joined<Float32Array>(new Float32Array(length), values, values),
  };
  return mergeRepeats(sortTriples(doubled, graph.rows, graph.rows), 'mean');
}

/** Undoes `symmetric`: keeps the direction that leads to the later node. */
export function eachEdgeOnce(graph: SparseRows): SparseRows {
  const { rows, columns } = toTriples(graph);
  return filterEntries(graph, 0, Infinity, (space) => space.floats(columns.map((column, at) => column - rows[at])));
}

export function listEdges(graph: SparseRows, { ids }: IdIndex): Edge[] {
  const { rows, columns, values } = toTriples(graph);
  return Array.from(values, (weight, at) => ({
    from: ids[rows[at]],
    to: ids[columns[at]],
    weight: Number.isInteger(weight) ? weight : shortestDecimal(weight),
  }));
}
