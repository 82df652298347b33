import type { Csr } from '../../../bindings/arrays.js';
import type { DataShape } from '../../data/observations.js';
import { sparse, type Shapes } from '../../serving/shapes.js';

/** Items × items. Row i holds its largest counts, over √(users of i + 1). */
export type TransitionTables = {
  /** What follows i within the window. */
  readonly forward: Csr;
  /** What precedes i within the window. */
  readonly backward: Csr;
  /** What follows i at once. */
  readonly adjacent: Csr;
};

export const transitionShapes = ({ items }: DataShape): Shapes<TransitionTables> => ({
  forward: sparse(items, items),
  backward: sparse(items, items),
  adjacent: sparse(items, items),
});
