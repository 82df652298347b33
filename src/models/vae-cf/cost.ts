import { padded } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import type { Work } from '../../training/duration.js';
import { entityBytes } from '../../training/memory.js';
import { attends, flatten, hasBlocks, layerShapes } from './architecture.js';
import type { Options } from './options.js';

/** Users × items, beyond which a softmax over all of them would take many hours. */
const MOST_GLOBAL_CELLS = 5e8;
/** The headers and alignment of one batch's arrays. */
const BATCH_BYTES = 2048;
/** For a weight in a step, a rating and first-layer unit in a pass, and a score and factor in a pass. */
const WEIGHT_NANOSECONDS = 3;
const INPUT_NANOSECONDS = 4;
const SCORE_NANOSECONDS = 8;

export function checkCost({ users, items }: DataShape, { variant, attention }: Options): void {
  if (variant !== 'global' || attention !== 'softmax' || users * items <= MOST_GLOBAL_CELLS) return;
  throw new LowrankError(
    'TOO_LARGE',
    `The global variant of vae-cf takes at most ${formatCount(MOST_GLOBAL_CELLS)} users × items, and there are ` +
      `${formatCount(users * items)}. Use variant "local", or attention "ratio".`,
  );
}

const sum = (sizes: number[]): number => sizes.reduce((total, size) => total + size, 0);

/** In one encoder. */
function weightCount(options: Options, partners: number): number {
  const shapes = layerShapes(options, partners);
  const blocks = hasBlocks(options) ? padded(partners * options.rank) * padded(shapes.feedback[0].outputs) : 0;
  return blocks + sum(flatten(shapes).map(({ inputs, outputs }) => (padded(inputs) + 4) * padded(outputs)));
}

function sideBytes(options: Options, members: number, partners: number, batchSize: number, threads: number): number {
  const [layers, weights] = [flatten(layerShapes(options, partners)), weightCount(options, partners)];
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

export function work({ users, items, entries }: DataShape, options: Options): Work {
  const { variant, rank, batching, iterations } = options;
  const [userBatches, itemBatches] = [Math.ceil(users / options.batchSize), Math.ceil(items / options.itemBatchSize)];
  const nested = batching === 'nested';
  const steps = nested ? Array<number>(2).fill(userBatches * itemBatches) : [userBatches, itemBatches];
  const passes = nested ? (userBatches + itemBatches) / 2 : 1;
  const { ratings, feedback } = layerShapes(options, 1);
  const width = sum([ratings, feedback].map((branch) => branch[0]?.outputs ?? 0));
  const everyCell = variant === 'global' && options.attention === 'softmax';
  const scores = everyCell ? users * items : attends(options) && variant !== 'global' ? entries : 0;
  const weights = 2 * (steps[0] * weightCount(options, items) + steps[1] * weightCount(options, users));
  const nanoseconds =
    WEIGHT_NANOSECONDS * weights + passes * (INPUT_NANOSECONDS * entries * width + SCORE_NANOSECONDS * scores * rank);
  const remedy = everyCell
    ? 'Use variant "local"'
    : nested
      ? 'Use batching "sequential"'
      : 'Raise batchSize and itemBatchSize';
  return { seconds: 1e-9 * iterations * nanoseconds, shorten: `${remedy}, or lower iterations, to shorten it.` };
}
