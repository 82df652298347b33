// Which axes of a method's arrays run over users, items or encoded user features. A method already declares each size
// in terms of those numbers, so an axis belongs to a number if it grows when that number does.
import type { Serving } from '../serving/definition.js';
import { shapeContextOf } from '../serving/file/parts.js';
import type { Shape } from '../serving/shapes.js';
import type { ModelState, Part } from '../serving/state.js';

export type Dimension = 'users' | 'items' | 'userFeatures';

export interface Axis {
  readonly array: string;
  /** 0 for rows, or the entries of a vector, and 1 for columns. */
  readonly axis: number;
  /** The places that each entity has. Entities come first, and any places after them are nobody's. */
  readonly places: number;
  /** Whether the axis runs over all entities `places` times, instead of giving each a run of places. */
  readonly stacked: boolean;
}

/** Larger than any rank, so that a size such as min(rank, users) does not grow with it. */
const PROBE = 2 ** 20;

/** Undefined if some array depends on the number in another way, and so cannot be cut. */
export function axesOf(
  method: Serving,
  part: Part,
  state: ModelState<unknown>,
  dimension: Dimension,
): Axis[] | undefined {
  const context = { ...shapeContextOf(part, state), probing: true };
  let probes;
  try {
    probes = [0, 1, 2].map((step) => method.shapes({ ...context, [dimension]: PROBE + step }));
  } catch {
    // The method holds the contents of an array to the number, as a tree over the items does.
    return undefined;
  }
  const axes: Axis[] = [];
  for (const array of Object.keys(part.parameters)) {
    const [first, second, third] = probes.map((shapes) => shapes[array] as Shape);
    // Integers whose bound grows are positions, which a cut would have to change.
    if (first.bound !== second.bound) return undefined;
    for (const [axis, size] of first.sizes.entries()) {
      const places = second.sizes[axis] - size;
      if (places === 0) continue;
      if (first.layout === 'irregular' || third.sizes[axis] !== size + 2 * places) return undefined;
      axes.push({ array, axis, places, stacked: first.layout === 'stacked' });
    }
  }
  return axes;
}
