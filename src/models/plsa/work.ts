// The time of a fit. Its trials count their iterations afresh, so the pace of the first would not tell.
import type { DataShape } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { slotsOf } from './fitting.js';
import { sidesOf, type Form } from './form.js';

/** In a sweep: for an entry, for an entry and class, and for a cell of a table. */
const ENTRY_NANOSECONDS = 20;
const CLASS_NANOSECONDS = { counts: 1, levels: 1, gaussian: 2 };
const CELL_NANOSECONDS = 5;

/** For `fits` runs of EM. `skip` names the option that spares all but one. */
export function mixtureWork(data: DataShape, form: Form, iterations: number, fits: number, skip: string): Work {
  const [rows, columns] = sidesOf(data, form);
  const perEntry = ENTRY_NANOSECONDS + CLASS_NANOSECONDS[form.emission] * form.rank;
  const sweep = data.entries * perEntry + CELL_NANOSECONDS * form.rank * (rows + columns * slotsOf(data, form));
  return {
    seconds: 1e-9 * fits * iterations * sweep,
    shorten: `${fits > 1 ? skip : 'Lower rank or iterations'} to shorten it.`,
  };
}
