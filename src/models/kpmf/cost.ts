import type { DataShape, Observations } from '../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { linkingWork, totalWork } from '../common/graph/work.js';
import { gridBytes } from '../common/grid.js';
import { momentScratchBytes, packedSize } from '../common/moments.js';
import { featureTableBytes, linkCount, productSeconds } from '../grals/cost.js';
import { MOST_DENSE_NODES } from './feature-kernel.js';
import { isFeatureKernel, type KpmfOptions } from './options.js';
import { DIAGONAL_PROBES } from './prior.js';
import { OVERSAMPLING } from './start.js';
import { MINIBATCHES } from './stochastic.js';

type Data = DataShape & Partial<Observations>;

/** Each inverse is kept in f32 and found in f64. A side past the limit is refused with its own message. */
function denseBytes({ side = {} }: Data): number {
  const cells = [side.userFeatures, side.itemFeatures]
    .map((features) => features?.matrix.rows ?? 0)
    .map((nodes) => (nodes > MOST_DENSE_NODES ? 0 : nodes * nodes));
  return 4 * (cells[0] + cells[1]) + 16 * Math.max(...cells);
}

export function kpmfMemory(data: Data, options: KpmfOptions, threads: number): number {
  const { variant, kernel } = options;
  const columns = options.rank + 2;
  const larger = { ...data, users: Math.max(data.users, data.items), items: 0 };
  const basis = options.rank + OVERSAMPLING;
  const start = 1.5 * sparseBytes(data) + 4 * entityBytes(data, basis) + 80 * basis * basis;
  const probes = kernel === 'diffusion' ? 4 * entityBytes(larger, DIAGONAL_PROBES) : 0;
  const moments =
    variant === 'marginal' ? 3 * entityBytes(data, packedSize(columns)) + momentScratchBytes(columns, threads) : 0;
  const steps = 4 * data.entries + entityBytes(data, columns) + 8 * entityBytes(larger, columns) + moments;
  return (
    2 * sparseBytes(data) +
    entityBytes(data, columns + 4) +
    (variant === 'stochastic' ? gridBytes(data) : 0) +
    (isFeatureKernel(kernel) ? denseBytes(data) : 8 * options.reach * linkCount(data, options)) +
    Math.max(start, probes, steps) +
    featureTableBytes(data, threads) +
    threads * PRODUCT_BYTES_PER_THREAD
  );
}

/** For one multiplication and addition in a dense product or inverse. */
const DENSE_SECONDS = 1e-10;
/** Terms in a typical series for the diffusion kernel. */
const DIFFUSION_TERMS = 10;

export function kpmfWork(data: Data, options: KpmfOptions): Work {
  const { variant, kernel, rank, iterations, reach } = options;
  const tables = isFeatureKernel(kernel) ? [data.side?.userFeatures, data.side?.itemFeatures] : [];
  const nodes = tables.map((features) => features?.matrix.rows ?? 0).filter((count) => count <= MOST_DENSE_NODES);
  const links = isFeatureKernel(kernel) ? 0 : linkCount(data, options) * reach;
  const prior =
    productSeconds(links * (kernel === 'diffusion' ? DIFFUSION_TERMS : 1), data, rank) +
    DENSE_SECONDS * (rank + 2) * nodes.reduce((sum, count) => sum + count * count, 0);
  const ratings = productSeconds(data.entries, data, rank) * (variant === 'marginal' ? 8 + rank : 8);
  const passes = {
    seconds: iterations * (ratings + (variant === 'stochastic' ? MINIBATCHES : 2) * prior),
    shorten: `Lower iterations, which is ${iterations}, or rank, which is ${rank}, to shorten it.`,
  };
  const inverting = {
    seconds: DENSE_SECONDS * nodes.reduce((sum, count) => sum + count * count * count, 0),
    shorten: 'Set kernel to "regularized-laplacian" to shorten it.',
  };
  return totalWork([passes, isFeatureKernel(kernel) ? inverting : linkingWork(data)]);
}
