// What the tables say about a few candidates, for a model that ranks those again.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Events } from '../../data/events.js';
import type { DataShape } from '../../data/observations.js';
import { historyWeigher } from './decay.js';
import type { TransitionTables } from './parameters.js';

/** The columns: x₀·F, x₀.₆·F, x₀.₉·F, x₀·A, x₀·B, x₀.₆·B and x₀.₉·B, where x_ρ is the history at a decay of ρ. */
export const TABLE_VALUES = 7;

const DECAYS = [0, 0.6, 0.9, 0];

/**
 * Row r of `candidates` lists items for row r of `events`, in any order. Its values are not read. The result has a
 * row for each of its entries, which is zero for an item of −1.
 */
export type ReadTableValues = (events: Events, candidates: Csr) => Matrix;

export function tableValueReader(space: Workspace, data: DataShape, tables: TransitionTables): ReadTableValues {
  const { forward, adjacent, backward } = tables;
  const weigh = historyWeigher(data, DECAYS);
  return (events, candidates) => {
    const values = space.matrix(candidates.entries, TABLE_VALUES);
    space.scope(() => {
      const sums = space.uninitializedMatrix(forward.columns, DECAYS.length);
      space.kernels.readTransitions(space.csr(weigh(events)), forward, adjacent, backward, candidates, sums, values);
    });
    return values;
  };
}
