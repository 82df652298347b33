// Explanations that can be combined, as a blend of methods needs.
import type { Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Contributions } from '../../serving/scorer.js';

/** What each entry of a lone member's history adds to Σ targets[item] · score[item]. */
export type Attribute = (targets: Floats) => Floats;

export interface Attributing {
  attribute: Attribute;
  explain(item: number): Contributions;
}

export function explaining(space: Workspace, history: () => SparseRows, attribute: Attribute): Attributing {
  return {
    attribute,
    explain(item) {
      const { columns, indices } = history();
      return { items: indices, amounts: attribute(space.floats(columns).write([1], item)).read() };
    },
  };
}

/** Shares out what the contributions lack of `total`, in proportion to their magnitudes. */
export function addUpTo(contributions: Floats, total: number): Floats {
  const values = contributions.read();
  const gap = values.reduce((left, value) => left - value, total);
  const magnitude = values.reduce((sum, value) => sum + Math.abs(value), 0);
  return magnitude > 0
    ? contributions.write(values.map((value) => value + (gap * Math.abs(value)) / magnitude))
    : contributions;
}
