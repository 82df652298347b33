// Ratings missing not at random. "Hiding" is the missingness model:
// P(unrated | y) = λ_kl · exp(−(y − ν_k)² / 2ξ²_l).
import type { Floats } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { within } from '../../../serving/options.js';
import type { Blocks } from '../blocks.js';
import { total } from '../inference.js';
import type { Shape } from '../lanes.js';
import type { BlockParameters } from '../parameters.js';
import type { Tally } from '../tally.js';
import { HIDING_STEPS, termsOf, unratedBound } from './hiding-terms.js';
import { leastVariance, noiseBound } from './noise.js';
const LARGEST_LOGIT = 14;
/** Dislikes go unrated more often than likes, so the search starts below the mean. */
const STARTING_CENTRE = -1;
const STARTING_WIDTH = 4;

export function startHiding(
  space: Workspace,
  shape: Shape,
  values: Float32Array,
  density: number,
): Partial<BlockParameters> {
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const [sums, counts] = [0, 1].map(() => new Float64Array(HIDING_STEPS + 1));
  for (const value of values) {
    const level = high > low ? Math.round(((value - low) / (high - low)) * HIDING_STEPS) : 0;
    sums[level] += value;
    counts[level]++;
  }
  const levels = sums.map((sum, level) =>
    counts[level] > 0 && level % HIDING_STEPS > 0 ? sum / counts[level] : low + ((high - low) * level) / HIDING_STEPS,
  );
  const logit = within(space.kernels.scalarLog(1 / density - 1), -LARGEST_LOGIT, LARGEST_LOGIT);
  return {
    hidingLogits: space.floats(shape.lanes).fill(logit),
    hidingCentres: space.floats(shape.clusters.user).fill(STARTING_CENTRE),
    hidingWidths: space.floats(shape.clusters.item).fill(STARTING_WIDTH),
    hidingLevels: space.floats(levels),
  };
}

interface Range {
  readonly low: number;
  readonly high: number;
  /** Whether steps are taken in the logarithm. */
  readonly positive?: boolean;
}

const PROBE = 1e-2;
const HALVINGS = 8;

/** One Newton step on one parameter, with derivatives by differences. It is halved until the objective rises. */
function newtonAscend(
  { kernels }: Workspace,
  array: Floats,
  index: number,
  range: Range,
  objective: () => number,
): void {
  const [values, start] = [array.view(), array.view()[index]];
  const at = (shift: number): number => {
    values[index] = within(range.positive ? start * kernels.scalarExp(shift) : start + shift, range.low, range.high);
    return objective();
  };
  const [below, above, here] = [at(-PROBE), at(PROBE), at(0)];
  const [slope, curvature] = [(above - below) / (2 * PROBE), (2 * here - above - below) / (PROBE * PROBE)];
  let shift = curvature > 0 ? within(slope / curvature, -1, 1) : Math.sign(slope);
  for (let halving = 0; halving < HALVINGS; halving++, shift /= 2) if (at(shift) > here) return;
  values[index] = start;
}

/** Fits λ, ν, ξ² and σ², which unrated cells tie together. */
export function learnHiding(blocks: Blocks, tally: Tally): void {
  const { space, shape, parameters } = blocks;
  const levels = parameters.hidingLevels!.read();
  const all = Array.from({ length: shape.blocks }, (_, block) => block);
  const fitted = (block: number): number => unratedBound(blocks, block, tally.unrated[block]);
  const explained = (block: number): number => {
    const { logSeen } = termsOf(blocks, block);
    return tally.seen[block].reduce((sum, [level, weight]) => sum + weight * logSeen(levels[level]), fitted(block));
  };
  const tied = (shares: (block: number) => boolean) => (): number => total(all.filter(shares).map(explained));

  for (const block of all) {
    newtonAscend(space, parameters.hidingLogits!, block, { low: -LARGEST_LOGIT, high: LARGEST_LOGIT }, () =>
      explained(block),
    );
    const variances = { low: leastVariance(blocks), high: 100, positive: true };
    newtonAscend(space, parameters.variances, block, variances, () => fitted(block) + noiseBound(blocks, block, tally));
  }
  const { user, item } = shape.clusters;
  for (let k = 0; k < user; k++)
    newtonAscend(
      space,
      parameters.hidingCentres!,
      k,
      { low: -10, high: 10 },
      tied((block) => Math.floor(block / item) === k),
    );
  for (let l = 0; l < item; l++)
    newtonAscend(
      space,
      parameters.hidingWidths!,
      l,
      { low: 0.01, high: 1e6, positive: true },
      tied((block) => block % item === l),
    );
}
