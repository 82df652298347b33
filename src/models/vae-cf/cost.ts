import { padded } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { entityBytes } from '../../training/memory.js';
import { flatten, hasBlocks, layerShapes } from './architecture.js';
import type { Options } from './options.js';

/** Users × items, beyond which a softmax over all of them would take many hours. */
const MOST_GLOBAL_CELLS = 5e8;
/** The headers and alignment of one batch's arrays. */
const BATCH_BYTES = 2048;

export function checkCost({ users, items }: DataShape, { variant, attention }: Options): void {
  if (variant !== 'global' || attention !== 'softmax' || users * items <= MOST_GLOBAL_CELLS) return;
  throw new LowrankError(
    'TOO_LARGE',
    `The global variant of vae-cf takes at most ${formatCount(MOST_GLOBAL_CELLS)} users × items, and there are ` +
      `${formatCount(users * items)}. Use variant "local", or attention "ratio".`,
  );
}

function sideBytes(options: Options, members: number, partners: number, batchSize: number, threads: number): number {
  const shapes = layerShapes(options, partners);
  const layers = flatten(shapes);
  const sum = (sizes: number[]): number => sizes.reduce((total, size) => total + size, 0);
  const blocks = hasBlocks(options) ? padded(partners * options.rank) * padded(shapes.feedback[0].outputs) : 0;
  const weights = blocks + sum(layers.map(({ inputs, outputs }) => (padded(inputs) + 4) * padded(outputs)));
  const outputs = padded(Math.min(members, batchSize)) * sum(layers.map(({ outputs }) => padded(outputs)));
  const batches = Math.ceil(members / batchSize) * (8 * partners + BATCH_BYTES);
  // Two encoders. A weight has a gradient and Adam's two averages; an output has copies and gradients.
  return 4 * (2 * 4 * weights + 8 * outputs + (8 * threads + 4) * partners) + batches;
}

export function memory(data: DataShape, options: Options, threads: number): number {
  const { users, items, entries } = data;
  return (
    64 * entries +
    6 * entityBytes(data, options.rank + 1) +
    sideBytes(options, users, items, options.batchSize, threads) +
    sideBytes(options, items, users, options.itemBatchSize, threads) +
    threads * PRODUCT_BYTES_PER_THREAD
  );
}
