// Running the generators of the neural layers, and checking their gradients.
import { synchronous } from '../../src/linalg/steps.js';
import { above, close } from './assertions.js';
import { readPadded } from './dense.js';

/** Runs a generator of kernel calls on this thread, and frees what it allocates. */
export const perform = synchronous((space, steps) => steps);

/**
 * Compares every cell of `gradient`, as it is now, with central differences of `loss` in `values`.
 * The tolerance is a share of the largest slope.
 */
export function checkGradient({ values, gradient }, loss, { nudge = 1e-2, tolerance = 1e-2, label = 'gradient' } = {}) {
  const slopes = readPadded(gradient).values;
  const largest = slopes.reduce((most, slope) => Math.max(most, Math.abs(slope)), 0);
  above(largest, 0, `${label}: largest slope`);
  slopes.forEach((slope, at) => {
    const [row, column] = [Math.floor(at / values.columns), at % values.columns];
    const before = values.row(row)[column];
    const [up, down] = [nudge, -nudge].map((change) => {
      values.row(row)[column] = before + change;
      return loss();
    });
    values.row(row)[column] = before;
    close(slope, (up - down) / (2 * nudge), tolerance * largest, `${label}[${row}, ${column}]`);
  });
}
