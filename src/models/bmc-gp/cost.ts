import { padded } from '../../../bindings/arrays.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { Histories } from '../../serving/histories.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { checkSize, MOST_FACTORS, sizesOf, type Options } from './options.js';
import { batchCapacity } from './posteriors.js';

const OPERATIONS_PER_SECOND = 2.5e10;
/** Those of a trial and the fit after it, or of a fit that runs until it settles. */
const USUAL_ITERATIONS = { validation: { exact: 40, gamp: 300 }, convergence: { exact: 300, gamp: 300 } };

export function memory(data: DataShape, options: Options, threads: number): number {
  checkSize(data, options);
  const [size, columns] = sizesOf(data, options).map(padded);
  const [square, cells, width] = [8 * size * size, size * columns, Math.min(size, columns, MOST_FACTORS + 16)];
  const blocks = 8 * Math.min(batchCapacity(size), data.entries * size);
  const iterating = 2 * square + (options.variant === 'exact' ? Math.max(blocks, 4 * cells) : 8 * cells);
  const decomposing = 3 * entityBytes(data, width) + 48 * width * width;
  const kept = 2 * square + 16 * cells + 3 * sparseBytes(data) + entityBytes(data, 12);
  return kept + Math.max(iterating, decomposing) + threads * PRODUCT_BYTES_PER_THREAD;
}

/** The exact update inverts the known part of each column. */
function inversionOperations(data: Observations, { covariance }: Options): number {
  const counts = covariance === 'items' ? rowCounts(data.matrix.offsets) : new Histories(data).itemCounts();
  return counts.reduce((sum, count) => sum + count * count * count, 0);
}

export function work(data: Observations, options: Options): Work {
  const { variant, stopping, iterations } = options;
  const [size, columns] = sizesOf(data, options);
  const cube = size * size * size;
  const operations =
    variant === 'exact' ? 3 * cube + inversionOperations(data, options) : cube + 3 * size * size * columns;
  const passes = Math.min((stopping === 'validation' ? 2 : 1) * iterations, USUAL_ITERATIONS[stopping][variant]);
  return {
    seconds: (passes * operations) / OPERATIONS_PER_SECOND,
    shorten: `Its time grows with the cube of the ${options.covariance}. Lower iterations, or use bpmf.`,
  };
}
