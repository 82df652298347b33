// A visitor is one more user, fitted by EM with the items' side held still.
import type { Csr, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows, transposed } from '../../linalg/algebra.js';
import { synchronous } from '../../linalg/steps.js';
import { singleBlockGrid, type EntryGrid } from './entry-grid.js';
import type { Form } from './form.js';
import { Mixture, pickEmitters } from './mixture.js';
import { readRegularization, type Parameters } from './parameters.js';
import { shrinkEmitters } from './shrinkage.js';

const ROUNDS = 40;

const refine = synchronous((_space, mixture: Mixture, entryGrid: EntryGrid, side: 'mixing' | 'emitters') =>
  mixture.foldIn(entryGrid, side, ROUNDS),
);

/**
 * Starts from the parameters of an unknown user. The visitor is the one row of the result, or when categorized its one
 * column.
 */
export function foldIn(space: Workspace, parameters: Parameters, form: Form, totals: Floats, history: Csr): Mixture {
  const items = history.indices.read(history.entries);
  const stranger = Int32Array.of((form.categorized ? parameters.support : parameters.mixing).rows - 1);
  const [rows, columns] = form.categorized ? [items, stranger] : [stranger, items];
  const mixing = pickRows(space, parameters.mixing, space.ints(rows));
  const emitters = pickEmitters(space, parameters, columns);
  const mixture = new Mixture(space, form, readRegularization(parameters), mixing, emitters, totals);
  const compact = space.csrOver(history.offsets, space.ints(items.map((_, at) => at)), history.values, items.length);
  const entryGrid = singleBlockGrid(space, form.categorized ? transposed(space, compact) : compact);
  refine(space, mixture, entryGrid, form.categorized ? 'emitters' : 'mixing');
  if (form.categorized) shrinkEmitters(space, emitters, parameters, totals, form.shrinkage);
  return mixture;
}
