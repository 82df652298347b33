// The check of a rating scale from a file. Only its own array says how many levels it has.
import { ensure, floats, ints, type Shape, type ShapeContext } from '../../../serving/shapes.js';
import { MOST_LEVELS, type Levels } from '../levels.js';

/** The length of `levels`, which must rise from the lowest rating to the highest. */
export function storedLevelCount({ found, values, updated }: ShapeContext<unknown>, most = MOST_LEVELS): number {
  const levels = found.vector('levels');
  const rises = levels.every((value, level) => level === 0 || value > levels[level - 1]);
  // An update may replace the only rating at one end, and the range of the values does not narrow.
  const spans = updated || (levels[0] === Math.fround(values.min) && levels.at(-1) === Math.fround(values.max));
  ensure(levels.length > 0 && levels.length <= most && rises && spans, 'levels is not the scale of its ratings');
  return levels.length;
}

export function scaleShapes(context: ShapeContext<unknown>): Record<keyof Levels, Shape> {
  const count = storedLevelCount(context);
  return { levels: floats(count), levelCounts: ints(count, 1, context.entries + 1) };
}
