import type { Floats } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { Id } from '../data/ids.js';
import type { FactorForm } from './scorer.js';
import type { ModelState } from './state.js';

/** The score of user u and item i is offset + userBiases[u] + itemBiases[i] + the dot of their factors. */
export interface Factors {
  rank: number;
  users: Id[];
  items: Id[];
  /** Row-major: user u has userFactors[u · rank] up to userFactors[(u + 1) · rank]. */
  userFactors: Float32Array;
  itemFactors: Float32Array;
  userBiases: Float32Array;
  itemBiases: Float32Array;
  offset: number;
}

/** Copies the factors out, with the rating scale multiplied in. */
export function exportFactors(space: Workspace, form: FactorForm, { users, items }: ModelState): Factors {
  const scaled = (values: Float32Array, factor: number): Float32Array =>
    space.scope(() => {
      const copy: Floats = space.floats(values);
      space.kernels.shiftAndScale(copy, copy.length, 0, factor);
      return copy.read();
    });
  return {
    rank: form.itemFactors.columns,
    users: [...users.ids],
    items: [...items.ids],
    userFactors: scaled(form.userFactors.read().values, Math.sqrt(form.scale)),
    itemFactors: scaled(form.itemFactors.read().values, Math.sqrt(form.scale)),
    userBiases: scaled(form.userBiases.read(), form.scale),
    itemBiases: scaled(form.itemBiases.read(), form.scale),
    offset: form.offset,
  };
}
