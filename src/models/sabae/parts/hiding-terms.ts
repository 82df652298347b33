// What the model of missing ratings adds to the log-likelihood. hiding.ts states that model and fits it.
import type { Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { Shape } from '../lanes.js';
import type { BlockParameters } from '../parameters.js';

/** The first row of levels in `BlockModel.hiding`. */
export const HIDING_LEVELS = 3;
/** A rated value's chance of being seen is read from a table with this many steps, which rating scales fit exactly. */
export const HIDING_STEPS = 120;

/** The part of `Blocks` that these terms depend on. */
interface HidingModel {
  readonly space: Workspace;
  readonly shape: Shape;
  readonly parameters: BlockParameters;
  readonly imputes: boolean;
  readonly hiding: Matrix;
}

/** One block's terms, from the parameters as they stand. An unrated cell adds constant − precision · (x − centre)² / 2. */
export function termsOf(
  { space, shape, parameters, imputes }: HidingModel,
  block: number,
): {
  constant: number;
  precision: number;
  centre: number;
  logSeen(value: number): number;
} {
  const { scalarExp, scalarLog } = space.kernels;
  const chance = 1 / (1 + scalarExp(-parameters.hidingLogits!.view()[block]));
  const centre = parameters.hidingCentres!.view()[Math.floor(block / shape.clusters.item)];
  const width = parameters.hidingWidths!.view()[block % shape.clusters.item];
  const blurred = width + (imputes ? 0 : parameters.variances.view()[block]);
  return {
    constant: scalarLog(chance * Math.sqrt(width / blurred)),
    precision: 1 / blurred,
    centre,
    logSeen: (value) => scalarLog(1 - chance * scalarExp((-(value - centre) * (value - centre)) / (2 * width))),
  };
}

export function writeHidingTable(blocks: HidingModel): void {
  const [cells, levels] = [blocks.hiding.cells.view(), blocks.parameters.hidingLevels!.read()];
  for (let block = 0; block < blocks.shape.blocks; block++) {
    const { constant, precision, centre, logSeen } = termsOf(blocks, block);
    const column = [constant, precision, centre, ...levels.map(logSeen)];
    column.forEach((term, row) => (cells[row * blocks.hiding.stride + block] = term));
  }
}

/** The log-likelihood of a block's cells, given their Σ w, Σ w·x and Σ w·x², if they are all unrated. */
export function unratedBound(blocks: HidingModel, block: number, [count, sum, squares]: number[]): number {
  const { constant, precision, centre } = termsOf(blocks, block);
  return count * constant - (precision * (squares - 2 * centre * sum + centre * centre * count)) / 2;
}
