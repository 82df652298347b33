// Each block's variance and, in a model mixture, the weights of its regressions.
import { type Blocks } from '../blocks.js';
import { total } from '../inference.js';
import { lanesOf } from '../lanes.js';
import type { Tally } from '../tally.js';

/** A block whose ratings are all alike keeps this share of the pooled variance. */
const LEAST_SHARE = 1e-3;
/** Single precision cannot resolve smaller squared residuals. */
const LEAST_VARIANCE = 1e-5;
/** Added to the weight of each regression. */
const PSEUDO_COUNT = 0.5;

export const leastVariance = ({ pooledVariance }: Blocks): number =>
  Math.max(LEAST_VARIANCE, LEAST_SHARE * pooledVariance);

/** Every block has one pseudo-residual of the usual size, so that a nearly empty one does not collapse. */
function residualsOf(
  { shape, pooledVariance }: Blocks,
  block: number,
  tally?: Tally,
): [count: number, squares: number] {
  const lanes = tally ? lanesOf(shape, block) : [];
  return [
    1 + total(lanes.map((lane) => tally!.weights[lane])),
    pooledVariance + total(lanes.map((lane) => tally!.squares[lane])),
  ];
}

/** It only falls, so that the bound does not. One more residual of 1 / √rows keeps it wide on a handful of rows. */
export function poolVariance(blocks: Blocks, { weights, squares }: Tally): void {
  if (blocks.options.response !== 'gaussian') return;
  blocks.pooledVariance = Math.min(blocks.pooledVariance, (1 / total(weights) + total(squares)) / total(weights));
}

/** The terms in a block's variance. Without a tally, only those of its extra residual. */
export function noiseBound(blocks: Blocks, block: number, tally?: Tally): number {
  const [count, squares] = residualsOf(blocks, block, tally);
  const variance = blocks.parameters.variances.view()[block];
  return -(count * blocks.space.kernels.scalarLog(variance) + squares / variance) / 2;
}

export function learnNoise(blocks: Blocks, tally: Tally): void {
  const { shape, parameters, options } = blocks;
  const [variances, chances] = [parameters.variances.view(), parameters.chances.view()];
  for (let block = 0; block < shape.blocks; block++) {
    const [count, squares] = residualsOf(blocks, block, tally);
    for (const lane of lanesOf(shape, block)) {
      if (options.response === 'gaussian') variances[lane] = Math.max(leastVariance(blocks), squares / count);
      if (shape.regressions > 1)
        chances[lane] = (tally.weights[lane] + PSEUDO_COUNT) / (count - 1 + shape.regressions * PSEUDO_COUNT);
    }
  }
}

export function noiseLogPrior(blocks: Blocks): number {
  const { space, shape, parameters } = blocks;
  const chances = parameters.chances.read();
  let sum = 0;
  for (let block = 0; block < shape.blocks; block++) {
    sum += noiseBound(blocks, block);
    for (const lane of lanesOf(shape, block)) sum += PSEUDO_COUNT * space.kernels.scalarLog(chances[lane]);
  }
  return sum;
}
