// The sparse inputs of some users, or of some items. Those whom they rate, or who rate them, are their partners.
import type { Csr, Doubles, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts, transposed } from '../../linalg/algebra.js';
import type { SparseBatch } from '../common/neural/dense.js';
import { uploadStandardized } from '../common/standardized.js';
import type { Options } from './options.js';

export interface Inputs<Sparse extends Csr | SparseBatch = Csr | SparseBatch> {
  /** Standardised, as the decoder should give them. */
  readonly targets: Csr;
  readonly ratings: Sparse;
  /** The weight of each rated partner's embedding. */
  readonly mask: Sparse;
}

export function inputsOf(space: Workspace, rows: SparseRows, units: Doubles, options: Options): Inputs<Csr> {
  const targets = uploadStandardized(space, rows, units);
  const counts = rowCounts(rows.offsets);
  const scaled = (factorOf: (count: number) => number, patternOnly: boolean): Csr => {
    const values = space.floats(targets.values.read());
    const result = space.csrOver(targets.offsets, targets.indices, values, rows.columns);
    space.scope(() => {
      const factors = space.floats(Float32Array.from(counts, (count) => factorOf(Math.max(1, count))));
      space.kernels.scaleEntries(result, factors, space.floats(rows.columns).fill(1), patternOnly);
    });
    return result;
  };
  const usual = (count: number): number => (options.scaleInputs ? 1 / Math.sqrt(count) : 1);
  return {
    targets,
    ratings: scaled(usual, false),
    mask: scaled(options.variant === 'mean-input' ? (count) => 1 / count : usual, true),
  };
}

export function withTransposes(space: Workspace, { targets, ratings, mask }: Inputs<Csr>): Inputs<SparseBatch> {
  const both = (byRow: Csr): SparseBatch => ({ byRow, byColumn: transposed(space, byRow) });
  return { targets, ratings: both(ratings), mask: both(mask) };
}
