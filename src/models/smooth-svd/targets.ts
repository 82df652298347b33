// The smoothed rating r̄ of every cell whose neighbourhood holds a rating.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { offsetsOf } from '../../data/interactions.js';
import { columnCounts, rowCounts, transposed } from '../../linalg/algebra.js';
import type { SideWeights } from './weights.js';

/** Pairs hold the users' part, then the items'. */
export type Targets = { readonly counts: readonly Int32Array[] } & (
  | { readonly sparse: readonly Csr[] }
  /** Only whole rows and columns are empty, and they hold zeros. The rows are side `outer`. */
  | { readonly dense: Matrix; readonly outer: number }
);

export interface Limits {
  readonly cells: number;
  /** Multiplications, roughly. */
  readonly work: number;
}

/** About 2 GB at worst, and a few minutes on one core. */
export const LIMITS: Limits = { cells: 1e8, work: 1e12 };
/** What keeping a shortlist costs for each rating, and a search for each cell, for each of the neighbours. */
const SHORTLIST_COST = 2;
const SEARCH_COST = 200;
const ROWS_PER_RANGE = 16;
const COUNTED_AT_ONCE = 4096;

/** Operations to find the `heaviest` ratings for each of `size` cells that share an entity. */
export const searchWork = (heaviest: number, entries: number, size: number): number =>
  heaviest * (SHORTLIST_COST * entries + SEARCH_COST * size);

function checkSize(cells: number, work: number, limits: Limits): void {
  if (cells <= limits.cells && work <= limits.work) return;
  const excess =
    cells > limits.cells
      ? `fill more than ${formatCount(limits.cells)} cells`
      : `take more than ${formatCount(limits.work)} operations`;
  throw new LowrankError(
    'TOO_LARGE',
    `Smoothing these ratings would ${excess}, which is the limit of smooth-svd. ` +
      'Use variant "network" with sparse graphs, or fewer users or items.',
  );
}

const total = (counts: Int32Array): number => counts.reduce((sum, count) => sum + count, 0);

function allocate(space: Workspace, counts: Int32Array, columns: number): Csr {
  const cells = total(counts);
  return space.csrOver(space.ints(offsetsOf(counts)), space.ints(cells), space.floats(cells), columns);
}

/** A pair in the order of the sides, where `own` belongs to side `side`. */
const paired = <Part>(side: number, own: Part, other: Part): Part[] => (side === 0 ? [own, other] : [other, own]);

async function overNetworks(space: Workspace, ratings: Csr, sides: SideWeights[], limits: Limits): Promise<Targets> {
  const counts = space.ints(ratings.rows);
  const scratch = space.scratch(space.kernels.smoothSparseScratch(ratings.columns));
  const smooth = (ranges: Int32Array, targets: Csr | null): Promise<void> =>
    space.run('smoothSparseRows', ranges, ratings, sides[0].edges, sides[1].edges, counts, targets, scratch);
  // A hub can fill the whole matrix, so the count stops as soon as it is past the limit.
  for (let first = 0, cells = 0; first < ratings.rows; first += COUNTED_AT_ONCE) {
    const size = Math.min(COUNTED_AT_ONCE, ratings.rows - first);
    await smooth(
      evenRanges(size, ROWS_PER_RANGE).map((row) => first + row),
      null,
    );
    cells += total(counts.view().subarray(first, first + size));
    checkSize(cells, 0, limits);
  }
  const targets = allocate(space, counts.read(), ratings.columns);
  await smooth(evenRanges(ratings.rows, ROWS_PER_RANGE), targets);
  return {
    sparse: [targets, transposed(space, targets)],
    counts: [rowCounts(targets.offsets.read()), columnCounts(space, targets)],
  };
}

async function fillMeans(
  space: Workspace,
  ratings: Csr,
  outer: SideWeights,
  inner: SideWeights,
  targets: Matrix,
): Promise<void> {
  const size = ratings.rows;
  const weights = inner.sparse ? null : space.matrix(size, size);
  if (weights)
    await space.run(
      'weighRows',
      evenRanges(size, ROWS_PER_RANGE),
      inner.closeness,
      weights,
      space.scratch(weights.stride),
    );
  const scratch = space.scratch(space.kernels.smoothCellsScratch(targets.rows, size));
  const ranges = evenRanges(targets.rows, ROWS_PER_RANGE);
  await space.run('smoothCells', ranges, ratings, outer.closeness, inner.edges, weights, targets, scratch);
}

async function fillHeaviest(
  space: Workspace,
  ratings: Csr,
  outer: SideWeights,
  inner: SideWeights,
  targets: Matrix,
  count: number,
): Promise<void> {
  const size = ratings.rows;
  const [weights, ordered] = [space.matrix(size, size), space.matrix(size, size)];
  const ranked = space.struct('RankedWeights', { weights, ordered, order: space.ints(size * weights.stride) });
  await space.run(
    'rankWeights',
    evenRanges(size, ROWS_PER_RANGE),
    inner.closeness,
    ranked,
    space.scratch(2 * weights.stride),
  );
  const scratch = space.scratch(space.kernels.smoothHeaviestScratch(targets.rows, size, count));
  await space.run(
    'smoothHeaviest',
    evenRanges(targets.rows, 4),
    ratings,
    outer.closeness,
    ranked,
    count,
    targets,
    scratch,
  );
}

/** Keeps the matrix if every row that has targets has them in the same columns, and else lists its filled cells. */
async function withoutEmptyCells(space: Workspace, dense: Matrix, outer: number): Promise<Targets> {
  const tallies = [space.ints(dense.rows), space.ints(dense.columns)];
  space.kernels.countFilled(dense, tallies[0], tallies[1]);
  const [byRow, byColumn] = tallies.map((tally) => tally.read());
  const counts = paired(outer, byRow, byColumn);
  if (total(byRow) === total(byRow.map(Math.sign)) * total(byColumn.map(Math.sign))) {
    await space.run('zeroEmpty', evenRanges(dense.rows), dense);
    return { dense, outer, counts };
  }
  const packed = allocate(space, byRow, dense.columns);
  await space.run('packFilled', evenRanges(dense.rows), dense, packed);
  return { sparse: paired(outer, packed, transposed(space, packed)), counts };
}

/** `ratings` and `sides` are the users', then the items'. With `heaviest`, only that many ratings count for a cell. */
export async function smoothedTargets(
  space: Workspace,
  ratings: readonly Csr[],
  sides: SideWeights[],
  heaviest: number | undefined,
  limits: Limits,
): Promise<Targets> {
  if (sides.every(({ sparse }) => sparse)) return overNetworks(space, ratings[0], sides, limits);
  // The inner side's weights are kept, and the outer side's are computed a few rows at a time.
  const kept = sides.map(({ sparse, edges }) => (sparse ? edges.entries : edges.rows * edges.rows));
  const [inner, outer] = kept[0] <= kept[1] ? [0, 1] : [1, 0];
  const { rows, columns, entries } = ratings[inner];
  const workPerRow = heaviest ? searchWork(heaviest, entries, rows) : 2 * (entries + kept[inner]);
  checkSize(
    rows * columns,
    sides[outer].work + (sides[inner].sparse ? 0 : sides[inner].work) + columns * workPerRow,
    limits,
  );

  const dense = space.matrix(columns, rows);
  await space.scopeAsync(() =>
    heaviest
      ? fillHeaviest(space, ratings[inner], sides[outer], sides[inner], dense, heaviest)
      : fillMeans(space, ratings[inner], sides[outer], sides[inner], dense),
  );
  return withoutEmptyCells(space, dense, outer);
}
