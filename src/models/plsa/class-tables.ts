// The tables that queries read, derived from the emission parameters of any form. Ratings are in standardised units.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Coding } from './coding.js';
import type { Form } from './form.js';
import type { Emitters } from './mixture.js';
import { filledMatrix } from './start.js';

export interface ClassTables extends Emitters {
  /** Each class's support over all training columns. */
  readonly totals: Floats;
  /**
   * What a class adds to a score in a list: the mean rating when forced, P(column | class) for counts, and when free
   * that chance times the expected gain over the mean rating.
   */
  readonly classScores: Matrix;
}

/** Writes the class scores of some free Gaussian columns, to a user for whom a gain starts at `threshold`. */
export function gaussianClassScores(
  { kernels }: Workspace,
  { means, variances, support, totals, classScores }: ClassTables,
  begin: number,
  end: number,
  threshold: number,
): void {
  kernels.gaussianGains(begin, end, means!, variances!, threshold, classScores);
  kernels.weighByChoice(begin, end, support, totals, classScores);
}

export function classTablesOf(
  space: Workspace,
  emitters: Emitters,
  form: Form,
  coding: Coding,
  totals: Floats,
): ClassTables {
  const { kernels } = space;
  const { support, chances } = emitters;
  const table = (): Matrix => space.matrix(support.rows, form.rank);
  if (form.emission === 'gaussian') {
    const tables = { ...emitters, totals, classScores: form.free ? table() : emitters.means! };
    if (form.free) gaussianClassScores(space, tables, 0, support.rows, 0);
    return tables;
  }
  if (!chances) {
    const classScores = filledMatrix(space, support.rows, form.rank, 1);
    kernels.weighByChoice(0, support.rows, support, totals, classScores);
    return { support, totals, classScores };
  }
  const [mean, deviation] = coding.units.view();
  const levels = coding.levels!.read().map((level) => (level - mean) / deviation);
  const [means, variances] = [table(), table()];
  kernels.averageLevels(chances, space.floats(levels), levels.length, means, variances);
  const classScores = form.free ? table() : means;
  if (form.free) {
    kernels.averageLevels(
      chances,
      space.floats(levels.map((level) => Math.max(level, 0))),
      levels.length,
      classScores,
      null,
    );
    kernels.weighByChoice(0, support.rows, support, totals, classScores);
  }
  return { support, chances, means, variances, totals, classScores };
}
