// The features on which one side's prior mean is regressed: a constant, the entity's activity, the caller's features
// and graph, and who-rated-what. An entity with no ratings is "cold".
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { symmetric } from '../../data/graph.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { columnsOf, fillColumn, joinColumns, sparseProduct } from '../../linalg/columns.js';
import { addToDiagonal } from '../../linalg/elementwise.js';
import { truncatedSvd } from '../../linalg/svd.js';
import { logCounts } from './fold-in.js';

/** A wider table of the caller's is cut to its leading singular vectors. */
export const MOST_TABLE_COLUMNS = 64;
/** The width of a graph's embedding, and of its neighbours' mean pattern. */
export const GRAPH_COLUMNS = 16;
const PATTERN_ITERATIONS = 3;
const GRAPH_ITERATIONS = 8;

/** How a block was standardised: (raw − centre) · factor. */
export interface Scaling {
  readonly centre: Float32Array;
  readonly factor: number;
}

/** A block that is a sparse row times a projection, so that it can be made again for a newcomer. */
export interface Projected extends Scaling {
  readonly projection: Matrix;
}

export interface SideFeatures {
  /** The constant, activity, table, graph and pattern columns, in that order. Cold rows are zero. */
  readonly warm: Matrix;
  /** The columns before the pattern, for every entity, as if it had `leastCount` ratings. */
  readonly cold: Matrix;
  readonly counts: Int32Array;
  /** 1 for an entity with ratings, and 0 for a cold one. */
  readonly isWarm: Floats;
  readonly warmCount: number;
  /** The fewest ratings that a warm entity has. Trends in activity are not followed below it. */
  readonly leastCount: number;
  readonly activity: Scaling;
  readonly table?: Projected;
  readonly pattern: Projected;
}

export interface FeatureSources {
  readonly ratings: Csr;
  /** The transpose of `ratings`. */
  readonly opposite: Csr;
  readonly table?: SparseRows;
  readonly graph?: SparseRows;
  readonly patternRank: number;
}

const inverseRoot = (count: number): number => (count > 0 ? 1 / Math.sqrt(count) : 0);

/** Centres each column over the warm rows, and scales the block by one overall deviation. */
function standardize(space: Workspace, block: Matrix, isWarm: Floats, rescale = true): Scaling {
  return space.scope(() => {
    const { kernels } = space;
    const share = 1 / kernels.sum(isWarm, isWarm.length);
    const warmRows = columnsOf(space, block, 0, block.columns);
    const sums = space.floats(block.stride);
    kernels.scaleRows(warmRows, isWarm);
    kernels.addUpRows(warmRows, sums);
    const centre = sums.read(block.columns).map((sum) => sum * share);
    const meanSquare = kernels.dot(warmRows.cells, warmRows.cells, warmRows.cells.length) * share;
    const variance = centre.reduce((rest, mean) => rest - mean * mean, meanSquare);
    // What is left of a constant block is rounding error, which must not be scaled up.
    const factor = !rescale ? 1 : variance > 1e-4 * meanSquare ? Math.sqrt(block.columns / variance) : 0;
    kernels.shiftAndScaleColumns(
      block,
      space.floats(centre.map((mean) => -mean)),
      space.floats(centre.map(() => factor)),
    );
    return { centre, factor };
  });
}

/** Sparse rows scaled by rowFactors and columnFactors, sharing the positions of `source`. */
function reweighted(
  space: Workspace,
  source: Csr,
  rowFactors: Floats,
  columnFactors: Floats,
  patternOnly: boolean,
): Csr {
  const scaled = space.csrOver(source.offsets, source.indices, space.floats(source.values.length), source.columns);
  scaled.values.write(source.values.view());
  space.kernels.scaleEntries(scaled, rowFactors, columnFactors, patternOnly);
  return scaled;
}

async function rightVectors(
  space: Workspace,
  source: Csr,
  vectors: Matrix,
  key: number,
  iterations: number,
  transpose?: Csr,
): Promise<void> {
  await space.scopeAsync(() =>
    truncatedSvd(space, source, space.matrix(source.rows, vectors.columns), vectors, { key, iterations, transpose }),
  );
}

/**
 * U·Σ from the SVD of who-rated-what, with each entry weighted by ownCount^−½ · otherCount^−¼. A newcomer's row of the
 * block is their sparse row, with entries ownCount^−½, times the projection.
 */
async function patternBlock(
  space: Workspace,
  { ratings, opposite, patternRank }: FeatureSources,
  counts: Int32Array,
  key: number,
): Promise<[block: Matrix, projection: Matrix]> {
  const [block, projection] = [space.matrix(ratings.rows, patternRank), space.matrix(ratings.columns, patternRank)];
  if (patternRank === 0) return [block, projection];
  await space.scopeAsync(async () => {
    const otherFactors = space.floats(
      Float32Array.from(columnCounts(space, ratings), (count) => Math.sqrt(inverseRoot(count))),
    );
    const ownFactors = space.floats(Float32Array.from(counts, inverseRoot));
    const pattern = reweighted(space, ratings, ownFactors, otherFactors, true);
    await space.pacer.pause();
    const transpose = reweighted(space, opposite, otherFactors, ownFactors, true);
    await space.pacer.pause();
    await rightVectors(space, pattern, projection, key, PATTERN_ITERATIONS, transpose);
    block.cells.write((await sparseProduct(space, pattern, projection)).cells.view());
    space.kernels.scaleRows(projection, otherFactors);
  });
  return [block, projection];
}

