// From side data to each side's weights: networks, categories and covariates.
import type { Csr, DenseRows, SparseRows, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { widthOf, type Features } from '../../data/features.js';
import { filterEntries, rowLength, sortTriples, toTriples } from '../../data/interactions.js';
import type { KeyMaker } from '../../data/keys.js';
import type { SideData } from '../../data/observations.js';
import { matrixFrom, rowCounts, transposed } from '../../linalg/algebra.js';
import { edgeless } from '../common/graph/adjacency.js';

export interface Weighting {
  /** The side data to smooth over. Its graphs have been through `network`. */
  readonly side: SideData;
  /** Whether networks are soft, rating quantiles join the covariates, and only the heaviest ratings count. */
  readonly topK: boolean;
}

export interface SideWeights {
  readonly closeness: Struct<'Closeness'>;
  readonly edges: Csr;
  /** Whether `edges` are all that there is to it. */
  readonly sparse: boolean;
  /** Operations to weigh every entity for every other. */
  readonly work: number;
}

const QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95];
/** The soft network's weights for friends and for everyone else. */
const LINKED = 0.8;
const UNLINKED = 0.5;
const SAMPLED_PAIRS = 10_000;
/** An edge lighter than this is dropped, since the product of two would vanish. */
const LEAST_EDGE = 1e-15;
/** Roughly what an exponential and the passes around it cost, in multiplications. */
export const WEIGHT_COST = 30;

/** An `undirected` graph in which no edge outweighs a self-link. */
export function network(graph: SparseRows): SparseRows {
  const heaviest = graph.values.reduce((most, weight) => Math.max(most, weight), 1);
  return filterEntries({ ...graph, values: graph.values.map((weight) => weight / heaviest) }, LEAST_EDGE, Infinity);
}

function withSelfLinks(graph: SparseRows, soft: boolean): SparseRows {
  const edges = toTriples(graph);
  const length = graph.rows + edges.values.length;
  const [rows, columns, values] = [new Int32Array(length), new Int32Array(length), new Float32Array(length).fill(1)];
  for (let node = 0; node < graph.rows; node++) rows[node] = columns[node] = node;
  rows.set(edges.rows, graph.rows);
  columns.set(edges.columns, graph.rows);
  values.set(soft ? edges.values.map((weight) => UNLINKED + (LINKED - UNLINKED) * weight) : edges.values, graph.rows);
  return sortTriples({ rows, columns, values }, graph.rows, graph.rows);
}

/** The encoded columns of one kind, renumbered from zero. Numbers and flags are covariates. */
function featureColumns(space: Workspace, { columns, matrix }: Features, categorical: boolean): SparseRows {
  let count = 0;
  const places = columns.flatMap((column) =>
    Array.from({ length: widthOf(column) }, () => ((column.kind === 'category') === categorical ? count++ : -1)),
  );
  return space.scope(() => {
    const picked = space.csr(matrix);
    space.kernels.renumberColumns(picked, space.ints(places));
    return { ...picked.read(), columns: count };
  });
}

interface Covariates extends DenseRows {
  /** How many of the leading rows each entity lacks. */
  readonly lacking: Int32Array;
}

/** A column for each entity: the quantiles of its ratings if `topK`, then its numeric features. */
function covariatesOf(space: Workspace, ratings: Csr, features: Features | undefined, topK: boolean): Covariates {
  const size = ratings.rows;
  const numbers = features && featureColumns(space, features, false);
  const levels = topK ? QUANTILES : [];
  const rows = levels.length + (numbers?.columns ?? 0);
  const [values, lacking] = [new Float32Array(rows * size), new Int32Array(size)];
  const [offsets, rated] = [ratings.offsets.view(), ratings.values.view()];
  for (let entity = 0; topK && entity < size; entity++) {
    const sorted = rated.slice(offsets[entity], offsets[entity + 1]).sort();
    if (sorted.length === 0) lacking[entity] = levels.length;
    else
      levels.forEach((level, row) => {
        const place = level * (sorted.length - 1);
        const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
        values[row * size + entity] = low + (place % 1) * (high - low);
      });
  }
  if (numbers) {
    const cells = toTriples(numbers);
    cells.values.forEach((value, at) => (values[(levels.length + cells.columns[at]) * size + cells.rows[at]] = value));
  }
  return { rows, columns: size, values, lacking };
}

/** The median distance between two cells that differ, each being a user's covariates joined to an item's. */
function medianDistance(space: Workspace, sides: Covariates[], key: KeyMaker): number {
  if (sides.every(({ rows }) => rows === 0)) return 1;
  const squares = new Float64Array(SAMPLED_PAIRS);
  sides.forEach(({ rows, columns, values, lacking }, side) => {
    const known = Int32Array.from(lacking.keys()).filter((entity) => lacking[entity] === 0);
    const draws = space.scope(() => {
      const drawn = space.ints(2 * SAMPLED_PAIRS);
      space.kernels.fillIntegers(key(`bandwidth ${side}`), known.length, drawn, drawn.length);
      return drawn.read();
    });
    for (let row = 0; row < rows; row++) {
      for (let pair = 0; pair < SAMPLED_PAIRS; pair++) {
        const gap = values[row * columns + known[draws[2 * pair]]] - values[row * columns + known[draws[2 * pair + 1]]];
        squares[pair] += gap * gap;
      }
    }
  });
  const apart = squares.filter((square) => square > 0).sort();
  return Math.sqrt(apart[apart.length >> 1] ?? 1);
}

function sideWeights(
  space: Workspace,
  graph: SparseRows | undefined,
  features: Features | undefined,
  { lacking, ...places }: Covariates,
  width: number,
  topK: boolean,
): SideWeights {
  const size = places.columns;
  const none = edgeless(size);
  const levels = features ? featureColumns(space, features, true) : none;
  const sparse = places.rows === 0 && levels.values.length === 0;
  // Without side data, each entity is its own only neighbour. Equal weights would give them all the same targets.
  const edges = space.csr(graph || sparse ? withSelfLinks(graph ?? none, topK) : none);
  const categories = space.csr(levels);
  const lengths = lacking.map((_, entity) => Math.max(1, rowLength(levels, entity)));
  space.kernels.scaleSparseRows(categories, space.floats(Float32Array.from(lengths, (count) => 1 / Math.sqrt(count))));
  const members = transposed(space, categories);
  const covariates = matrixFrom(space, {
    ...places,
    values: places.values.map((value) => value / (Math.SQRT2 * width)),
  });
  const unlinked = topK ? UNLINKED : 0;
  const overlaps = rowCounts(members.offsets.read()).reduce((sum, count) => sum + count * count, 0);
  return {
    closeness: space.struct('Closeness', {
      edges,
      unlinked,
      categories,
      members,
      covariates,
      lacking: space.ints(lacking),
    }),
    edges,
    sparse,
    work: size * size * (places.rows + WEIGHT_COST) + 8 * overlaps,
  };
}

/** The weights of users, then of items, given the ratings by each. */
export function weightsOf(
  space: Workspace,
  ratings: readonly Csr[],
  { side, topK }: Weighting,
  bandwidth: number,
  key: KeyMaker,
): SideWeights[] {
  const graphs = [side.userGraph, side.itemGraph];
  const features = [side.userFeatures, side.itemFeatures];
  const covariates = ratings.map((own, at) => covariatesOf(space, own, features[at], topK));
  const width = bandwidth * medianDistance(space, covariates, key);
  return covariates.map((own, at) => sideWeights(space, graphs[at], features[at], own, width, topK));
}
