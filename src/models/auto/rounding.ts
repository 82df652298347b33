// Rounds the default's large arrays at the end of its fit, so that its file is small and answers as the model does.
// What is learned from n rows is uncertain in proportion to 1/√n, so each item's and user's numbers are rounded in
// that proportion too: a bestseller keeps six bits of each or more, and an item that one user has keeps two or three.
import type { DenseRows, SparseRows } from '../../../bindings/arrays.js';
import { copyOf, paced } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { blocksOf, piecesOf } from '../../data/blocks.js';
import type { Observations } from '../../data/observations.js';
import { columnCounts, matrixFrom, rowCounts } from '../../linalg/algebra.js';
import { within } from '../../serving/options.js';
import { type StoredArray } from '../../serving/parameters.js';
import type { Part } from '../../serving/state.js';
import type { TrainingRun } from '../../training/run.js';

/** Arrays by what their rows stand for. A rating part's factors and biases are not among them. */
const ITEM_VECTORS = /\/(itemFactors|inputFactors|itemVectors)$|^userPatternMap$/;
const USER_VECTORS = /\/userFactors$|^itemPatternMap$/;
const WEIGHTS = /\/weights$/;
const TRANSITIONS = /^transitions\/(forward|backward|adjacent)$/;
/** Arrays of numbers that have nothing to do with one another, so that each keeps its own leading digits. */
const SCALARS =
  /^(user|item)(Variances|Noises|UsualEffects|Days|Sittings|Seasons)$|^days$|^sequence-factors\/(itemBiases|squares)$/;
const DIGITS = 6;

/** Rounding fewer numbers than these would save next to nothing. */
const [LEAST_MODEL, LEAST_ARRAY] = [2 ** 18, 2 ** 12];

/** A model with this many numbers for each training row has a coarseness of one. One with fewer is rounded less. */
const NUMBERS_PER_ROW = 56;
const [FINEST, COARSEST] = [1 / 32, 1];
// The rest hold at a coarseness of one.
/** The most that a step may be for a single training row, as a share of the root mean square. */
const STEP = 1.9;
/** Sparse rows hold only their large entries, and bear a wider step, but with too few levels they would have no order. */
const [SPARSE_WIDENING, LARGEST_SPARSE_STEP] = [1.4, 0.8];
/** An item keeps this many neighbours, and more for each of its users. */
const [NEIGHBOURS, NEIGHBOURS_PER_USER] = [8, 6];
/** Less than this is left of a pair that met only once, four or more steps apart. */
const LEAST_TRANSITION = 0.55;

const VALUES_PER_BLOCK = 2 ** 19;

const valuesOf = (array: StoredArray): ArrayLike<number> => (ArrayBuffer.isView(array) ? array : array.values);

/** An item that is known only by its features has nothing but its vector, which is kept finely. */
const sharesFor = (counts: Int32Array, coarseness: number): Float32Array =>
  new Float32Array(counts).map((count) => STEP * (count > 0 ? coarseness / Math.sqrt(count) : FINEST));

async function roundVectors(
  space: Workspace,
  { rows, columns, values }: DenseRows,
  shares: Float32Array,
): Promise<void> {
  const block = Math.ceil(VALUES_PER_BLOCK / columns);
  for (let first = 0; first < rows; first += block) {
    const piece = values.subarray(first * columns, (first + block) * columns);
    space.scope(() => {
      const live = matrixFrom(space, { rows: piece.length / columns, columns, values: piece });
      space.kernels.roundRows(live, space.floats(shares.subarray(first, first + block)));
      piece.set(live.read().values);
    });
    await space.pacer.pause();
  }
}

