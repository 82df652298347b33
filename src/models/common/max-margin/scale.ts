import { ensure, type Shape, type ShapeContext } from '../../../serving/shapes.js';
import { levelShapes } from '../levels.js';

/** The shape of `levels` in a model where no other array has its length. The range of the ratings pins its ends. */
export function spanningLevels(context: ShapeContext<unknown>): Shape {
  const { found, values, updated } = context;
  const levels = found.vector('levels');
  // An update may replace the only rating at one end, and the recorded range does not narrow.
  const spans = updated || (levels[0] === Math.fround(values.min) && levels.at(-1) === Math.fround(values.max));
  ensure(spans, 'levels does not run from the lowest rating to the highest');
  return levelShapes(context).levels;
}