async function tableBlock(
  space: Workspace,
  table: SparseRows,
  key: number,
): Promise<[block: Matrix, projection: Matrix]> {
  const rows = space.csr(table);
  const projection = space.matrix(table.columns, Math.min(table.columns, MOST_TABLE_COLUMNS));
  if (table.columns > MOST_TABLE_COLUMNS) await rightVectors(space, rows, projection, key, PATTERN_ITERATIONS);
  else addToDiagonal(projection, 1);
  return [await sparseProduct(space, rows, projection), projection];
}

/** The graph's leading eigenvectors, and each entity's mean over its neighbours of `described`. */
async function graphBlocks(
  space: Workspace,
  directed: SparseRows,
  described: Matrix[],
  key: number,
): Promise<Matrix[]> {
  const graph = space.csr(symmetric(directed));
  const { kernels } = space;
  const ones = space.floats(graph.rows).fill(1);
  // A negative edge says that two entities differ, which these features cannot express.
  kernels.clamp(graph.values, graph.entries, 0, Infinity);
  const degrees = space.doubles(graph.rows);
  kernels.rowAndColumnSums(graph, degrees, space.doubles(graph.rows));
  const averaging = reweighted(
    space,
    graph,
    space.floats(degrees.read().map((degree) => (degree > 0 ? 1 / degree : 0))),
    ones,
    false,
  );

  // Adding the mean degree keeps small components from taking all the leading vectors.
  const meanDegree = kernels.sumDoubles(degrees, graph.rows) / graph.rows;
  const normalizers = space.floats(degrees.read().map((degree) => inverseRoot(degree + meanDegree)));
  const embedding = space.matrix(graph.rows, GRAPH_COLUMNS);
  await rightVectors(
    space,
    reweighted(space, graph, normalizers, normalizers, false),
    embedding,
    key,
    GRAPH_ITERATIONS,
  );

  const blocks: Matrix[] = [];
  for (const block of [embedding, ...described]) blocks.push(await sparseProduct(space, averaging, block));
  return blocks;
}

/** Each entity's mean rating, shrunk towards zero. */
function meanRatings(space: Workspace, ratings: Csr): Matrix {
  const means = space.floats(ratings.rows);
  space.kernels.solveBiases(0, ratings.rows, ratings, space.floats(ratings.columns), 3, means);
  return joinColumns(space, ratings.rows, [means]);
}

export async function buildFeatures(space: Workspace, sources: FeatureSources, key: number): Promise<SideFeatures> {
  const { ratings } = sources;
  const { rows } = ratings;
  const counts = rowCounts(ratings.offsets.read());
  const isWarm = space.floats(counts.map((count) => Math.min(count, 1)));

  const leastCount = counts.reduce((least, count) => (count > 0 && count < least ? count : least), Infinity);
  const activityColumn = joinColumns(space, rows, [logCounts(space, counts, leastCount)]);
  const activity = standardize(space, activityColumn, isWarm);
  const [patternColumns, projection] = await patternBlock(space, sources, counts, key);
  await space.pacer.pause();
  const pattern = { ...standardize(space, patternColumns, isWarm), projection };
  space.kernels.scaleRows(patternColumns, isWarm);

  const sideBlocks: Matrix[] = [];
  let table: Projected | undefined;
  if (sources.table) {
    const [block, tableProjection] = await tableBlock(space, sources.table, key);
    table = { ...standardize(space, block, isWarm, false), projection: tableProjection };
    sideBlocks.push(block);
  }
  if (sources.graph) {
    const described = [
      columnsOf(space, patternColumns, 0, Math.min(patternColumns.columns, GRAPH_COLUMNS)),
      meanRatings(space, ratings),
    ];
    for (const block of await graphBlocks(space, sources.graph, described, key)) {
      standardize(space, block, isWarm);
      sideBlocks.push(block);
    }
  }

  await space.pacer.pause();
  const ones = space.floats(rows).fill(1);
  const warm = joinColumns(space, rows, [ones, activityColumn, ...sideBlocks, patternColumns]);
  await space.pacer.pause();
  const cold = columnsOf(space, warm, 0, warm.columns - patternColumns.columns);
  fillColumn(space, cold, 1, activityColumn.row(counts.indexOf(leastCount))[0]);
  space.kernels.scaleRows(warm, isWarm);
  return {
    warm,
    cold,
    counts,
    isWarm,
    warmCount: space.kernels.sum(isWarm, rows),
    leastCount,
    activity,
    table,
    pattern,
  };
}