/** `limits` are the slots, least magnitudes and shares of `roundSparseRows`. */
async function roundTable(space: Workspace, table: SparseRows, limits: readonly Float32Array[]): Promise<SparseRows> {
  const offsets = new Int32Array(table.rows + 1);
  const scratch = space.floats(table.columns + 4);
  for (const { first, block } of blocksOf(table)) {
    const kept = space.scope(() => {
      const live = space.csr(block);
      const [slots, least, shares] = limits.map((all) => space.floats(all.subarray(first, first + block.rows)));
      space.kernels.roundSparseRows(live, slots, least, shares, scratch);
      return live.read();
    });
    const start = offsets[first];
    table.indices.set(kept.indices, start);
    table.values.set(kept.values, start);
    offsets.set(
      kept.offsets.map((offset) => start + offset),
      first,
    );
    await space.pacer.pause();
  }
  const entries = offsets[table.rows];
  const indices = await paced(copyOf(table.indices.subarray(0, entries)), space.pacer);
  return { ...table, offsets, indices, values: await paced(copyOf(table.values.subarray(0, entries)), space.pacer) };
}

async function roundScalars(space: Workspace, values: Float32Array): Promise<void> {
  for (const piece of piecesOf(values)) {
    space.scope(() => {
      const live = space.floats(piece);
      space.kernels.keepDigits(live, live.length, DIGITS);
      piece.set(live.view());
    });
    await space.pacer.pause();
  }
}

async function countUsers(space: Workspace, matrix: SparseRows): Promise<Int32Array> {
  const counts = new Int32Array(matrix.columns);
  for (const { block } of blocksOf(matrix)) {
    const own = space.scope(() => columnCounts(space, space.pattern(block)));
    for (let item = 0; item < own.length; item++) counts[item] += own[item];
    await space.pacer.pause();
  }
  return counts;
}

/** It overwrites the arrays of `parts`. */
export async function roundParts(
  run: TrainingRun,
  { matrix }: Pick<Observations, 'matrix'>,
  parts: Part[],
): Promise<Part[]> {
  const arrays = parts.flatMap(({ parameters }) => Object.values(parameters));
  const numbers = arrays.reduce((sum, array) => sum + valuesOf(array).length, 0);
  if (numbers < LEAST_MODEL) return parts;
  const coarseness = within(numbers / matrix.values.length / NUMBERS_PER_ROW, FINEST, COARSEST);

  return run.withSpace(1, 0, async (space) => {
    const counts = await countUsers(space, matrix);
    const itemShares = sharesFor(counts, coarseness);
    const userShares = sharesFor(rowCounts(matrix.offsets), coarseness);
    const byCount = (limit: (users: number) => number): Float32Array => new Float32Array(counts).map(limit);
    const sparseShares = itemShares.map((share) => Math.min(SPARSE_WIDENING * share, LARGEST_SPARSE_STEP));

    async function round(name: string, array: StoredArray): Promise<StoredArray> {
      if (valuesOf(array).length < LEAST_ARRAY) return array;
      if (SCALARS.test(name)) await roundScalars(space, valuesOf(array) as Float32Array);
      else if (ITEM_VECTORS.test(name)) await roundVectors(space, array as DenseRows, itemShares);
      else if (USER_VECTORS.test(name)) await roundVectors(space, array as DenseRows, userShares);
      else if (WEIGHTS.test(name)) {
        const slots = byCount((users) => (NEIGHBOURS + NEIGHBOURS_PER_USER * users) / coarseness);
        return roundTable(space, array as SparseRows, [slots, byCount(() => 0), sparseShares]);
      } else if (TRANSITIONS.test(name)) {
        const least = byCount((users) => (coarseness * LEAST_TRANSITION) / Math.sqrt(users + 1));
        return roundTable(space, array as SparseRows, [byCount(() => counts.length), least, sparseShares]);
      }
      return array;
    }

    const rounded: Part[] = [];
    for (const part of parts) {
      const parameters = { ...part.parameters };
      for (const [name, array] of Object.entries(parameters)) parameters[name] = await round(name, array);
      rounded.push({ ...part, parameters });
    }
    return rounded;
  });
}
