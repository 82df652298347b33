import type { DataShape, Observations } from '../../data/observations.js';
import { crossProductBytes } from '../../linalg/algebra.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { type ValuesOf } from '../../serving/options.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { GRAPH_COLUMNS, MOST_TABLE_COLUMNS } from './features.js';
import type { bpmfOptions } from './options.js';
import { stackWidth } from './product-average.js';

const SETTLING_BYTES_PER_FACTOR = 16_384;

export function bpmfMemory(
  data: DataShape & Partial<Observations>,
  options: ValuesOf<typeof bpmfOptions>,
  threads: number,
): number {
  const { rank: size, patternRank, servedRank } = options;
  const sideColumns = Object.keys(data.side ?? {}).length > 0 ? MOST_TABLE_COLUMNS + 2 * GRAPH_COLUMNS : 0;
  const sideBytes = Object.values(data.side ?? {}).reduce(
    (sum, part) =>
      sum +
      ('matrix' in part
        ? 32 * part.matrix.values.length + 8 * (MOST_TABLE_COLUMNS + servedRank) * part.matrix.columns
        : 64 * part.values.length),
    0,
  );
  const width = stackWidth(size, servedRank);
  const perEntity = 4 * (size + 4) + width + 3 * patternRank + 4 * sideColumns + 8 * (servedRank + 4) + 32;
  const timeBytes = options.timeTerms && data.matrix?.times ? 56 * data.entries : 0;
  const smallMatrices = 80 * (width + patternRank + sideColumns) ** 2 + crossProductBytes(servedRank + patternRank);
  // The pattern's SVD needs weights for the entries, by user and by item.
  return (
    3 * sparseBytes(data) +
    timeBytes +
    sideBytes +
    entityBytes(data, perEntity) +
    smallMatrices +
    solverBytes(servedRank + 1, threads) +
    solverBytes(size + 8, threads) +
    SETTLING_BYTES_PER_FACTOR * (size + 8) +
    threads * PRODUCT_BYTES_PER_THREAD
  );
}
