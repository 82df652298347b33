// Where EM starts. The classes run from harsh to generous, alike on every column, and rows blend them almost evenly.
// EM then learns who rates high before it learns tastes, and has no random emissions to unlearn.
import type { Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Form } from './form.js';
import type { Emitters } from './mixture.js';

/** Added to uniform draws, so that a row's weights differ by about a tenth. */
const EVENNESS = 4.5;
/**
 * The lean of the outermost classes: their mean in deviations, or their extra chance of the nearest end of the scale.
 */
const TILT = 0.9;

/** From −1 to 1 in `count` even steps. */
const across = (at: number, count: number): number => (count > 1 ? (2 * at) / (count - 1) - 1 : 0);

/** `copies` of a block of `slots` rows, one below the other. */
function tiled(
  space: Workspace,
  copies: number,
  slots: number,
  rank: number,
  cell: (slot: number, z: number) => number,
): Matrix {
  const table = space.matrix(copies * slots, rank);
  const cells = table.cells.view().subarray(0, table.rows * table.stride);
  for (let slot = 0; slot < slots; slot++)
    for (let z = 0; z < rank; z++) cells[slot * table.stride + z] = cell(slot, z);
  for (let filled = slots * table.stride; filled < cells.length; filled *= 2) cells.copyWithin(filled, 0, filled);
  return table;
}

export const filledMatrix = (space: Workspace, rows: number, rank: number, value: number): Matrix =>
  tiled(space, rows, 1, rank, () => value);

/**
 * Gaussians that start with different means can each collapse onto one rating level in a long run. So their means
 * start equal, unless training stops early.
 */
export function startingEmitters(
  space: Workspace,
  { emission, rank }: Form,
  columns: number,
  stopsEarly: boolean,
  levels = 1,
): Emitters {
  const support = filledMatrix(space, columns, rank, 1);
  const lean = (z: number): number => TILT * across(z, rank);
  if (emission === 'counts') return { support };
  if (emission === 'levels')
    return {
      support,
      chances: tiled(space, columns, levels, rank, (level, z) => (1 + lean(z) * across(level, levels)) / levels),
    };
  return {
    support,
    means: tiled(space, columns, 1, rank, (_, z) => (stopsEarly ? lean(z) : 0)),
    variances: filledMatrix(space, columns, rank, 1),
  };
}

/**
 * With counts, all classes start with the same emissions. Only the random weights separate them, so those are not
 * evened out.
 */
export function startingMixing(space: Workspace, { emission, rank }: Form, rows: number, key: number): Matrix {
  const mixing = space.matrix(rows, rank);
  space.kernels.fillUniform(key, mixing.cells, rows * mixing.stride);
  space.scope(() =>
    space.kernels.fitMixing(0, rows, mixing, emission === 'counts' ? 0 : EVENNESS, mixing, space.floats(rows)),
  );
  return mixing;
}
