// What a model file holds. `mixing` and the emitters have one more row or column than the data, for an unknown user or
// item.
import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { productSync } from '../../linalg/columns.js';
import { grownMatrix } from '../common/updating.js';
import type { Coding, UserScales } from './coding.js';
import type { Form, Regularization } from './form.js';
import { classTotals, type Emitters, type Mixture } from './mixture.js';
import { shrinkEmitters } from './shrinkage.js';

type Tables = Emitters & {
  readonly mixing: Matrix;
  /** When categorized, each item's share of the entries. */
  readonly itemShares?: Floats;
};

export type Parameters = Tables &
  Coding &
  UserScales & {
    /** The regularisation: β and the two pseudo-counts. */
    readonly restraint: Doubles;
  };

export const saveRegularization = (space: Workspace, { beta, perClass, perLevel }: Regularization): Doubles =>
  space.doubles([beta, perClass, perLevel]);

export function readRegularization({ restraint }: Parameters): Regularization {
  const [beta, perClass, perLevel] = restraint.view();
  return { beta, perClass, perLevel };
}

/** The extra row, and every row without entries, gets the mean of the other rows. */
function pooledMixing(space: Workspace, mixing: Matrix, rowTotals: Float32Array): Matrix {
  const active = rowTotals.filter((total) => total > 0).length;
  const shares = space.matrix(1, mixing.rows).write(rowTotals.map((total) => Number(total > 0) / active));
  const mean = active > 0 ? productSync(space, shares, mixing) : mixing;
  const pooled = grownMatrix(space, mixing, mixing.rows + 1);
  for (let row = 0; row < pooled.rows; row++) if (!rowTotals[row]) pooled.row(row).set(mean.row(0));
  return pooled;
}

/** The extra column, and every column without entries, gets each class's emissions averaged over all columns. */
function pooledEmitters(space: Workspace, emitters: Emitters, { shrinkage }: Form): Emitters {
  const columns = emitters.support.rows;
  const support = grownMatrix(space, emitters.support, columns + 1);
  const totals = classTotals(space, support);
  const pool = (table?: Matrix, about: Matrix | null = null): Matrix | undefined => {
    if (!table) return undefined;
    const slots = table.rows / columns;
    const pooled = grownMatrix(space, table, table.rows + slots);
    space.kernels.poolColumns(pooled, slots, support, totals, about);
    return pooled;
  };
  const means = pool(emitters.means);
  const all = { support, chances: pool(emitters.chances), means, variances: pool(emitters.variances, means) };
  shrinkEmitters(space, all, all, totals, shrinkage);
  return all;
}

export function tablesOf(space: Workspace, { mixing, emitters, rowTotals }: Mixture, form: Form): Tables {
  const totals = rowTotals.read();
  const whole = space.kernels.sum(rowTotals, rowTotals.length) || 1;
  return {
    mixing: pooledMixing(space, mixing, totals),
    ...pooledEmitters(space, emitters, form),
    itemShares: form.categorized ? space.floats(totals.map((total) => total / whole)) : undefined,
  };
}
