// Feature selection: in each cell, each feature is on with a chance that belongs to its block. `Regression` fits those.
import type { Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { step } from '../../../linalg/steps.js';
import type { Part } from '../inference.js';
import type { Shape } from '../lanes.js';

/** Even odds, but the constants are always on. */
export function startSwitchRates(space: Workspace, { allColumns, columns, lanes }: Shape): Matrix {
  const rates = space.matrix(allColumns, lanes);
  for (let column = 0; column < allColumns; column++)
    rates.row(column).fill(column === 0 || column === columns.user ? 1 : 0.5);
  return rates;
}

/** A part of the users, whose cells are all the cells. */
export const switching: Part = {
  *infer({ ranges, handles, scratch }) {
    yield step('flipSwitches', ranges, ...handles, scratch);
  },
};
